"""Solutions, and what can be had from one."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from . import _html, _laceplus
from ._daily import Daily, Pick, options
from ._evaluation import Evaluation, known
from ._kinds import is_path
from ._kinds.table import column
from ._lookup import Lookup
from ._results import Explanation, Merges, Report
from ._settings import UNLIMITED, Settings, whole
from ._specification import Path

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._problem import Problem

# A notebook shows so many groups, and so many members of each.
_GROUPS, _MEMBERS = 10, 8


class Solution(Daily):
    """One solution of a problem."""

    problem: Problem

    def __init__(self, problem: Problem, native: _laceplus.Solution, is_cut_off: bool) -> None:
        self.problem, self._native, self._is_cut_off = problem, native, is_cut_off
        self._merges: Merges | None = None

    @property
    def merges(self) -> Merges:
        """Its classes of two or more objects or cells."""
        if self._merges is None:
            self._merges = Merges(*self._native.merges(self.problem._call(UNLIMITED)))
        return self._merges

    def is_merged(self, a: str, b: str) -> bool:
        """Whether it merges two objects, like "author:a1", or two cells, like "Author#3.name"."""
        return self._native.is_merged(a, b)

    def clustered(self, table: str) -> Any:
        """A table with a column `c_cluster` after each object column `c`.

        A frame comes back as it was given, with all its rows in order. Those that are empty, or
        that `where` leaves out, have no cluster.
        """
        native, added, _ = self._clustered(table)
        given = self.problem._tables.get(table)
        if given is None:
            return self.problem._maker(native)
        return given.widened([(place, column(native, place)) for place in added])

    def _clustered(self, table: str) -> tuple[_laceplus.Frame, list[int], int | None]:
        return self._native.clustered(table, options(), self.problem._call(UNLIMITED))

    def merged(self, table: str, *, pick: Pick = None) -> Any:
        """A table with one row for each entity, and with cluster ids in place of all ids.

        `pick` says how a row gets its values: "most-frequent", "longest", "first", "all",
        "least", "greatest", "latest:COLUMN", "earliest:COLUMN" or "prefer:COLUMN=a,b". It is one
        rule, or a dict of rules by column, where "*" stands for all other columns and "a,b" for
        two that come from one row. A column that can hold sets of values has lists.
        """
        if isinstance(pick, Mapping):
            is_whole = tuple(f"{name}." for name in self.problem.spec.tables)
            pick = {
                name if name == "*" or str(name).startswith(is_whole) else f"{table}.{name}": rule
                for name, rule in pick.items()
            }
        native = self._native.merged(table, options(pick), self.problem._call(UNLIMITED))
        given = self.problem._tables.get(table)
        return given.typed(native) if given else self.problem._maker(native)

    def write(
        self,
        directory: Path,
        *,
        format: Literal["csv", "parquet", "typed-parquet"] = "csv",
        pick: Pick = None,
        raw: bool = False,
        golden: bool = False,
        sources: bool = False,
        merges: bool = False,
        fresh_ids: bool = False,
    ) -> None:
        """Write every table, clustered and merged, and `solution.json`, whole or not at all.

        `pick` names its columns as "Table.column". With `raw`, cells that a spreadsheet would run
        as formulas are not escaped. `golden`, `sources` and `merges` add those tables. A folder
        with lasting ids needs a problem with `previous`, or else `fresh_ids`, which gives them up.
        """
        added = {"golden": golden, "sources": sources, "merges": merges}
        chosen = options(pick, format=format, raw=raw, fresh_ids=fresh_ids, **added)
        self._native.write(directory, chosen, self.problem._call(UNLIMITED))

    def save(self, path: Path) -> None:
        """Write the solution file alone, which `Problem.verify` reads."""
        call = self.problem._call(UNLIMITED)
        text = self._native.file(self._is_cut_off, call)
        _laceplus.save(path, text, self.problem._native.files(), call)

    def lookup(self, **settings: Unpack[Settings]) -> Lookup:
        """Index it for looking up new records. That takes a while, so keep the result."""
        return Lookup(self.problem, self._native.lookup(self.problem._call(settings)))

    def explain(self, a: str, b: str, **settings: Unpack[Settings]) -> Explanation:
        """Why it merges two objects or two cells, or why it does not."""
        return Explanation(*self._native.explain(a, b, self.problem._call(settings)))

    def evaluate(
        self,
        truth: Any = None,
        *,
        truth_clusters: Any = None,
        listed: int = 1000,
        **settings: Unpack[Settings],
    ) -> Evaluation:
        """Score it against known duplicates, and list up to so many mistakes of each kind.

        `truth` is a frame or a file whose first two columns hold the ids of pairs, and
        `truth_clusters` one with an id and a label. With several entities, give a dict by entity,
        where a key like `("dblp", "acm")` stands for links between two.
        """
        sources = known(self.problem.spec.entities, truth, truth_clusters)
        if not sources:
            raise TypeError("evaluate needs truth or truth_clusters")
        most, call = whole("listed", listed, 0) or 0, self.problem._call(settings)
        return Evaluation(self._native.evaluate(sources, most, call), self.problem._maker)

    def report(
        self, truth: Any = None, *, truth_clusters: Any = None, **settings: Unpack[Settings]
    ) -> Report:
        """The page on which a person can accept or reject each merge. A truth adds the scores."""
        sources = known(self.problem.spec.entities, truth, truth_clusters)
        files: list[Any] = [source for source, _, _ in sources if is_path(source)]
        html = self._native.report(sources, self.problem._call(settings))
        return Report(html, [*self.problem._native.files(), *files])

    def _summary(self) -> str:
        def counted(groups: list[list[str]], what: str) -> str:
            noun = "group" if len(groups) == 1 else "groups"
            return f"{sum(map(len, groups)):,} {what} in {len(groups):,} {noun}" if groups else ""

        parts = [counted(self.merges.objects, "objects"), counted(self.merges.cells, "cells")]
        return ", ".join(filter(None, parts)) or "no merges"

    def __repr__(self) -> str:
        return f"<laceplus.Solution: {self._summary()}>"

    def _repr_html_(self) -> str:
        groups = self.merges.objects or self.merges.cells
        members = [
            (number, name)
            for number, group in enumerate(groups[:_GROUPS], 1)
            for name in group[:_MEMBERS]
        ]
        found = self.problem._records([name for _, name in members])
        records = [own[0] if own else {} for own in found]
        columns = list(dict.fromkeys(name for record in records for name in record))
        rows = [
            [*it, *map(record.get, columns)] for it, record in zip(members, records, strict=True)
        ]
        left_out = sum(map(len, groups)) - len(members)
        return _html.page(
            _html.tag("p", f"Solution: {self._summary()}", "font-weight:bold"),
            _html.table(["group", "member", *columns], rows) if rows else "",
            _html.tag("p", f"… and {left_out:,} more") if left_out else "",
        )


class Solutions:
    """An iterator over preferred solutions. Its limits count from when it was made."""

    def __init__(self, problem: Problem, native: _laceplus.Solutions) -> None:
        self._problem, self._native = problem, native

    def __iter__(self) -> Solutions:
        return self

    def __next__(self) -> Solution:
        found = self._native.next()
        if found is None:
            raise StopIteration
        native, unproved = found
        solution = Solution(self._problem, native, unproved is not None)
        if unproved is None:
            return solution
        limit = unproved[0]
        limit.partial, limit.open, limit.gap = solution, unproved[1], unproved[2]
        raise limit

    def count(self) -> int:
        """Their exact number. This never lists the combinations of independent components."""
        return math.prod(self._native.count())
