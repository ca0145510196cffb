"""A checked `.lace` text."""

from __future__ import annotations

import os
from typing import Any

from . import _html, _laceplus
from ._settings import call

Path = str | os.PathLike[str]

_NAME = "<specification>"


class Specification:
    """Rules, denials and queries that passed every check that needs no data.

    `str(spec)` is its text. It can be pickled.
    """

    summary: str
    """From `init` or `learn`, what was decided, for a person to read. Otherwise it is empty."""

    def __init__(self, text: str, *, directory: Path = "", name: str = _NAME) -> None:
        """Check a text, which messages call `name`. Its files are looked for in `directory`."""
        if not isinstance(text, str):
            hint = "; for a file, use Specification.open" if isinstance(text, os.PathLike) else ""
            raise TypeError(f"a specification's text must be str, not {type(text).__name__}{hint}")
        self._hold(_laceplus.Specification.parse(name, text, call()), name, directory)
        self._native.warn()

    @classmethod
    def open(cls, path: Path) -> Specification:
        """Read and check a file. Its data files are looked for beside it."""
        spec, name = cls.__new__(cls), os.fspath(path)
        spec._hold(_laceplus.Specification.open(name, call()), name, os.path.dirname(name))
        spec._native.warn()
        return spec

    @classmethod
    def _made(cls, text: str, summary: str, directory: Path = "") -> Specification:
        spec = cls.__new__(cls)
        spec._hold(_laceplus.Specification.parse(_NAME, text, call()), _NAME, directory, summary)
        return spec

    def _hold(
        self, native: _laceplus.Specification, name: str, directory: Path, summary: str = ""
    ) -> None:
        self._native, self._name, self.summary = native, name, summary
        self._given, self._absolute = os.fspath(directory), os.path.abspath(directory)

    @property
    def _directory(self) -> str:
        """Where its files are. That is as it was given, unless the process has moved."""
        return self._given if os.path.abspath(self._given) == self._absolute else self._absolute

    @property
    def text(self) -> str:
        """The `.lace` text."""
        return self._native.text()

    @property
    def tables(self) -> list[str]:
        """The names of its tables."""
        return self._native.tables()

    @property
    def entities(self) -> list[str]:
        """The names of its entities."""
        return self._native.entities()

    @property
    def queries(self) -> list[str]:
        """The names of its queries."""
        return self._native.queries()

    def compile(self) -> str:
        """The answer set program without its facts. This reads no data."""
        return self._native.compile(call())

    def save(self, path: Path) -> None:
        """Write the text as it is, whole or not at all, and never over one of its data files."""
        inputs = [os.path.join(self._directory, file) for file in self._native.files()]
        _laceplus.save(path, self.text, inputs, call())

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<laceplus.Specification of {', '.join(self.tables) or 'no table'}>"

    def _repr_html_(self) -> str:
        return _html.page(_html.tag("pre", self.text))

    def __eq__(self, other: object) -> bool:
        return self.text == other.text if isinstance(other, Specification) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.text)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_native": self.text}

    def __setstate__(self, state: dict[str, Any]) -> None:
        name = state["_name"].encode(errors="replace").decode()
        native = _laceplus.Specification.parse(name, state["_native"], call())
        vars(self).update(state, _native=native)


def specification(spec: Specification | Path) -> Specification:
    """A specification, or the one in a file."""
    if isinstance(spec, Specification):
        return spec
    if not isinstance(spec, str | os.PathLike):
        raise TypeError(f"spec must be a Specification or a path, not {type(spec).__name__}")
    if isinstance(spec, str) and ("\n" in spec or spec.rstrip().endswith(";")):
        raise TypeError("a str is taken for a path: pass Specification(text)")
    return Specification.open(spec)
