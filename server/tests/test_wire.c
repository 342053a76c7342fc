/* The real wire on loopback: the stack calls itself, or talks to a bare UDP socket. */
#include "common/tests/cmocka_all.h"
#include "server/core/clock.h"
#include "server/core/loop.h"
#include "server/sip/notifier.h"
#include "server/sip/subscriber.h"
#include "server/sip/transport.h"
#include "server/tests/leg_fixture.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* In place of the fake one: sofia's timers follow this clock, and here they must expire. */
#include "server/core/clock.c" /* NOLINT(bugprone-suspicious-include) */

/* Runs the loop until the condition holds. The deadline only turns a hang into a failure. */
#define RUN_UNTIL(condition)                                                                       \
    for (uint64_t end = clock_now_us() + 20000000; !(condition); transport_step(wire, 5))          \
    assert_true(clock_now_us() < end)

static struct settings settings;
static struct sip_wire *wire;
static struct sip_stack *stack;
static struct leg_witness caller, callee;
static int udp = -1;
static unsigned udp_port;
static char datagram[4096];

static void compose(void *owner, struct sip_message *notify)
{
    (void)owner;
    sip_add(notify, "Subject", "open");
}

static void on_unsubscribed(void *owner)
{
    (void)owner;
    text_add(&callee.story, "unsubscribed; ");
}

static void on_request(void *owner, struct sip_transaction *transaction)
{
    static const struct event_package door = {
        .name = "door", .compose = compose, .ended = on_unsubscribed};

    if (str_is(sip_request_of(transaction)->method, "SUBSCRIBE"))
        notifier_accept(transaction, &door, content_of("Contact: <sip:us@127.0.0.1>", NULL),
                        &witness_scope, owner);
    else
        callee.leg = leg_accept(transaction, &witness_scope, &witness_handlers, &callee);
}

static void start(const char *listener)
{
    struct text errors = {0};

    assert_true(settings_set(&settings, "listen", listener, &errors));
    wire = transport_open(&settings, &errors);
    assert_string_equal(text_string(&errors), "");
    stack = sip_stack_new(wire, &settings, on_request, NULL);
}

static int set_up(void **state)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof(address);

    (void)state;
    caller = callee = (struct leg_witness){0};
    settings_init(&settings);
    udp = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);
    if (bind(udp, (struct sockaddr *)&address, size) ||
        getsockname(udp, (struct sockaddr *)&address, &size))
        return -1;
    udp_port = ntohs(address.sin_port);
    return !loop_open();
}

static int tear_down(void **state)
{
    (void)state;
    close(udp);
    sip_stack_free(stack);
    transport_close(wire);
    loop_close();
    witness_free(&caller);
    witness_free(&callee);
    settings_free(&settings);
    return 0;
}

static void await(struct leg_witness *witness, const char *story)
{
    RUN_UNTIL(witness->story.length >= strlen(story));
    witness_expect(witness, story);
}

static void invite(const char *from, const char *destination)
{
    struct sip_target target = {
        .uri = "sip:bob@example.invalid", .from = from, .destination = destination};

    caller.leg = leg_invite(stack, &target, content_of("", "offer"), &witness_scope,
                            &witness_handlers, &caller);
}

static void whole_call(const char *listener)
{
    start(listener);
    invite("sip:alice@example.invalid", NULL);
    RUN_UNTIL(callee.leg);
    assert_string_equal(leg_pending_invite(callee.leg)->body, "offer");
    assert_true(leg_respond_reliably(callee.leg, 183, content_of("", "answer")));
    await(&caller, "progress 183; ");
    await(&callee, "pracked; ");
    leg_send(callee.leg, "UPDATE", content_of("", "again"));
    await(&callee, "response 200; ");
    leg_respond(callee.leg, 200, NULL);
    await(&caller, "answered 200; ");
    await(&callee, "acknowledged; ");

    leg_reinvite(callee.leg, content_of("", "second"));
    await(&caller, "reinvited; ");
    assert_true(leg_respond_reliably(caller.leg, 183, content_of("", "answer")));
    leg_respond(caller.leg, 200, NULL);
    await(&callee, "reinvite_done 200; ");
    await(&caller, "pracked; acknowledged; ");

    leg_hang_up(caller.leg, NULL);
    await(&callee, "bye; ");
    RUN_UNTIL(sip_stack_leg_count(stack) == 0);
}

