#!/bin/bash
# What users stored with a release opens whole, and each name that it gave them still works.
. "$(dirname "$0")/lib.sh"

stored_run=(--cases my-cases 'mine.*' prearranged.refused.codec --attach controlling --release 16)

set_up() {
    cp -r "$root"/tests/released/0.1.0/. .
    keep_cases prearranged.refused.codec prearranged.call.basic
}

# keeps_the_verdicts FOLDER: and the findings behind them. A case that stopped at a wrong status
# cannot show that nothing else came, which the release claimed.
keeps_the_verdicts() {
    jq -s 'map([.cases[] | .verdict as $verdict | {id, attach, release, verdict, covers,
        findings: [.findings[] | {clause, outcome}
            | select($verdict == "pass" or . != {clause: "general/nothing-else", outcome: "held"})]}]
        | sort_by(.id))' \
        "$root/tests/released/0.1.0/results/results.json" "$1/results.json" >both.json
    holds both.json '(.[0] | map(.verdict)) == ["pass", "fail", "pass"] and .[0] == .[1]'
}

test_the_profile_the_documents_and_the_own_case_meet_the_configured_server() {
    start_server --config server.json
    jq -n --arg address "$server_address" --arg here "$(own_loopback):5070" \
        '{format: 1, extends: "lab.json", $address, "local-address": $here}' >here.json
    exits 0 "$harness" run --target here.json --cases my-cases mine.call prearranged.call.basic --out out
    holds out/results.json '.totals.pass == 2 and all(.cases[]; .attach == "client")'
    shows '^Subject: mine' out/cases/mine.call.*/messages.log
    shows 'sip:plain@lab\.example' out/cases/mine.call.*/messages.log
    [ -S mcptt.sock ] || fail "the configuration's socket is not there"
    stop_server
}

test_the_configuration_and_the_profile_are_accepted() {
    exits 0 "$server" --config server.json --check
    shows '1 groups, 3 user profiles, 0 warnings'
    exits 0 "$harness" fixtures --target lab.json --out again prearranged.call.basic
    shows '"sip:bob@lab\.example"' again/groups/plain.xml
}

test_the_traces_are_judged_as_before() {
    exits 1 "$harness" judge results --out again
    keeps_the_verdicts again
    shows 'SIP/2\.0 488' again/cases/mine.wrong.*/index.html
    exits 0 "$harness" judge results --baseline results/results.json
}

test_the_results_are_reported() {
    exits 1 "$harness" report results --out again
    keeps_the_verdicts again
    shows 'A busy member does not end the call' again/index.html
    shows '<failure ' again/junit.xml
    shows 'SIP/2\.0 488' again/index.html
}

test_the_results_are_a_baseline_and_name_what_to_rerun() {
    exits 0 "$harness" run "${stored_run[@]}" --baseline results --out new
    holds new/results.json '.totals.pass == 2 and (.baseline | .regressions == 0 and .vanished == []
        and .["new-cases"] == [] and (.["known-failures"] | map(.id)) == ["mine.wrong"])'
    exits 1 "$harness" run --cases my-cases --failed results --out rerun
    holds rerun/results.json '[.cases[].id] == ["mine.wrong"]'
}

test_every_case_id_is_still_there() {
    keep_every_case
    exits 0 "$harness" list --json
    jq -r '"case " + .cases[].id' output >today
    grep '^case ' names.txt >released
    lacks -vxFf today released
}

# use_names <NAMES: writes a user's file that refers to each.
use_names() {
    mkdir -p uses
    jq -Rn '[inputs | split(" ")] as $names
        | def named($kind): $names[] | select(.[0] == $kind)[1];
        {format: 1,
         moves: ([(named("move") | {like: .}), (named("scenario") | {scenario: .})]
            | with_entries(.key |= "mine-\(.)")),
         checks: {mine: [(named("checks") | {like: .}), (named("requirement") | {clause: ., has: {uri: "*"}})]},
         routines: {mine: {steps: [(named("routine") | {do: .}),
            (named("feature") | {play: "calls", by: "alice", when: [.]})]}}}' >uses/names.json
}

test_every_other_name_can_still_be_used() {
    local kind
    use_names <names.txt
    exits 0 "$harness" list --cases uses
    for kind in move scenario checks requirement routine feature; do
        shows "^$kind " names.txt
        echo "$kind never-was" | cat names.txt - | use_names
        exits 2 "$harness" list --cases uses
        shows 'unknown .*"never-was"'
    done
}

# A step after `do` may name the labels of the routine's steps.
test_every_routine_still_gives_its_labels() {
    find "$root/harness/cases" -name '*.json' -exec jq -rsf "$root/tests/labels.jq" {} + >today
    shows '^floor.take granted$' labels.txt
    lacks -vxFf today labels.txt
}

offline the_configuration_and_the_profile_are_accepted the_traces_are_judged_as_before \
    the_results_are_reported every_case_id_is_still_there every_other_name_can_still_be_used \
    every_routine_still_gives_its_labels
run_tests "$@"
