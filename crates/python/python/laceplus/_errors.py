"""Exceptions and warnings. The extension module makes its own through this one."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple


class Diagnostic(NamedTuple):
    """One error or warning, with its place, cause and remedy."""

    is_error: bool
    code: str
    """A short name for its kind."""
    message: str
    """The cause, in one line."""
    help: str | None
    """What to do about it."""
    line: int | None
    """The line of the specification that it is about, from 1."""
    text: str
    """All of it, as the command prints it."""

    def __str__(self) -> str:
        return self.text


class Error(Exception):
    """Why a call has no result. It reads as the command's message does."""

    diagnostics: Sequence[Diagnostic] = ()
    """Every error that was found, with the warnings found beside them."""


class InputError(Error, ValueError):
    """Data or an argument is faulty, or a file cannot be read or written."""


class SpecificationError(InputError):
    """A specification cannot be read, or its text is faulty."""


class LimitError(Error):
    """A limit was reached before the whole answer."""

    limit: str
    """Which one: "time", "memory", "ground" or "cancelled"."""
    partial: Any = None
    """What was shown to hold, or the best solution found, if there is any."""
    open: Any = None
    """What is undecided, or a name in each component where the optimum is not proved."""
    gap: tuple[int, int] | None = None
    """For an optimum: the value of the best solution found, and a bound on that of any."""

    def __reduce__(self) -> tuple[Any, ...]:
        # A solution cannot leave its process, and the error must be able to.
        state = {
            name: value for name, value in vars(self).items() if name not in ("partial", "open")
        }
        return type(self), self.args, state


class InternalError(Error):
    """Clingo or the system failed, or laceplus has a bug."""


class LaceWarning(UserWarning):
    """Something is legal but probably not meant."""

    code: str = ""
    """A short name for its kind, such as "idle-rule"."""


def exception(kind: str, text: str, diagnostics: Sequence[tuple[Any, ...]]) -> Error:
    """The exception of a kind, which is a limit's name unless it is one of three others."""
    classes = {"input": InputError, "specification": SpecificationError, "internal": InternalError}
    error = classes.get(kind, LimitError)(text)
    error.diagnostics = tuple(Diagnostic(*fields) for fields in diagnostics)
    if isinstance(error, LimitError):
        error.limit = kind
    return error


def warn(code: str, text: str) -> None:
    """Warn at the line that called into this package."""
    warning = LaceWarning(text)
    warning.code = code
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "laceplus":
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def warn_of(diagnostics: Sequence[tuple[Any, ...]]) -> None:
    for diagnostic in map(Diagnostic._make, diagnostics):
        warn(diagnostic.code, diagnostic.text)
