/* Each input that sofia-sip must be kept from, over UDP and over TCP. */
#include "server/tests/sip/raw_peer.h"

#include "common/mem.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static uint64_t skipped_us;
static uint64_t slow_since_us; /* 0 at full speed; else no stall of the machine ends a timer */

/* In place of the fake one. Its milliseconds are negative as 32 bits, as for half of 49 days. */
uint64_t clock_now_us(void)
{
    static time_t first;
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    first = first ? first : now.tv_sec;

    const uint64_t us =
        (uint64_t)(now.tv_sec - first + 3000000) * 1000000 + (uint64_t)now.tv_nsec / 1000;

    return (slow_since_us ? slow_since_us + (us - slow_since_us) / 20 : us) + skipped_us;
}

/* To a twentieth of its speed. */
static void slow_the_clock(void)
{
    slow_since_us = 0;
    slow_since_us = clock_now_us() - skipped_us;
}

uint64_t clock_wall_ms(void)
{
    return 0;
}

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

static void say_with_a_body(const char *start_line)
{
    char *head = peer_request(start_line, PEER, "branch=z9hG4bK1",
                              "Event: door\r\nContent-Type: text/plain\r\n");

    strstr(head, "Content-Length: 0")[strlen("Content-Length: ")] = '4';
    peer_says(str_format("%sbody", head));
    free(head);
}

static void a_repeat_gets_the_same(const char *start_line, const char *status_line)
{
    peer_hears(status_line, "");

    char *first = str_copy(peer.heard);

    say_with_a_body(start_line);
    peer_hears(status_line, "");
    assert_string_equal(peer.heard, first);
    free(first);
}

static void a_repeated_invite_gets_its_refusal_again(void **state)
{
    (void)state;
    peer_open();
    say_with_a_body(INVITE);
    RUN_UNTIL(callee.leg);
    leg_respond(callee.leg, 403, NULL);
    a_repeat_gets_the_same(INVITE, "SIP/2.0 403");
}

/* A request about the INVITE, with the To and Call-ID of that message. */
static void follow_up(const char *method, const char *message, const char *more)
{
    const char *to = strstr(message, "\r\nTo: ");
    const char *call = strstr(message, "Call-ID: ") + strlen("Call-ID: ");
    const unsigned number = str_is(method, "PRACK") ? 2 : 1;

    peer_says(str_format("%s sip:us@example.invalid SIP/2.0\r\n"
                         "Via: SIP/2.0/UDP " PEER ":%u;branch=z9hG4bK%u\r\n"
                         "From: <sip:a@example.invalid>;tag=1%.*s\r\nCall-ID: %.*s\r\n"
                         "CSeq: %u %s\r\n%sContent-Length: 0\r\n\r\n",
                         method, peer.port, number, (int)(strstr(to + 2, "\r\n") - to), to,
                         (int)strcspn(call, "\r"), call, number, method, more));
}

/* Acknowledges what was heard last, and waits until NTA has let go of the INVITE. */
static void acknowledge_and_wait(void)
{
    follow_up("ACK", peer.heard, "");
    RUN_UNTIL(transport_transaction_count(wire) == 1);
    peer_has_heard("SIP/2.0 "); /* a retransmission that crossed the ACK */
    text_drop(&peer.unheard, peer.unheard.length);
}

/* The callee gets the peer's INVITE, and answers it so. Free the head of that response. */
static char *answered_invite(int status, const char *status_line)
{
    settings.timers.t1x64_ms = 600000;
    peer_open();
    say_with_a_body(INVITE);
    RUN_UNTIL(callee.leg);
    leg_respond(callee.leg, status, content_of("Subject: kept", "answer"));
    peer_hears(status_line, "Subject: kept");

    char *first = str_copy(peer.heard);

    acknowledge_and_wait();
    callee.leg = NULL;
    return first;
}

static void a_late_repeat_gets_the_same(int status, const char *status_line)
{
    char *first = answered_invite(status, status_line);

    skipped_us += 30000000;
    say_with_a_body(INVITE);
    peer_hears("SIP/2.0 ", "");
    assert_string_equal(peer.heard, first);
    assert_string_equal(peer.unheard.data + strlen(peer.unheard.data) - strlen("answer"), "answer");
    assert_null(callee.leg);
    free(first);
}

static void a_late_repeat_of_an_accepted_invite_starts_no_second_call(void **state)
{
    (void)state;
    a_late_repeat_gets_the_same(200, "SIP/2.0 200");
}

static void nor_does_that_of_a_refused_one(void **state)
{
    (void)state;
    a_late_repeat_gets_the_same(403, "SIP/2.0 403");
}

static void a_late_invite_by_another_path_gets_482_until_it_is_forgotten(void **state)
{
    (void)state;
    free(answered_invite(403, "SIP/2.0 403"));
    peer_says(peer_request(INVITE, PEER, "branch=z9hG4bK2", ""));
    peer_hears("SIP/2.0 482", "");
    assert_null(callee.leg);
    skipped_us += 600000000;
    RUN_UNTIL(transport_transaction_count(wire) == 0);
    peer_says(peer_request(INVITE, PEER, "branch=z9hG4bK3", ""));
    RUN_UNTIL(callee.leg);
}

