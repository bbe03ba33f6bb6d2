"""Builds HTML and SVG in which all text is escaped, unless it came from here."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from trisect._values import as_text


class Markup(str):
    """Text that is HTML already. A notebook shows it as such."""

    def _repr_html_(self) -> str:
        return str(self)


def joined(parts: Iterable[str]) -> Markup:
    return Markup("".join(part if isinstance(part, Markup) else escape(part) for part in parts))


def tag(name: str, /, *children: str, **attributes: object) -> Markup:
    """In an attribute's name, `_` stands for `-`, or at the end for nothing."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{written}>{joined(children)}</{name}>")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Markup:
    head = tag("tr", *(tag("th", each) for each in headings)) if headings else ""
    return tag("table", head, *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))


def with_code(text: str) -> Markup:
    """The server sets names in backticks."""
    parts = enumerate(text.split("`"))
    return joined(tag("code", part) if index % 2 else part for index, part in parts)


def shown(value: Any, digits: int = 8) -> str:
    if value is None:
        return "–"
    return f"{value:.{digits}g}" if isinstance(value, float) else as_text(value)
