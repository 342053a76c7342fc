"""Breaks a copy of the server, one fault at a time, and counts what the catalogue catches."""
import argparse
import fnmatch
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterator

from faults import HERE, ROOT, BadFault, Fault, all_faults, is_noted, load, load_excuses

RUN_LIMIT_S = 1800  # only turns a hang into an error
NEIGHBOURS = 20  # so many cases that caught other faults of a file are tried early
RELEASES = ("16", "13")
REPLAYS = 5  # so many cases of a run that did not pass are played again alone


@dataclass(frozen=True)
class Outcome:
    fault: Fault
    # caught, noted, survived, undecided (a case had no verdict, and none failed), error, left-out
    verdict: str
    detail: str
    rerun: list[str]  # the arguments that choose the case which caught it


def harness(kit: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([kit / "bin/mcptt-harness", *arguments], capture_output=True, text=True,
                          errors="replace", timeout=RUN_LIMIT_S, check=False)


class Bench:
    """Builds and tries mutants. Each gets a kit of its own."""

    def __init__(self, options: argparse.Namespace, faults: list[Fault]) -> None:
        self.options = options
        self.faults = faults
        self.excuses = load_excuses(options.folder / "excused.json", faults)
        self.listings: dict[tuple[str, ...], tuple[list[str], str]] = {}
        self.areas: list[dict[str, Any]] = load(options.folder / "areas.json")
        kind = f"-{options.suite}" if options.suite else ""
        self.hints_file: Path = options.hints or options.build / f"mutants-hints{kind}.json"
        self.hints: dict[str, list[str]] = {}
        for file in (options.folder / f"hints{kind}.json", self.hints_file):
            self.hints.update(load(file) if file.exists() else {})

    def remember(self, outcome: Outcome) -> None:
        self.hints[outcome.fault.name] = outcome.rerun
        lines = [f"  {json.dumps(name)}: {json.dumps(rerun)}"
                 for name, rerun in sorted(self.hints.items())]
        self.hints_file.write_text("{\n" + ",\n".join(lines) + "\n}\n")

    def area(self, fault: Fault) -> tuple[list[str], list[str]]:
        """The globs of the cases to try, and the flags that go with them."""
        extra = shlex.split(self.options.select)
        if self.options.suite:
            return [], ["--suite", self.options.suite, *extra]
        for area in self.areas:
            if fault.clause.startswith(tuple(area["clauses"])) and fault.file.startswith(
                    area.get("folder", "")):
                attach = ["--attach", area["attach"]] if "attach" in area else []
                return area["cases"], attach + extra
        raise BadFault(f"{self.options.folder}/areas.json: no area holds {fault.clause}")

    def listed(self, kit: Path, *selection: str) -> tuple[list[str], str]:
        """The ids of those cases, and the harness's complaint if there are none."""
        if selection not in self.listings:
            done = harness(kit, "list", "--json", *selection)
            cases = [] if done.returncode else json.loads(done.stdout)["cases"]
            # list also names the cases that need the other release, which run leaves out.
            chosen = re.search(r"--release[ =](\d+)", " ".join(selection))
            barred = {f"release-{release}" for release in RELEASES
                      if chosen and release != chosen[1]}
            ids = [case["id"] for case in cases if barred.isdisjoint(case["needs"])]
            self.listings[selection] = ids, done.stderr.strip()[-300:]
        return self.listings[selection]

    def build(self, fault: Fault, kit: Path) -> str:
        """Returns the compiler's complaint, if any. The mutant hides its twin in the archive."""
        build = self.options.build
        (kit / "bin").mkdir()
        (kit / "share").mkdir()
        (kit / "share/mcptt-harness").symlink_to(self.options.data.resolve())
        shutil.copy(build / "mcptt-harness", kit / "bin")
        (kit / "bin/mcptt-sakke").symlink_to((build / "mcptt-sakke").resolve())
        (kit / "mutant.c").write_text(fault.source)
        main = [] if fault.file == "server/main.c" else [build / "obj/server/main.o"]
        done = subprocess.run(
            [*shlex.split(self.options.compile), "-w", "-Werror=implicit-function-declaration",
             "-o", kit / "bin/mcptt-server", kit / "mutant.c", *main, build / "libserver.a",
             build / "libcommon.a", *shlex.split(self.options.libraries)],
            cwd=ROOT, capture_output=True, text=True, check=False)
        return (done.stderr or "the compiler failed") if done.returncode else ""

    def play(self, kit: Path, selection: list[str]) -> list[tuple[str, str, list[str]]]:
        """For each case that did not pass: its verdict, its name, and what chooses it."""
        done = harness(kit, "run", "--wire-only", "--fail-fast", *selection)
        lines = re.findall(r"^(fail|inconclusive|error) +((\S+) \[(\S+), Release (\d+)\])",
                           done.stdout, re.M)
        if done.returncode and not lines:
            return [("error", (done.stdout + done.stderr).strip()[-300:], [])]
        if "was ended by signal" in done.stderr:  # which the harness reports as the run's error
            lines = [("fail", f"{name}: the server crashed", *rest) for _, name, *rest in lines]
        return [(verdict, name, [case, "--attach", attach, "--release", release])
                for verdict, name, case, attach, release in lines]

    def play_alone(self, kit: Path, rerun: list[str]) -> list[tuple[str, str, list[str]]]:
        """On a busy machine the harness may stand still, and then says error in place of fail."""
        for _ in range(3):
            wrong = self.play(kit, rerun)
            if not any(verdict == "error" for verdict, _, _ in wrong):
                break
        return wrong

    def rounds(self, fault: Fault, kit: Path) -> Iterator[list[str]]:
        """Divides the area's cases into runs, the likeliest to catch the fault first."""
        globs, flags = self.area(fault)
        hint = self.hints.get(fault.name, [])
        catches = Counter(self.hints[other.name][0] for other in self.faults
                          if other.file == fault.file and other.name in self.hints)
        # Unless a release is given, the harness plays most cases under 16 only.
        scopes = [flags] if any(flag.startswith("--release") for flag in flags) else [
            [*flags, "--release", release] for release in RELEASES]
        played: set[tuple[str, ...]] = set()
        stages: list[tuple[list[str] | None, list[str]]] = [
            (hint[:1], []), ([case for case, _ in catches.most_common(NEIGHBOURS)], []),
            (None, ["--clause", fault.clause_number]), (None, [])]
        for ids, clause in stages:
            for scope in scopes:
                cases = [case for case in self.listed(kit, *globs, *scope, *clause)[0]
                         if (ids is None or case in ids) and (case, *scope) not in played]
                played.update((case, *scope) for case in cases)
                if cases:
                    yield cases + scope

    def attempt_cases(self, fault: Fault, kit: Path) -> Outcome:
        """Only what a case says when it is played alone counts."""
        globs, flags = self.area(fault)
        cases, complaint = self.listed(kit, *globs, *flags)
        if not cases:
            return Outcome(fault, "error", f"no case can be run:\n{complaint}", [])
        unclear = ""
        for selection in self.rounds(fault, kit):
            for _ in range(3):
                wrong = self.play(kit, selection)
                for _, _, rerun in sorted(wrong, key=lambda case: case[0] != "fail")[:REPLAYS]:
                    for verdict, name, _ in self.play_alone(kit, rerun) if rerun else wrong:
                        if verdict == "fail":
                            return Outcome(fault, "caught", name, rerun)
                        unclear = unclear or f"{verdict}: {name}"
                # A failure that does not recur has cut its run short.
                if not any(verdict == "fail" for verdict, _, _ in wrong):
                    break
            else:
                unclear = unclear or "cases fail, but none when it is played alone"
        return Outcome(fault, "undecided" if unclear else "survived", unclear, [])

    def attempt_strictly(self, missed: Outcome, kit: Path) -> Outcome:
        """For a fault that is to give a note, in the case which its excuse names first."""
        case = self.excuses[missed.fault.name].split()[1]
        for verdict, name, _ in self.play(kit, ["--strict", case, *self.area(missed.fault)[1]]):
            if verdict == "fail":
                return Outcome(missed.fault, "noted", name, [])
        return Outcome(missed.fault, "survived", f"{case} gives no note", [])

    def play_export(self, kit: Path, rerun: list[str]) -> tuple[str, str]:
        """What the export of that case says (pass, fail, inconclusive or refused), and why."""
        done = harness(kit, "export", "--play", "--out", str(kit / "export"), *rerun)
        said = re.search(r"^(pass|fail|inconclusive|refused)\b[: ]*(.*)", done.stdout, re.M)
        return (said[1], said[2]) if said else ("error", (done.stdout + done.stderr)[-300:])

    def attempt_export(self, fault: Fault, kit: Path) -> Outcome:
        """Only the export of the case that caught the fault. A failure must recur."""
        rerun = self.hints[fault.name]
        verdict, why = self.play_export(kit, rerun)
        if verdict == "fail":
            verdict, why = self.play_export(kit, rerun)
        if verdict in ("pass", "inconclusive") and not any(
                wrong == "fail" for wrong, _, _ in self.play(kit, rerun)):
            return Outcome(fault, "left-out", f"{rerun[0]} no longer catches it", [])
        outcomes = {"pass": "survived", "fail": "caught", "inconclusive": "undecided",
                    "refused": "left-out", "error": "error"}
        return Outcome(fault, outcomes[verdict], f"{rerun[0]}: {why or verdict}", [])

    def attempt(self, fault: Fault) -> Outcome:
        with tempfile.TemporaryDirectory() as folder:
            kit = Path(folder)
            complaint = self.build(fault, kit)
            if complaint:
                return Outcome(fault, "error", f"it does not compile:\n{complaint}", [])
            if self.options.compile_only:
                return Outcome(fault, "compiles", "", [])
            if self.options.exports:
                return self.attempt_export(fault, kit)
            outcome = self.attempt_cases(fault, kit)
            if outcome.verdict == "survived" and is_noted(self.excuses.get(fault.name, "")):
                return self.attempt_strictly(outcome, kit)
            return outcome


def clause_key(clause: str) -> list[tuple[int, str]]:
    return [(int(part), "") if part.isdigit() else (999, part) for part in clause.split(".")]


def score_lines(title: str, groups: dict[str, Counter[str]]) -> list[str]:
    lines = [f"\n{title:<24}{'caught':>8}{'of':>6}{'excused':>9}"]
    for name, counts in groups.items():
        tried = sum(counts.values()) - counts["excused"]
        share = f"{100 * counts['caught'] // tried}%" if tried else ""
        lines.append(f"{name:<24}{counts['caught']:>8}{tried:>6}{counts['excused']:>9}{share:>7}")
    return lines


def report(outcomes: list[Outcome], excuses: dict[str, str]) -> bool:
    """Prints the scores and each survivor. Returns whether all are caught, noted or excused."""
    clauses: dict[str, Counter[str]] = {}
    batches: dict[str, Counter[str]] = {}
    total: Counter[str] = Counter()
    for outcome in outcomes:
        fault, verdict = outcome.fault, outcome.verdict
        if fault.name in excuses:
            # If a case fails an excused fault, either the case or the excuse is wrong.
            if verdict == "caught":
                verdict = "disputed"
            elif verdict in ("survived", "undecided") and not is_noted(excuses[fault.name]):
                verdict = "excused"
        for counts in (clauses.setdefault(fault.clause_number, Counter()),
                       batches.setdefault(fault.batch, Counter()), total):
            counts[verdict] += 1
        if verdict != "caught":
            print(f"\n{verdict}: {fault.name} ({fault.clause}, {fault.file})\n  {fault.what}")
            print(f"  {outcome.detail or 'every case passed'}")
            if fault.name in excuses:
                print(f"  {excuses[fault.name]}")
    by_clause = dict(sorted(clauses.items(), key=lambda item: clause_key(item[0])))
    print("\n".join(score_lines("Clause", by_clause)
                    + score_lines("Batch", {**batches, "all": total})))
    return total["caught"] + total["noted"] + total["excused"] == len(outcomes)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="globs for the names or batches of faults")
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--compile", required=True, help="the compiler, with its flags")
    parser.add_argument("--libraries", required=True)
    parser.add_argument("--folder", type=Path, default=HERE)
    parser.add_argument("--data", type=Path, default=ROOT, help="the harness's cases and fixtures")
    parser.add_argument("--select", default="", help="further arguments that choose cases")
    parser.add_argument("--suite", help="try only this suite's cases, in place of the fault's area")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only each Nth fault")
    parser.add_argument("--hints", type=Path, help="remembers which case caught each fault")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--exports", action="store_true",
                        help="play the export of the case that caught each fault, by the hints")
    parser.add_argument("--compile-only", action="store_true")
    options = parser.parse_args()
    options.build = options.build.resolve()
    try:
        faults = all_faults(options.folder)
        bench = Bench(options, faults)
        faults = [fault for fault in faults if bench.area(fault) and any(
            fnmatch.fnmatchcase(name, glob) for glob in options.only or ["*"]
            for name in (fault.name, fault.batch))][::max(options.every, 1)]
        if options.exports:
            faults = [fault for fault in faults if fault.name in bench.hints]
        if not faults:
            raise BadFault("no fault is selected")
    except BadFault as error:
        print(error, file=sys.stderr)
        return 2
    outcomes = []
    with ThreadPoolExecutor(options.jobs) as pool:
        for outcome in pool.map(bench.attempt, faults):
            outcomes.append(outcome)
            print(f"{outcome.verdict:<10}{outcome.fault.name}  {outcome.detail}", flush=True)
            if outcome.rerun:
                bench.remember(outcome)
    if options.compile_only:
        return 2 * any(outcome.verdict == "error" for outcome in outcomes)
    complete = report([outcome for outcome in outcomes if outcome.verdict != "left-out"],
                      bench.excuses)
    return 2 if any(outcome.verdict == "error" for outcome in outcomes) else int(not complete)


if __name__ == "__main__":
    sys.exit(main())
