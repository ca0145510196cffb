"""A specification with its data."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from . import _laceplus
from ._errors import InputError, LimitError
from ._kinds import Table, is_path, take
from ._kinds.table import Maker, named, of_lists
from ._learner import Learner
from ._results import Check, Conflict, Merges, Verdict
from ._settings import UNLIMITED, Settings, call, whole
from ._solution import Solution, Solutions
from ._specification import Path, Specification, specification

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Problem:
    """A specification with its data, ready for any task. What one task learns, the next reuses.

    Several threads may use it at once. Where there is no solution, a task gives None, and
    `conflict` says why.
    """

    spec: Specification

    def __init__(
        self,
        spec: Specification | Path,
        tables: Mapping[str, Any] | None = None,
        *,
        directory: Path | None = None,
        decisions: Any = None,
        skip_gone: bool = False,
        statistics: Path | None = None,
        tolerate: bool = False,
        previous: Path | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        """Read the data.

        `tables` has frames for some tables and listed similarities, by name. The others come from
        their files, which are beside the specification or in `directory`. `decisions` is a frame
        or a file with the columns `left`, `right` and `decision`, or a list of several. `tolerate`
        exempts the violations of denials that hold before any merge. `previous` is a folder that
        an earlier run wrote, whose cluster ids are kept. `skip_gone` skips, with a warning, the
        decisions whose record is gone. `statistics` is a file that `freeze` wrote.
        """
        self.spec, self._settings, self._has_warned = specification(spec), settings, False
        if tables is not None and not isinstance(tables, Mapping):
            name = (self.spec.tables or ["Table"])[0]
            raise TypeError(f"tables must map names to frames, as in {{{name!r}: frame}}")
        self._tables = {
            name: take(frame, f"the table {name!r}", pairs=name not in self.spec.tables)
            for name, frame in (tables or {}).items()
        }
        self._directory = self.spec._directory if directory is None else os.fspath(directory)
        inputs = {
            "frames": [(name, table.native) for name, table in self._tables.items()],
            "directory": self._directory,
            "decisions": _decisions(decisions),
            "skip_gone": bool(skip_gone),
            "statistics": statistics,
            "tolerate": bool(tolerate),
            "previous": previous,
        }
        self._native = _laceplus.Problem(self.spec._native, inputs, self._call({}))

    def _call(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        return call(self._settings, settings)

    @property
    def _maker(self) -> Maker:
        """Results that belong to no frame have the kind of the first table that was given."""
        tables = (table for name, table in self._tables.items() if name in self.spec.tables)
        return next((table.maker for table in tables), Table.make)

    def solve(self, prefer: str = "maximal", **settings: Unpack[Settings]) -> Solution | None:
        """The default solution, or the first under another preference. None if there is none.

        The default solution is maximal, and takes the strongest evidence first.
        """
        return next(self.solutions(prefer, **settings), None)

    def solutions(self, prefer: str = "maximal", **settings: Unpack[Settings]) -> Solutions:
        """The preferred solutions, each found when it is asked for.

        `prefer` is "none", "maximal", "most-merges", "most-support", "minimal-absent",
        "fewest-absent", "minimal-violations" or "fewest-violations".
        """
        warn, name = not self._has_warned, str(prefer).replace("_", "-")
        native = self._native.solutions(name, warn, self._call(settings))
        self._has_warned = True
        return Solutions(self, native)

    def exists(self, **settings: Unpack[Settings]) -> bool:
        """Whether there is a solution."""
        return self._native.exists(self._call(settings))

    def conflict(self, **settings: Unpack[Settings]) -> Conflict | None:
        """Why there is no solution. None if there is one."""
        found = self._native.conflict(self._call(settings))
        return Conflict(*found) if found else None

    def lower_bound(self, **settings: Unpack[Settings]) -> Merges:
        """The merges that the hard rules make. Every solution has them."""
        return Merges(*self._native.bound(False, self._call(settings)))

    def upper_bound(self, **settings: Unpack[Settings]) -> Merges:
        """The merges that all rules make, ignoring the denials. No solution has others."""
        return Merges(*self._native.bound(True, self._call(settings)))

    def merges(
        self, mode: Literal["possible", "certain"], **settings: Unpack[Settings]
    ) -> Merges | None:
        """The merges of some solution ("possible"), or of every maximal one ("certain")."""
        found = self._native.merges(_is_certain(mode), self._call(settings))
        if found is None:
            return None
        holding = Merges(*found[0])
        _raise_if_cut(found[2], holding, Merges(*found[1]))
        return holding

    def is_merged(
        self, mode: Literal["possible", "certain"], a: str, b: str, **settings: Unpack[Settings]
    ) -> bool | None:
        """Whether merging two objects or two cells is "possible", or "certain"."""
        return self._native.is_merged(_is_certain(mode), a, b, self._call(settings))

    def answers(
        self, query: str, mode: Literal["possible", "certain"], **settings: Unpack[Settings]
    ) -> Any:
        """A frame with the "possible" or "certain" answers to a query, as text.

        A query without brackets gives True or False.
        """
        found = self._native.answers(query, _is_certain(mode), self._call(settings))
        if found is None:
            return None
        names = self.spec._native.query_columns(query)

        def result(rows: _laceplus.Frame) -> Any:
            if not names:
                return rows.rows() > 0
            columns = rows if rows.rows() else of_lists({str(at): [] for at in range(len(names))})
            return self._maker(Table(named(columns, names)).native)

        holding = result(found[0])
        _raise_if_cut(found[2], holding, found[2] and result(found[1]))
        return holding

    def verify(
        self,
        merges: Solution | Merges | Mapping[str, Any] | Path,
        *,
        maximal: bool = False,
        **settings: Unpack[Settings],
    ) -> Verdict:
        """Whether some merges, or those in a solution file, are a solution, or a maximal one."""
        claim: Any = merges.merges if isinstance(merges, Solution) else merges
        claim = claim.to_dict() if isinstance(claim, Merges) else claim
        if isinstance(claim, Mapping) and "objects" in claim:
            claim = (claim["objects"], claim.get("cells", []))
        elif not is_path(claim):
            raise TypeError('merges must be a Solution, Merges, a dict with "objects", or a path')
        return Verdict(self._native.verify(claim, bool(maximal), self._call(settings)))

    def check(self, *, listed: int = 20, **settings: Unpack[Settings]) -> Check:
        """Estimate each rule's cost, and list some violations of each denial before any merge."""
        most = whole("listed", listed, 0) or 0
        return Check(self._native.check(most, self._call(settings)), self._maker)

    def compile(self, *, presolved: bool = False, **settings: Unpack[Settings]) -> str:
        """The answer set program with its facts, or only what presolve leaves of it."""
        return self._native.compile(bool(presolved), self._call(settings))

    def localize(self, directory: Path) -> Specification:
        """Write an equivalent specification that merges only cells, with its data."""
        return Specification.open(self._native.localize(directory, self._call(UNLIMITED)))

    def records(self, name: str) -> list[dict[str, str]]:
        """The filled cells of each record of an object, or the value of a cell, as text."""
        return self._records([name])[0]

    def _records(self, names: list[str]) -> list[list[dict[str, str]]]:
        found = json.loads(self._native.records(names, self._call(UNLIMITED)))
        return [[dict(record) for record in records] for records in found]

    def learner(self, **settings: Unpack[Settings]) -> Learner | None:
        """A learner that has this problem's decisions as its first answers.

        It is None if there is no solution even without them.
        """
        native = self._native.learner(self._call(settings))
        return Learner(self, native) if native else None

    def ask(self, n: int = 10, **settings: Unpack[Settings]) -> Any:
        """A frame with the undecided pairs whose answers would teach most.

        Fill in its `decision` column, and it serves as the `decisions` of a new problem.
        """
        learner = self.learner(**settings)
        return learner.ask(n, **settings) if learner else None

    def learn(
        self, truth: Any = None, *, truth_clusters: Any = None, **settings: Unpack[Settings]
    ) -> Specification | None:
        """The specification with its scores fitted to the decisions, and to any known duplicates.

        Those are given as to `Solution.evaluate`.
        """
        learner = self.learner(**settings)
        return learner.learn(truth, truth_clusters=truth_clusters, **settings) if learner else None

    def freeze(self, path: Path) -> None:
        """Save the rows' TF-IDF weights, frequencies, day orders and decimal marks.

        Given as `statistics`, they keep new rows from changing the scores of old pairs.
        """
        call = self._call(UNLIMITED)
        _laceplus.save(path, self._native.statistics(call), self._native.files(), call)

    def lasting_name(self, name: str) -> str:
        """A name for a cell or a `= row` object that does not move when rows do, for decisions."""
        return self._native.lasting_name(name)

    def __repr__(self) -> str:
        return f"<laceplus.Problem of {', '.join(self.spec.tables) or 'no table'}>"

    def __reduce__(self) -> Any:
        raise TypeError(
            "a Problem, and what belongs to it, cannot be pickled: "
            "send the specification and the frames, or results such as solution.merges"
        )


def _is_certain(mode: str) -> bool:
    if mode not in ("possible", "certain"):
        raise InputError(f'the mode must be "possible" or "certain", not {mode!r}')
    return mode == "certain"


def _raise_if_cut(limit: LimitError | None, holding: Any, undecided: Any) -> None:
    if limit is not None:
        limit.partial, limit.open = holding, undecided
        raise limit


def _decisions(given: Any) -> list[_laceplus.Frame | Path]:
    if given is None:
        return []
    is_list = isinstance(given, list | tuple)
    is_rows = is_list and all(isinstance(row, Mapping | list | tuple) for row in given)
    sources = given if is_list and not is_rows else [given]
    return [it if is_path(it) else take(it, "decisions", pairs=True).native for it in sources]
