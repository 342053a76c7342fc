#include "common/tests/cmocka_all.h"

/* NOLINTNEXTLINE(bugprone-suspicious-include): linking would find the fake first */
#include "server/media/ports.c"

static bool is_taken(uint16_t number)
{
    struct media_port port;

    if (!open_port(&port, "127.0.0.1", number))
        return true;
    close(port.socket);
    return false;
}

static void a_pair_is_bound_with_even_speech_above_floor_control(void **state)
{
    (void)state;
    for (int i = 0; i < 20; i++) {
        struct media_ports ports = {0};

        assert_true(media_ports_open(&ports, "127.0.0.1"));
        assert_int_equal(ports.speech.number % 2, 0);
        assert_int_equal(ports.floor.number, ports.speech.number - 1);
        assert_true(is_taken(ports.speech.number));
        assert_true(is_taken(ports.floor.number));
        media_ports_close(&ports);
    }
}

static void a_name_is_never_resolved(void **state)
{
    struct media_ports ports;

    (void)state;
    assert_false(media_ports_open(&ports, "localhost"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pair_is_bound_with_even_speech_above_floor_control),
        cmocka_unit_test(a_name_is_never_resolved),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
