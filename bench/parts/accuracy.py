"""`init` with no labels, and `learn` after some answers, on every labelled set."""

import csv
import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from statistics import mean

from harness.section import Section
from harness.session import Cost, RunError, Session

ROUNDS = 5
QUESTIONS = 10
SECONDS = 10
TABLE = re.compile(r'^table \w+\((.*?)^\) from "([^"]+)"', re.DOTALL | re.MULTILINE)


@dataclass
class Truth:
    """The known duplicates of a set, as options of `eval` and as classes of names."""

    options: list[str] = field(default_factory=list)
    parents: dict[str, str] = field(default_factory=dict)

    def root(self, name: str) -> str:
        while (parent := self.parents.get(name, name)) != name:
            self.parents[name] = self.parents.get(parent, parent)
            name = parent
        return name

    def add(self, file: Path, entities: list[str]) -> None:
        with file.open(newline="", encoding="utf-8-sig", errors="replace") as text:
            header, *rows = csv.reader(text, delimiter="\t" if file.suffix == ".tsv" else ",")
        labelled = header[1] == "cluster"
        option = "--truth-clusters" if labelled else "--truth"
        self.options += [option, f"{','.join(entities)}={file}"]
        second = f"label in {file.name}" if labelled else entities[-1]
        for left, right, *_ in filter(any, rows):
            ends = self.root(f"{entities[0]}:{left.strip()}"), f"{second}:{right.strip()}"
            self.parents[ends[0]] = self.root(ends[1])

    def answer(self, left: str, right: str) -> str:
        return "accept" if self.root(left) == self.root(right) else "reject"


def entity(specification: str, source: str) -> str:
    """The entity that `init` gave to a `FILE:COLUMN` of ids."""
    file, column = source.split(":")
    for columns, path in TABLE.findall(specification):
        declared = re.search(rf"^  `?{re.escape(column)}`?: (\w+)", columns, re.MULTILINE)
        if declared and Path(path).name == file:
            return declared[1]
    raise RunError(f"`init` took {source} for no id")


def learned(session: Session, specification: Path, truth: Truth) -> Path:
    """The specification after some rounds of questions, which the truth answers."""
    decisions, result = session.scratch / "answers.csv", session.scratch / "learned.lace"
    lines = [["left", "right", "decision"]]
    given: list[str | Path] = [specification, "--decisions", decisions]
    decisions.unlink(missing_ok=True)
    for _ in range(ROUNDS):
        asked = session.once(session.laceplus("ask", *given, "-n", str(QUESTIONS))).json()
        lines += [[left, right, truth.answer(left, right)] for left, right in asked["pairs"]]
        with decisions.open("w", newline="", encoding="utf-8") as text:
            csv.writer(text).writerows(lines)
    session.once(session.laceplus("learn", *given, "-o", result, "--force"))
    return result


def measured(session: Session, folder: Path, section: Section) -> tuple[float, float]:
    """Add one set's row, and return its F1 before and after the answers."""
    sources: dict[str, list[str]] = json.loads((folder / "set.json").read_text())
    tables = sorted(file for file in folder.glob("*.?sv") if file.name not in sources)
    specification, truth = session.scratch / "init.lace", Truth()
    init = session.once([session.binary, "init", *tables, "-o", specification, "--force"]).cost
    solve = session.once(session.laceplus("solve", specification)).cost
    for file, ids in sources.items():
        truth.add(folder / file, [entity(specification.read_text(), source) for source in ids])
    before, after = (
        session.once(session.laceplus("eval", rules, *truth.options)).json()
        for rules in (specification, learned(session, specification, truth))
    )
    cost = Cost(init.wall + solve.wall, init.cpu + solve.cpu, max(init.memory, solve.memory))
    result = "precision {precision:.3f}, recall {recall:.3f}, F1 {f1:.3f}".format(**before)
    section.time(folder.name, cost, f"{result}; then {after['f1']:.3f}", seconds=SECONDS)
    return before["f1"], after["f1"]


def run(session: Session) -> Section:
    section = Section(
        f"`init` and `solve` on each folder with a `set.json`, and then the F1 after {ROUNDS} "
        f"rounds of {QUESTIONS} answers, which are learned from and not applied."
    )
    folders = sorted(file.parent for file in session.data.glob("*/set.json"))
    if not folders:
        raise RunError(f"no folder in {session.data} has a set.json")
    scores = [measured(session, folder, section) for folder in folders]
    before, after = zip(*scores, strict=True)
    section.at_least("Mean F1, in percent", 100 * mean(before), 90)
    section.at_least("Lowest F1, in percent", 100 * min(before), 65)
    section.at_least("Mean F1 after the answers, in percent", 100 * mean(after), 93)
    section.at_most("Greatest loss to the answers", 100 * max(b - a for b, a in scores), 1)
    return section
