"""Python's objects as cells, and back. The extension module knows only the built-in scalars."""

from __future__ import annotations

import datetime as dt
import json
import numbers
import sys
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from typing import Any

from . import _laceplus

_EPOCH = dt.datetime(1970, 1, 1)
_MICROSECOND = dt.timedelta(microseconds=1)

decimal = Decimal


def column(objects: Iterable[Any]) -> _laceplus.Frame:
    """A column of any objects, each of which keeps its type."""
    return _laceplus.Frame.of_objects(objects, _plain)


def _plain(cell: Any) -> tuple[str, Any]:
    cell = _simple(cell)
    if isinstance(cell, dt.datetime):
        offset = cell.utcoffset() or dt.timedelta()
        return "moment", (cell.replace(tzinfo=None) - _EPOCH - offset) // _MICROSECOND
    if isinstance(cell, dt.date):
        return "day", (cell - _EPOCH.date()).days
    if isinstance(cell, list | dict):
        return "json", json.dumps(cell, ensure_ascii=False, separators=(",", ":"), default=_text)
    return "scalar", cell


def _simple(cell: Any) -> Any:
    """The built-in value that an object stands for, if there is one."""
    pandas, numpy = sys.modules.get("pandas"), sys.modules.get("numpy")
    if cell is None or (pandas and (cell is pandas.NA or cell is pandas.NaT)):
        return None
    if numpy and isinstance(cell, numpy.generic | numpy.ndarray):
        if cell.dtype.kind == "f" and cell.ndim == 0:
            return _simple(float(str(cell)))
        # NumPy would give nanoseconds as an integer.
        unit = {"M": "datetime64[us]", "m": "timedelta64[us]"}.get(cell.dtype.kind)
        return _simple((cell.astype(unit) if unit else cell).tolist())
    if isinstance(cell, Mapping):
        return {str(key): _simple(value) for key, value in cell.items()}
    if isinstance(cell, list | tuple | Set):
        return list(map(_simple, sorted(cell, key=str) if isinstance(cell, Set) else cell))
    if isinstance(cell, bytes | bytearray | memoryview):
        try:
            return bytes(cell).decode()
        except UnicodeDecodeError:
            return f"0x{cell.hex()}"
    if isinstance(cell, Decimal):
        if cell.is_nan():
            return None
        return float(cell) if Decimal(repr(float(cell))) == cell else format(cell, "f")
    return None if isinstance(cell, numbers.Real) and cell != cell else cell


def _text(cell: Any) -> str:
    return cell.isoformat() if isinstance(cell, dt.date | dt.time) else str(cell)


def duration(nanoseconds: int) -> dt.timedelta:
    return dt.timedelta(microseconds=nanoseconds // 1000)


def moment(nanoseconds: int) -> dt.datetime:
    return _EPOCH + duration(nanoseconds)


def instant(nanoseconds: int) -> dt.datetime:
    return moment(nanoseconds).replace(tzinfo=dt.timezone.utc)


def day(nanoseconds: int) -> dt.date:
    return moment(nanoseconds).date()


def clock(nanoseconds: int) -> dt.time:
    return moment(nanoseconds).time()
