/* Timers, events, the log, settings and header values. */
#include "common/mem.h"
#include "common/tests/cmocka_all.h"
#include "server/core/clock.h"
#include "server/core/log.h"
#include "server/core/timer.h"
#include "server/options.h"
#include "server/tests/sip/leg_fixture.h"
#include "server/tests/support/fake_clock.h"

#include <fcntl.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TEST(name) cmocka_unit_test(name)

struct alarm {
    struct timer timer;
    uint64_t expected_us;
    uint64_t fired_us;
};

static void on_alarm(void *owner)
{
    struct alarm *alarm = owner;

    alarm->fired_us = clock_now_us();
}

static void timers_fire_on_time_whatever_is_stopped_or_restarted(void **state)
{
    static struct alarm alarms[500];
    uint32_t seed = 1;

    (void)state;
    for (size_t i = 0; i < ARRAY_LEN(alarms); i++)
        timer_init(&alarms[i].timer, "t", NULL, on_alarm, &alarms[i]);
    for (int step = 0; step < 3000; step++) {
        seed = seed * 1664525 + 1013904223;

        struct alarm *alarm = &alarms[(seed >> 8) % ARRAY_LEN(alarms)];
        uint64_t ms = seed >> 22;

        alarm->expected_us = step % 3 ? clock_now_us() + ms * 1000 : 0;
        if (alarm->expected_us)
            timer_start(&alarm->timer, ms);
        else
            timer_stop(&alarm->timer);
    }
    fake_clock_advance(1024);
    for (size_t i = 0; i < ARRAY_LEN(alarms); i++)
        assert_int_equal(alarms[i].fired_us, alarms[i].expected_us);
    assert_int_equal(timers_count(), 0);
}

static void a_timer_tells_of_each_change(void **state)
{
    static const char *const expected[] = {"running", "stopped", "running", "expired"};
    struct alarm alarm = {0};

    (void)state;
    events_reset();
    timer_init(&alarm.timer, "TNG1", &witness_scope, on_alarm, &alarm);
    timer_start(&alarm.timer, TIMER_INFINITE);
    fake_clock_advance(1000000000);
    timer_start(&alarm.timer, 5);
    fake_clock_advance(5);
    timer_stop(&alarm.timer);
    assert_int_equal(event_last_seq(), ARRAY_LEN(expected));
    for (size_t i = 0; i < ARRAY_LEN(expected); i++)
        assert_string_equal(event_find(i + 1)->to, expected[i]);
}

static void a_peers_text_forges_neither_json_nor_a_log_line(void **state)
{
    struct text text = {0};

    (void)state;
    event_emit(&(struct event){.scope.user = "a\"\\\n\xc3\xa9\xff", .kind = "k", .to = "t"});
    event_add_json(&text, event_find(event_last_seq()));

    json_t *event = json_loads(text.data, 0, NULL);

    assert_non_null(event);
    assert_string_equal(json_string_value(json_object_get(event, "user")),
                        "a\"\\\n\xc3\xa9\xc3\xbf");
    json_decref(event);
    event_add_text(&text, event_find(event_last_seq()));
    assert_ptr_equal(strchr(text.data, '\n'), text.data + text.length - 1);
    text_free(&text);
}

static void a_log_line_has_every_field_and_its_escapes(void **state)
{
    const struct event whole = {
        .seq = 12,
        .time_ms = 3007,
        .kind = "k",
        .name = "n",
        .from = "f",
        .to = "t",
        .clause = "6.3",
        .scope = {.role = "r", .group = "g", .user = "u", .session = 10, .leg = UINT32_MAX}};
    struct text text = {0};

    (void)state;
    event_add_text(&text, &whole);
    event_add_text(&text, &(struct event){.kind = "k", .to = "\xc3\xa9\x7f"});
    assert_string_equal(
        text.data, "3.007 #12 r k n f -> t group=g user=u session=10 leg=4294967295 clause=6.3\n"
                   "0.000 #0 k \xc3\xa9\\u007f\n");
    text_free(&text);
}

static void a_stalled_log_loses_lines_and_says_so(void **state)
{
    struct text seen = {0};
    char bytes[65536];
    int ends[2];

    (void)state;
    assert_int_equal(pipe(ends), 0);
    log_open(ends[1]);
    for (int i = 0; i < 100000; i++)
        event_emit(&(struct event){.scope = witness_scope, .kind = "leg", .to = "connected"});
    while (!strstr(text_string(&seen) + (seen.length > 200 ? seen.length - 200 : 0), "missing")) {
        log_flush();

        ssize_t size = read(ends[0], bytes, sizeof(bytes));

        assert_true(size > 0);
        text_add_bytes(&seen, bytes, (size_t)size);
    }
    assert_in_range(seen.length, 4 << 20, 5 << 20);
    log_close();
    close(ends[0]);
    close(ends[1]);
    text_free(&seen);
}

/* The second of two lines waits for company, if lines are made. */
static bool holds_a_line_for(const char *device)
{
    const int fd = open(device, O_WRONLY | O_CLOEXEC);
    uint64_t due_us = 0;

    log_open(fd);
    for (int i = 0; i < 2; i++) {
        event_emit(&(struct event){.kind = "leg", .to = "connected"});
        due_us = log_flush_batch();
    }
    log_close();
    close(fd);
    return due_us != UINT64_MAX;
}

static void no_line_is_made_for_the_null_device(void **state)
{
    (void)state;
    assert_true(holds_a_line_for("/dev/zero"));
    assert_false(holds_a_line_for("/dev/null"));
}

