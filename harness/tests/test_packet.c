/* Media packets, read and written, and how the judge takes them. */
#include <stdlib.h>
#include <string.h>

#include "common/mem.h"
#include "common/tests/cmocka_all.h"
#include "harness/tests/hex.h"
#include "harness/tests/story.h"
#include "harness/wire/packet.h"

static struct message *parse(enum port port, const char *digits)
{
    struct text bytes = hex_bytes(digits);
    struct message *packet = packet_parse(port, "alice", bytes.data, bytes.length);

    text_free(&bytes);
    return packet;
}

static void reads_as(enum port port, const char *digits, const char *words)
{
    struct message *packet = parse(port, digits);
    struct text text = {0};

    packet_describe(&text, packet);
    assert_string_equal(text_string(&text), words);
    text_free(&text);
    message_free(packet);
}

static void control_packets_are_read(void **state)
{
    static const char *const PACKETS[][2] = {
        {CONNECT_PACKET,
         "Connect (ack true, session-type prearranged, session-identity sip:s1@example.org, "
         "group-identity sip:g1@example.org, audio-line 1, control-line 2, answer-state "
         "confirmed)"},
        {GRANTED_PACKET, "Floor Granted (ack true, duration 30, talker-ssrc 287454020, priority 5, "
                         "indicator normal, indicator queueing)"},
        {"83cc0004 aabbccdd 4d435054 02060001 62757379",
         "Floor Deny (reject-cause 1, reject-phrase busy)"},
        {"89cc0003 aabbccdd 4d435054 03020105",
         "Floor Queue Position Info (queue-position 1, queue-priority 5)"},
        {"8acc0003 aabbccdd 4d435054 0c021400", "Floor Ack (message-type Floor Release)"},
        {"85cc0006 aabbccdd 4d435054 63010000 c0000201 02000000 08020008",
         "Floor Idle (sequence 8)"},
        {"85cc0003 aabbccdd 4d435054 08010800",
         "Floor Idle (sequence unreadable: it is too short)"},
        {"96cc0002 aabbccdd 4d435054", "12 bytes at a media port (an unknown name or subtype)"},
        {"80cc0002 aabbccdd 4d435058", "12 bytes at a media port (an unknown name or subtype)"},
        {"80cc0009 aabbccdd 4d435043", "12 bytes at a media port (no RTCP APP packet)"},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_LEN(PACKETS); i++)
        reads_as(PORT_CONTROL, PACKETS[i][0], PACKETS[i][1]);
}

static void speech_is_read_past_its_extras(void **state)
{
    struct message *packet =
        parse(PORT_SPEECH, "b1e10007 00000140 11223344 55555555 bede0001 66666666 f7c00002");

    (void)state;
    assert_string_equal(message_header(packet, "payload-type"), "97");
    assert_string_equal(message_header(packet, "sequence"), "7");
    assert_string_equal(message_header(packet, "timestamp"), "320");
    assert_string_equal(message_header(packet, "payload"), "f7c0");
    message_free(packet);
    reads_as(PORT_SPEECH, "90610007 00000140 11223344 bede00ff",
             "16 bytes at a media port (no RTP)");
    reads_as(PORT_SPEECH, "80c90002 11223344 00000000", "12 bytes at a media port (no RTP)");
}

static void no_damage_overruns_a_packet(void **state)
{
    struct text bytes = hex_bytes(CONNECT_PACKET);

    (void)state;
    for (size_t at = 0; at < bytes.length; at++) {
        for (unsigned flip = 1; flip <= UINT8_MAX; flip++) {
            char *damaged = mem_copy(bytes.data, bytes.length);
            const enum port port = flip % 2 ? PORT_CONTROL : PORT_SPEECH;

            damaged[at] = (char)((unsigned char)damaged[at] ^ flip);

            const size_t size = packet_frame(port, damaged, bytes.length);

            assert_in_range(size, 1, bytes.length);
            message_free(packet_parse(port, "", damaged, size));
            free(damaged);
        }
    }
    text_free(&bytes);
}

