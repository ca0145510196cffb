"""From frames, every result equals the command's from files."""

import json
import re
from itertools import combinations
from pathlib import Path
from typing import Any

import polars as pl
import pytest
from conftest import ROOT, command_json, read_csv, solved

import laceplus

CASES = sorted((ROOT / "tests/cases").iterdir())


def pairs(merges: Any) -> frozenset[tuple[str, str]]:
    merges = merges if isinstance(merges, dict) else merges.to_dict()
    found = [*merges["objects"], *merges["cells"]]
    return frozenset(pair for group in found for pair in combinations(sorted(group), 2))


def problem_of(case: Path) -> laceplus.Problem:
    """The specification knows no folder, so no file can stand in for a frame."""
    text = (case / "case.lace").read_text(encoding="utf-8")
    files = re.findall(r'^(?:table|similarity) (\w+)[^;]* from "([^"]+)"', text, re.MULTILINE)
    frames = {name: pl.DataFrame(read_csv(case / file)) for name, file in files}
    return laceplus.Problem(laceplus.Specification(text), frames)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_results_equal_the_commands(case: Path, tmp_path: Path) -> None:
    problem, spec = problem_of(case), case / "case.lace"
    printed = command_json("solve", spec, "-n", 0, "--out", tmp_path / "theirs")
    solutions = list(problem.solutions())
    assert [solution.merges.to_dict() for solution in solutions] == printed["solutions"]
    assert problem.exists() == bool(solutions)
    if not solutions:
        conflict = problem.conflict()
        assert problem.solve() is None and conflict is not None
        assert (conflict.to_dict(), conflict.reason) == (printed["conflict"], printed["reason"])
        assert problem.merges("certain") is None and problem.answers("ask", "possible") is None
        return
    assert problem.conflict() is None
    assert problem.solutions().count() == len(solutions)
    assert problem.verify(tmp_path / "theirs/solution.json", maximal=True)

    for mode in ("possible", "certain"):
        merges = problem.merges(mode)
        assert merges and merges.to_dict() == command_json("merges", spec, f"--{mode}")["merges"]
    solutions[0].write(tmp_path / "ours")
    for theirs in (tmp_path / "theirs").rglob("*.*"):
        ours = tmp_path / "ours" / theirs.relative_to(tmp_path / "theirs")
        assert ours.read_bytes() == theirs.read_bytes()
    for table in problem.spec.tables:
        clustered = solutions[0].clustered(table).to_dict(as_series=False)
        assert clustered == read_csv(tmp_path / f"theirs/clustered/{table}.csv")
        merged = solutions[0].merged(table).to_dict(as_series=False)
        written = {name: list(map(as_written, cells)) for name, cells in merged.items()}
        assert written == read_csv(tmp_path / f"theirs/merged/{table}.csv")


def as_written(cell: Any) -> Any:
    if not isinstance(cell, list):
        return cell
    return (
        cell[0] if len(cell) == 1 else json.dumps(cell, separators=(",", ":"), ensure_ascii=False)
    )


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_results_equal_those_of_brute_force(case: Path) -> None:
    problem, expected = problem_of(case), json.loads((case / "expected.json").read_text())
    assert pairs(problem.lower_bound()) == pairs(expected["lower"])
    assert pairs(problem.upper_bound()) == pairs(expected["upper"])
    for prefer, places in expected["prefer"].items():
        found = [pairs(solution.merges) for solution in problem.solutions(prefer)]
        assert sorted(map(sorted, found)) == sorted(
            sorted(pairs(expected["solutions"][place])) for place in places
        )
    for mode in ("possible", "certain") if expected["solutions"] else ():
        assert pairs(problem.merges(mode)) == pairs(expected[mode])
        for a, b in sorted(pairs(expected["upper"]))[:3]:
            assert problem.is_merged(mode, a, b) == ((a, b) in pairs(expected[mode]))
        if "ask" in problem.spec.queries:
            answers = problem.answers("ask", mode)
            rows = [[]] * answers if isinstance(answers, bool) else list(map(list, answers.rows()))
            assert sorted(rows) == sorted(expected["ask"][mode])


@pytest.mark.parametrize("name", ["row-filter", "composite-id", "list-cells", "nested-fields"])
def test_filters_and_formulas_read_frames(name: str) -> None:
    case = ROOT / "tests/faults" / name
    spec = laceplus.Specification((case / "case.lace").read_text(encoding="utf-8"))
    (file,) = case.glob("t.*")
    frame = pl.read_csv(file) if file.suffix == ".csv" else pl.read_ndjson(file)
    expected = json.loads((case / "expected.json").read_text())["objects"]
    for kind in (frame, frame.to_pandas(), frame.to_dicts()):
        assert solved(spec, {spec.tables[0]: kind}).merges.objects == expected
