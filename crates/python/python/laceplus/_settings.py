"""The limits and settings that calls run under."""

from __future__ import annotations

import numbers
import re
from collections.abc import Callable, Mapping
from typing import Any, TypedDict

from . import _progress
from ._errors import InputError


class Settings(TypedDict, total=False):
    """The keywords that every long call takes. Those of a `Problem` are its calls' defaults."""

    threads: int | None
    """The default is one for each core. No result depends on it."""
    time_limit: float | None
    """The seconds that one call may take."""
    memory_limit: int | str | None
    """What one call may add to the process: bytes, or a size such as "500M" or "2G"."""
    ground_limit: int | None
    """The most matches or rules to ground. The default is 20,000,000."""
    presolve: bool
    """Without, clingo gets the whole program, and gives the same answers slowly."""
    progress: bool | Callable[[str], object] | None
    """Whether long work shows progress, or what to call with each line and then an empty one.

    By default it shows in a notebook and on a terminal.
    """


UNLIMITED: Settings = {"time_limit": None, "memory_limit": None}
"""For handing results over, so that the best solution found within the limits is not lost."""


def call(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """The checked settings of one call, where later layers override earlier ones."""
    given = {name: value for layer in layers for name, value in layer.items()}
    for name in given.keys() - Settings.__annotations__.keys():
        known = ", ".join(Settings.__annotations__)
        raise TypeError(f"unexpected keyword argument {name!r}; the settings are {known}")
    seconds = given.get("time_limit")
    if seconds is not None and not (isinstance(seconds, numbers.Real) and float(seconds) >= 0):
        raise InputError(f"time_limit must be a number of seconds, not {seconds!r}")
    return {
        "threads": whole("threads", given.get("threads"), 1, 1024),
        "time_limit": seconds,
        "memory_limit": whole("memory_limit", _bytes(given.get("memory_limit")), 1),
        "ground_limit": whole("ground_limit", given.get("ground_limit"), 0, 2**32 - 1),
        "presolve": bool(given.get("presolve", True)),
        "progress": _progress.display(given.get("progress")),
    }


def whole(name: str, value: Any, least: int, most: int = 2**63 - 1) -> int | None:
    """An integer argument within its range, or None."""
    if value is None:
        return None
    if not (isinstance(value, numbers.Real) and least <= float(value) <= most and value % 1 == 0):
        highest = "" if most == 2**63 - 1 else f" to {most}"
        raise InputError(f"{name} must be a whole number from {least}{highest}, not {value!r}")
    return int(float(value))


def _bytes(size: Any) -> Any:
    if not isinstance(size, str):
        return size
    found = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([kmgt])(?:i?b)?\s*", size.lower())
    if not found:
        raise InputError(f'memory_limit must be bytes, or a size such as "500M", not {size!r}')
    return int(float(found[1]) * 1024 ** ("kmgt".index(found[2]) + 1))