static void a_whole_call_on_udp(void **state)
{
    (void)state;
    whole_call("udp:127.0.0.1:0");
}

static void a_whole_call_on_tcp(void **state)
{
    (void)state;
    whole_call("tcp:127.0.0.1:0");
}

static void a_cancel_waits_for_the_provisional_response(void **state)
{
    (void)state;
    start("udp:127.0.0.1:0");
    invite("sip:alice@example.invalid", NULL);
    leg_hang_up(caller.leg, NULL);
    await(&callee, "cancelled; ");
    RUN_UNTIL(sip_stack_leg_count(stack) == 0);
}

static void an_identity_cannot_break_out_of_its_header(void **state)
{
    (void)state;
    start("udp:127.0.0.1:0");
    invite("sip:alice@example.invalid>\r\nSubject: <x", NULL);
    witness_expect(&caller, "");
    await(&caller, "refused 503; ");
    assert_null(callee.leg);
}

static void silence_is_a_local_408(void **state)
{
    char *destination = str_format("sip:127.0.0.1:%u", udp_port);

    (void)state;
    settings.timers.t1_ms = 10;
    settings.timers.t1x64_ms = 50;
    start("udp:127.0.0.1:0");
    invite("sip:alice@example.invalid", destination);
    free(destination);
    await(&caller, "refused 408; ");
    assert_null(caller.last.source);
}

static void udp_send(char *text)
{
    const char *listener = transport_listeners(wire)->items[0];
    struct sockaddr_in to = {.sin_family = AF_INET,
                             .sin_addr = {htonl(INADDR_LOOPBACK)},
                             .sin_port =
                                 htons((uint16_t)strtoul(strrchr(listener, ':') + 1, NULL, 10))};

    assert_true(sendto(udp, text, strlen(text), 0, (struct sockaddr *)&to, sizeof(to)) > 0);
    free(text);
}

static bool udp_got(const char *start_line)
{
    ssize_t size = recv(udp, datagram, sizeof(datagram) - 1, 0);

    datagram[size > 0 ? size : 0] = '\0';
    return str_starts(datagram, start_line);
}

static void odd_forms_are_read_and_an_unacknowledged_200_gets_a_routed_bye(void **state)
{
    struct vec warnings = {0};

    (void)state;
    settings.timers.t1_ms = 10;
    settings.timers.t1x64_ms = 50;
    start("udp:127.0.0.1:0");
    udp_send(str_format("INVITE sip:us@example.invalid SIP/2.0\r\n"
                        "v: SIP/2.0/UDP 127.0.0.1:%u;branch=z9hG4bK1\r\n"
                        "Record-Route: <sip:127.0.0.1:%u;lr>\r\n"
                        "f: <sip:a@example.invalid>;tag=1\r\nt: <sip:us@example.invalid>\r\n"
                        "i: 1\r\nCSeq: 1 INVITE\r\nm: sip:a@example.invalid;isfocus\r\n"
                        "k: timer\r\nsupported: 100rel\r\n"
                        "a: *;+one;require;explicit,\r\n *;+two=\"a%%3Ab\"\r\n"
                        "Warning: 399 \"111 no agent\"\r\nWarning: 399 h \"a\", 399 h \"b\"\r\n"
                        "l:    0\r\n\r\n",
                        udp_port, udp_port));
    RUN_UNTIL(callee.leg);

    const struct sip_message *request = leg_pending_invite(callee.leg);

    assert_true(sip_has_token(request, "Supported", "timer"));
    assert_true(sip_has_token(request, "Supported", "100rel"));
    assert_true(sip_has_feature_tag(request, "Contact", "isfocus", NULL));
    assert_true(sip_has_feature_tag(request, "Accept-Contact", "+one", NULL));
    assert_true(sip_has_feature_tag(request, "Accept-Contact", "+two", "a:b"));
    assert_true(str_starts(request->source, "sip:127.0.0.1:"));
    sip_warnings(request, &warnings);
    assert_int_equal(warnings.count, 3);
    vec_free(&warnings, free);
    leg_respond(callee.leg, 200, NULL);
    RUN_UNTIL(udp_got("BYE sip:a@example.invalid "));
    assert_non_null(strstr(datagram, "\r\nRoute: <sip:127.0.0.1:"));
    witness_expect(&callee, "lost; ");
}

