#!/bin/bash
# A temporary group call between two reference servers, each with all roles.
. "$(dirname "$0")/lib.sh"

export PYTHONDONTWRITEBYTECODE=1

# start_system NAME DOMAIN MORE-JSON
start_system() {
    echo '{"format": 1, "tokens": {"algorithm": "HS256", "key-file": "key"}, '"$3}" >"$1.json"
    start_server --config "$1.json" --documents "$1" --domain "$2" --socket "$1.sock"
    mv server.out "$1.out"
    mv server.log "$1.log"
}

clients_have_talked() {
    grep -q '^ready for the release$' output || ! kill -0 "$1" 2>/dev/null
}

test_a_talker_on_either_server_is_heard_on_both() {
    local partner_pid partner_address clients
    python3 "$root/tests/two_systems.py" documents
    start_system partner partner.example.org '"partners": {"example.org": {"mutual-aid": "untrusted"}}'
    partner_pid=$server_pid partner_address=$server_address
    start_system primary example.org '
        "hosts": {"partner.example.org": "sip:non-controlling@partner.example.org"},
        "partners": {"partner.example.org":
            {"mutual-aid": "untrusted", "next-hop": "sip:'"$partner_address"'"}}'

    : >output
    python3 "$root/tests/two_systems.py" call "$server_address" "$partner_address" >output 2>&1 &
    clients=$!
    eventually clients_have_talked "$clients"
    stop_server
    wait "$clients" || fail "$(cat primary.log partner.log output)"
    shows '^the partner has .*"role": "non-controlling".*"state": "active"'
    shows '^sip:u0@example.org was heard by .*sip:u2@partner.example.org sip:u3@partner.example.org$'
    shows '^sip:u2@partner.example.org was heard by sip:u0@example.org .* sip:u3@partner.example.org$'
    shows '^the emergency of sip:u3@partner.example.org reached sip:u0@example.org .* sip:u2@partner'
    shows '^the partner has nothing left$'
    server_pid=$partner_pid stop_server
}

run_tests "$@"
