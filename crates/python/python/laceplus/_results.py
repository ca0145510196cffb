"""Results that are plain data. Their dicts have the fields of the command's JSON."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

from . import _html, _laceplus
from ._kinds.table import Maker, of_lists
from ._settings import call
from ._specification import Path


def frame_of(maker: Maker, names: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> Any:
    """A frame of the user's kind, with some fields of each row."""
    return maker(of_lists({name: [row.get(name) for row in rows] for name in names}))


class Merges:
    """Groups of objects and of cells, every two members of which are merged.

    Groups are disjoint, except for possible merges, which are not transitive.
    """

    objects: list[list[str]]
    """Sorted groups of names like "author:a1"."""
    cells: list[list[str]]
    """Sorted groups of names like "Author#3.name"."""

    def __init__(self, objects: list[list[str]], cells: list[list[str]] | None = None) -> None:
        self.objects, self.cells = objects, cells or []

    def to_dict(self) -> dict[str, list[list[str]]]:
        """Both lists, by their names."""
        return {"objects": self.objects, "cells": self.cells}

    def __eq__(self, other: object) -> bool:
        return self.to_dict() == other.to_dict() if isinstance(other, Merges) else NotImplemented

    def __repr__(self) -> str:
        def brief(groups: list[list[str]]) -> str:
            more = f", … {len(groups) - 10:,} more" if len(groups) > 10 else ""
            return f"[{', '.join(map(repr, groups[:10]))}{more}]"

        return f"Merges(objects={brief(self.objects)}, cells={brief(self.cells)})"


class _Text:
    """A result that reads as the command prints it."""

    def __init__(self, fields: str, text: str) -> None:
        self._fields, self._text = fields, text

    def to_dict(self) -> dict[str, Any]:
        """All of it, as in the command's JSON."""
        fields: dict[str, Any] = json.loads(self._fields)
        return fields

    def __repr__(self) -> str:
        return self._text.rstrip()

    def _repr_html_(self) -> str:
        return _html.paragraphs(self._text)


class Explanation(_Text):
    """Why a solution merges two objects or two cells, or why it does not."""

    pair: tuple[str, str]
    merged: bool
    status: str
    """What the maximal solutions do: "certain", "possible", "impossible" or "undecided"."""
    proof: list[dict[str, Any]]
    """The steps that merge the two, or would."""
    obstacle: dict[str, Any] | None
    """Why they are not merged."""
    dot: str
    """The same as a graph for Graphviz."""

    def __init__(self, fields: str, text: str, dot: str) -> None:
        super().__init__(fields, text)
        found, self.dot = self.to_dict(), dot
        self.pair, self.merged, self.status = tuple(found["pair"]), found["merged"], found["status"]
        self.proof, self.obstacle = found["proof"], found["obstacle"]


class Conflict(_Text):
    """Hard rules, denials, decisions and rows that together leave no solution."""

    reason: str
    """It in one sentence."""
    rules: list[str]
    denials: list[str]
    decisions: list[str]
    rows: list[str]

    def __init__(self, fields: str, reason: str, text: str) -> None:
        super().__init__(fields, text)
        found, self.reason = self.to_dict(), reason
        self.rules, self.denials = found["rules"], found["denials"]
        self.decisions, self.rows = found["decisions"], found["rows"]


class Verdict:
    """Whether some merges are a solution. It is true if they are."""

    holds: bool
    reason: str | None
    """Why they are not, in one sentence."""
    fault: dict[str, Any] | None
    """The same with its `kind` and its parts."""

    def __init__(self, fault: tuple[str, str] | None) -> None:
        self.holds = fault is None
        self.fault, self.reason = (json.loads(fault[0]), fault[1]) if fault else (None, None)

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return "Yes." if self.holds else f"No: {self.reason}."


class Check:
    """What can be said about a problem before solving it."""

    def __init__(self, fields: str, maker: Maker) -> None:
        self._found, self._maker = json.loads(fields), maker

    @property
    def tables(self) -> Any:
        """A frame with the `name` and `rows` of each table."""
        return frame_of(self._maker, ["name", "rows"], self._found["tables"])

    @property
    def rules(self) -> Any:
        """A frame with each rule's and denial's `name`, `route`, `comparisons` and `seconds`."""
        names = ["name", "route", "comparisons", "seconds"]
        return frame_of(self._maker, names, self._found["rules"])

    @property
    def violations(self) -> Any:
        """A frame with each `denial` that is violated before any merge, and its `rows`."""
        rows = [it | {"rows": ", ".join(it["rows"])} for it in self._found["violations"]]
        return frame_of(self._maker, ["denial", "rows"], rows)

    def __repr__(self) -> str:
        counts = ", ".join(f"{len(rows)} {name}" for name, rows in self._found.items())
        return f"<laceplus.Check: {counts}>"


class Report:
    """The page on which to review a solution. In a notebook it opens inline."""

    html: str
    """The whole page, which works offline."""

    def __init__(self, html: str, inputs: Sequence[Path]) -> None:
        self.html, self._inputs = html, inputs

    def save(self, path: Path) -> None:
        """Write the page, whole or not at all, and never over an input."""
        _laceplus.save(path, self.html, self._inputs, call())

    def __str__(self) -> str:
        return self.html

    def __repr__(self) -> str:
        return f"<laceplus.Report of {len(self.html):,} characters>"

    def _repr_html_(self) -> str:
        # Without a base of its own, the page's links would lead to the notebook.
        page = self.html.replace("<meta", '<base href="about:srcdoc"><meta', 1)
        return (
            '<iframe title="laceplus report" sandbox="allow-scripts allow-downloads" '
            f'style="width:100%;height:720px;border:0" srcdoc="{_html.escaped(page)}"></iframe>'
        )
