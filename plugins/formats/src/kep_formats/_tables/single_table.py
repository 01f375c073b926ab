"""A pool from one table: records of every kind, or a bare list of edges."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from kep_formats._padding import padded_vertices
from kep_formats._tables.count_line import take_counts
from kep_formats._tables.reader import (
    Medium,
    add_arcs,
    check_agreement,
    finish,
    require,
    start_pool,
)
from kep_formats._tables.records import Records, first_rows, gather
from kep_formats._vocabulary.columns import COLUMNS, loosely
from kep_formats._vocabulary.map import Map
from kepcore import Pool
from kepcore.files import Table

_NO_HEADER = (
    "has no header that names the columns 'donor' and 'recipient'; "
    "`kep convert --template pool.csv` writes a file to start from"
)


def gather_one(table: Table, medium: Medium) -> Mapping[str, Records]:
    """The records in a table with a column `record`, or else in a bare list of edges."""
    if not table.fields:
        _assume_edges(table)
    require(table, ["donor", "recipient"])
    table.source.check()
    if "record" in table.fields:
        return gather(table, None, medium.map, medium.unescape)
    if personal := [
        table.headings[at] for f, at in table.fields.items() if f not in COLUMNS["arc"]
    ]:
        table.source.fail(
            table.header_place,
            f"the column {personal[0]!r} describes people, but there is no column 'record' and no "
            "tables of recipients, donors and arcs; `kep convert --template pool.xlsx` shows how",
        )
    return gather(table, "arc", medium.map, medium.unescape)


def _assume_edges(table: Table) -> None:
    """With no header, the columns are the donor, the recipient and perhaps the score."""
    if table.width not in (2, 3):
        table.source.fail("", _NO_HEADER)
    table.headings = ["donor", "recipient", "score"][: table.width]
    table.fields = {heading: at for at, heading in enumerate(table.headings)}


def from_edges(arcs: Records, stated: Map) -> Pool:
    """Each id is a pair, or an NDD where the column `ndd` or padding says so. A lone id has no
    arcs."""
    source = arcs.source
    without_arcs = take_counts(arcs, stated)
    builder, dropped = start_pool({"arc": arcs}, stated)
    donors, recipients = (
        [cell if type(cell) is not int else str(cell) for cell in arcs.fields[name]]
        for name in ("donor", "recipient")
    )
    recipients = _as_the_donors_are(recipients, donors, arcs)
    arcs.fields["recipient"] = recipients
    if not arcs.table.header_place and donors and _starts_with_words(donors, recipients):
        source.fail(arcs.place(0), _NO_HEADER)
    scores = arcs.fields.get("score") or [None] * len(arcs)
    rows = [i for i in range(len(arcs)) if recipients[i] is not None or scores[i] is not None]
    rows = [row for row in rows if row not in dropped]
    first = first_rows(donors, recipients)
    check_agreement(arcs, dropped, first, first)
    ndd: dict[Any, bool] = {}
    for row, cell in enumerate(arcs.fields.get("ndd", ())):
        said = arcs.table.parse(arcs.place(row), "ndd", cell, "flag")
        if said is not None and ndd.setdefault(donors[row], said) != said:
            source.error(
                arcs.place(row), f"{donors[row]!r} is an NDD in one row and not in another"
            )

    receiving = set(recipients) - {None}
    only_give = [name for name in first if name not in receiving]
    if "ndd" not in arcs.fields:
        if receiving and receiving.isdisjoint(donors):
            source.fail(
                "",
                "no id both gives and receives, so nothing says which donor belongs to which "
                "recipient; give each pair one id, or add the tables of recipients and donors",
            )
        if only_give:
            source.warn(
                arcs.place(first[only_give[0]]),
                f"{len(only_give)} ids, such as {only_give[0]!r}, only give. They are taken to be "
                "pairs; mark any NDD in a column 'ndd'",
            )
        ndd = _padded(arcs, stated, list(first), donors, rows)
    for name, row in first.items():
        if not ndd.get(name):
            builder.add_recipient(arcs.place(row), name)
    for name, row in first.items():
        builder.add_donor(arcs.place(row), name, None if ndd.get(name) else name)
    for name in without_arcs:
        builder.add_recipient("", name)
        builder.add_donor("", name, name)
    into_ndd = {row for row in rows if ndd.get(recipients[row])}
    for row in sorted(into_ndd):
        # As in PrefLib, an edge of weight 0 into an NDD only pads.
        if arcs.table.parse(arcs.place(row), "score", scores[row], "number", builder.decimal) != 0:
            source.error(arcs.place(row), f"{recipients[row]!r} is an NDD, who needs no kidney")
    add_arcs(builder, arcs, [row for row in rows if row not in into_ndd])
    return finish(builder, stated)


def _padded(
    arcs: Records, stated: Map, names: list[Any], donors: list[Any], rows: list[int]
) -> dict[Any, bool]:
    """Whether each id is an NDD's, by the arcs of weight 0 in these rows."""
    zero, recipients = arcs.zero_scores(), arcs.fields["recipient"]
    if not any(zero):
        return {}
    rows = [row for row in rows if None not in (donors[row], recipients[row])]
    position = {name: at for at, name in enumerate(names)}
    tail, head = (np.array([position[ids[r]] for r in rows], int) for ids in (donors, recipients))
    found = padded_vertices(
        arcs.source,
        stated,
        len(names),
        tail,
        head,
        np.array(zero)[rows],
        name=names.__getitem__,
        place=lambda arc: arcs.place(rows[arc]),
    )
    return dict(zip(names, found.tolist(), strict=True))


def _as_the_donors_are(recipients: list[Any], donors: list[Any], arcs: Records) -> list[Any]:
    """An id that lost its zeros or its case in one column is still the same pair."""
    givers = set(donors)
    alike: dict[str, list[Any]] = {}
    for name in givers:
        alike.setdefault(loosely(name), []).append(name)
    meant = {
        name: alike[loosely(name)][0]
        for name in dict.fromkeys(recipients)
        if name is not None and name not in givers and len(alike.get(loosely(name), ())) == 1
    }
    for name in list(meant)[:1]:
        place = arcs.place(recipients.index(name))
        arcs.source.warn(place, f"recipient {name!r} is taken to be {meant[name]!r}")
    return [meant.get(name, name) for name in recipients]


def _starts_with_words(donors: list[Any], recipients: list[Any]) -> bool:
    """Whether the first row is a header that we do not know: two words that never come again."""
    first, rest = {donors[0], recipients[0]}, {*donors[1:], *recipients[1:]}
    return first.isdisjoint(rest) and not any(str(name).isdigit() for name in first)
