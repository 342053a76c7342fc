#include "common/tests/cmocka_all.h"

#include "server/media/udp/port_pool.h"
#include "server/tests/support/fake_clock.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/resource.h>

/* NOLINTBEGIN(bugprone-suspicious-include): linking would find the fakes first */
#include "server/media/udp/datagram.c"
#include "server/media/udp/ports.c"
/* NOLINTEND(bugprone-suspicious-include) */

#define TEST(name) cmocka_unit_test_setup_teardown(name, open_pool, close_pool)

enum {
    REST_MS = PORT_POOL_REST_US / 1000,
    IDLE_MS = PORT_POOL_IDLE_US / 1000,
    MARK = 1,
    DESCRIPTORS = 60,
    ROOM = DESCRIPTORS / 3 / 2 /* in pairs */
};

static int open_pool(void **state)
{
    struct rlimit files;

    (void)state;
    getrlimit(RLIMIT_NOFILE, &files);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){DESCRIPTORS, files.rlim_max});
    port_pool_open();
    setrlimit(RLIMIT_NOFILE, &files);
    return !loop_open();
}

static int close_pool(void **state)
{
    (void)state;
    port_pool_close();
    loop_close();
    return 0;
}

/* A new socket may get an old one's number and port, but not its mark. */
static bool is_marked(int socket)
{
    int value = 0;
    socklen_t size = sizeof(value);

    return getsockopt(socket, SOL_SOCKET, SO_BROADCAST, &value, &size) == 0 && value == MARK;
}

static struct port_pair take(void)
{
    struct port_pair pair = {0};

    assert_true(port_pool_take(&pair, "127.0.0.1"));
    return pair;
}

static struct media_ports end_call(struct port_pair pair)
{
    setsockopt(pair.ports.speech.socket, SOL_SOCKET, SO_BROADCAST, &(int){MARK}, sizeof(int));
    port_pool_give_back(&pair);
    return pair.ports;
}

static struct media_ports ended_call(void)
{
    return end_call(take());
}

/* It leaves the pool empty. */
static bool next_call_has_old_ports(void)
{
    struct port_pair pair = take();
    const bool is_old = is_marked(pair.ports.speech.socket);

    port_pool_give_back(&pair);
    fake_clock_advance(IDLE_MS);
    port_pool_close_idle();
    return is_old;
}

static void a_pair_serves_again_once_it_has_rested(void **state)
{
    (void)state;
    ended_call();
    fake_clock_advance(REST_MS - 1);
    assert_false(next_call_has_old_ports());
    ended_call();
    fake_clock_advance(REST_MS);
    assert_true(next_call_has_old_ports());
}

static void a_late_packet_at_either_port_retires_the_pair(void **state)
{
    (void)state;
    for (int i = 0; i < 4; i++) {
        const struct media_ports ports = ended_call();
        const struct media_port *port = i % 2 ? &ports.floor : &ports.speech;
        const union address to = {.v4 = {.sin_family = AF_INET,
                                         .sin_port = htons(port->number),
                                         .sin_addr.s_addr = htonl(INADDR_LOOPBACK)}};

        assert_int_equal(sendto(port->socket, "x", 1, 0, &to.any, sizeof(to.v4)), 1);
        assert_int_equal(poll(&(struct pollfd){.fd = port->socket, .events = POLLIN}, 1, 20000), 1);
        if (i / 2) /* else the loop has not come to it */
            assert_true(loop_dispatch());
        fake_clock_advance(REST_MS);
        assert_false(next_call_has_old_ports());
    }
}

static void an_idle_pair_is_closed(void **state)
{
    const struct media_ports ports = ended_call();

    (void)state;
    fake_clock_advance(IDLE_MS - 1);
    port_pool_close_idle();
    assert_true(is_marked(ports.speech.socket));
    fake_clock_advance(1);
    port_pool_close_idle();
    assert_int_equal(fcntl(ports.speech.socket, F_GETFD), -1);
    assert_int_equal(fcntl(ports.floor.socket, F_GETFD), -1);
}

static void resting_pairs_give_way_to_calls(void **state)
{
    const struct media_ports oldest = ended_call();
    struct port_pair calls[ROOM + 1];

    (void)state;
    for (size_t i = 0; i < ARRAY_LEN(calls); i++) {
        assert_int_equal(is_marked(oldest.speech.socket), i < ROOM);
        calls[i] = take();
    }
    for (size_t i = 0; i < ARRAY_LEN(calls); i++)
        assert_int_equal(is_marked(end_call(calls[i]).speech.socket), i > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_pair_serves_again_once_it_has_rested),
        TEST(a_late_packet_at_either_port_retires_the_pair),
        TEST(an_idle_pair_is_closed),
        TEST(resting_pairs_give_way_to_calls),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
