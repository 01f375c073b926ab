"""The first people and arcs of a pool, as tables. A pool that is not valid can be shown too."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from kepcore._model.display import Excerpt, brief, clipped

# The rows of a table, and the characters of a cell, that are shown.
_ROWS, _WIDTH = 5, 40
_DETAILS = ("blood_group", "cpra", "waiting_time", "age", "centre", "country", "extra")


def of_people(role: str, people: Sequence[object]) -> Excerpt:
    headings = {"id": role, "recipient": "gives for"} | {name: name for name in _DETAILS}
    columns = {
        heading: [getattr(person, name, None) for person in people[:_ROWS]]
        for name, heading in headings.items()
    }
    if role == "donor":
        columns["gives for"] = ["(NDD)" if own is None else own for own in columns["gives for"]]
    return _excerpt(columns, len(people))


def of_arcs(arcs: Any, donors: Sequence[object], recipients: Sequence[object]) -> Excerpt:
    def first(column: Any) -> Any:
        return [] if column is None else column.flat[:_ROWS].tolist()

    def ids(column: Any, people: Sequence[object]) -> list[Any]:
        known = range(len(people))
        return [getattr(people[at], "id", "?") if at in known else "?" for at in first(column)]

    own = [
        {
            name: values[arc]
            for name, values in arcs.extra.items()
            if arc < len(values) and values[arc] is not None
        }
        for arc in range(_ROWS)
    ]
    columns = {"donor": ids(arcs.donor, donors), "recipient": ids(arcs.recipient, recipients)}
    columns |= {"score": first(arcs.score), "success": first(arcs.success), "extra": own}
    return _excerpt(columns, arcs.donor.size)


def _excerpt(columns: Mapping[str, Sequence[Any]], total: int) -> Excerpt:
    """A column in which nothing is known is left out."""
    cells = {heading: list(map(_cell, column)) for heading, column in columns.items()}
    cells = {heading: column for heading, column in cells.items() if any(column)}
    numbers = [name for name in cells if any(isinstance(value, Real) for value in columns[name])]
    return Excerpt(list(cells), list(zip(*cells.values(), strict=False)), total, numbers)


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, Mapping) and not value):
        return ""
    if isinstance(value, float):
        return f"{value:.10g}" if value == value else ""
    return clipped(value if isinstance(value, str) else brief(value), _WIDTH)