/* Acknowledges what was heard last. Then a second passes, in which NTA's own T4 ends. */
static void acknowledge_and_skip(void)
{
    follow_up("ACK", peer.heard, "");
    for (int i = 0; i < 2; i++) {
        skipped_us += i ? 1000000 : 0;
        peer_says(peer_options(""));
        RUN_UNTIL(peer_has_heard("SIP/2.0 ") && strstr(peer.heard, " OPTIONS"));
    }
}

static void a_prack_may_come_after_the_ack(void **state)
{
    (void)state;
    peer_open();
    slow_the_clock();
    peer_says(peer_request(INVITE, PEER, "branch=z9hG4bK1", "Supported: 100rel\r\n"));
    RUN_UNTIL(callee.leg);
    assert_true(leg_respond_reliably(callee.leg, 180, NULL));
    peer_hears("SIP/2.0 180", "RSeq: ");

    char *ringing = str_copy(peer.heard);
    char *rack = str_format("RAck: %lu 1 INVITE\r\n",
                            strtoul(strstr(ringing, "RSeq: ") + strlen("RSeq: "), NULL, 10));

    leg_respond(callee.leg, 200, NULL);
    peer_hears("SIP/2.0 200", "1 INVITE");
    acknowledge_and_skip();
    follow_up("PRACK", ringing, rack);
    peer_hears("SIP/2.0 ", "2 PRACK");
    slow_since_us = 0;
    assert_true(str_starts(peer.heard, "SIP/2.0 200"));
    free(rack);
    free(ringing);
}

static void so_may_a_repeat_of_the_cancel(void **state)
{
    (void)state;
    peer_open();
    slow_the_clock();

    char *invite = peer_request(INVITE, PEER, "branch=z9hG4bK1", "");

    peer_says(str_copy(invite));
    RUN_UNTIL(callee.leg);
    follow_up("CANCEL", invite, "");
    peer_hears("SIP/2.0 487", "");
    acknowledge_and_skip();
    follow_up("CANCEL", invite, "");
    peer_hears("SIP/2.0 ", "1 CANCEL");
    slow_since_us = 0;
    assert_true(str_starts(peer.heard, "SIP/2.0 200"));
    free(invite);
}

static void note_status(void *owner, const struct sip_message *response)
{
    *(int *)owner = response->status;
}

/* The peer's queue of connections is full, so the stack's own is not made. */
static void a_request_too_large_for_a_datagram_waits_for_its_connection(void **state)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {inet_addr(PEER)}};
    socklen_t size = sizeof(address);
    const int listener = socket(AF_INET, SOCK_STREAM, 0);
    const int waiting = socket(AF_INET, SOCK_STREAM, 0);
    char *body = repeated("", "x", 70000, "");
    static int status; /* a callback may outlive a failed test */

    (void)state;
    assert_int_equal(bind(listener, (struct sockaddr *)&address, size), 0);
    assert_int_equal(getsockname(listener, (struct sockaddr *)&address, &size), 0);
    assert_int_equal(listen(listener, 0), 0);
    assert_int_equal(connect(waiting, (struct sockaddr *)&address, size), 0);
    peer_open();

    char *hop = str_format("sip:" PEER ":%u", ntohs(address.sin_port));
    const struct sip_target target = {
        .uri = "sip:bob@example.invalid", .from = "sip:us@example.invalid", .destination = hop};

    slow_the_clock();
    sip_send(stack, "MESSAGE", &target, content_of("", body), note_status, &status);
    skipped_us += 1000000;
    for (int turn = 0; turn < 10; turn++)
        transport_step(wire, 1);

    const int early = status;

    skipped_us += 5000000;
    slow_since_us = 0;
    assert_int_equal(early, 0);
    RUN_UNTIL(status);
    close(waiting);
    close(listener);
    free(hop);
    free(body);
}

static void a_response_outlives_the_bytes_of_its_request(void **state)
{
    static const char subscribe[] = "SUBSCRIBE sip:us@example.invalid SIP/2.0";

    (void)state;
    peer_open();
    say_with_a_body(subscribe);
    a_repeat_gets_the_same(subscribe, "SIP/2.0 200");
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
        OVER(udp, a_repeated_invite_gets_its_refusal_again),
        OVER(udp, a_late_repeat_of_an_accepted_invite_starts_no_second_call),
        OVER(udp, nor_does_that_of_a_refused_one),
        OVER(udp, a_late_invite_by_another_path_gets_482_until_it_is_forgotten),
        OVER(udp, a_prack_may_come_after_the_ack),
        OVER(udp, so_may_a_repeat_of_the_cancel),
        OVER(udp, a_request_too_large_for_a_datagram_waits_for_its_connection),
        OVER(udp, a_response_outlives_the_bytes_of_its_request),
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
