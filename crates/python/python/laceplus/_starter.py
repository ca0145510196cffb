"""Starting from the data alone."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeVar, overload

from . import _errors, _laceplus
from ._errors import InputError
from ._frame import Frame
from ._kinds import Table, is_path, take
from ._kinds import table as tables
from ._problem import Problem
from ._settings import Settings, call
from ._specification import Path, Specification, specification

if TYPE_CHECKING:
    from typing_extensions import Unpack

F = TypeVar("F")
G = TypeVar("G")


def init(
    tables: Mapping[str, Any] | Path | Sequence[Path],
    *,
    link: bool = False,
    dedupe: bool = False,
    file_options: str | None = None,
    **settings: Unpack[Settings],
) -> Specification:
    """Learn starter rules from some tables, with no labels.

    `tables` maps the names that the tables are to have to frames, or is one or more paths. `link`
    asks for links between them, and `dedupe` for the duplicates within each. With neither, the
    data decides. `file_options` are written as inside `with (…)`. The result's `summary` says what
    was decided and what is in doubt.
    """
    given: Any = [tables] if is_path(tables) else tables
    files: list[Path] = []
    frames = []
    if isinstance(given, Mapping) and all(isinstance(name, str) for name in given):
        frames = [(name, take(it, f"the table {name!r}").native) for name, it in given.items()]
    elif isinstance(given, list | tuple) and all(map(is_path, given)):
        files = list(given)
    else:
        raise TypeError('tables must be paths, or map names to frames, as in {"Customer": frame}')
    found = _laceplus.draft(files, frames, bool(link), bool(dedupe), file_options, call(settings))
    return Specification._made(*found)


@overload
def dedupe(
    frame: F,
    *,
    column: str = ...,
    name: str = ...,
    spec: Specification | Path | None = ...,
    return_spec: Literal[False] = ...,
    **settings: Unpack[Settings],
) -> F: ...
@overload
def dedupe(
    frame: F,
    *,
    column: str = ...,
    name: str = ...,
    spec: Specification | Path | None = ...,
    return_spec: Literal[True],
    **settings: Unpack[Settings],
) -> tuple[F, Specification]: ...
def dedupe(
    frame: Any,
    *,
    column: str = "cluster",
    name: str = "Record",
    spec: Specification | Path | None = None,
    return_spec: bool = False,
    **settings: Unpack[Settings],
) -> Any:
    """The frame with one more column, whose value is the same in rows that are the same thing.

    The rules are learned by `init`, for a table called `name`, unless `spec` gives them. With
    `return_spec`, the result is the frame and those rules. The input is not changed.
    """
    results, spec = _resolve({name: take(frame, "frame")}, column, spec, settings)
    return (results[0], spec) if return_spec else results[0]


@overload
def link(
    left: F,
    right: G,
    *,
    dedupe: bool = ...,
    column: str = ...,
    names: tuple[str, str] = ...,
    spec: Specification | Path | None = ...,
    return_spec: Literal[False] = ...,
    **settings: Unpack[Settings],
) -> tuple[F, G]: ...
@overload
def link(
    left: F,
    right: G,
    *,
    dedupe: bool = ...,
    column: str = ...,
    names: tuple[str, str] = ...,
    spec: Specification | Path | None = ...,
    return_spec: Literal[True],
    **settings: Unpack[Settings],
) -> tuple[F, G, Specification]: ...
def link(
    left: Any,
    right: Any,
    *,
    dedupe: bool = False,
    column: str = "cluster",
    names: tuple[str, str] = ("Left", "Right"),
    spec: Specification | Path | None = None,
    return_spec: bool = False,
    **settings: Unpack[Settings],
) -> Any:
    """The two frames, each with one more column on which rows that are the same thing join.

    `dedupe` also finds the duplicates within each. The rest is as in the function `dedupe`.
    """
    if isinstance(names, str) or len(set(names)) != 2 or len(names) != 2:
        raise InputError(f"names must be two different names, not {names!r}")
    given = {names[0]: take(left, "left"), names[1]: take(right, "right")}
    results, spec = _resolve(given, column, spec, settings, dedupe=dedupe)
    return (*results, spec) if return_spec else tuple(results)


def _resolve(
    given: dict[str, Table],
    column: str,
    spec: Specification | Path | None,
    settings: Settings,
    *,
    dedupe: bool = True,
) -> tuple[list[Any], Specification]:
    """Each frame with its clusters, and the rules."""
    if not all(isinstance(name, str) for name in (column, *given)):
        raise TypeError(f"the names of a column and of a table must be str: {[column, *given]}")
    taken = [header for table in given.values() for header in table.native.names()]
    header = tables.fresh(column, taken)
    if header != column:
        message = f"there is a column {column!r} already, so the clusters are in {header!r}"
        _errors.warn("column-taken", f"{message}; choose a name with column=")
    if spec is None:
        frames = {name: _without(table.native, column) for name, table in given.items()}
        if len(frames) == 2 and all(frames.values()):
            spec = init(frames, link=True, dedupe=dedupe, **settings)
        else:
            # Nothing links to an empty table, and that is no fault. No rows give no rules.
            rows = {
                name: it if dedupe else Frame._of(it._native.head(0)) for name, it in frames.items()
            }
            spec = init(rows, dedupe=True, **settings)
        for doubt in re.findall(r"^ *(Unsure.*)", spec.summary, re.MULTILINE):
            _errors.warn("unsure", doubt)
    else:
        spec = specification(spec)
        if not set(given) <= set(spec.tables) and len(given) == len(spec.tables):
            given = dict(zip(spec.tables, given.values(), strict=True))
        frames = {name: Frame._of(table.native) for name, table in given.items()}

    problem = Problem(spec, frames, **settings)
    solution = problem.solve()
    if solution is None:
        raise InputError(f"There is no solution.\n{problem.conflict()}")
    results = []
    for name, table in given.items():
        native, _, place = solution._clustered(name)
        if place is None:
            raise InputError(f"the table {name!r} has no object column, and so no clusters")
        clusters = tables.column(native, place, header).filled(f"{name}~")
        results.append(table.widened([(len(table.native.names()), clusters)]))
    return results, spec


def _without(native: _laceplus.Frame, column: str) -> Frame:
    """An earlier run's clusters are no evidence, nor is a pandas index that became a column."""
    is_left_out = re.compile(re.escape(column) + r"(_\d+)?|__index_level_\d+__").fullmatch
    kept = [(place, name) for place, name in enumerate(native.names()) if not is_left_out(name)]
    return Frame._of(native.select(kept) if kept else tables.of_lists({"": [None] * native.rows()}))
