"""One line that says what a long call is doing."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any


def display(wanted: Any) -> Callable[[str], object] | None:
    """What shows each line of one call, and clears it when it is given an empty one."""
    if callable(wanted):
        return wanted  # type: ignore[no-any-return]
    if wanted is not None and not wanted:
        return None
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if hasattr(shell, "kernel"):
        return _Cell()
    try:
        return _Line() if sys.stderr.isatty() or wanted else None
    except (AttributeError, ValueError):  # There is no standard error, or it is closed.
        return None


class _Cell:
    """An output of a notebook's cell, which is updated in place."""

    handle: Any = None

    def __call__(self, line: str) -> None:
        content = {"text/plain": line and f"laceplus: {line}"}
        if self.handle is None:
            show = sys.modules["IPython"].display.display
            self.handle = show(content, raw=True, display_id=True)
        else:
            self.handle.update(content, raw=True)


class _Line:
    """The last line of standard error."""

    width = 0

    def __call__(self, line: str) -> None:
        # A line that wraps could not be overwritten.
        line = line and f"laceplus: {line}"[:79]
        sys.stderr.write(f"\r{line:{self.width}}\r")
        sys.stderr.flush()
        self.width = len(line)
