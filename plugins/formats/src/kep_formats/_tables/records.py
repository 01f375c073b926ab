"""A table's rows of one kind, held by column."""

import re
from array import array
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from attrs import frozen

from kep_formats._tables.sheet_cells import PERCENT_SIGN, Fault, Percentage, from_percent
from kep_formats._vocabulary.columns import (
    COLUMNS,
    MAY_BE_THOUSANDS,
    OWN,
    ROLES,
    is_total,
    name_in,
    own_name,
    own_value,
)
from kep_formats._vocabulary.headings import BRACKETS, DAYS, PEOPLE, revise, words_of
from kep_formats._vocabulary.map import Map
from kep_formats._vocabulary.meanings import Meaning
from kepcore.files import Table

Unescape = Callable[[str], str]
_NAMES = ("donor", "recipient", "centre", "country")
_ZERO = re.compile(r"[+-]?(0++([.,]0*+)?|[.,]0++)([eE][+-]?\d++)?")
_SHARES = ("cpra", "success")
_BOUND = re.compile(r"([<>]=?|[\u2264\u2265]) ?(\d{1,3}(?:[.,]\d{1,6})?)\s?(%)?", re.ASCII)
# `>80` is a band, in which no one value would do for every threshold.
_WIDEST_BOUND = Decimal("0.05")
_UNIT_NAMES = {DAYS[name]: name for name in ("days", "weeks", "months", "years")}


@frozen
class Column:
    """`at` is the position in the table. `field` is None for a programme's own. It is `stated` if
    a map or a pair sheet's header gave its meaning."""

    at: int
    heading: str
    cells: list[Any]
    field: str | None
    stated: bool


