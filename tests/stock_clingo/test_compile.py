"""The output of `laceplus compile` runs on stock clingo, with no message and the right models.

LACEPLUS names the binary.
"""

import csv
import json
import os
import re
import subprocess
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path
from typing import Any

import clingo
import pytest

CASES = sorted(path for path in (Path(__file__).parent.parent / "cases").iterdir() if path.is_dir())

# The merged pairs, in both directions, without those of a thing with itself.
State = frozenset[tuple[str, str]]


def state(merges: Any) -> State:
    groups = merges["objects"] + merges["cells"]
    return frozenset(pair for group in groups for pair in permutations(group, 2))


@dataclass
class Problem:
    specification: Path
    flags: Sequence[str] = ()

    def laceplus(self, verb: str, *arguments: str) -> str:
        binary = os.environ.get("LACEPLUS")
        assert binary, "set LACEPLUS to the path of the laceplus binary"
        command = [binary, verb, str(self.specification), *arguments, *self.flags]
        done = subprocess.run(command, capture_output=True, timeout=120, check=False)
        assert done.returncode in ((0, 1) if verb == "solve" else (0,)), done.stderr.decode()
        return done.stdout.decode()

    def solutions(self) -> list[State]:
        printed = self.laceplus("solve", "-n", "0", "--prefer", "none", "--format", "json")
        return [state(merges) for merges in json.loads(printed)["solutions"]]

    def cell(self, row: clingo.Symbol, place: clingo.Symbol) -> str:
        """The name of a cell, whose column is given by its place in the table statement."""
        table = re.escape(text(row).rpartition("#")[0])
        source = self.specification.read_text(encoding="utf-8")
        (columns,) = re.findall(rf"^table `?{table}`?\((.*?)\) from", source, re.MULTILINE)
        column = re.split(" = |: ", columns.split(", ")[place.number - 1])[0].strip("`")
        return f"{text(row)}.{column}"

    def pair(self, atom: clingo.Symbol) -> tuple[str, str]:
        terms = atom.arguments
        if atom.match("eqO", 2):
            return text(terms[0]), text(terms[1])
        assert atom.match("eqV", 4), f"{atom} is shown"
        return self.cell(terms[0], terms[1]), self.cell(terms[2], terms[3])

    def models(self, *arguments: str) -> list[State]:
        """All stable models of the compiled program, which must raise no message."""
        program = self.laceplus("compile", *arguments)
        assert not re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", program)
        messages: list[str] = []
        control = clingo.Control(
            ["--models=0", "--warn=all"], logger=lambda _, message: messages.append(message)
        )
        found: list[list[clingo.Symbol]] = []
        try:
            control.add("base", [], program)
            control.ground([("base", [])])
            result = control.solve(on_model=lambda m: found.append(list(m.symbols(shown=True))))
        finally:
            assert messages == []
        assert result.exhausted
        return [frozenset((a, b) for a, b in map(self.pair, atoms) if a != b) for atoms in found]

    def assert_compiles_to(self, solutions: list[State]) -> None:
        assert Counter(self.models()) == Counter(solutions)
        assert bool(self.models("--presolved")) == bool(solutions)
        assert self.models("--no-facts") == [frozenset()]


def text(symbol: clingo.Symbol) -> str:
    """A string, or `text(…)`: strings between the numbers of characters that have no escape."""
    if symbol.type == clingo.SymbolType.String:
        return symbol.string
    if symbol.type == clingo.SymbolType.Number:
        return chr(symbol.number)
    assert symbol.name == "text"
    return "".join(map(text, symbol.arguments))


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_cases(folder: Path) -> None:
    expected = json.loads((folder / "expected.json").read_bytes())
    Problem(folder / "case.lace").assert_compiles_to(list(map(state, expected["solutions"])))


def one_table(folder: Path, specification: str, *rows: Sequence[str]) -> Problem:
    write(folder / "t.csv", *rows)
    (folder / "case.lace").write_text(specification, encoding="utf-8")
    return Problem(folder / "case.lace")


LISTS = """\
entity p;
table T(id: p, mail = split(mail,"|"), tag = items(tag)) from "t.csv" where id != "0";
soft link: T(id: x, mail: m), T(id: y, mail: m) => x = y;
soft pool: T(id: x, tag: _) as s, T(id: x, tag: "c") as t => s.tag = t.tag;
deny apart: T(id -> tag);
"""


