#!/bin/bash
# What mcptt-server does when things go wrong around it.
. "$(dirname "$0")/lib.sh"

# mishap NAME [ARGUMENT]
mishap() {
    exits 0 python3 -B "$root/tests/mishaps.py" "$1" "$server" "${@:2}"
}

step_the_wall_clock() {
    gcc -shared -fPIC -o wall_clock.so "$root/tests/wall_clock.c"
    mishap clock_step "$1"
}

test_sigterm_releases_calls_and_subscriptions() {
    mishap sigterm
}

test_reloading_a_broken_document_keeps_the_old_ones() {
    mishap broken_reload
}

test_a_stale_socket_is_replaced() {
    mishap stale_socket
}

test_a_step_forward_of_the_wall_clock_moves_no_timer() {
    step_the_wall_clock 1
}

test_a_step_back_of_the_wall_clock_moves_no_timer() {
    step_the_wall_clock -1
}

test_an_answer_after_the_leg_has_gone_is_acknowledged() {
    mishap late_answer 487
    mishap late_answer 200
}

test_a_notify_too_large_for_udp_goes_by_tcp() {
    mishap large_notify
}

test_mixed_calls_leave_nothing_behind() {
    exits 0 python3 -B "$root/tests/endurance.py" rest "$server" 400 0
}

run_tests "$@"
