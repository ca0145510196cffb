"""HTML for notebooks. Every text passes through `tag`, which escapes it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;"})
# Notebooks set what stands between two dollar signs as mathematics, except in these classes.
_VERBATIM = 'class="tex2jax_ignore mathjax_ignore"'


def escaped(text: str) -> str:
    return text.translate(_ESCAPES)


def tag(name: str, text: Any, style: str = "") -> str:
    """An element that shows a text as it is."""
    style = style and f' style="{style}"'
    return f"<{name}{style}>{escaped('' if text is None else str(text))}</{name}>"


def table(header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> str:
    def line(cell: str, cells: Iterable[Any]) -> str:
        return f"<tr>{''.join(tag(cell, text, 'text-align:left') for text in cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table {_VERBATIM}><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"


def page(*parts: str) -> str:
    return f"<div {_VERBATIM}>{''.join(parts)}</div>"


def paragraphs(text: str) -> str:
    """The command's text, whose indented lines keep their layout."""
    parts, block = [], ""
    for line in [*text.split("\n"), "\0"]:
        if line.startswith(" ") or not line:
            block += line + "\n"
            continue
        if block.strip():
            parts.append(tag("pre", block.strip("\n")))
        parts.append(tag("p", line, "" if parts else "font-weight:bold"))
        block = ""
    return page(*parts[:-1])