def test_cells_with_several_values(tmp_path: Path) -> None:
    rows = [
        ["0", "a|b|c", ""],
        ["1", "a|b", '["a","b"]'],
        ["2", "b|c", '["b"]'],
        ["3", "c", '["c","d"]'],
    ]
    problem = one_table(tmp_path, LISTS, ["id", "mail", "tag"], *rows)
    solutions = problem.solutions()
    assert state({"objects": [["p:1", "p:2"]], "cells": []}) in solutions
    assert any(("T#3.tag", "T#4.tag") in solution for solution in solutions)
    problem.assert_compiles_to(solutions)


TESTS = """\
entity p;
table T(id: p, name, size: number, seen: time) from "t.csv";
soft link: T(x, n, a, _), T(y, n, b, _), a <= b, frequency(n) <= 3 => x = y;
soft blank: T(x, n, _, s), T(y, _, _, t), empty(n), time_distance(s, t) <= 60 => x = y;
soft pool: T(id: x, size: a) as s, T(id: x, size: b) as t, relative_distance(a, b) <= 0.5
  => s.size = t.size;
soft typo: T(id: x, name: m), T(id: y, name: n), trigram_tfidf(m, n) >= 0.4 => x = y;
deny rising: T(id: x, size: a), T(id: x, size: b), not a <= b, b > -1;
deny late: T(id: x, name: n), T(id: x, seen: t, size: a), not empty(a), not frequency(n) <= 1,
  t > "2025-01-01";
"""


def test_order_frequency_and_empty(tmp_path: Path) -> None:
    rows = [
        ["1", "Annabel", "9", "2024-03-01 10:00"],
        ["2", "Annabel", "10", "2024-03-01 12:00"],
        ["3", "", "", "2024-03-01 10:00:30"],
        ["4", "Annabelle", "1e12", "2026-01-01"],
    ]
    problem = one_table(tmp_path, TESTS, ["id", "name", "size", "seen"], *rows)
    solutions = problem.solutions()
    assert state({"objects": [["p:1", "p:3"]], "cells": []}) in solutions
    assert state({"objects": [["p:1", "p:2"]], "cells": []}) not in solutions
    assert state({"objects": [["p:1", "p:2"]], "cells": [["T#1.size", "T#2.size"]]}) in solutions
    assert not any(("p:1", "p:4") in solution for solution in solutions)
    problem.assert_compiles_to(solutions)


SCORES = """\
entity p;
table T(id: p, name, city, boss: p) from "t.csv";
score alike(T):
  name: 4 * levenshtein(a, b) - 1, city: 2 if a = b else -2, boss: 1 if a = b else -1;
score wide(T): name: 1 if a = b, T(boss: id).city: 2 if a = b;
soft link: T(id: x) as s, T(id: y) as t, alike(s, t) >= 3.5 => x = y;
soft lead: T(id: x) as s, T(id: y) as t, wide(s, t) >= 3 => x = y;
soft pool: T(name: n) as s, T(name: n) as t, alike(s, t) >= 0 on average => s.city = t.city;
deny unlike: T(id: x) as s, T(id: x) as t, s != t, alike(s, t) < 2;
"""


def test_scores(tmp_path: Path) -> None:
    rows = [
        ["1", "Anna", "Ely", ""],
        ["2", "Anna", "Hull", ""],
        ["3", "Bo", "York", "1"],
        ["4", "Bob", "York", "2"],
    ]
    problem = one_table(tmp_path, SCORES, ["id", "name", "city", "boss"], *rows)
    solutions = problem.solutions()
    pooled = [["T#1.city", "T#2.city"]]
    assert state({"objects": [["p:1", "p:2"], ["p:3", "p:4"]], "cells": pooled}) in solutions
    assert state({"objects": [["p:1", "p:2"]], "cells": []}) not in solutions
    assert state({"objects": [["p:3", "p:4"]], "cells": pooled}) not in solutions
    problem.assert_compiles_to(solutions)


