"""A pool from three frames, or from a bare list of edges."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from kep_notebooks import _libraries
from kep_notebooks._names import Role
from kep_notebooks._reading import Reading, Warn, log_warning
from kep_notebooks._values import label, plain
from kepcore import Pool, UsageError

if TYPE_CHECKING:
    from pandas import DataFrame, Series


def from_pandas(
    recipients: "DataFrame | None" = None,
    donors: "DataFrame | None" = None,
    arcs: "DataFrame | None" = None,
    *,
    warn: Warn = log_warning,
) -> Pool:
    """A pool from frames such as `to_pandas` gives.

    - `recipients` needs the column `recipient`.
    - `donors` needs `donor` and `recipient`, which is missing for an NDD.
    - `arcs` needs `donor` and `recipient`. Without `score`, every score is 1.

    Given only `arcs`, each id is a pair, or an NDD where the column `ndd` says so.

    The ids 7, 7.0 and "7" are all "7". NaN, NA and None mean unknown, and are refused as an id or
    a score. A column `extra.NAME` is a programme's own field. A bad frame raises `KepError`. Each
    warning goes to `warn`, and by default to the logger `kepcore`.
    """
    reading = Reading()
    if recipients is not None and donors is not None:
        for place, fields in _Table(reading, "recipient", recipients).rows():
            reading.add_recipient(place, fields)
        for place, fields in _Table(reading, "donor", donors).rows():
            reading.add_donor(place, fields)
        if arcs is not None:
            table = _Table(reading, "arc", arcs)
            if "ndd" in table.columns:
                reading.record.fail("arcs", "the donors' frame says who is an NDD; drop 'ndd'")
            reading.add_arcs(table.place, table.columns)
    elif recipients is None and donors is None and arcs is not None:
        _add_edges(reading, _Table(reading, "arc", arcs))
    else:
        raise UsageError(
            "give from_pandas(recipients, donors, arcs) or, for a bare list of edges between "
            "pairs, from_pandas(arcs=edges). For a row per pair or a matrix, save the frame as "
            "CSV and use kepcore.read_pool"
        )
    return reading.finish(warn)


class _Table:
    """A frame's columns by field, as lists of plain values."""

    def __init__(self, reading: Reading, role: Role, frame: "DataFrame") -> None:
        self._name = f"{role}s"
        if not isinstance(frame, _libraries.pandas().DataFrame):
            raise UsageError(f"{self._name} is a {type(frame).__name__}, not a pandas DataFrame")
        self._index = frame.index
        # After `set_index`, a column lives on as a level of the index.
        series = [
            (str(name), frame.index.get_level_values(level))
            for level, name in enumerate(frame.index.names)
            if name is not None and name not in frame.columns
        ]
        series += [(str(name), column) for name, column in frame.items()]
        fields = reading.named(self._name, role, series)
        for needed in ("recipient",) if role == "recipient" else ("donor", "recipient"):
            if needed not in fields:
                found = ", ".join(repr(name[:30]) for name, _ in series[:12]) or "none"
                reading.record.fail(
                    self._name,
                    f"there is no column {needed!r} (the columns: {found}); add or rename one, or "
                    f"if the index holds the ids, use rename_axis({needed!r})",
                )
        self.columns = {field: _cells(column) for field, column in fields.items()}

    def place(self, row: int) -> str:
        return f"{self._name}, row {plain(self._index[row])!r}"

    def rows(self) -> Iterator[tuple[str, dict[str, Any]]]:
        for row, cells in enumerate(zip(*self.columns.values(), strict=True)):
            yield self.place(row), dict(zip(self.columns, cells, strict=True))


def _cells(column: "Series") -> list[Any]:
    if column.dtype.kind == "f" and (size := getattr(column.dtype, "itemsize", 8)) < 8:
        # `tolist` would widen these before `plain` could see what they were.
        return list(map(plain, column.to_numpy(f"f{size}", na_value=np.nan)))
    return list(map(plain, column.tolist()))


def _add_edges(reading: Reading, edges: _Table) -> None:
    ends = {end: list(map(label, edges.columns[end])) for end in ("donor", "recipient")}
    first: dict[str, int] = {}
    for end, ids in ends.items():
        for row, name in enumerate(ids):
            if isinstance(name, str):
                first.setdefault(name, row)
            else:
                fault = "is missing" if name is None else f"is {name!r}; use text or a whole number"
                reading.record.error(edges.place(row), f"the {end}'s id {fault}")
    reading.record.check()
    ndds = _ndds(reading, edges, ends["donor"])
    givers = [name for name in dict.fromkeys(ends["donor"]) if name not in ndds]
    reading.doubt_pairs(givers, set(ends["recipient"]), marked="ndd" in edges.columns)
    for row, name in enumerate(ends["recipient"]):
        if name in ndds:
            reading.record.error(edges.place(row), f"{name!r} is an NDD, who needs no kidney")
    reading.record.check()
    for name, row in first.items():
        if name not in ndds:
            reading.add_recipient(edges.place(row), {"recipient": name})
    for name, row in first.items():
        own = None if name in ndds else name
        reading.add_donor(edges.place(row), {"donor": name, "recipient": own})
    reading.add_arcs(edges.place, edges.columns | ends)


def _ndds(reading: Reading, edges: _Table, donors: list[str]) -> set[str]:
    said: dict[str, bool] = {}
    latest = None
    for row, mark in enumerate(zip(donors, edges.columns.get("ndd", ()), strict=False)):
        # A donor's rows mostly come together, and say the same.
        if mark == latest:
            continue
        donor, cell = latest = mark
        ndd = reading.flag(edges.place(row), "ndd", cell)
        if ndd is not None and said.setdefault(donor, ndd) != ndd:
            message = f"{donor!r} is an NDD in one row and not in another"
            reading.record.error(edges.place(row), message)
    return {donor for donor, ndd in said.items() if ndd}
