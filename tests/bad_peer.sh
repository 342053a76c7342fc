# Shared by the tests that put bad_peer.py in the server's place, or in front of it.
. "$(dirname "${BASH_SOURCE[0]}")/transports.sh"

# start_peer ARGUMENT...: sets peer_pid.
start_peer() {
    : >peer.log
    python3 "$root/tests/bad_peer.py" "$@" >peer.log 2>&1 &
    peer_pid=$!
    eventually test -s peer.log
    shows '^ready$' peer.log
}

stop_peer() {
    kill "$peer_pid" || fail "$(cat peer.log)"
    wait "$peer_pid" || true
}

# serve_behind_peer ATTACHMENT [LANES]: the peer is to be started as a proxy.
serve_behind_peer() {
    serve "$1" "udp:$host:5062" "$host:5071" "${2:-1}"
    amend '.address = "\($host):5061" | .["local-address"] = $local_address'
}

# run_lab STATUS ARGUMENT...
run_lab() {
    local status=$1
    shift
    rm -rf out
    exits "$status" "$harness" run --target lab.json --out out "$@"
}

# played JQ-CONDITION: holds for the list of the cases that apply.
played() {
    jq '[.cases[] | select(.verdict != "not-applicable")
        | {id, verdict, reason, deviations: [.findings[]
            | select(.outcome == "broken" or .outcome == "note") | {outcome, expected, arrived}]}]' \
        out/results.json >played.json
    holds played.json "length > 0 and ($1)"
}