# The names are awkward too: keywords, the program's own predicates, and comment marks.
AWKWARD = """\
entity größe, `not`;
table `Tä "%* \\ble`(id: größe, `1st "name" *%`, 名前) from "a.csv";
table eqO(id: `not`, val) from "b.csv";
similarity `ähnlich %*`(a, b) = levenshtein(a, b) >= 0.5;
similarity not from "listed.csv";
soft `règle *%`:
  `Tä "%* \\ble`(x, m, _), `Tä "%* \\ble`(y, n, _), # %* opens a comment in clingo
  `ähnlich %*`(m, n) => x = y;
soft obj: `Tä "%* \\ble`(Ä, _, _k), eqO(ä, k), not(_k, k) => Ä = ä;
hard `#show`: `Tä "%* \\ble`(x, _, _) as s, `Tä "%* \\ble`(x, _, _) as t => s.名前 = t.名前;
deny `:- "`: `Tä "%* \\ble`(x, m, _), `Tä "%* \\ble`(x, n, _), m != n, not `ähnlich %*`(m, n);
deny constant: eqO(x, "%* \\"q\\" \\\\ \\n\\t é"), `Tä "%* \\ble`(x, _, _);
"""
CONSTANT = '%* "q" \\ \n\t é'
TEXTS = {
    "plain": "x",
    "quotes": '"\'"',
    "backslashes": "\\n\\\\",
    "newlines": "\n\r\n.",
    "comments": "%* % *% %*",
    "controls": "\x01\x1b\t\x7f\x85\x9b",
    "scripts": "é名\u2028😀",
}


def write(path: Path, *rows: Sequence[str]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)


def awkward(folder: Path, odd: str, rows: bool = True) -> Path:
    """Three objects in a chain whose ends must stay apart, with `odd` in every id and value."""
    size = 4 * len(odd)
    a = [
        [f"1{odd}1", f"{'a' * size}{odd}{'a' * size}", f"k{odd}k"],
        [f"2{odd}2", f"{'a' * size}{odd}{'b' * size}", ""],
        [f"3{odd}3", f"{'b' * size}{odd}{'b' * size}", "missing"],
    ]
    b = [[f"4{odd}4", f"l{odd}l"], ["5", CONSTANT]]
    write(folder / "a.csv", ["id", '1st "name" *%', "名前"], *(a if rows else []))
    write(folder / "b.csv", ["id", "val"], *(b if rows else []))
    write(folder / "listed.csv", ["a", "b"], [f"k{odd}k", f"l{odd}l"], ["missing", CONSTANT])
    specification = folder / "awkward %* \n.lace"
    specification.write_text(AWKWARD, encoding="utf-8")
    return specification


@pytest.mark.parametrize("odd", TEXTS.values(), ids=TEXTS.keys())
def test_awkward_text(tmp_path: Path, odd: str) -> None:
    problem = Problem(awkward(tmp_path, odd))
    solutions = problem.solutions()
    assert len(set(solutions)) == 6
    problem.assert_compiles_to(solutions)


def test_no_rows(tmp_path: Path) -> None:
    Problem(awkward(tmp_path, "x", rows=False)).assert_compiles_to([frozenset()])


@pytest.mark.parametrize(
    ("decisions", "count"),
    [
        ([(1, 2, "accept")], 2),
        ([(1, 2, "reject")], 4),
        ([(1, 2, "reject"), (2, 3, "accept")], 2),
        ([(1, 3, "accept")], 0),
    ],
)
def test_decisions(tmp_path: Path, decisions: list[tuple[int, int, str]], count: int) -> None:
    odd = '"\\%*\x01'
    path = tmp_path / "decisions %*.csv"
    lines = ([f"größe:{a}{odd}{a}", f"größe:{b}{odd}{b}", word] for a, b, word in decisions)
    write(path, ["left", "right", "decision"], *lines)
    problem = Problem(awkward(tmp_path, odd), ["--decisions", str(path)])
    solutions = problem.solutions()
    assert len(solutions) == count
    problem.assert_compiles_to(solutions)


@pytest.mark.parametrize(("flags", "count"), [([], 0), (["--tolerate"], 6)])
def test_violations_in_the_data(tmp_path: Path, flags: list[str], count: int) -> None:
    specification = awkward(tmp_path, '"')
    with (tmp_path / "a.csv").open("a", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["twice", "pppp", ""], ["twice", "qqqq", ""]])
    problem = Problem(specification, flags)
    solutions = problem.solutions()
    assert len(solutions) == count
    problem.assert_compiles_to(solutions)