static void udp_request(const char *method)
{
    udp_send(str_format("%s sip:us@example.invalid SIP/2.0\r\n"
                        "Via: SIP/2.0/UDP 127.0.0.1:%u;branch=z9hG4bK1\r\n"
                        "From: <sip:a@example.invalid>;tag=1\r\nTo: <sip:us@example.invalid>\r\n"
                        "Call-ID: 1\r\nCSeq: 1 %s\r\nContact: <sip:a@127.0.0.1:%u>\r\n"
                        "Supported: 100rel\r\nContent-Length: 0\r\n\r\n",
                        method, udp_port, method, udp_port));
}

static void await_prack(void)
{
    start("udp:127.0.0.1:0");
    udp_request("INVITE");
    RUN_UNTIL(callee.leg);
    assert_true(leg_respond_reliably(callee.leg, 183, content_of("", "answer")));
}

static void a_missing_prack_fails_the_invite(void **state)
{
    (void)state;
    settings.timers.t1_ms = 10;
    settings.timers.t1x64_ms = 50;
    await_prack();
    RUN_UNTIL(udp_got("SIP/2.0 504 "));
    witness_expect(&callee, "lost; ");
}

static void a_cancel_beats_a_200_that_waits_for_the_prack(void **state)
{
    (void)state;
    await_prack();
    leg_respond(callee.leg, 200, NULL);
    udp_request("CANCEL");
    RUN_UNTIL(udp_got("SIP/2.0 487 "));
    witness_expect(&callee, "cancelled; ");
    assert_int_equal(sip_stack_leg_count(stack), 0);
}

/* A request waits to be read while NTA retransmits many others in one pass. */
static void a_burst_of_retransmissions_leaves_other_timers_alone(void **state)
{
    char *destination = str_format("sip:127.0.0.1:%u", udp_port);
    const struct sip_target target = {.uri = "sip:bob@example.invalid",
                                      .from = "sip:us@example.invalid",
                                      .destination = destination};
    const struct timespec two_t1 = {.tv_nsec = 20000000};

    (void)state;
    settings.timers.t1_ms = 10;
    settings.timers.t1x64_ms = 600000;
    start("udp:127.0.0.1:0");
    udp_request("INVITE");
    RUN_UNTIL(callee.leg);
    leg_respond(callee.leg, 200, NULL);
    for (int i = 0; i < 10; i++)
        sip_send(stack, "MESSAGE", &target, content_of("", NULL), NULL, NULL);
    free(destination);
    udp_send(str_copy("SIP/2.0 200 OK\r\n\r\n"));
    nanosleep(&two_t1, NULL);
    for (int i = 0; i < 10; i++)
        transport_step(wire, 1);
    witness_expect(&callee, "");
    assert_true(leg_awaits_ack(callee.leg));
}

/* Answers a request of the stack's, as the fork with this tag. */
static void udp_answer(const char *request, const char *status, const char *tag, const char *extra)
{
    static const char *const copied[] = {
        "\r\nVia:", "\r\nFrom:", "\r\nCall-ID:", "\r\nCSeq:", "\r\nTo:"};
    struct text response = {0};

    text_addf(&response, "SIP/2.0 %s", status);
    for (size_t i = 0; i < sizeof(copied) / sizeof(copied[0]); i++) {
        const char *line = strstr(request, copied[i]);

        assert_non_null(line);
        text_add_bytes(&response, line, 2 + strcspn(line + 2, "\r"));
    }
    text_addf(&response, ";tag=%s\r\nContact: <sip:%s@127.0.0.1:%u>\r\n%sContent-Length: 0\r\n\r\n",
              tag, tag, udp_port, extra);
    udp_send(text_take(&response));
}

