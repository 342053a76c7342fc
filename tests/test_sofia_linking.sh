#!/bin/bash
# The server's guards against sofia-sip hold however that library was linked. The unit tests meet the
# system's; here they meet one whose calls to its own functions are bound for good, as on Ubuntu.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/lib.sh"

# relink [LINKER-ARGUMENT...]: later commands use the new library.
relink() {
    local name=libsofia-sip-ua.so.0
    gcc -shared -o "$name" -Wl,-soname,"$name" -Wl,-Bsymbolic-functions "$@" -Wl,--whole-archive \
        "$(pkg-config --variable=libdir sofia-sip-ua)/libsofia-sip-ua.a" -Wl,--no-whole-archive \
        -lssl -lcrypto -lpthread
    export LD_LIBRARY_PATH=$PWD
    exits 0 ldd "$server"
    shows "$PWD/$name"
}

test_each_guard_holds_with_symbolic_functions() {
    local unit
    relink
    for unit in sofia_guards lingering wire stream_wait; do
        exits 0 "$programs/server/tests/sip/test_$unit"
    done
    start_server --documents "$root/fixtures"
    stop_server
}

# refuses_with PATTERN
refuses_with() {
    exits 2 timeout 60 "$server" --listen udp:127.0.0.1:0 --documents "$root/fixtures"
    shows "$1"
}

test_the_server_does_not_start_if_a_guard_is_bypassed() {
    local function call
    for function in ioctl epoll_wait epoll_ctl; do
        # A function of the library's own goes straight to the kernel.
        [ "$function" = epoll_wait ] && call=epoll_pwait || call=$function
        gcc -fPIC -c -o bypass.o -x c - <<END
#include <sys/syscall.h>
long syscall(long, ...);
int $function(int a, long b, long c, long d) { return syscall(SYS_$call, a, b, c, d, 0L, 0L); }
END
        relink bypass.o
        refuses_with "bypasses the server's epoll_ctl, epoll_wait or ioctl"
    done
    echo '{ local: _su_time; };' >hidden.map
    relink -Wl,--version-script=hidden.map
    refuses_with 'no hook for its clock'
}

run_tests "$@"