static void packets_are_written(void **state)
{
    static const char *const PACKETS[][3] = {
        {"Acknowledge", "{\"reason-code\":\"busy\"}", "82cc0003 11223344 4d435043 06020001"},
        {"Floor Request", "{\"indicator\":[\"normal\"],\"priority\":5}",
         "80cc0004 11223344 4d435054 00020500 0d028000"},
        {"Floor Ack", "{\"source\":\"participant\",\"message-type\":\"Floor Granted\"}",
         "8acc0004 11223344 4d435054 0a020000 0c020100"},
        {"Floor Release", "{\"ack\":true}", "94cc0002 11223344 4d435054"},
        {"Floor Deny", "{\"reject-phrase\":\"busy\",\"reject-cause\":1}",
         "83cc0004 11223344 4d435054 02060001 62757379"},
        {"RTP", "{\"payload-type\":97,\"sequence\":7,\"timestamp\":320,\"payload\":\"f7c0\"}",
         "80610007 00000140 11223344 f7c0"},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_LEN(PACKETS); i++) {
        json_t *fields = json_loads(PACKETS[i][1], 0, NULL);
        struct text wanted = hex_bytes(PACKETS[i][2]), written = {0};

        packet_write(&written, PACKETS[i][0], fields, 0x11223344);
        assert_int_equal(written.length, wanted.length);
        assert_memory_equal(written.data, wanted.data, wanted.length);
        text_free(&wanted);
        text_free(&written);
        json_decref(fields);
    }
}

static struct entry *gets_packet(const char *digits)
{
    struct entry *entry = story_add(ENTRY_RECEIVED);

    entry->party = str_copy("alice");
    entry->message = parse(PORT_CONTROL, digits);
    return entry;
}

#define CONNECTS(type)                                                                             \
    PLAY("alice", "")                                                                              \
    EXPECT_PART("'Connect'",                                                                       \
                "'party':'alice','checks':[{'field':'packet.session-type','value':'" type "'}]",   \
                "")

static void refer_and_get(const char *steps, const char *digits)
{
    story_start(steps);
    story_plays("alice", "REFER");
    story_gets("alice", "200 REFER");
    gets_packet(digits);
    story_steps(1);
}

static void a_wrong_packet_fails(void **state)
{
    (void)state;
    refer_and_get(CONNECTS("chat"), CONNECT_PACKET);
    story_close();
    assert_fails("packet.session-type is prearranged");

    refer_and_get(CONNECTS("prearranged"), IDLE_PACKET);
    story_close();
    assert_fails("Floor Idle (sequence 8)");

    refer_and_get(CONNECTS("prearranged"), CONNECT_PACKET);
    gets_packet(DISCONNECT_PACKET);
    story_close();
    assert_fails("to alice, which no step expects");
}

static void a_connect_before_its_cause_fails(void **state)
{
    (void)state;
    story_start(CONNECTS("prearranged"));
    gets_packet(CONNECT_PACKET);
    story_plays("alice", "REFER");
    story_steps(1);
    story_close();
    assert_fails("too early");
}

static void floor_control_counts_only_in_a_case_about_it(void **state)
{
    (void)state;
    refer_and_get(CONNECTS("prearranged"), CONNECT_PACKET);
    gets_packet(CONNECT_PACKET)->repeat = true;
    gets_packet("00");
    gets_packet(IDLE_PACKET);
    gets_packet(GRANTED_PACKET);
    story_close();
    assert_verdict("pass");
    story.plan->floor = true;
    assert_fails("Floor Granted");
}

static void a_repeat_can_be_forbidden(void **state)
{
    (void)state;
    refer_and_get(CONNECTS("prearranged") ABSENT("'Connect'", "alice", ",'repeated':true"),
                  CONNECT_PACKET);
    gets_packet(CONNECT_PACKET)->repeat = true;
    story_steps(1);
    story_close();
    assert_fails("Connect");
}

static void a_packet_is_no_request_to_answer(void **state)
{
    (void)state;
    story_start(
        PLAY("alice", "") "{'kind':'send','what':'Floor Release','parts':['alice']}," EXPECT(
            "200", "alice", ""));
    story_plays("alice", "REFER");
    story_begin();

    struct entry *sent = gets_packet("84cc0002 11223344 4d435054");

    sent->kind = ENTRY_SENT;
    sent->step = 1;
    story_end();
    story_gets("alice", "200 REFER");
    story_steps(1);
    story_close();
    assert_verdict("pass");
}

static void a_saved_trace_is_judged_alike(void **state)
{
    struct text errors = {0};

    (void)state;
    refer_and_get(CONNECTS("chat"), CONNECT_PACKET);
    story_close();

    json_t *saved = trace_to_json(&story.trace);

    trace_free(&story.trace);
    assert_true(trace_from_json(&story.trace, saved, &errors));
    assert_fails("packet.session-type is prearranged");
    json_decref(saved);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(control_packets_are_read),
        cmocka_unit_test(speech_is_read_past_its_extras),
        cmocka_unit_test(no_damage_overruns_a_packet),
        cmocka_unit_test(packets_are_written),
        STORY_TEST(a_wrong_packet_fails),
        STORY_TEST(a_connect_before_its_cause_fails),
        STORY_TEST(floor_control_counts_only_in_a_case_about_it),
        STORY_TEST(a_repeat_can_be_forbidden),
        STORY_TEST(a_packet_is_no_request_to_answer),
        STORY_TEST(a_saved_trace_is_judged_alike),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