/* Has the stack call the bare socket, and returns its INVITE. */
static const char *udp_invited(void)
{
    static char request[sizeof(datagram)];
    char *destination = str_format("sip:127.0.0.1:%u", udp_port);

    start("udp:127.0.0.1:0");
    invite("sip:alice@example.invalid", destination);
    free(destination);
    RUN_UNTIL(udp_got("INVITE "));
    return memcpy(request, datagram, sizeof(request));
}

static void the_fork_that_answers_gets_the_dialog(void **state)
{
    const char *request = udp_invited();

    (void)state;
    for (int repeat = 0; repeat < 2; repeat++)
        udp_answer(request, "183 Progress", "early", "Require: 100rel\r\nRSeq: 7\r\n");
    RUN_UNTIL(udp_got("PRACK sip:early@"));
    assert_non_null(strstr(datagram, "\r\nRAck: 7 "));
    udp_answer(request, "200 OK", "late", "");
    RUN_UNTIL(udp_got("ACK sip:late@"));
    udp_answer(request, "200 OK", "late", "");
    RUN_UNTIL(udp_got("ACK sip:late@"));
    witness_expect(&caller, "progress 183; answered 200; ");
    leg_hang_up(caller.leg, NULL);
    RUN_UNTIL(udp_got("BYE sip:late@"));
    assert_non_null(strstr(datagram, ";tag=late"));
}

static void an_answered_invite_still_deals_with_other_forks(void **state)
{
    const char *request = udp_invited();

    (void)state;
    udp_answer(request, "200 OK", "first", "");
    RUN_UNTIL(udp_got("ACK sip:first@"));
    udp_answer(request, "486 Busy Here", "busy", "");
    RUN_UNTIL(udp_got("ACK sip:bob@"));
    udp_answer(request, "200 OK", "second", "");
    RUN_UNTIL(udp_got("ACK sip:second@"));
    RUN_UNTIL(udp_got("BYE sip:second@"));
    witness_expect(&caller, "answered 200; ");
}

static void a_notify_follows_the_recorded_route_until_it_times_out(void **state)
{
    (void)state;
    settings.timers.t1_ms = 10;
    settings.timers.t1x64_ms = 50;
    start("udp:127.0.0.1:0");
    udp_send(str_format("SUBSCRIBE sip:us@example.invalid SIP/2.0\r\n"
                        "Via: SIP/2.0/UDP 127.0.0.1:%u;branch=z9hG4bK1\r\n"
                        "Record-Route: <sip:127.0.0.1:%u;lr>\r\n"
                        "From: <sip:a@example.invalid>;tag=1\r\nTo: <sip:us@example.invalid>\r\n"
                        "Call-ID: 1\r\nCSeq: 1 SUBSCRIBE\r\nContact: <sip:a@example.invalid>\r\n"
                        "o: door\r\nExpires: 4294967295\r\nContent-Length: 0\r\n\r\n",
                        udp_port, udp_port));
    RUN_UNTIL(udp_got("SIP/2.0 200 "));
    assert_non_null(strstr(datagram, "\r\nRecord-Route: <sip:127.0.0.1:"));
    assert_non_null(strstr(datagram, "\r\nExpires: 4294967295\r\n"));
    RUN_UNTIL(udp_got("NOTIFY sip:a@example.invalid "));
    assert_non_null(strstr(datagram, "\r\nRoute: <sip:127.0.0.1:"));
    assert_non_null(strstr(datagram, "\r\nSubscription-State: active;expires=4294967295\r\n"));
    await(&callee, "unsubscribed; ");
    assert_int_equal(sip_stack_subscription_count(stack), 0);
}

static void on_subscription_news(void *owner, const struct sip_message *message)
{
    (void)owner;
    text_addf(&caller.story, "%s; ", message->method);
}

