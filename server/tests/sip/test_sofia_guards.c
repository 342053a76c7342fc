/* Each input that sofia-sip must be kept from, over UDP and over TCP. */
#include "server/tests/sip/raw_peer.h"

#include "common/mem.h"
#include "server/tests/sip/wire_clock.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char *repeated(const char *first, const char *part, unsigned count, const char *last)
{
    struct text text = {0};

    text_add(&text, first);
    while (count--)
        text_add(&text, part);
    text_add(&text, last);
    return text_take(&text);
}

static void too_many_headers_get_a_413(void **state)
{
    static const struct {
        const char *first, *part, *last;
    } rows[] = {
        {"a: *", ",*", "\r\n"},
        {"a: *", "\r\n ,*", "\r\n"},
        {"m: <sip:\"@a>", ",a:b", "\r\n"},
        {"", "x: y\r\n", ""},
        {"", "k: y\r\n", ""},
        {"", "x\r\n", ""},
        {"", "x:\r", "x:\r\n"},
        {"", "x:\n", ""},
    };

    (void)state;
    peer_open();
    for (size_t i = 0; i < ARRAY_LEN(rows); i++) {
        char *more = repeated(rows[i].first, rows[i].part, 10000, rows[i].last);

        peer_reconnect();
        peer_says(peer_options(more));
        peer_hears("SIP/2.0 ", "SIP/2.0 413 ");
        free(more);
    }
}

static void commas_count_only_in_lists(void **state)
{
    char *more = repeated("Subject: ", "a,", 2000, "\r\n");

    (void)state;
    peer_open();
    peer_says(peer_request(INVITE, PEER, "branch=z9hG4bK1", more));
    free(more);
    RUN_UNTIL(callee.leg);
    assert_int_equal(strlen(sip_get(leg_pending_invite(callee.leg), "Subject")), 4000);
}

static void a_route_may_have_lr_outside_its_brackets(void **state)
{
    (void)state;
    shorten_timers();
    peer_open();

    char *hop = peer_uri();
    char *route = str_format("Record-Route: <%s;lr>;lr, <sip:" PEER ">\r\n", hop);

    peer_says(peer_request(INVITE, PEER, "branch=z9hG4bK1", route));
    free(route);
    free(hop);
    RUN_UNTIL(callee.leg);
    leg_respond(callee.leg, 200, NULL);
    peer_hears("BYE sip:a@", "<sip:" PEER ">\r\n");
}

#define BAD_ROUTE "Record-Route: <sip:a.invalid;lr>;lr, <sip:b.invalid>, <sip:c.invalid;lr>\r\n"

static void so_may_the_route_of_each_fork(void **state)
{
    (void)state;
    peer_open();

    char *invite = peer_invited();

    peer_says(peer_answer(invite, "200 OK", "first", BAD_ROUTE));
    peer_hears("ACK sip:first@", "<sip:b.invalid>");
    peer_says(peer_answer(invite, "200 OK", "second", BAD_ROUTE));
    peer_hears("ACK sip:second@", "<sip:b.invalid>");
    peer_hears("BYE sip:second@", "<sip:a.invalid;lr>;lr");
    witness_expect(&caller, "answered 200; ");
    free(invite);
}

static void a_fork_that_answers_after_a_refusal_is_ended(void **state)
{
    (void)state;
    peer_open();

    char *invite = peer_invited();

    peer_says(peer_answer(invite, "486 Busy Here", "first", ""));
    await(&caller, "refused 486; ");
    peer_says(peer_answer(invite, "200 OK", "second", BAD_ROUTE));
    peer_hears("BYE sip:second@", "<sip:b.invalid>");
    free(invite);
}

static void an_answered_invite_leaves_only_its_ack(void **state)
{
    (void)state;
    peer_open();

    char *invite = peer_invited();

    peer_says(peer_answer(invite, "200 OK", "first", ""));
    peer_hears("ACK sip:first@", "");
    assert_int_equal(transport_transaction_count(wire), 1);
    strstr(invite, "Call-ID: ")[strlen("Call-ID: ")] = 'x'; /* so this is no fork of it */
    peer_says(peer_answer(invite, "200 OK", "second", ""));
    peer_catch_up();
    assert_int_equal(transport_transaction_count(wire), 2); /* with that OPTIONS */
    free(invite);
}

static void a_very_late_repeat_of_the_answer_does_not_end_the_call(void **state)
{
    (void)state;
    settings.timers.t1x64_ms = 20000; /* for which the ACK is kept */
    peer_open();

    char *invite = peer_invited();

    peer_says(peer_answer(invite, "200 OK", "first", ""));
    peer_hears("ACK sip:first@", "");
    skipped_us += 20000000;
    transport_step(wire, 1);
    peer_says(peer_answer(invite, "200 OK", "first", ""));
    peer_catch_up();
    assert_false(peer_has_heard("BYE "));
    free(invite);
}

static void names_in_a_via_are_not_looked_up(void **state)
{
    static const char *const rows[][2] = {
        {"localhost", "branch=z9hG4bK1"},
        {PEER, "branch=z9hG4bK1;received=localhost"},
        {"localhost", "branch=z9hG4bK1;received=" PEER ";RECEIVED=localhost"},
    };

    (void)state;
    peer_open();
    for (size_t i = 0; i < ARRAY_LEN(rows); i++) {
        peer.calls++;
        peer_says(peer_request(OPTIONS, rows[i][0], rows[i][1], ""));
        peer_hears("SIP/2.0 ", ";received=" PEER);
        peer_says(
            peer_request("OPTIONS sip:us@example.invalid SIP/3.0", rows[i][0], rows[i][1], ""));
        peer_hears("SIP/2.0 505 ", ";received=" PEER);
        peer_reconnect();
    }
}

