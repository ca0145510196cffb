"""Golden records, the merges made, and lasting ids."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from . import _laceplus
from ._settings import UNLIMITED, Settings

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._problem import Problem

Pick = str | Mapping[str, str] | None


class Daily:
    """The part of a `Solution` that a run on each day's data needs."""

    problem: Problem
    _native: _laceplus.Solution

    def golden(self, entity: str, *, pick: Pick = None) -> Any:
        """One row for each cluster, over all the tables that rules link to an entity or a table.

        `pick` is as for `write`, and adds to the `pick` statements of the specification.
        """
        return self._golden(entity, False, pick)

    def sources(self, entity: str, *, pick: Pick = None) -> Any:
        """The same table, with the row that each value came from in its place."""
        return self._golden(entity, True, pick)

    def _golden(self, entity: str, sources: bool, pick: Pick) -> Any:
        call = self.problem._call(UNLIMITED)
        native = _laceplus.golden(self._native, entity, sources, options(pick), call)
        return self.problem._maker(native)

    def merge_table(self, **settings: Unpack[Settings]) -> Any:
        """The merges that it makes, each with its rule, its score and whether it is certain.

        Where a limit leaves that open, `certain` is "undecided", and there is a warning.
        """
        call = self.problem._call(settings)
        return self.problem._maker(_laceplus.merge_table(self._native, call))

    def changes(self) -> Any:
        """What is new, changed, merged, split or removed since the problem's `previous` run."""
        return self._history(False)

    def retired(self) -> Any:
        """Every cluster id that was retired, and the one that it leads to today."""
        return self._history(True)

    def _history(self, retired: bool) -> Any:
        call = self.problem._call(UNLIMITED)
        return self.problem._maker(_laceplus.history(self._native, retired, call))

    def cluster(self, name: str) -> str:
        """The id of the cluster of an object like "author:a1". With `previous`, the lasting one."""
        return _laceplus.cluster(self._native, name, self.problem._call(UNLIMITED))


def options(pick: Pick = None, **chosen: Any) -> dict[str, Any]:
    """How tables are made, for the extension module."""
    rules = {"*": pick} if isinstance(pick, str) else pick or {}
    picks = [(None if name == "*" else name, rule) for name, rule in rules.items()]
    flags = ("raw", "golden", "sources", "merges", "fresh_ids")
    given = {flag: bool(chosen.get(flag)) for flag in flags}
    return {"format": chosen.get("format", "csv"), "picks": picks, **given}