class Records:
    """`fields` and, after `interpret`, `extra` map a name to its cells, row by row.

    Where `meanings` has one for a column, it overrides the heading. What is `derived` from columns
    that were taken out joins the fields, or the own fields, in `interpret`. `withdrawn` has the
    rows of people who are to be left out once the arcs are read.
    """

    def __init__(self, table: Table, role: str, meanings: Sequence[Meaning | None]) -> None:
        self.table, self.role, self.source = table, role, table.source
        self._numbers = array("i")
        self._cells: list[list[Any]] = [[] for _ in table.headings]
        known = {at: f for f, at in table.fields.items() if f in COLUMNS[role] or f == "record"}
        # In a table of all records, `Donor ABO` is a field only in the donors' rows.
        fields = revise(role, table.headings, [known.get(at) for at in range(len(self._cells))])
        self.columns = []
        for at, (written, meaning) in enumerate(zip(table.headings, meanings, strict=False)):
            heading, field = meaning.column(written) if meaning else (written, fields[at])
            self.columns.append(Column(at, heading, self._cells[at], field, bool(meaning)))
        self._named = {c.field: c for c in self.columns if c.field and c.field != "record"}
        self.fields = {name: column.cells for name, column in self._named.items()}
        self._own = [column for column in self.columns if column.heading and not column.field]
        self.extra: dict[str, list[Any]] = {}
        self.derived: dict[str, list[Any]] = {}
        self.withdrawn: set[int] = set()
        self._readings: dict[int, str] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def place(self, row: int) -> str:
        return self.table.place(self._numbers[row])

    def append(self, number: int, row: Iterable[Any]) -> None:
        self._numbers.append(number)
        for column, cell in zip(self._cells, row, strict=True):
            column.append(cell)

    def extend(self, number: int, *columns: Sequence[Any]) -> None:
        """Add records that all come from one row."""
        self._numbers.extend(array("i", [number]) * len(columns[0]))
        for column, cells in zip(self._cells, columns, strict=True):
            column += cells

    def remove(self, rows: Collection[int]) -> None:
        if rows:
            kept = [row for row in range(len(self)) if row not in rows]
            self._numbers = array("i", map(self._numbers.__getitem__, kept))
            for column in self._cells:
                column[:] = [column[row] for row in kept]

    def own_columns(self) -> list[Column]:
        """The columns that are none of ours, and that no `extra.` puts beyond question."""
        return [column for column in self._own if not column.heading.startswith(OWN)]

    def unheaded_columns(self) -> list[Column]:
        return [column for column in self.columns if not self.written(column)]

    def written(self, column: Column) -> str:
        return self.table.headings[column.at]

    def take(self, column: Column, reading: str) -> list[Any]:
        """The cells of what is then no own field."""
        self._own = [each for each in self._own if each is not column]
        self.explain(column, reading)
        return self.faultless(column)

    def faultless(self, column: Column) -> list[Any]:
        """The cells of a column in which an error must not pass for an empty cell."""
        for row, cell in enumerate(column.cells):
            if type(cell) is Fault:
                self.source.error(cell.place, cell.cause)
                column.cells[row] = None
        return column.cells

    def explain(self, column: Column, reading: str) -> None:
        """Say, for `kep validate`, how a column was read."""
        self._readings[column.at] = reading

    def readings(self) -> Iterable[tuple[Column, str]]:
        for column in self.columns:
            usual = column.field or f"own field {own_name(column.heading)!r}"
            if column.heading:
                yield column, self._readings.get(column.at, usual)

    def clear(self, rows: Iterable[int]) -> None:
        """Leave of these rows only whom they name."""
        columns = [c.cells for c in self.columns if c.field not in ("donor", "recipient", "ndd")]
        for row in rows:
            for column in columns:
                column[row] = None

    def settle_sheet_cells(self) -> bool:
        """Leave plain values for a workbook's special cells. False if one is a problem."""
        sound = True
        for column in (*self._named.values(), *self._own):
            if {Fault, Percentage}.isdisjoint(map(type, column.cells)):
                continue
            faults = [cell for cell in column.cells if type(cell) is Fault]
            for fault in dict.fromkeys(faults):
                count = faults.count(fault) - 1
                more = f" ({count:,} more in this column)" if count else ""
                optional = column.field not in ("donor", "recipient", "ndd", "score")
                if fault.error and (not column.field or (optional and fault.error == "#N/A")):
                    self.source.warn(fault.place, f"the error {fault} is read as unknown{more}")
                else:
                    self.source.error(fault.place, fault.cause + more)
                    sound = False
            for row, cell in enumerate(column.cells):
                if type(cell) is Fault:
                    column.cells[row] = None
                elif type(cell) is Percentage and column.field not in _SHARES:
                    column.cells[row] = cell.stored
        return sound

    def zero_scores(self) -> list[bool]:
        """For each row, whether it has a score of 0."""
        scores = self.fields.get("score") or [None] * len(self)
        zeros = {cell for cell in set(scores) if _ZERO.fullmatch(str(cell))}
        return [cell in zeros for cell in scores]

    def numeric_cells(self) -> Iterable[Any]:
        columns = [column for name, column in self.fields.items() if name not in _NAMES]
        return (cell for column in columns for cell in set(column))

    def interpret(self, decimal: str | None) -> None:
        """Turn cells into values, in the units of the specification."""
        for name, column in self.fields.items():
            if name in _NAMES:
                meant = {cell: name_in(cell) for cell in set(column) if type(cell) is str}
                if any(cell != text for cell, text in meant.items()):
                    column[:] = [meant.get(cell, cell) for cell in column]
            elif name in _SHARES:
                self._settle_share(name, column, decimal)
            elif name in ("waiting_time", "age"):
                self._settle_time(name, column, decimal)
        self.extra = {
            own_name(own.heading): [own_value(cell, decimal) for cell in own.cells]
            for own in self._own
            if any(cell is not None for cell in own.cells)
        }
        for name, values in self.derived.items():
            group = self.fields if name in COLUMNS[self.role] else self.extra
            cells = zip(values, group.get(name, values), strict=True)
            group[name] = [given if value is None else value for value, given in cells]

    def _settle_time(self, field: str, column: list[Any], decimal: str | None) -> None:
        heading = self._named[field].heading
        if field == "waiting_time" and decimal is None:
            # Elsewhere 1.250 is most likely one and a quarter, but days run to thousands.
            for row, cell in enumerate(column):
                if type(cell) is str and MAY_BE_THOUSANDS.fullmatch(cell):
                    column[row] = self.table.parse(self.place(row), field, cell, "number", ",")
        aside = set(words_of(" ".join(BRACKETS.findall(heading)))) - {*PEOPLE, "in"}
        stated = {DAYS.get(word) for word in words_of(heading) if word in DAYS or word in aside}
        usual = DAYS["years" if field == "age" else "days"]
        days = usual if not stated else stated.pop() if len(stated) == 1 else None
        if days is None:
            message = f"{heading!r}: the unit must be days, weeks, months or years"
            return self.source.error(self.table.header_place, message)
        self.explain(self._named[field], f"{field}, in {_UNIT_NAMES[days]}")
        if days != usual:
            for row, cell in enumerate(column):
                time = self.table.parse(self.place(row), field, cell, "number", decimal)
                column[row] = None if time is None else time * days / usual

    def _settle_share(self, field: str, column: list[Any], decimal: str | None) -> None:
        """Is 1 one in a hundred, or all? The heading says, or else the other values must."""
        named = self._named[field]
        heading = named.heading
        if field == "cpra":
            self._settle_bounds(column)
        signed = {
            row
            for row, cell in enumerate(column)
            if type(cell) is Percentage or (type(cell) is str and PERCENT_SIGN.search(cell))
        }
        formatted = any(type(column[row]) is Percentage for row in signed)
        for row in signed:
            column[row] = getattr(column[row], "share", column[row])
        self.explain(named, f"{field}, {'in percent' if signed else 'from 0 to 1'}")
        if re.search(r"0\s*(-|\u2013|to|\.\.)\s*1\b|fraction|share", heading.lower()):
            return
        bare: dict[int, float] = {}
        for row, cell in enumerate(column):
            if cell is not None and row not in signed:
                number = self.table.parse(self.place(row), field, cell, "number", decimal)
                column[row] = number
                if number is not None:
                    bare[row] = number
        fractions = [row for row, number in bare.items() if 0 < number < 1]
        if re.search("%|percent|pct|100", heading.lower()):
            self._doubt_percent(named, bare, fractions, formatted)
        else:
            percent = bool(signed) or any(number > 1 for number in bare.values())
            ones = [row for row, number in bare.items() if number == 1]
            if percent:
                doubtful = fractions or (ones if max(bare.values(), default=0) <= 1 else [])
            else:
                # A chance is rarely given in percent, and never as a whole column of 1%.
                doubtful = [] if fractions or field == "success" else ones
            if doubtful:
                value = bare[doubtful[0]]
                others = "other values are in percent" if percent else "no other value shows which"
                self.source.error(
                    self.place(doubtful[0]),
                    f"{field} {value:g} may mean {value:g}% or {value:.0%}, and {others}; head the "
                    f"column '{field} (%)' or '{field} (0-1)', or write a % sign",
                )
            if not percent:
                return
        self.explain(named, f"{field}, in percent")
        for row, number in bare.items():
            column[row] = from_percent(number)

    def _settle_bounds(self, column: list[Any]) -> None:
        """A laboratory reports the ends of the scale as `>99` and `<1`. Each is read as the middle
        of its range, which is on the right side of a threshold at the bound."""
        told = set()
        for row, cell in enumerate(column):
            if found := type(cell) is str and _BOUND.fullmatch(cell):
                bound = Decimal(found[2].replace(",", "."))
                whole, sign = (100, "%") if found[3] or bound >= 1 else (1, "")
                end = whole if found[1][0] in ">\u2265" else 0
                if abs(end - bound) <= whole * _WIDEST_BOUND:
                    # A last 0 keeps three decimals from looking like thousands.
                    middle = f"{(end + bound) / 2:f}"
                    column[row] = middle + "0" * bool(MAY_BE_THOUSANDS.fullmatch(middle)) + sign
                    if cell not in told:
                        told.add(cell)
                        message = (
                            f"cpra {cell!r} is read as {middle}{sign}, the middle of its range"
                        )
                        self.source.warn(self.place(row), message)

    def _doubt_percent(
        self, column: Column, bare: Mapping[int, float], fractions: Sequence[int], formatted: bool
    ) -> None:
        """A cell that has lost its percent format holds 0.9 for 90%, whatever the heading says."""
        if not fractions:
            return
        place, value = self.place(fractions[0]), bare[fractions[0]]
        if formatted:
            self.source.error(
                place,
                f"{column.field} {value:g} may mean {value:g}% or {value:.0%}, among cells that "
                "are formatted as percentages; write a % sign",
            )
        elif max(bare.values()) <= 1:
            self.source.warn(
                place,
                f"{column.field} {value:g} is read as {value:g}%, as {column.heading!r} says; if "
                f"it means {value:.0%}, head the column '{column.field} (0-1)'",
            )


