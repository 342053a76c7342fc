# Shared by the system tests. A test is a function named test_*; run_tests runs each in a fresh
# folder, which is its working directory and holds its TMPDIR.
set -u

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
programs=$(cd "$root" && cd "${BUILD:-build}" && pwd) || exit 2
harness=$programs/mcptt-harness
server=$programs/mcptt-server

fail() {
    echo "$*"
    exit 1
}

# exits STATUS COMMAND...: runs the command, with all its output in the file "output".
exits() {
    local wanted=$1 status=0
    shift
    "$@" >output 2>&1 || status=$?
    [ "$status" = "$wanted" ] || fail "$(cat output)"$'\n'"$*: exit status $status, not $wanted"
}

# shows PATTERN [FILE]
shows() {
    grep -qE -- "$1" "${2:-output}" || fail "$(cat "${2:-output}")"$'\n'"no line matches: $1"
}

# holds FILE JQ-CONDITION
holds() {
    jq -e "$2" "$1" >/dev/null || fail "$(head -c 3000 "$1")"$'\n'"$1 does not hold: $2"
}

# has_no_token PATH...: a JWT starts with the encoding of {", which a capture's checksums can spell.
has_no_token() {
    ! grep -rlE 'eyJ[[:alnum:]_-]{12}' "$@" || fail "a token is in the files above"
}

# eventually COMMAND...: waits until the command succeeds, for at most a minute.
eventually() {
    local deadline=$((SECONDS + 60))
    until "$@"; do
        [ "$SECONDS" -lt "$deadline" ] || fail "never came true: $*"
        sleep 0.02
    done
}

# start_server ARGUMENT...: sets server_pid and server_address. It listens on $listener, if set.
start_server() {
    : >server.out
    "$server" --listen "${listener:-udp:127.0.0.1:0}" "$@" >server.out 2>server.log &
    server_pid=$!
    eventually server_has_settled
    shows '^ready$' server.out
    server_address=$(sed -n 's/^listening on [a-z]*://p' server.out | head -1)
}

server_has_settled() {
    grep -q '^ready$' server.out || ! kill -0 "$server_pid" 2>/dev/null
}

stop_server() {
    kill "$server_pid"
    wait "$server_pid" || fail "$(cat server.log)"$'\n'"the server did not exit with 0"
}

# has_ended PID: a zombie has.
has_ended() {
    ! grep -qs '^State:.[^Z]' "/proc/$1/status"
}

# A loopback address that no other running test has, so that a fixed port on it is free.
own_loopback() {
    echo "127.$((64 + ($$ >> 16))).$((($$ >> 8) & 255)).$(($$ & 255))"
}

end_jobs() {
    local job
    for job in $(jobs -p); do
        kill "$job" 2>/dev/null || true
    done
    wait
}

# run_tests [NAME...]: by default, all.
run_tests() {
    local names name folder status failed=0
    names=${*:-$(declare -F | sed -n 's/^declare -f test_//p')}
    for name in $names; do
        folder=$(mktemp -d) || exit 2
        (
            set -e
            trap end_jobs EXIT
            cd "$folder"
            mkdir tmp
            export TMPDIR=$folder/tmp
            "test_$name"
        )
        status=$?
        rm -rf "$folder"
        if [ "$status" = 0 ]; then echo "ok $name"; else echo "FAILED $name" && failed=1; fi
    done
    exit "$failed"
}
