"""What every kind of frame can do, as it is done for a bare Arrow stream."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from .. import _cells, _errors
from .._frame import Frame
from .._laceplus import Frame as Native

Maker = Callable[[Native], Any]
"""Turns a native frame into one of the user's kind."""


class Table:
    """A frame that a user gave."""

    def __init__(self, native: Native, names: Iterable[str] | None = None) -> None:
        self.given = native
        headers = [name.strip() for name in (native.names() if names is None else names)]
        self.native = named(native, distinct(headers))
        """Its columns, under the names that a specification knows them by."""

    @classmethod
    def read(cls, stream: Any) -> Table:
        return Table(read(stream))

    @staticmethod
    def make(native: Native) -> Any:
        """A frame of this kind."""
        return Frame._of(native)

    @property
    def maker(self) -> Maker:
        """`make`, for results that outlive this frame."""
        return type(self).make

    def typed(self, native: Native) -> Any:
        """The same, where a column has the type of this frame's of its name, if that holds it."""
        return self.maker(native)

    def widened(self, added: Sequence[tuple[int, Native]]) -> Any:
        """This frame with more columns, each given with the place that it is to have."""
        columns = [column(self.given, place) for place in range(len(self.given.names()))]
        for place, new in added:
            columns.insert(place, new)
        return self.maker(Native.beside(columns))

    def warn_if_spent(self, what: str) -> None:
        if self.native.rows() == 0:
            message = (
                f"{what} has no rows. If it is a stream that was read before, "
                "keep it with laceplus.Frame(stream)"
            )
            _errors.warn("empty-stream", message)


def read(stream: Any, *, is_column: bool = False) -> Native:
    return Native.of_stream(stream.__arrow_c_stream__(), is_column)


def named(native: Native, names: Iterable[str]) -> Native:
    return native.select(list(enumerate(names)))


def column(native: Native, place: int, name: str | None = None) -> Native:
    return native.select([(place, native.names()[place] if name is None else name)])


def of_lists(columns: Mapping[str, Iterable[Any]]) -> Native:
    """A frame from the objects in each column."""
    return named(Native.beside([_cells.column(cells) for cells in columns.values()]), columns)


def fresh(name: str, taken: Iterable[str]) -> str:
    """The name, or else the first free one of `name_2`, `name_3`, …."""
    used, candidate, number = set(taken), name, 1
    while candidate in used:
        number += 1
        candidate = f"{name}_{number}"
    return candidate


def distinct(names: Sequence[str]) -> list[str]:
    """A specification finds columns by name, so each repeated one gets a number."""
    result: dict[str, None] = {}
    for name in names:
        result[fresh(name, [*names, *result]) if name in result else name] = None
    return list(result)
