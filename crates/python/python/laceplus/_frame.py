"""The package's own kind of frame, for when no other kind was given."""

from __future__ import annotations

from typing import Any

from . import _html, _laceplus

_SHOWN = 10


class Frame:
    """A table of Arrow arrays, which any library that reads Arrow streams takes as it is.

    `Frame(data)` reads any table that laceplus takes. That keeps a stream for a second use.
    """

    _native: _laceplus.Frame

    def __init__(self, data: Any) -> None:
        from ._kinds import take

        self._native = take(data, "a Frame's data").native

    @classmethod
    def _of(cls, native: _laceplus.Frame) -> Frame:
        frame = cls.__new__(cls)
        frame._native = native
        return frame

    @property
    def columns(self) -> list[str]:
        """The names of its columns."""
        return self._native.names()

    def __len__(self) -> int:
        return self._native.rows()

    def __getitem__(self, column: str) -> list[Any]:
        """The cells of a column."""
        if column not in self.columns:
            raise KeyError(column)
        return self._native.values(self.columns.index(column))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._native.__arrow_c_stream__(requested_schema)

    def to_dict(self) -> dict[str, list[Any]]:
        """The cells of each column. Times with a zone are in UTC."""
        return {name: self._native.values(place) for place, name in enumerate(self.columns)}

    def to_pandas(self) -> Any:
        """A pandas DataFrame."""
        from ._kinds.pandas import Pandas

        return Pandas.make(self._native)

    def to_polars(self) -> Any:
        """A polars DataFrame."""
        from ._kinds.polars import Polars

        return Polars.make(self._native)

    def to_arrow(self) -> Any:
        """A pyarrow Table."""
        from ._kinds.pyarrow import Arrow

        return Arrow.make(self._native)

    def __repr__(self) -> str:
        return f"<laceplus.Frame of {len(self):,} rows: {', '.join(self.columns)}>"

    def _repr_html_(self) -> str:
        head = Frame._of(self._native.head(_SHOWN)).to_dict()
        rows = zip(*head.values(), strict=True)
        return _html.table(head, rows) + _html.tag("p", f"{len(self):,} rows")
