#!/bin/bash
# make mutants, and the two flags of run that it rests on.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/lib.sh"

set_up() {
    keep_cases 'prearranged.tng1.abandon*' prearranged.call.basic
}

# mutants ARGUMENT...: with the flags that built the programs under test.
mutants() {
    python3 -B "$root/mutants/run.py" --build "$programs" --compile "$(cat "$programs/flags") -O0" \
        --data "${harness%/bin/*}/share/mcptt-harness" \
        --libraries="$(pkg-config --libs sofia-sip-ua libxml-2.0 jansson libcrypto libcurl libsrtp2 jemalloc) -lm" "$@"
}

# own_faults OLD: two faults for one case, of which only the first shows.
own_faults() {
    mkdir -p own/faults
    echo '[]' >own/mechanical.json
    echo '{}' >own/excused.json
    echo '[{"clauses": ["6.3"], "attach": "controlling", "cases": ["prearranged.tng1.abandon"]}]' >own/areas.json
    jq -n --arg old "$1" '{clause: "6.3.3.3", what: "x", file: "server/controlling/group_call/setup.c", old: $old} |
        [. + {name: "no-112", new: "480, WARN_NONE"}, . + {name: "harmless", new: "(480), WARN_112_ABANDONED"}]' \
        >own/faults/mine.json
}

test_every_fault_still_applies() {
    exits 2 mutants no-such-fault
    shows '^no fault is selected$'
}

test_a_fault_that_no_longer_applies_is_an_error() {
    own_faults 'no such text'
    exits 2 mutants --folder own
    shows '^own/faults/mine.json:[0-9]+: no-112 no longer applies'
}

test_a_fault_is_caught_or_survives() {
    own_faults '480, WARN_112_ABANDONED'
    exits 1 mutants --folder own --select '--release 16' --hints hints.json
    shows '^caught +no-112 +prearranged.tng1.abandon '
    shows '^survived: harmless'
    shows '^6\.3\.3\.3 +1 +2 +0 +50%'
    exits 0 mutants --folder own --hints hints.json --exports
    shows '^caught +no-112 +prearranged.tng1.abandon: 6.3.3.3/2a: .*warning is 112'
    shows '^all +1 +1 +0 +100%'
}

test_an_excuse_shows_a_fault_to_be_legal_or_invisible() {
    own_faults '480, WARN_112_ABANDONED'
    printf '{\n"harmless": "Not known to be wrong"}' >own/excused.json
    exits 2 mutants --folder own
    shows '^own/excused.json:2: a reason starts with '
}

test_an_excused_fault_must_not_be_caught() {
    own_faults '480, WARN_112_ABANDONED'
    echo '{"no-112": "Legal: x"}' >own/excused.json
    exits 1 mutants --folder own --select '--release 16' --hints hints.json no-112
    shows '^disputed: no-112'
}

test_a_noted_fault_must_give_its_note_and_counts_as_missed() {
    own_faults '480, WARN_112_ABANDONED'
    sed -i 's/WARN_NONE/WARN_112_MEMBER_REFUSED/; s/no-112/other-phrase/' own/faults/mine.json
    jq -n '"Noted: prearranged.tng1.abandons.most-answered sees it" | {"other-phrase": ., harmless: .}' >own/excused.json
    exits 0 mutants --folder own --select '--release 16' --hints hints.json other-phrase
    shows '^noted: other-phrase'
    shows '^all +0 +1 +0 +0%'
    exits 1 mutants --folder own --select '--release 16' --hints hints.json harmless
    shows '^survived +harmless +prearranged.tng1.abandons.most-answered gives no note'
}

test_a_fault_does_not_survive_cases_that_never_ran() {
    own_faults '480, WARN_112_ABANDONED'
    mkdir cases
    echo '{' >cases/broken.json
    exits 2 mutants --folder own --select "--cases $PWD/cases" harmless
    shows '^error: harmless'
    shows 'broken.json:[0-9]+'
}

test_a_hinted_case_without_a_verdict_leaves_a_fault_undecided() {
    own_faults '480, WARN_112_ABANDONED'
    echo '[{"clauses": [""], "attach": "controlling", "cases": ["prearranged.tng1.abandon-crossing", "prearranged.call.basic"]}]' \
        >own/areas.json
    jq '[.[0] | .new = "500, WARN_NONE"]' own/faults/mine.json >changed
    mv changed own/faults/mine.json
    echo '{"no-112": ["prearranged.tng1.abandon-crossing"]}' >own/hints.json
    exits 1 mutants --folder own --select '--release 16' --hints hints.json
    shows '^undecided +no-112 +inconclusive: prearranged.tng1.abandon-crossing'
}

test_a_release_without_cases_leaves_no_fault_undecided() {
    own_faults '480, WARN_112_ABANDONED'
    keep_cases pre-established.location.withheld
    echo '[{"clauses": [""], "cases": ["pre-established.location.withheld"]}]' >own/areas.json
    exits 1 mutants --folder own --hints hints.json harmless
    shows '^survived: harmless'
}

test_a_suite_takes_the_place_of_the_area() {
    own_faults '480, WARN_112_ABANDONED'
    echo '[{"clauses": [""], "cases": ["prearranged.call.basic"]}]' >own/areas.json
    exits 0 mutants --folder own --suite core --every 2 --hints hints.json \
        --select '--release 16 --attach controlling --warning 112'
    shows '^caught +no-112 +prearranged.tng1.abandon'
    lacks harmless output
}

# A case that only the socket can fail, and two that the wire fails.
write_cases() {
    mkdir cases
    jq -n '{id: "mine", title: "t", attach: "controlling", group: "plain", steps: [
            {play: "calls", by: "alice", with: {sdp: {codec: "PCMU/8000"}}},
            {expect: "${status}", to: "alice", clause: "10.1.1.4.2/2"},
            {state: {"affiliation.alice": null}, clause: "10.1.1.4.2/2"}],
        each: [{id: "state", vars: {status: 488}}, {id: "wire-1", vars: {status: 486}}, {id: "wire-2", vars: {status: 486}}]} |
        {format: 1, cases: [.]}' >cases/mine.json
}

test_wire_only_ignores_the_socket() {
    write_cases
    exits 1 "$harness" run mine.state --cases cases
    exits 0 "$harness" run mine.state --cases cases --wire-only --out out
    holds out/results.json '.selections[0]["wire-only"] and (.cases[0].rerun | endswith("--wire-only"))'
    holds out/cases/mine.state.controlling.release-16/trace.json 'all(.trace.entries[]; .kind != "event")'
}

test_fail_fast_starts_nothing_after_a_failure() {
    write_cases
    exits 1 "$harness" run 'mine.wire-*' --cases cases --jobs 1 --repeat 3 --fail-fast --out out
    holds out/results.json '.totals.fail == 1 and .totals["not-run"] == 1 and (.complete | not)'
}

offline every_fault_still_applies a_fault_that_no_longer_applies_is_an_error \
    an_excuse_shows_a_fault_to_be_legal_or_invisible
run_tests "$@"
