"""The faults that `make mutants` gives the server: written ones, and mechanical ones."""
import json
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterator

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent


class BadFault(Exception):
    """Its text names the file and the line."""


@dataclass(frozen=True)
class Fault:
    name: str
    batch: str
    clause: str
    what: str
    file: str
    source: str  # of that file, with the fault

    @property
    def clause_number(self) -> str:
        return re.split(r"[ ;,]", self.clause)[0]


def load(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8-sig"))
    except json.JSONDecodeError as error:
        raise BadFault(f"{path}:{error.lineno}: {error.msg}") from error
    except (OSError, UnicodeError) as error:
        raise BadFault(f"{path}: {error}") from error


def read_source(file: str, place: str) -> str:
    if not (file.startswith(("server/", "common/")) and file.endswith(".c")
            and (ROOT / file).is_file()):
        raise BadFault(f"{place}: {file} is no C file of the server")
    return (ROOT / file).read_text()


def place_of(path: Path, name: object) -> str:
    text = path.read_text(encoding="utf-8-sig")
    line = text.count("\n", 0, max(text.find(json.dumps(name)), 0)) + 1
    return f"{path}:{line}"


def written_fault(path: Path, item: Any) -> Fault:
    keys = ["name", "clause", "what", "file", "old", "new"]
    place = place_of(path, item.get("name") if isinstance(item, dict) else item)
    if not (isinstance(item, dict) and sorted(item) == sorted(keys)
            and all(isinstance(value, str) for value in item.values())):
        raise BadFault(f"{place}: a fault has these strings: {', '.join(keys)}")
    source = read_source(item["file"], place)
    count = source.count(item["old"])
    if count != 1 or item["old"] == item["new"]:
        raise BadFault(f"{place}: {item['name']} no longer applies: "
                       f"its old text is {count} times in {item['file']}, or equals the new")
    return Fault(item["name"], path.stem, item["clause"], item["what"], item["file"],
                 source.replace(item["old"], item["new"]))


def closing(text: str, opening: int) -> int:
    depth = 0
    for at in range(opening, len(text)):
        depth += {"(": 1, ")": -1}.get(text[at], 0)
        if depth == 0:
            return at
    return len(text)


def edits(body: str) -> Iterator[tuple[str, int, int, str]]:
    """Each is its kind, and the span of the function's body with what replaces it."""
    moved = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
    for found in re.finditer(r"\bif \(", body):
        end = closing(body, found.end() - 1)
        yield "negated", found.end(), end, f"!({body[found.end():end]})"
    for found in re.finditer(r"^    return (?!true;|false;)([^;]*);", body, re.M):
        if re.match(r"(static )?bool ", body):
            yield "negated", found.start(1), found.end(1), f"!({found[1]})"
    # A loop that reads past its array does nothing definite on the wire.
    for found in re.finditer(r" (<=?|>=?) ", body):
        before, after = body[:found.start()].rpartition("\n")[2], body[found.end():]
        if not (re.match(r" *(for|while) ", before) and re.match(r"ARRAY_LEN|\S*count\b", after)):
            yield "moved", found.start(1), found.end(1), moved[found[1]]
    # What only frees memory cannot show on the wire.
    statement = r"(?:(?<=[;{})]\n)|(?<=\n\n)|(?<=else\n)) +(\w+(?:(?:->|\.)\w+)*(?:\(| = )[^;]*);"
    for found in re.finditer(statement, body):
        if not re.match(r"(\w*free|[A-Z_]+)\(", found[1]):
            yield "dropped", found.start(1), found.end(1), "(void)0"


def mechanical_faults(path: Path) -> Iterator[Fault]:
    for procedure in load(path):
        file, place = procedure["file"], place_of(path, procedure["file"])
        source = read_source(file, place)
        functions = {found[1]: found for found in
                     re.finditer(r"^\w[^\n;=(]*?(\w+)\([^;{]*\)\n\{\n.*?^\}", source, re.M | re.S)}
        for name in procedure["functions"]:
            if name not in functions:
                raise BadFault(f"{place_of(path, name)}: {file} has no function {name}")
            body, offset = functions[name][0], functions[name].start()
            counts: Counter[str] = Counter()
            for kind, start, end, new in edits(body):
                counts[kind] += 1
                line = body[body.rfind("\n", 0, start) + 1:body.find("\n", end)]
                yield Fault(f"{name}.{kind}.{counts[kind]}", path.stem, procedure["clause"],
                            f"{kind}: {' '.join(line.split())}", file,
                            source[:offset + start] + new + source[offset + end:])


def all_faults(folder: Path) -> list[Fault]:
    """Raises BadFault with a line for each that cannot be used."""
    faults: list[Fault] = []
    errors = []
    for path in sorted((folder / "faults").glob("*.json")):
        for item in load(path):
            try:
                faults.append(written_fault(path, item))
            except BadFault as error:
                errors.append(str(error))
    faults += mechanical_faults(folder / "mechanical.json")
    errors += [f"{folder}: two faults have the name {name}"
               for name, count in Counter(fault.name for fault in faults).items() if count > 1]
    if errors:
        raise BadFault("\n".join(errors))
    return faults


def is_noted(reason: str) -> bool:
    return reason.startswith("Noted: ")


def load_excuses(path: Path, faults: list[Fault]) -> dict[str, str]:
    excuses = load(path)
    if not isinstance(excuses, dict):
        raise BadFault(f"{path}:1: this is an object, with a reason for the name of each fault")
    names = {fault.name for fault in faults}
    for name, reason in excuses.items():
        if name not in names:
            raise BadFault(f"{place_of(path, name)}: no fault is named {name}")
        if not (isinstance(reason, str) and re.match(r"(Legal|Invisible|Noted): \w", reason)):
            raise BadFault(f"{place_of(path, name)}: a reason starts with "
                           '"Legal:", "Invisible:", or "Noted:" and the id of a case')
    return excuses
