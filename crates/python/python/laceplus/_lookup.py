"""Looking up new records beside a solution."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from . import _laceplus
from ._errors import warn
from ._kinds import is_path, take
from ._settings import Settings

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._problem import Problem


class Lookup:
    """Says which clusters of a solution the rules would join a new record to.

    It changes nothing, and any number of threads may call it at once. An answer is a dict with the
    fields of the command's JSON. Its `matches` come strongest first, each with a `cluster`, a
    `rule`, the denial that it is `blocked_by` or None, and whether the record `joins` it.
    """

    def __init__(self, problem: Problem, native: _laceplus.Lookup) -> None:
        self._problem, self._native = problem, native

    def record(
        self, table: str, cells: Mapping[str, Any], **settings: Unpack[Settings]
    ) -> dict[str, Any]:
        """Look up one record, given by the table's headers. One that is left out is missing.

        With only texts, integers and None it runs on the calling thread, and is quickest.
        """
        if not isinstance(cells, Mapping):
            raise TypeError("a record maps headers to cells; for a frame or a file, call `records`")
        if not all(cell is None or type(cell) in (str, int) for cell in cells.values()):
            columns = {name: [cell] for name, cell in cells.items()}
            return self.records(table, columns, **settings)[0]
        texts = [(str(name), "" if cell is None else str(cell)) for name, cell in cells.items()]
        call = self._problem._call(settings)
        found: dict[str, Any] = json.loads(self._native.record(table, texts, call))
        for message in found.pop("warnings", ()):
            warn("data", message)
        return found

    def records(self, table: str, rows: Any, **settings: Unpack[Settings]) -> list[dict[str, Any]]:
        """Look up each row of a frame or a file alone. A frame gets one answer for each row."""
        source = rows if is_path(rows) else take(rows, "the new rows", pairs=False).native
        call = self._problem._call(settings)
        found: list[dict[str, Any]] = json.loads(self._native.records(table, source, call))
        if not isinstance(source, _laceplus.Frame):
            return found
        by_row = {answer["row"]: answer for answer in found}
        return [by_row.get(row) or _nothing(row) for row in range(1, source.rows() + 1)]

    def __repr__(self) -> str:
        return f"<laceplus.Lookup in {', '.join(self._problem.spec.tables) or 'no table'}>"


def _nothing(row: int) -> dict[str, Any]:
    """The answer for a row whose cells are all empty."""
    fields: dict[str, Any] = {"cluster": None, "matches": [], "cells": [], "conflict": None}
    return {"row": row, "excluded": False, **fields}
