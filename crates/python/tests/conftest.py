"""What the tests of the package share. `python.rs` puts it on the path."""

import csv
import json
import shutil
import subprocess
import sys
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pytest

import laceplus

ROOT = Path(__file__).parents[3]
EXAMPLES = ROOT / "docs/examples"
COMMAND = [sys.executable, "-m", "laceplus"]

SAME_NAME = laceplus.Specification("""
entity p;
table P(id: p, name) from "p.csv";
soft same: P(id: x, name: n), P(id: y, name: n) => x = y;
""")


@pytest.fixture(autouse=True)
def _quiet() -> Iterator[None]:
    """Our warnings are tested where they are meant. Any other one is a fault."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", laceplus.LaceWarning)
        yield


@pytest.fixture
def examples(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    """A copy of the manual's examples, as the current folder."""
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def solved(spec: Any, tables: Any = None, **options: Any) -> laceplus.Solution:
    solution = laceplus.Problem(spec, tables, **options).solve()
    assert solution is not None
    return solution


def command(*arguments: Any) -> subprocess.CompletedProcess[str]:
    line = [*COMMAND, *map(str, arguments)]
    return subprocess.run(line, capture_output=True, encoding="utf-8", timeout=300, check=False)


def command_json(*arguments: Any) -> Any:
    return json.loads(command(*arguments, "--format", "json").stdout)


def script(text: str, *options: str) -> str:
    """Run a program in a new interpreter, where it must succeed, and give what it prints."""
    line = [sys.executable, *options, "-c", textwrap.dedent(text)]
    ended = subprocess.run(line, capture_output=True, encoding="utf-8", timeout=300, check=False)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


def read_csv(path: Path) -> dict[str, list[str | None]]:
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    return {name: [row[at] or None for row in rows] for at, name in enumerate(header)}


def groups(clusters: Iterable[Any]) -> list[list[int]]:
    """The places of the rows that share a cluster."""
    found: dict[Any, list[int]] = {}
    for place, cluster in enumerate(clusters):
        found.setdefault(cluster, []).append(place)
    return [places for places in found.values() if len(places) > 1]
