"""A rule whose only link is a similarity, beside rapidfuzz."""

import csv
import json
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from harness.section import Section
from harness.session import BENCH, Session

MEASURES = {"jaro_winkler": 0.9, "levenshtein": 0.8}
SPECIFICATION = """\
entity name;
table Name(id: name = row, text) from "names.csv";
similarity alike(a, b) = {measure}(a, b) >= {threshold};
soft alike_names: Name(x, m), Name(y, n), alike(m, n) => x = y;
"""
# The three escapes of clingo's strings mean the same in JSON.
FACT = re.compile(r'^sim_alike\((".*")\)\.$', re.MULTILINE)

# Two row numbers, the smaller first.
Pair = tuple[int, int]


def write_names(records: Path, out: Path) -> list[str]:
    """The distinct full names, trimmed and composed as laceplus would, so both sides agree."""
    with records.open(encoding="utf-8", newline="") as file:
        cells = {row["full_name"].strip() for row in csv.DictReader(file)}
    names = sorted({unicodedata.normalize("NFC", cell) for cell in cells} - {""})
    with out.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([name] for name in ["text", *names])
    return names


def compiled_pairs(program: str, names: list[str]) -> set[Pair]:
    rows = {name: row for row, name in enumerate(names, 1)}
    found = (sorted(rows[name] for name in json.loads(f"[{f}]")) for f in FACT.findall(program))
    return {(a, b) for a, b in found if a != b}


def closure(pairs: Iterable[Pair]) -> set[frozenset[str]]:
    """The classes that merging these pairs gives."""
    classes: dict[int, list[int]] = {}
    for pair in pairs:
        small, large = sorted((classes.setdefault(row, [row]) for row in pair), key=len)
        if small is not large:
            large.extend(small)
            classes.update(dict.fromkeys(small, large))
    distinct = (group for row, group in classes.items() if row == group[0])
    return {frozenset(f"name:{row}" for row in group) for group in distinct}


def run(session: Session) -> Section:
    table = session.scratch / "names.csv"
    names = write_names(session.data / "people" / "records.csv", table)
    section = Section(
        f"`solve` with one rule over the {len(names):,} distinct full names of people, beside "
        f"`process.cdist` of rapidfuzz {session.peer_version('rapidfuzz')} with a cutoff, the same "
        "list twice, one byte a score and all cores. Both count a score within 1e-9 of the "
        "threshold as a match."
    )
    for measure, threshold in MEASURES.items():
        title = f"`{measure} >= {threshold}`"
        specification = session.scratch / f"{measure}.lace"
        specification.write_text(SPECIFICATION.format(measure=measure, threshold=threshold))
        script = BENCH / "peers" / "rapidfuzz_pairs.py"
        peer = [session.peer_python, script, table, measure, str(threshold)]
        ours = session.measure(session.laceplus("solve", specification))
        theirs = session.measure([str(part) for part in peer])
        section.time(f"{title}: laceplus", ours.cost)
        section.time(f"{title}: rapidfuzz", theirs.cost)
        ratio = theirs.cost.cpu / ours.cost.cpu
        section.at_least(f"{title}: CPU time, rapidfuzz to laceplus", ratio, 10)

        listed = session.once([*map(str, peer), "--list"]).json()
        expected = {(a, b) for a, b in listed}
        program = session.once([session.binary, "compile", specification]).output
        found = compiled_pairs(program.read_text(encoding="utf-8"), names)
        missing, extra = len(expected - found), len(found - expected)
        counts = f"{len(found):,} pairs, {missing:,} missing, {extra:,} extra"
        section.check(f"{title}: `compile` has rapidfuzz's pairs", counts, found == expected)
        classes = set(map(frozenset, ours.json()["solutions"][0]["objects"]))
        same = classes == closure(expected)
        section.check(f"{title}: `solve` has their classes", f"{len(classes):,} classes", same)
    return section
