"""Known duplicates, and a solution's scores against them."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from . import _html, _laceplus
from ._errors import InputError
from ._kinds import is_path, take
from ._kinds.table import Maker
from ._results import frame_of
from ._specification import Path

Known = tuple[_laceplus.Frame | Path, str, str | None]


def known(entities: Sequence[str], truth: Any, truth_clusters: Any) -> list[Known]:
    """Each frame or path, with the entity of its first column, and of its second unless labels."""
    found: list[Known] = []
    for what, given in (("truth", truth), ("truth_clusters", truth_clusters)):
        if given is not None and not isinstance(given, Mapping):
            if len(entities) != 1:
                example = f"{{{(entities or ['person'])[0]!r}: …}}"
                raise InputError(f"{what} must say which entity it is about, as in {example}")
            given = {entities[0]: given}
        for key, source in (given or {}).items():
            names = [name.strip() for name in key.split(",")] if isinstance(key, str) else key
            if not isinstance(names, list | tuple) or not 0 < len(names) <= 1 + (what == "truth"):
                raise InputError(f"{key!r} is no entity for {what} to be about")
            if not is_path(source):
                source = take(source, f"{what}[{key!r}]", pairs=True).native
            found.append((source, names[0], names[-1] if what == "truth" else None))
    return found


class Score(NamedTuple):
    """Counts of pairs or of clusters, with their ratios."""

    precision: float
    recall: float
    f1: float
    found: int
    """How many the solution has."""
    expected: int
    """How many the truth has."""
    correct: int
    """How many both have."""


class Evaluation:
    """How well a solution agrees with known duplicates."""

    pairs: Score
    """Merged pairs against true pairs. `precision`, `recall` and `f1` are its ratios."""
    clusters: Score
    """Clusters against true ones. One is correct if it has exactly a true one's members."""
    precision: float
    recall: float
    f1: float

    def __init__(self, fields: str, maker: Maker) -> None:
        self._found: dict[str, Any] = json.loads(fields)
        self._maker = maker
        self.pairs, self.clusters = Score(**self._found["pairs"]), Score(**self._found["clusters"])
        self.precision, self.recall, self.f1 = self.pairs[:3]

    def to_dict(self) -> dict[str, Any]:
        """All of it, as in the command's JSON."""
        return {"precision": self.precision, "recall": self.recall, "f1": self.f1, **self._found}

    @property
    def entities(self) -> Any:
        """A frame with a `Score` for each `entity`, counted `of` its pairs and its clusters."""
        return frame_of(self._maker, ["entity", "of", *Score._fields], self._entities())

    @property
    def rules(self) -> Any:
        """A frame with the pairs that each rule matches, that are merged, and that need it."""
        return frame_of(self._maker, _RULE_COLUMNS, self._rules())

    @property
    def false_merges(self) -> Any:
        """A frame with some pairs, `left` and `right`, that are merged and not true."""
        return self._mistakes("false_merges")

    @property
    def missed_pairs(self) -> Any:
        """A frame with some pairs that are true and not merged."""
        return self._mistakes("missed_pairs")

    def _entities(self) -> list[dict[str, Any]]:
        return [
            {"entity": entity["entity"], "of": of}
            | {name: entity[of][name] for name in Score._fields}
            for entity in self._found["entities"]
            for of in ("pairs", "clusters")
        ]

    def _rules(self) -> list[dict[str, Any]]:
        def row(rule: dict[str, Any]) -> list[Any]:
            matches, only = (
                [rule[it]["pairs"], rule[it]["precision"]] for it in ("matches", "only")
            )
            return [rule["name"], rule["hard"], *matches, rule["merged"], *only, rule["only_cells"]]

        return [dict(zip(_RULE_COLUMNS, row(rule), strict=True)) for rule in self._found["rules"]]

    def _mistakes(self, which: str) -> Any:
        rows = [{"left": left, "right": right} for left, right in self._found[which]["listed"]]
        return frame_of(self._maker, ["left", "right"], rows)

    def __repr__(self) -> str:
        ratios = f"precision {self.precision:.4f}, recall {self.recall:.4f}, F1 {self.f1:.4f}"
        return f"<laceplus.Evaluation: {ratios}>"

    def _repr_html_(self) -> str:
        def table(rows: list[dict[str, Any]]) -> str:
            cells = [
                [f"{it:.4f}" if isinstance(it, float) else it for it in r.values()] for r in rows
            ]
            return _html.table(rows[0], cells) if rows else ""

        parts = [table(self._entities()), table(self._rules())]
        for title, which in (("False merges", "false_merges"), ("Missed pairs", "missed_pairs")):
            total, listed = self._found[which]["total"], self._found[which]["listed"][:10]
            parts.append(_html.tag("p", f"{title}: {total:,}"))
            parts.append(_html.table(["left", "right"], listed) if listed else "")
        return _html.page(*parts)


_RULE_COLUMNS = [
    "rule",
    "hard",
    "matches",
    "precision",
    "merged",
    "only",
    "only_precision",
    "only_cells",
]
