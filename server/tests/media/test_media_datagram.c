#include "common/tests/cmocka_all.h"

/* NOLINTBEGIN(bugprone-suspicious-include): linking would find the fakes first */
#include "server/media/udp/datagram.c"
#include "server/media/udp/ports.c"
/* NOLINTEND(bugprone-suspicious-include) */

#include <poll.h>

static struct endpoint sender;

static void receive_and_close(void *owner, const struct endpoint *from, const uint8_t *bytes,
                              size_t size)
{
    struct datagram_socket **socket = owner;

    assert_int_equal(size, 5);
    assert_memory_equal(bytes, "hello", size);
    sender = *from;
    datagram_close(*socket);
    *socket = NULL;
}

static void a_datagram_arrives_with_its_source(void **state)
{
    struct media_ports ports = {0};
    struct datagram_socket *speech = NULL;
    struct datagram_socket *control = NULL;

    (void)state;
    assert_true(loop_open());
    assert_true(media_ports_open(&ports, "127.0.0.1"));
    const struct endpoint from = endpoint_of("127.0.0.1", ports.speech.number);
    const struct endpoint to = endpoint_of("127.0.0.1", ports.floor.number);

    speech = datagram_open(&ports.speech);
    control = datagram_open(&ports.floor);
    datagram_listen(speech, receive_and_close, (void *)&speech);
    datagram_listen(control, receive_and_close, (void *)&control);
    datagram_send(speech, &to, "hello", 5);
    assert_int_equal(poll(&(struct pollfd){.fd = loop_fd(), .events = POLLIN}, 1, 60000), 1);
    assert_true(loop_dispatch());
    assert_null(control);
    assert_true(endpoint_equals(&sender, &from));
    datagram_close(speech);
    media_ports_close(&ports);
    loop_close();
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_datagram_arrives_with_its_source)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