/* Parses a configuration file and one flag. Returns the errors, which the caller frees. */
static char *configure(struct settings *settings, const char *config, const char *flag)
{
    char path[] = "/tmp/mcptt-config-XXXXXX";
    int fd = mkstemp(path);
    char *argv[] = {str_copy("mcptt-server"), str_copy(flag), str_format("--config=%s", path),
                    NULL};
    struct text errors = {0};

    assert_int_equal(write(fd, config, strlen(config)), strlen(config));
    close(fd);
    settings_init(settings);

    enum command command = options_parse(settings, 3, argv, &errors);

    unlink(path);
    assert_int_equal(command, errors.length ? COMMAND_INVALID : COMMAND_SERVE);
    for (size_t i = 0; i < ARRAY_LEN(argv); i++)
        free(argv[i]);
    return text_take(&errors);
}

static void flags_override_the_file(void **state)
{
    struct settings settings;
    char *errors = configure(&settings,
                             "{\"format\":1, \"listen\":[\"udp:127.0.0.1:1\"], \"release\":13,"
                             "\"documents\":\"here\", \"roles\":[\"controlling\"],"
                             "\"policy\":{\"media-buffering\":false}, \"timers\":{\"t1-ms\":100}}",
                             "--listen=tcp:[::1]:0");

    (void)state;
    assert_string_equal(errors, "");
    assert_int_equal(settings.listen.count, 1);
    assert_string_equal(settings.listen.items[0], "tcp:[::1]:0");
    assert_string_equal(settings.documents, "/tmp/here");
    assert_int_equal(settings.release, 13);
    assert_int_equal(settings.roles, ROLE_CONTROLLING);
    assert_false(settings.policy.media_buffering);
    assert_true(settings.policy.invite_replacement);
    assert_int_equal(settings.timers.t1x64_ms, 6400);
    free(errors);
    settings_free(&settings);
}

static void each_bad_setting_is_named(void **state)
{
    static const char good[] = "{\"format\":1}";
    static const char *const rows[][3] = {
        {"{\"format\":1,\n\"domian\":\"x\"}", "--release=16", ":2: "},
        {"{\"format\":1,\"timers\":{\n\n\"t1-ms\":-1}}", "--release=16", ":3: t1-ms"},
        {"{\"format\":1,\"timers\":{\"session-expires-s\":5}}", "--release=16", "is below"},
        {"{\"format\":1,\"roles\":[]}", "--release=16", "one or more"},
        {good, "--release=15", "13 or 16"},
        {good, "--listen=udp:localhost:5060", "numeric"},
        {good, "--listen=udp:127.0.0.1:65536", "port"},
        {good, "--listen=udp:0.0.0.0:5060", "one address"},
        {good, "--next-hop=sip:example.org", "numeric"},
        {good, "--domain=a b", "host name"},
        {good, "--check", "needs --documents"},
        {good, "--bogus", "unknown option --bogus"},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_LEN(rows); i++) {
        struct settings settings;
        char *errors = configure(&settings, rows[i][0], rows[i][1]);

        if (!strstr(errors, rows[i][2]))
            fail_msg("wanted \"%s\" in \"%s\"", rows[i][2], errors);
        free(errors);
        settings_free(&settings);
    }
}

static void assert_taken(char *string, const char *expected)
{
    assert_non_null(string);
    assert_string_equal(string, expected);
    free(string);
}

static void separators_inside_quotes_and_brackets_do_not_count(void **state)
{
    const struct sip_message *message =
        content_of("m: \"a,<;\\\"\" <sip:b,c@d;isfocus>;q = \"x;y\";off=\"FALSE\", <sip:e>;flag\n"
                   "Expires: 4294967295\nMin-SE: 4294967296\nSupported: timers",
                   NULL);
    uint32_t number;

    (void)state;
    assert_taken(sip_get_uri(message, "contact"), "sip:b,c@d;isfocus");
    assert_taken(sip_get_param(message, "Contact", "q"), "x;y");
    assert_taken(sip_uri_user("SIP:a%62c:secret@host"), "abc");
    assert_true(sip_has_feature_tag(message, "Contact", "flag", NULL));
    assert_false(sip_has_feature_tag(message, "Contact", "isfocus", NULL));
    assert_false(sip_has_feature_tag(message, "Contact", "off", NULL));
    assert_false(sip_has_token(message, "Supported", "timer"));
    assert_true(sip_get_number(message, "Expires", &number) && number == UINT32_MAX);
    assert_false(sip_get_number(message, "Min-SE", &number));
}

static void text_stays_inside_its_header(void **state)
{
    struct sip_message message = {0};
    struct vec texts = {0};

    (void)state;
    sip_add_warning(&message, "host", "1\", \\\r\nTo: x");
    sip_warnings(&message, &texts);
    assert_int_equal(texts.count, 1);
    assert_string_equal(texts.items[0], "1\", \\  To: x");
    vec_free(&texts, free);
    sip_message_free(&message);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(timers_fire_on_time_whatever_is_stopped_or_restarted),
        TEST(a_timer_tells_of_each_change),
        TEST(a_peers_text_forges_neither_json_nor_a_log_line),
        TEST(a_log_line_has_every_field_and_its_escapes),
        TEST(a_stalled_log_loses_lines_and_says_so),
        TEST(no_line_is_made_for_the_null_device),
        TEST(flags_override_the_file),
        TEST(each_bad_setting_is_named),
        TEST(separators_inside_quotes_and_brackets_do_not_count),
        TEST(text_stays_inside_its_header),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
