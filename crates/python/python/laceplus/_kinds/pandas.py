"""pandas' frames, with or without pyarrow."""

from __future__ import annotations

import contextlib
import importlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .. import _cells
from .._laceplus import Frame as Native
from .table import Table, column, read

# Before pandas 3, a change to a shallow copy also changes its original.
_COPY_DEEP = int(pd.__version__.split(".")[0]) < 3


class Pandas(Table):
    """A DataFrame, or a Series, which is one column. A named level of the index is a column too."""

    def __init__(self, frame: Any, *, pairs: bool) -> None:
        if isinstance(frame, pd.Series):
            frame = frame.to_frame("value" if frame.name is None else frame.name)
        self.frame = frame.copy(deep=_COPY_DEEP)
        columns = [(_name(label), series) for label, series in self.frame.items()]
        levels = [
            (_name(label), pd.Series(frame.index.get_level_values(level)))
            for level, label in enumerate(frame.index.names)
            if label is not None and _name(label) not in dict(columns)
        ]
        columns = levels + columns if pairs and len(columns) < 2 else columns + levels
        self.dtypes = [series.dtype for _, series in columns]
        # A frame may have rows and no column.
        natives = [_column(series) for _, series in columns] or [_cells.column([None] * len(frame))]
        super().__init__(Native.beside(natives), [name for name, _ in columns] or [""])

    @staticmethod
    def make(native: Native) -> Any:
        columns = {name: _series(column(native, at)) for at, name in enumerate(native.names())}
        return pd.DataFrame(columns, index=pd.RangeIndex(native.rows()))

    def typed(self, native: Native) -> Any:
        frame = Pandas.make(native)
        for name, dtype in zip(self.native.names(), self.dtypes, strict=False):
            if name in frame.columns and frame[name].dtype != dtype:
                frame[name] = _cast(frame[name], dtype)
        labels = {}
        if self.frame.columns.nlevels == 1 and self.frame.columns.is_unique:
            labels = dict(zip(self.native.names(), self.frame.columns, strict=False))
        return frame.rename(columns=labels)

    def widened(self, added: Sequence[tuple[int, Native]]) -> Any:
        frame = self.frame.copy(deep=_COPY_DEEP)
        for place, new in added:
            (name,), levels = new.names(), frame.columns.nlevels
            label = name if levels == 1 else (name, *[""] * (levels - 1))
            # This spares a search for the label, which warns among unsorted tuples.
            unchecked = frame.flags.allows_duplicate_labels
            frame.insert(
                min(place, frame.shape[1]), label, _series(new).array, allow_duplicates=unchecked
            )
        return frame


def _pyarrow() -> Any:
    try:
        return importlib.import_module("pyarrow")
    except ImportError:
        return None


def _name(label: Any) -> str:
    parts = label if isinstance(label, tuple) else [label]
    text = "_".join(str(part) for part in parts if str(part))
    return text.encode(errors="replace").decode()


def _column(series: Any) -> Native:
    dtype, array = series.dtype, series.array
    if isinstance(array, pd.arrays.ArrowExtensionArray):
        return read(array.__arrow_array__(), is_column=True)
    if isinstance(dtype, pd.CategoricalDtype):
        codes = _numbers(array.codes, array.codes < 0)
        return Native.of_codes(codes, _column(pd.Series(dtype.categories)))
    if isinstance(dtype, pd.SparseDtype):
        return _column(series.sparse.to_dense())
    if isinstance(dtype, pd.DatetimeTZDtype):
        zone = getattr(dtype.tz, "key", None) or getattr(dtype.tz, "zone", None) or "UTC"
        return _numbers(series.dt.tz_convert(None).to_numpy(), series.isna().to_numpy(), zone)
    if isinstance(dtype, np.dtype) and dtype.kind in "biufmM" and dtype.itemsize <= 8:
        return _numbers(series.to_numpy(), series.isna().to_numpy())
    if isinstance(array, pd.arrays.IntegerArray | pd.arrays.FloatingArray | pd.arrays.BooleanArray):
        cells = series.to_numpy(dtype.numpy_dtype, na_value=dtype.numpy_dtype.type(0))
        return _numbers(cells, series.isna().to_numpy())
    return _objects(series.to_numpy(object, na_value=None))


def _numbers(cells: Any, missing: Any, zone: str | None = None) -> Native:
    cells = cells.astype(cells.dtype.newbyteorder("="), copy=False)
    return Native.of_bytes(cells.tobytes(), missing.tobytes(), cells.dtype.name, zone)


def _objects(cells: Any) -> Native:
    """pyarrow keeps the types of decimals, bytes, times and lists. It is loose with mixtures."""
    first = next((cell for cell in cells if cell is not None), None)
    is_nested = isinstance(first, list | dict | np.ndarray)
    if is_nested or pd.api.types.infer_dtype(cells) in ("decimal", "bytes", "time"):
        pa = _pyarrow()
        with contextlib.suppress(ValueError, TypeError, OverflowError, NotImplementedError):
            if pa and all(cell is None or type(cell) is type(first) for cell in cells):
                return read(pa.chunked_array([pa.array(cells, from_pandas=True)]), is_column=True)
    return _cells.column(cells)


def _series(native: Native) -> Any:
    pa = _pyarrow()
    if pa and not native.is_nested(0):
        cells = pa.table(native).column(0)
        if not (pa.types.is_integer(cells.type) and cells.null_count):
            return cells.to_pandas()
    values = native.values(0)
    if native.is_nested(0) or not values:
        return pd.Series(values, dtype=object)
    # As floats, large integers would be rounded.
    has_gaps = None in values and pd.api.types.infer_dtype(values) == "integer"
    return pd.Series(pd.array(values) if has_gaps else values)


def _cast(series: Any, dtype: Any) -> Any:
    """The column in another type, if no cell changes."""
    with contextlib.suppress(ValueError, TypeError, OverflowError, NotImplementedError):
        filled = series.dropna()
        if isinstance(dtype, pd.CategoricalDtype):
            return series.astype(dtype) if filled.isin(dtype.categories).all() else series
        # Cluster ids stand where ids of any type stood.
        if len(filled) and isinstance(filled.iloc[0], str) and dtype.kind not in "OU":
            return series
        cast = series.astype(dtype)
        if cast.isna().equals(series.isna()) and cast.astype(series.dtype).dropna().equals(filled):
            return cast
    return series
