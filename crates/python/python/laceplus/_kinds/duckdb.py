"""DuckDB's relations."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import duckdb

from .._frame import Frame
from .._laceplus import Frame as Native
from .table import Maker, Table, column, read


class Relation(Table):
    """A relation. Its query is run once, and results are relations on its connection."""

    def __init__(self, relation: Any) -> None:
        self.relation = relation
        super().__init__(read(relation))
        self.types = dict(zip(self.native.names(), map(str, relation.types), strict=True))

    @property
    def maker(self) -> Maker:
        return self._scan

    def typed(self, native: Native) -> Any:
        # Arrow has no word for some types, such as UUID and ENUM.
        scan, columns = self._scan(native), []
        for name, label, own in zip(
            native.names(), scan.columns, map(str, scan.types), strict=True
        ):
            quoted, wanted = '"' + label.replace('"', '""') + '"', self.types.get(name, own)
            back = f"try_cast(try_cast({quoted} as {wanted}) as {own})"
            check = f"count(*) filter (where {back} is distinct from {quoted})"
            fits = wanted not in (own, "BIT") and scan.aggregate(check).fetchall() == [(0,)]
            columns.append(f"cast({quoted} as {wanted}) as {quoted}" if fits else quoted)
        return scan.project(", ".join(columns))

    def widened(self, added: Sequence[tuple[int, Native]]) -> Any:
        columns = [column(self.native, place) for place in range(len(self.types))]
        for place, new in added:
            columns.insert(place, new)
        return self.typed(Native.beside(columns))

    def _scan(self, native: Native) -> Any:
        # DuckDB finds this variable by its name.
        laceplus_rows = Frame._of(native)
        if int(duckdb.__version__.split(".")[0]) < 2:
            # It may scan a bare stream only once.
            with contextlib.suppress(ImportError):
                laceplus_rows = laceplus_rows.to_arrow()
        return self.relation.query("laceplus_input", "select * from laceplus_rows")
