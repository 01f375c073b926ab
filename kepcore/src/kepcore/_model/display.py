"""Short views for a terminal or a notebook, whose size does not grow with a pool's."""

import html
import reprlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

import attrs

T = TypeVar("T")


def plain(text: str) -> str:
    """Text with its control characters escaped, so that an id cannot steer the terminal."""
    return text if text.isprintable() else repr(text)[1:-1]


def clipped(text: str, most: int) -> str:
    text = plain(text[: most + 1])
    return text if len(text) <= most else text[: most - 3] + "..."


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


class _Brief(reprlib.Repr):
    def __init__(self) -> None:
        super().__init__()
        self.maxlevel, self.maxdict, self.maxstring, self.maxother = 3, 10, 200, 600

    def repr_ndarray(self, array: Any, level: int) -> str:
        return self.repr1(array.flat[: self.maxlist + 1].tolist(), level)


brief = _Brief().repr


def brief_repr(thing: Any) -> str:
    """A `repr` for an attrs class, which leaves out defaults and cuts long collections short."""
    parts = []
    for field in attrs.fields(type(thing)):
        value, default = getattr(thing, field.name), field.default
        if isinstance(default, attrs.Factory):  # type: ignore[arg-type]
            default = default.factory()
        if type(value) is not type(default) or value != default:
            parts.append(f"{field.name}={brief(value)}")
    return f"{type(thing).__name__}({', '.join(parts)})"


class _Many(tuple[T, ...]):
    __slots__ = ()
    _SHOWN = 10

    def __new__(cls, members: Iterable[T] = ()) -> Any:
        # `attrs.asdict` rebuilds a tuple by its class, and orjson and YAML refuse a subclass.
        return tuple(members)

    def __repr__(self) -> str:
        lines = list(map(brief, self[: self._SHOWN]))
        if more := len(self) - len(lines):
            lines.append(f"... and {more:,} more")
        return "(" + ",\n ".join(lines) + ("," if len(self) == 1 else "") + ")"


def many(members: Iterable[T]) -> tuple[T, ...]:
    """A tuple that shows only its first members. A slice or a copy of it is a plain tuple."""
    return tuple.__new__(_Many, members)


@attrs.frozen
class Excerpt:
    """The first rows of a table that has `total` of them. `numbers` heads the columns that are set
    to the right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    total: int
    numbers: Sequence[str] = ()

    @property
    def rest(self) -> list[str]:
        more = self.total - len(self.rows)
        return [f"... and {more:,} more"] if more > 0 else []

    def lines(self) -> Iterator[str]:
        rows = [self.header, *self.rows]
        styles = [
            f"{'>' if heading in self.numbers else '<'}{max(len(row[at]) for row in rows) or 1}"
            for at, heading in enumerate(self.header)
        ]
        yield from ("  ".join(map(format, row, styles)).rstrip() for row in rows)
        yield from self.rest

    def markup(self) -> str:
        sides = ["right" if heading in self.numbers else "left" for heading in self.header]

        def row(tag: str, cells: Sequence[str]) -> str:
            styled = zip(sides, map(html.escape, cells), strict=True)
            parts = (f'<{tag} style="text-align: {side}">{cell}</{tag}>' for side, cell in styled)
            return f"<tr>{''.join(parts)}</tr>"

        wide = f'<tr><td style="text-align: left" colspan="{len(self.header)}">'
        body = [row("td", cells) for cells in self.rows]
        body += [f"{wide}{line}</td></tr>" for line in self.rest]
        return (
            f"<table><thead>{row('th', self.header)}</thead><tbody>{''.join(body)}</tbody></table>"
        )


def as_html(lines: Iterable[str], tables: Iterable[Excerpt]) -> str:
    parts = [f"<p>{html.escape(line)}</p>" for line in lines]
    parts += [table.markup() for table in tables if table.total]
    # Jupyter would otherwise set whatever stands between two dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