static void a_name_in_maddr_is_answered_only_on_a_connection(void **state)
{
    char *vias[] = {str_copy("branch=z9hG4bK1;maddr=" PEER ";maddr=localhost"),
                    repeated("branch=z9hG4bK2;maddr=[", "1", 500, "]")};

    (void)state;
    peer_open();
    for (size_t i = 0; i < ARRAY_LEN(vias); i++) {
        peer_says(peer_request(INVITE, PEER, vias[i], ""));
        free(vias[i]);
    }
    peer_catch_up();
    assert_int_equal(callee.leg != NULL, peer_is_on_tcp());
    assert_null(strstr(text_string(&peer.unheard), "maddr"));
}

/* Seven bytes on from the first branch is "same", which sofia would take for the rest of it. */
static void a_short_branch_is_not_read_past_its_end(void **state)
{
    (void)state;
    peer_open();
    peer_says(peer_request(INVITE, PEER, "branch=1;abcd=same", ""));
    peer_says(peer_request(INVITE, PEER, "branch=z9hG4bKsame", ""));
    peer_hears("SIP/2.0 482 ", "z9hG4bKsame");
    leg_respond(callee.leg, 486, NULL);
    peer_hears("SIP/2.0 486 ", ";branch=1;abcd=same");
}

/* A message waits to be read while NTA retransmits many others in one pass. */
static void a_burst_of_retransmissions_leaves_other_timers_alone(void **state)
{
    char *hop = str_format("sip:127.0.0.1:%u", udp_port);
    const struct sip_target target = {
        .uri = "sip:bob@example.invalid", .from = "sip:us@example.invalid", .destination = hop};
    struct text errors = {0};

    (void)state;
    settings.timers.t1x64_ms = 600000;
    assert_true(!peer_is_on_tcp() || settings_set(&settings, "listen", "udp:127.0.0.1:0", &errors));
    peer_open();
    peer_says(peer_request(INVITE, PEER, "branch=z9hG4bK1", ""));
    RUN_UNTIL(callee.leg);
    leg_respond(callee.leg, 200, NULL);
    for (int i = 0; i < 10; i++)
        sip_send(stack, "MESSAGE", &target, content_of("", NULL), NULL, NULL);
    free(hop);
    peer_says(peer_options(""));
    skipped_us += 1000000;
    for (int i = 0; i < 20; i++) /* the retransmissions, by sofia's reading of our clock */
        RUN_UNTIL(udp_got("MESSAGE "));
    witness_expect(&callee, "");
    assert_true(leg_awaits_ack(callee.leg));
}

static void a_message_may_come_byte_by_byte(void **state)
{
    (void)state;
    peer_open();

    char *invite = peer_request(INVITE, PEER, "branch=z9hG4bK1", "Subject: a\r\n b\r\n");

    for (const char *at = invite; *at; at++) {
        assert_null(callee.leg);
        peer_says(mem_copy(at, 1));
        transport_step(wire, 1);
    }
    free(invite);
    RUN_UNTIL(callee.leg);
    assert_non_null(strchr(sip_get(leg_pending_invite(callee.leg), "Subject"), 'b'));
}

static void an_answer_may_be_overtaken_while_its_body_is_due(void **state)
{
    (void)state;
    peer_open();

    char *invite = peer_invited();
    char *slow = peer_answer(invite, "200 OK", "slow", BAD_ROUTE);
    const int first = dup(peer.sockets[0]);

    peer_says(mem_copy(slow, strlen(slow) - 2));
    peer_reconnect();
    peer_catch_up();
    peer_says(peer_answer(invite, "200 OK", "quick", ""));
    await(&caller, "answered 200; ");
    peer.sockets[peer.socket_count++] = first;
    assert_int_equal(write(first, "dy", 2), 2);
    peer_hears("BYE sip:slow@", "<sip:b.invalid>");
    free(slow);
    free(invite);
}

/* More than the largest message, all waiting at once. */
static void a_backlog_is_not_taken_for_one_message(void **state)
{
    char *more = repeated("Subject: ", "a", 4000, "\r\n");
    struct text burst = {0};

    (void)state;
    peer_open();
    for (int round = 0; round < 5; round++) { /* the kernel's buffer grows with use */
        for (int i = 0; i < 200; i++) {
            char *one = peer_options(more);

            text_add(&burst, one);
            free(one);
        }
        peer_says(text_take(&burst));
        for (int i = 0; i < 200; i++)
            peer_hears("SIP/2.0 ", " OPTIONS\r\n");
    }
    free(more);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        OVER_BOTH(too_many_headers_get_a_413),
        OVER_BOTH(commas_count_only_in_lists),
        OVER_BOTH(a_route_may_have_lr_outside_its_brackets),
        OVER_BOTH(so_may_the_route_of_each_fork),
        OVER_BOTH(a_fork_that_answers_after_a_refusal_is_ended),
        OVER(udp, an_answered_invite_leaves_only_its_ack),
        OVER_BOTH(a_very_late_repeat_of_the_answer_does_not_end_the_call),
        OVER_BOTH(names_in_a_via_are_not_looked_up),
        OVER_BOTH(a_name_in_maddr_is_answered_only_on_a_connection),
        OVER_BOTH(a_short_branch_is_not_read_past_its_end),
        OVER_BOTH(a_burst_of_retransmissions_leaves_other_timers_alone),
        OVER(tcp, a_message_may_come_byte_by_byte),
        OVER(tcp, an_answer_may_be_overtaken_while_its_body_is_due),
        OVER(tcp, a_backlog_is_not_taken_for_one_message),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
