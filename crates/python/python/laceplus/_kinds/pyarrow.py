"""pyarrow's tables, batches and readers."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from .._laceplus import Frame as Native
from .table import Maker, Table, read


class Arrow(Table):
    """A Table or a RecordBatch."""

    def __init__(self, frame: Any) -> None:
        self.is_batch = isinstance(frame, pa.RecordBatch)
        self.table = pa.Table.from_batches([frame]) if self.is_batch else frame
        super().__init__(read(self.table))

    @staticmethod
    def make(native: Native) -> Any:
        return pa.table(native)

    @property
    def maker(self) -> Maker:
        return _make_batch if self.is_batch else Arrow.make

    def typed(self, native: Native) -> Any:
        table = Arrow.make(native)
        types = dict(zip(self.native.names(), self.table.schema.types, strict=True))
        for place, (name, cells) in enumerate(zip(table.column_names, table.columns, strict=True)):
            if name in types and types[name] != cells.type:
                with contextlib.suppress(pa.ArrowException):
                    cast = cells.cast(types[name])
                    if cast.cast(cells.type).equals(cells):
                        table = table.set_column(place, name, cast)
        return self._as_given(table)

    def widened(self, added: Sequence[tuple[int, Native]]) -> Any:
        table = self.table
        for place, column in added:
            new = Arrow.make(column)
            table = table.add_column(place, new.field(0), new.column(0))
        return self._as_given(table)

    def _as_given(self, table: Any) -> Any:
        return _batch(table) if self.is_batch else table


class Reader(Arrow):
    """A RecordBatchReader, which can be read only once."""

    def __init__(self, reader: Any) -> None:
        super().__init__(pa.Table.from_batches(list(reader), reader.schema))

    @property
    def maker(self) -> Maker:
        return _make_reader

    def _as_given(self, table: Any) -> Any:
        return table.to_reader()


def _batch(table: Any) -> Any:
    arrays = [column.combine_chunks() for column in table.columns]
    return pa.RecordBatch.from_arrays(arrays, schema=table.schema)


def _make_batch(native: Native) -> Any:
    return _batch(Arrow.make(native))


def _make_reader(native: Native) -> Any:
    return Arrow.make(native).to_reader()