static void a_notify_that_overtakes_the_200_sets_the_route(void **state)
{
    static const struct subscriber_handlers handlers = {.accepted = on_subscription_news,
                                                        .notified = on_subscription_news};
    char *destination = str_format("sip:127.0.0.1:%u", udp_port);
    struct sip_target target = {.uri = "sip:b@example.invalid",
                                .from = "sip:a@example.invalid",
                                .destination = destination};
    struct subscriber_request ask = {"door", 600, content_of("Contact: <sip:a@127.0.0.1>", NULL)};
    char request[sizeof(datagram)];

    (void)state;
    start("udp:127.0.0.1:0");

    struct subscriber *subscriber =
        subscriber_start(stack, &target, &ask, &witness_scope, &handlers, NULL);

    free(destination);
    RUN_UNTIL(udp_got("SUBSCRIBE "));
    memcpy(request, datagram, sizeof(request));

    const char *from = strstr(request, "\r\nFrom:") + strlen("\r\nFrom:");
    const char *call_id = strstr(request, "\r\nCall-ID:") + strlen("\r\n");

    udp_send(str_format("NOTIFY sip:a@127.0.0.1 SIP/2.0\r\n"
                        "Via: SIP/2.0/UDP 127.0.0.1:%u;branch=z9hG4bK1\r\n"
                        "Record-Route: <sip:proxy@127.0.0.1:%u;lr>\r\n"
                        "From: <sip:b@example.invalid>;tag=far\r\nTo:%.*s\r\n%.*s\r\n"
                        "CSeq: 1 NOTIFY\r\nContact: <sip:far@example.invalid>\r\nEvent: door\r\n"
                        "Subscription-State: active\r\nContent-Length: 0\r\n\r\n",
                        udp_port, udp_port, (int)strcspn(from, "\r"), from,
                        (int)strcspn(call_id, "\r"), call_id));
    await(&caller, "NOTIFY; ");
    udp_answer(request, "200 OK", "far", "Expires: 600\r\n");
    await(&caller, "SUBSCRIBE; ");
    subscriber_end(subscriber);
    RUN_UNTIL(udp_got("SUBSCRIBE sip:far@"));
    assert_non_null(strstr(datagram, "\r\nRoute: <sip:proxy@"));
    assert_non_null(strstr(datagram, ";tag=far"));
    assert_non_null(strstr(datagram, "\r\nExpires: 0\r\n"));
}

static void a_peer_without_a_tag_cannot_make_us_send_a_new_request(void **state)
{
    (void)state;
    start("udp:127.0.0.1:0");
    udp_send(str_format("INVITE sip:us@example.invalid SIP/2.0\r\n"
                        "v: SIP/2.0/UDP 127.0.0.1:%u;branch=z9hG4bK1\r\n"
                        "f: <sip:a@example.invalid>\r\nt: <sip:us@example.invalid>\r\n"
                        "i: 1\r\nCSeq: 1 INVITE\r\nm: <sip:a@127.0.0.1:%u>\r\nl: 0\r\n\r\n",
                        udp_port, udp_port));
    RUN_UNTIL(callee.leg);
    leg_respond(callee.leg, 200, NULL);
    leg_send(callee.leg, "MESSAGE", NULL);
    await(&callee, "lost 503; ");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_whole_call_on_udp),
        TEST(a_whole_call_on_tcp),
        TEST(a_cancel_waits_for_the_provisional_response),
        TEST(an_identity_cannot_break_out_of_its_header),
        TEST(a_peer_without_a_tag_cannot_make_us_send_a_new_request),
        TEST(silence_is_a_local_408),
        TEST(odd_forms_are_read_and_an_unacknowledged_200_gets_a_routed_bye),
        TEST(a_missing_prack_fails_the_invite),
        TEST(a_cancel_beats_a_200_that_waits_for_the_prack),
        TEST(the_fork_that_answers_gets_the_dialog),
        TEST(an_answered_invite_still_deals_with_other_forks),
        TEST(a_burst_of_retransmissions_leaves_other_timers_alone),
        TEST(a_notify_follows_the_recorded_route_until_it_times_out),
        TEST(a_notify_that_overtakes_the_200_sets_the_route),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
