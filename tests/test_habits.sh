#!/bin/bash
# A server that accepts and does nothing, or refuses whatever it is asked, passes no case about that.
. "$(dirname "$0")/bad_peer.sh"

# A pattern for the whole ids of the cases that may pass, which a test extends for its own habit.
# That a refresh does not restart TNG3 is as true of one that has no effect at all.
exempt='prearranged.release.tng3'

start_habit() {
    : >peer.log
    python3 "$root/tests/habits.py" "$1" "$host" "${@:2}" >peer.log 2>&1 &
    peer_pid=$!
    eventually test -s peer.log
    shows '^ready$' peer.log
}

# passes_none ATTACHMENT HABIT ID-GLOB...: some case meets the habit in its test, and
# none that meets it in its test passes. HABIT is the arguments of habits.py, without the host.
passes_none() {
    local attach=$1 habit
    read -ra habit <<<"$2"
    shift 2
    serve_behind_peer "$attach" "${lanes:-8}"
    amend '.timing.response = 1'
    [ "${habit[0]}" = proxy ] || amend '.["log-on"] = ["register", "settings"]'
    start_habit "${habit[@]}"
    rm -rf out
    "$harness" run --target lab.json --out out "$@" >output 2>&1 || [ $? != 2 ] || fail "$(cat output)"
    stop_peer
    stop_server
    python3 "$root/tests/habits.py" met out >met.json
    holds met.json "length > 0 and (map(select(.verdict == \"pass\").id)
        | map(select(test(\"^($exempt)\$\") | not)) == [])"
    [ "$1" = '*' ] || played 'all(.verdict != "pass")'
}

test_accepting_everything() {
    local cases=(chat.join.session chat.leave prearranged.session-timer.too-small
        pre-established.session.set-up)
    keep_cases "${cases[@]}"
    passes_none client 'server 200' "${cases[@]}"
}

# refusing ANSWER ID-GLOB...: those cases expect just that answer.
refusing() {
    keep_cases "${@:2}"
    passes_none controlling "server $1" "${@:2}"
}

test_refusing_everything_as_not_affiliated() {
    refusing 403/120 prearranged.refused.{not-affiliated,no-accept-contact}
}

test_refusing_every_offer() {
    refusing 488 prearranged.refused.codec chat.join.refused.codec
}

test_abandoning_every_call() {
    refusing 480/112 prearranged.refused.{too-few-affiliated,required-affiliation}
}

test_refusing_every_priority_call() {
    local cases=(prearranged.priority.refused.emergency-{user,header} chat.join.refused.peril-header
        prearranged.priority.peril-group)
    keep_cases "${cases[@]}"
    passes_none client 'proxy 403 priority' "${cases[@]}"
}

test_passing_on_no_alert() {
    keep_cases 'chat.emergency.second-user-without-alert.*'
    serve_behind_peer client
    start_habit proxy no-alerts
    run_lab 3 'chat.emergency.second-user-without-alert.*'
    played 'all(.reason | test("does not pass control.chat-alert"))'
}

test_knowing_no_dialog_at_a_bye() {
    keep_cases prearranged.race.both-leave prearranged.release.stale-dialog
    serve_behind_peer client 4
    amend '.timing.response = 1'
    start_habit proxy 481 BYE
    for id in prearranged.race.both-leave prearranged.release.stale-dialog; do
        run_lab 3 "$id"
        holds out/results.json '.cases[0]["blocked-by"] == "6.3.3.2.4/ok"'
    done
}

extended='.features += ["extended-cast"]'

# broken CLAUSE: the run broke that, and no other.
broken() {
    holds out/results.json "[.cases[].findings[] | select(.outcome == \"broken\").clause] | unique == [\"$1\"]"
}

test_refusing_a_priority_call_that_should_affiliate_its_caller() {
    keep_cases prearranged.limit.places.implicit-caller
    profile_changes=$extended serve_behind_peer client
    amend '.timing.response = 1'
    start_habit proxy 403/120 priority
    run_lab 1 prearranged.limit.places.implicit-caller
    broken 10.1.1.4.2/14c
}

test_naming_another_user_in_each_invitation() {
    keep_cases prearranged.large.fits
    profile_changes=$extended serve_behind_peer client
    start_habit proxy misnames
    run_lab 1 prearranged.large.fits
    broken 10.1.1.4.1.1/member
}

# In the group plain, and without queueing, the reference server denies what should cut in.
test_denying_a_cut_in() {
    keep_cases floor.cut-in
    sed -i 's/"group": "cut-in"/"group": "plain"/; s/mc_queueing;//g' \
        "${harness%/bin/*}"/share/mcptt-harness/harness/cases/{floor/{priority,library},library/moves}.json
    serve client "udp:$host:5062" "$host:5071"
    amend '.timing.response = 1'
    run_lab 3 floor.cut-in
    holds out/results.json '.cases[0]["blocked-by"] == "TS24.380-6.3.4/cut-in"'
}

test_swallowing_requests() {
    local cases=(private.emergency.{upgrade,cancel} prearranged.session-timer.refresh
        priority.peril.second-user alert.message.affiliates pre-established.session.set-up)
    keep_cases "${cases[@]}"
    passes_none client 'proxy 200 re-INVITE MESSAGE REFER' "${cases[@]}"
}

test_swallowing_the_affiliation_that_probes_for_an_alert() {
    keep_cases alert.message.refused.user
    passes_none controlling 'proxy 200 PUBLISH' alert.message.refused.user
}

# in_every_attachment HABIT...
in_every_attachment() {
    local attach habit
    for habit in "$@"; do
        for attach in ${attachments:-controlling client participating non-controlling}; do
            lanes=16 passes_none "$attach" "$habit" '*'
        done
    done
}

soak_accepting_everything_in_every_case() {
    in_every_attachment 'server 200'
}

soak_refusing_everything_in_every_case() {
    in_every_attachment 'server 403/120' 'server 488' 'server 480/112'
}

soak_refusing_priority_calls_in_every_case() {
    # A priority that the server does not know may be refused.
    exempt+='|private.originating.unknown-priority'
    attachments='controlling client participating' in_every_attachment 'proxy 403 priority'
}

soak_swallowing_requests_in_every_case() {
    attachments='controlling client participating' in_every_attachment 'proxy 200 re-INVITE MESSAGE REFER'
    # A regroup of users reaches them whether or not they are affiliated.
    exempt+='|regroup.call.users'
    attachments=controlling in_every_attachment 'proxy 200 PUBLISH'
}

run_tests "$@"
