"""polars' frames."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import polars as pl

from .. import _cells
from .._laceplus import Frame as Native
from .table import Maker, Table, read


class Polars(Table):
    """A DataFrame, a LazyFrame, which is collected once, or a Series, which is one column."""

    def __init__(self, frame: Any) -> None:
        self.is_lazy = isinstance(frame, pl.LazyFrame)
        if isinstance(frame, pl.Series):
            frame = frame.to_frame(frame.name or "value")
        self.frame: pl.DataFrame = frame.collect() if self.is_lazy else frame.clone()
        # A whole frame would be copied to align its chunks.
        columns = [_column(series) for series in self.frame.get_columns()]
        super().__init__(Native.beside(columns), self.frame.columns)

    @staticmethod
    def make(native: Native) -> Any:
        return pl.DataFrame(native) if native.names() else pl.DataFrame()

    @property
    def maker(self) -> Maker:
        return _make_lazy if self.is_lazy else Polars.make

    def typed(self, native: Native) -> Any:
        frame = Polars.make(native)
        types = dict(zip(self.native.names(), self.frame.dtypes, strict=True))
        for series in frame.get_columns():
            if types.get(series.name, series.dtype) not in (series.dtype, pl.Object):
                with contextlib.suppress(pl.exceptions.PolarsError):
                    cast = series.cast(types[series.name])
                    if cast.cast(series.dtype).equals(series):
                        frame = frame.with_columns(cast)
        return frame.lazy() if self.is_lazy else frame

    def widened(self, added: Sequence[tuple[int, Native]]) -> Any:
        frame = self.frame.clone()
        for place, column in added:
            frame.insert_column(place, Polars.make(column).to_series())
        return frame.lazy() if self.is_lazy else frame


def _make_lazy(native: Native) -> Any:
    return Polars.make(native).lazy()


def _column(series: pl.Series) -> Native:
    if series.dtype == pl.Object:
        return _cells.column(series.to_list())
    standard = _standard(series.dtype)
    return read(series if standard == series.dtype else series.cast(standard), is_column=True)


def _standard(dtype: Any) -> Any:
    """The type with text in place of what polars does not export as standard Arrow."""
    if isinstance(dtype, pl.List):
        return pl.List(_standard(dtype.inner))
    if isinstance(dtype, pl.Array):
        return pl.Array(_standard(dtype.inner), dtype.size)
    if isinstance(dtype, pl.Struct):
        return pl.Struct({field.name: _standard(field.dtype) for field in dtype.fields})
    return pl.String if str(dtype) in ("Int128", "UInt128", "Null") else dtype
