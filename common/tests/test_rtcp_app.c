#include "common/rtcp_app.h"
#include "common/tests/cmocka_all.h"

#define BYTES(literal) ((struct rtcp_bytes){(const uint8_t *)(literal), sizeof(literal) - 1})

static void fields_are_padded_as_a_whole(void **state)
{
    static const char expected[] = "\x93\xcc\x00\x07\xaa\xbb\xcc\xddTEST"
                                   "\x01\x02xy\x02\x03xyz\0\0\0\xc0\x00\x01x\x05\0\0\0";
    struct text fields = {0};
    struct text datagram = {0};

    (void)state;
    assert_true(rtcp_field_add(&fields, 1, "xy", 2));
    assert_true(rtcp_field_add(&fields, 2, "xyz", 3));
    assert_true(rtcp_field_add(&fields, 192, "x", 1));
    assert_true(rtcp_field_add(&fields, 5, NULL, 0));
    assert_true(rtcp_app_add(&datagram, "TEST", 19, 0xaabbccdd, &fields));
    assert_int_equal(datagram.length, sizeof expected - 1);
    assert_memory_equal(datagram.data, expected, datagram.length);
    text_free(&fields);
    text_free(&datagram);
}

static void only_a_high_id_takes_a_long_value(void **state)
{
    static const char value[256];
    struct text fields = {0};
    struct rtcp_field field;

    (void)state;
    assert_false(rtcp_field_add(&fields, 191, value, sizeof value));
    assert_int_equal(fields.length, 0);
    assert_true(rtcp_field_add(&fields, 192, value, sizeof value));
    struct rtcp_bytes rest = {(const uint8_t *)fields.data, fields.length};

    assert_int_equal(rtcp_field_next(&rest, &field), RTCP_READ_OK);
    assert_int_equal(field.value.size, sizeof value);
    assert_int_equal(rtcp_field_next(&rest, &field), RTCP_READ_END);
    text_free(&fields);
}

static void a_datagram_holds_several_packets(void **state)
{
    struct rtcp_bytes datagram = BYTES("\x80\xc9\x00\x01RRRR"
                                       "\x84\xcc\x00\x02\x11\x22\x33\x44ONE!"
                                       "\xa2\xcc\x00\x04SSRCTWO!\x06\x01x\0\0\0\0\x04");
    struct rtcp_app packet;

    (void)state;
    assert_int_equal(rtcp_app_next(&datagram, &packet), RTCP_READ_OK);
    assert_string_equal(packet.name, "ONE!");
    assert_int_equal(packet.subtype, 4);
    assert_int_equal(packet.ssrc, 0x11223344);
    assert_int_equal(packet.fields.size, 0);
    assert_int_equal(rtcp_app_next(&datagram, &packet), RTCP_READ_OK);
    assert_int_equal(packet.subtype, 2);
    assert_int_equal(packet.fields.size, 4);
    assert_int_equal(rtcp_app_next(&datagram, &packet), RTCP_READ_END);
}

static void wrong_lengths_and_versions_are_malformed(void **state)
{
    struct rtcp_bytes packets[] = {
        BYTES("\x80\xcc\x00"),
        BYTES("\x40\xcc\x00\x02SSRCNAME"),
        BYTES("\x80\xcc\x00\x03SSRCNAME"),
        BYTES("\x80\xcc\x00\x01SSRC"),
        BYTES("\xa0\xcc\x00\x03SSRCNAME\0\0\0\x08"),
    };
    struct rtcp_bytes fields[] = {BYTES("\x01"), BYTES("\x01\x03xy"), BYTES("\xc0\x01\x00x")};
    struct rtcp_app packet;
    struct rtcp_field field;

    (void)state;
    for (size_t i = 0; i < sizeof packets / sizeof *packets; i++)
        assert_int_equal(rtcp_app_next(&packets[i], &packet), RTCP_READ_MALFORMED);
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        assert_int_equal(rtcp_field_next(&fields[i], &field), RTCP_READ_MALFORMED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fields_are_padded_as_a_whole),
        cmocka_unit_test(only_a_high_id_takes_a_long_value),
        cmocka_unit_test(a_datagram_holds_several_packets),
        cmocka_unit_test(wrong_lengths_and_versions_are_malformed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
