/* The introspection socket, with a real reader on a real socket. */
#include "common/mem.h"
#include "common/tests/cmocka_all.h"
#include "server/core/loop.h"
#include "server/introspect/socket.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#define REQUEST(rest) "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":" rest "}\n"

static char *folder;
static struct sockaddr_un address = {.sun_family = AF_UNIX};
static struct introspect *introspect;
static struct text heard, errors;
static bool closed;
static int reader;

static json_t *call_ping(void *owner, struct text *error)
{
    (void)owner;
    (void)error;
    return json_string("pong");
}

static json_t *call_broken(void *owner, struct text *error)
{
    (void)owner;
    text_add(error, "bad \xff");
    return NULL;
}

static const struct rpc_method methods[] = {{"ping", call_ping}, {"broken", call_broken}};
static const struct rpc_service service = {methods, ARRAY_LEN(methods), NULL};

static int connect_reader(void)
{
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);

    assert_int_equal(connect(fd, (struct sockaddr *)&address, sizeof(address)), 0);
    return fd;
}

static int set_up(void **state)
{
    (void)state;
    folder = mkdtemp(str_copy("/tmp/mcptt-socket-XXXXXX"));
    snprintf(address.sun_path, sizeof(address.sun_path), "%s/s", folder);
    events_reset();
    assert_true(loop_open());
    introspect = introspect_open(address.sun_path, &service, &errors);
    reader = connect_reader();
    closed = false;
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    close(reader);
    introspect_close(introspect);
    loop_close();
    text_free(&heard);
    text_free(&errors);

    int left = rmdir(folder);

    free(folder);
    return left;
}

/* Sends the text, and returns all that arrives until the server has nothing more to do. */
static const char *ask(const char *text)
{
    char bytes[65536];

    text_free(&heard);
    if (*text)
        assert_int_equal(send(reader, text, strlen(text), MSG_NOSIGNAL), strlen(text));
    for (bool busy = true; busy;) {
        busy = loop_dispatch();

        ssize_t size = recv(reader, bytes, sizeof(bytes), 0);

        closed = size == 0;
        busy = busy || size > 0;
        text_add_bytes(&heard, bytes, size > 0 ? (size_t)size : 0);
    }
    return text_string(&heard);
}

static void emit(int count)
{
    while (count--)
        event_emit(&(struct event){.scope.role = "test", .kind = "leg", .to = "connected"});
}

static void requests_may_be_split_or_joined(void **state)
{
    (void)state;
    assert_string_equal(ask("{\"jsonrpc\":\"2.0\",\"id\":\"a\","), "");
    assert_string_equal(
        ask("\"method\":\"ping\"}\r\n\n{\"jsonrpc\":\"2.0\",\"method\":\"ping\"}\n" REQUEST(
            "\"ping\"")),
        "{\"jsonrpc\":\"2.0\",\"id\":\"a\",\"result\":\"pong\"}\n"
        "{\"jsonrpc\":\"2.0\",\"id\":1,\"result\":\"pong\"}\n");
}

static void each_fault_has_its_code(void **state)
{
    static const char *const rows[][2] = {
        {"{\xff\n", "-32700"},
        {"[]\n", "-32600"},
        {"{\"id\":1,\"method\":\"ping\"}\n", "-32600"},
        {REQUEST("\"nothing\""), "-32601"},
        {REQUEST("\"ping\",\"params\":[1]"), "-32602"},
        {REQUEST("\"subscribe\",\"params\":{\"since\":-1}"), "-32602"},
        {REQUEST("\"subscribe\",\"params\":{\"snice\":0}"), "-32602"},
        {REQUEST("\"broken\""), "-32000,\"message\":\"bad ?\""},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_LEN(rows); i++)
        assert_non_null(strstr(ask(rows[i][0]), rows[i][1]));
}

static void an_endless_line_is_refused(void **state)
{
    char *line = str_format("%*s", INTROSPECT_MAX_LINE + 1, "x");

    (void)state;
    assert_non_null(strstr(ask(line), "too long"));
    assert_true(closed);
    free(line);
}

static void a_connection_too_many_is_refused(void **state)
{
    int admitted[INTROSPECT_MAX_READERS];

    (void)state;
    for (size_t i = 0; i < ARRAY_LEN(admitted); i++) {
        assert_string_equal(ask(""), "");
        admitted[i] = reader;
        reader = connect_reader();
    }
    assert_non_null(strstr(ask(""), "too many connections"));
    assert_true(closed);
    for (size_t i = 0; i < ARRAY_LEN(admitted); i++)
        close(admitted[i]);
}

static void events_are_replayed_and_then_come_in_order_with_replies(void **state)
{
    (void)state;
    emit(2);
    assert_non_null(
        strstr(ask(REQUEST("\"subscribe\",\"params\":{\"since\":1}")), "\"params\":{\"seq\":2,"));
    assert_null(strstr(heard.data, "\"seq\":1,"));
    emit(1);

    const char *event = strstr(ask(REQUEST("\"ping\"")), "\"seq\":3,");

    assert_true(event && strstr(event, "pong"));
    shutdown(reader, SHUT_WR);
    ask("");
    emit(1);
    assert_non_null(strstr(ask(""), "\"seq\":4,"));
}

static void a_gap_is_an_error(void **state)
{
    (void)state;
    emit(EVENT_BACKLOG + 1);
    assert_non_null(strstr(ask(REQUEST("\"subscribe\",\"params\":{\"since\":0}")), "-32001"));
    assert_non_null(strstr(ask(REQUEST("\"subscribe\",\"params\":{\"since\":1}")), "\"seq\":2,"));
}

static void a_reader_that_stalls_is_dropped_and_others_are_served(void **state)
{
    (void)state;
    ask(REQUEST("\"subscribe\""));
    for (int i = 0; i < 200; i++) {
        emit(1000);
        loop_dispatch();
    }
    ask("");
    assert_true(closed);
    close(reader);
    reader = connect_reader();
    assert_non_null(strstr(ask(REQUEST("\"ping\"")), "pong"));
}

static void only_a_stale_socket_is_replaced(void **state)
{
    int stale = socket(AF_UNIX, SOCK_STREAM, 0);
    struct stat status;

    (void)state;
    assert_null(introspect_open(address.sun_path, &service, &errors));
    assert_non_null(strstr(text_string(&errors), "another program"));
    assert_null(introspect_open(folder, &service, &errors));
    assert_non_null(strstr(text_string(&errors), "not a socket"));
    introspect_close(introspect);
    assert_int_equal(bind(stale, (struct sockaddr *)&address, sizeof(address)), 0);
    close(stale);
    introspect = introspect_open(address.sun_path, &service, &errors);
    assert_non_null(introspect);
    assert_int_equal(stat(address.sun_path, &status), 0);
    assert_int_equal(status.st_mode & 0777, 0600);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(requests_may_be_split_or_joined),
        TEST(each_fault_has_its_code),
        TEST(an_endless_line_is_refused),
        TEST(a_connection_too_many_is_refused),
        TEST(events_are_replayed_and_then_come_in_order_with_replies),
        TEST(a_gap_is_an_error),
        TEST(a_reader_that_stalls_is_dropped_and_others_are_served),
        TEST(only_a_stale_socket_is_replaced),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
