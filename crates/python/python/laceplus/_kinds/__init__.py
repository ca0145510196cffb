"""The kinds of frame. No library is imported here: a user who has its frames has imported it."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

from .._frame import Frame
from .table import Table

__all__ = ["Table", "is_path", "take"]


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def take(frame: Any, what: str, *, pairs: bool = False) -> Table:
    """Read a frame, which messages call `what`. Of `pairs`, the first two columns count."""
    classes = {
        (cls.__module__.split(".")[0].strip("_"), cls.__name__) for cls in type(frame).__mro__
    }
    if classes & {("pandas", "DataFrame"), ("pandas", "Series")}:
        from .pandas import Pandas

        return Pandas(frame, pairs=pairs)
    if classes & {("polars", "DataFrame"), ("polars", "LazyFrame"), ("polars", "Series")}:
        from .polars import Polars

        return Polars(frame)
    if classes & {("pyarrow", "Table"), ("pyarrow", "RecordBatch")}:
        from .pyarrow import Arrow

        return Arrow(frame)
    if ("duckdb", "DuckDBPyRelation") in classes:
        from .duckdb import Relation

        return Relation(frame)
    if isinstance(frame, Frame):
        return Table(frame._native)
    if hasattr(frame, "__arrow_c_stream__"):
        from .pyarrow import Reader

        table = Reader(frame) if ("pyarrow", "RecordBatchReader") in classes else Table.read(frame)
        table.warn_if_spent(what)
        return table
    from .builtin import Columns, Records

    if isinstance(frame, Mapping):
        return Columns(frame, what)
    if isinstance(frame, Sequence) and not isinstance(frame, str | bytes):
        return Records(frame, what, pairs=pairs)
    raise TypeError(
        f"{what} must be a frame, not {type(frame).__name__}: one of pandas, polars, pyarrow or "
        "DuckDB, any object with __arrow_c_stream__, a dict of columns or a list of dicts"
        + ("; read the file into one first" if is_path(frame) else "")
    )