def gather(
    table: Table, role: str | None, stated: Map, unescape: Unescape
) -> Mapping[str, Records]:
    """The table's rows by kind: all of `role` or, if that is None, as the column `record` says."""
    meanings = list(map(stated.meaning, table.headings))
    groups = {
        each: Records(table, each, [m if m and m.concerns(each) else None for m in meanings])
        for each in ([role] if role else COLUMNS)
    }
    # The same few ids and scores recur in millions of cells, so each is kept once.
    seen: dict[str, str] = {}

    def shared(cells: Sequence[Any]) -> list[Any]:
        return [
            (seen.get(cell) or seen.setdefault(cell, unescape(cell))) if type(cell) is str else cell
            for cell in cells
        ]

    for number, row in table.rows():
        said = role or row[table.fields["record"]]
        if kind := ROLES.get(str(said).lower()):
            groups[kind].append(number, shared(row))
        elif is_total(said):
            table.source.warn(table.place(number), f"{said!r} starts a row of totals; ignored")
        else:
            message = f"record is {str(said or '')[:40]!r}; use recipient, donor or arc"
            table.source.error(table.place(number), message)
    return groups


def first_rows(*columns: list[Any]) -> dict[Any, int]:
    """The row where each id first stands, in the first of these columns that has it."""
    first: dict[Any, int] = {}
    for column in columns:
        for row, name in enumerate(column):
            first.setdefault(name, row)
    first.pop(None, None)
    return first
