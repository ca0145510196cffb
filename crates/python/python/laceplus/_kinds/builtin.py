"""Tables of Python's own containers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .. import _cells
from .._errors import InputError
from .._frame import Frame
from .._laceplus import Frame as Native
from .table import Table


class Columns(Table):
    """A dict of columns."""

    def __init__(self, columns: Mapping[Any, Any], what: str) -> None:
        for label, cells in columns.items():
            if isinstance(cells, str | bytes | Mapping) or not isinstance(cells, Iterable):
                kind = type(cells).__name__
                raise TypeError(f"in {what}, the column {label!r} must be a list, not {kind}")
        self.columns = {label: list(cells) for label, cells in columns.items()}
        if len({len(cells) for cells in self.columns.values()}) > 1:
            lengths = {label: len(cells) for label, cells in self.columns.items()}
            raise InputError(f"the columns of {what} differ in length: {lengths}")
        native = Native.beside([_cells.column(cells) for cells in self.columns.values()])
        super().__init__(native, map(str, self.columns))

    @staticmethod
    def make(native: Native) -> Any:
        return Frame._of(native).to_dict()

    def widened(self, added: Sequence[tuple[int, Native]]) -> Any:
        columns = [(label, list(cells)) for label, cells in self.columns.items()]
        for place, new in added:
            columns.insert(place, (new.names()[0], new.values(0)))
        return dict(columns)


class Records(Columns):
    """A list of dicts. Pairs and decisions may be tuples."""

    def __init__(self, rows: Sequence[Any], what: str, *, pairs: bool) -> None:
        header = ["left", "right", "decision"] if pairs else []
        self.rows: list[dict[Any, Any]] = []
        for number, row in enumerate(rows, 1):
            if isinstance(row, tuple | list) and 2 <= len(row) <= len(header):
                row = dict(zip(header, row, strict=False))
            if not isinstance(row, Mapping):
                wanted = "a dict, or two or three cells" if pairs else "a dict"
                raise TypeError(
                    f"row {number} of {what} must be {wanted}, not {type(row).__name__}"
                )
            self.rows.append(dict(row))
        labels = dict.fromkeys(label for row in self.rows for label in row) or header or [""]
        super().__init__({label: [row.get(label) for row in self.rows] for label in labels}, what)

    @staticmethod
    def make(native: Native) -> Any:
        columns = Columns.make(native)
        rows = zip(*columns.values(), strict=True) if columns else [()] * native.rows()
        return [dict(zip(columns, row, strict=True)) for row in rows]

    def widened(self, added: Sequence[tuple[int, Native]]) -> Any:
        new = self.make(Native.beside([column for _, column in added]))
        return [
            row | more for row, more in zip(self.rows, new or [{}] * len(self.rows), strict=True)
        ]
