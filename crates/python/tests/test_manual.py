"""The Python in the manual, the README and the notebook runs, and prints what they show."""

import ast
import doctest
import json
import re
from pathlib import Path
from typing import Any

import pytest
from conftest import ROOT, groups

import laceplus

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def fenced(page: str, language: str) -> list[str]:
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_manual(examples: Path) -> None:
    for text in ("\n".join(fenced("docs/python.md", "pycon")), laceplus.__doc__):
        test = doctest.DocTestParser().get_doctest(text, {}, "the manual", None, 0)
        results = doctest.DocTestRunner(optionflags=FLAGS).run(test)
        assert results.attempted > 0 and results.failed == 0


def test_the_readme(examples: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir("shop")
    (start,) = fenced("README.md", "python")
    names: dict[str, Any] = {}
    exec(start, names)
    assert groups(names["resolved"]["cluster"])


def test_the_notebook(examples: Path) -> None:
    cells = json.loads(Path("shop.ipynb").read_text(encoding="utf-8"))["cells"]
    sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    names: dict[str, Any] = {}
    for source in sources:
        *statements, shown = ast.parse(source).body
        assert isinstance(shown, ast.Expr)
        exec(compile(ast.Module(statements, []), "a cell", "exec"), names)
        result = eval(compile(ast.Expression(shown.value), "a cell", "eval"), names)
        assert result._repr_html_().startswith("<")
    assert isinstance(result, laceplus.Report)
