#!/bin/bash
# Media over real sockets, with all roles in one process.
. "$(dirname "$0")/lib.sh"

# configure MEDIA-JSON
configure() {
    echo '{"format": 1, "tokens": {"algorithm": "HS256", "key-file": "key"}, "media": '"$1}" >config
}

# serve_crowd COUNT MEDIA-JSON
serve_crowd() {
    python3 "$root/tests/crowd.py" documents "$1"
    configure "$2"
    start_server --config config --documents documents
}

test_a_thousand_members_hear_the_talker_within_4096_files() {
    ulimit -Sn 1024
    ulimit -Hn 4096
    serve_crowd 1000 '{}'
    exits 0 python3 "$root/tests/crowd.py" call 1000 "$server_address"
    shows '^999 heard the talker$'
    stop_server
}

test_a_thousand_members_are_invited_and_hear_the_caller_within_4096_files() {
    ulimit -Sn 1024
    ulimit -Hn 4096
    python3 -B "$root/tests/callout.py" documents 1000
    configure '{}'
    start_server --config config --documents documents --socket all.sock
    exits 0 python3 -B "$root/tests/callout.py" call 1000 "$server_address"
    shows '^999 heard the talker$'
    stop_server
}

# Two pairs: the first client's relay, and the call.
test_running_out_of_ports_gives_500_with_retry_after() {
    serve_crowd 2 '{"address": "'"$(own_loopback)"'", "ports": [20001, 20004]}'
    exits 1 python3 "$root/tests/crowd.py" call 2 "$server_address"
    shows '^client 1: SIP/2.0 500 .*Retry-After'
    stop_server
}

test_bad_media_settings_are_refused() {
    local media
    python3 "$root/tests/crowd.py" documents 1
    for media in '"ports": [2, 3]' '"ports": [9, 1]' '"ports": [1, 70000]' '"ports": ["1", 9]' \
        '"ports": [1]' '"address": "localhost"' '"address": "0.0.0.0"'; do
        configure "{$media}"
        exits 2 timeout 60 "$server" --listen udp:127.0.0.1:0 --config config
        shows '^config:1.*(ports|address).*expected'
    done
}

run_tests "$@"
