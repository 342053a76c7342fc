/* What still works although little is kept of a finished transaction, and T4 is short. */
#include "server/tests/sip/raw_peer.h"

#include "common/mem.h"
#include "server/tests/sip/wire_clock.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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
    char *body = memset(mem_alloc(70001), 'x', 70000);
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        OVER(udp, a_repeated_invite_gets_its_refusal_again),
        OVER(udp, a_late_repeat_of_an_accepted_invite_starts_no_second_call),
        OVER(udp, nor_does_that_of_a_refused_one),
        OVER(udp, a_late_invite_by_another_path_gets_482_until_it_is_forgotten),
        OVER(udp, a_prack_may_come_after_the_ack),
        OVER(udp, so_may_a_repeat_of_the_cancel),
        OVER(udp, a_request_too_large_for_a_datagram_waits_for_its_connection),
        OVER(udp, a_response_outlives_the_bytes_of_its_request),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
