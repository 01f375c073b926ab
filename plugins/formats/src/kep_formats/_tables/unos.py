"""The edge weights that UNOS exports from a match run.

Each row is an arc, and also says to which pair its donor and its candidate belong. The file has no
other list of people, so a recipient to whom no arc goes is known only by their pair's id, and a
donor who has no arc is not named at all.
"""

from typing import Any

from kep_formats._tables.reader import add_arcs, check_agreement, finish, start_pool
from kep_formats._tables.records import Records, first_rows
from kep_formats._tables.workbook import first_few
from kep_formats._vocabulary.columns import is_filler, loosely, name_in
from kep_formats._vocabulary.headings import unos_field
from kep_formats._vocabulary.map import Map
from kepcore import Pool
from kepcore.files import PoolBuilder, natural_key

_ABOUT = ("match run", "recipient's pair", "donor's pair")


def from_unos(arcs: Records, stated: Map) -> Pool:
    source = arcs.source
    columns = {
        field: arcs.take(column, field)
        for column in arcs.own_columns()
        if (field := unos_field(column.heading)) in _ABOUT
    }
    builder, dropped = start_pool({"arc": arcs}, stated)
    columns |= {end: arcs.fields[end] for end in ("donor", "recipient")}
    ids = {field: _ids(cells) for field, cells in columns.items()}
    donors, recipients = ids["donor"], ids["recipient"]
    arcs.fields.update(donor=donors, recipient=recipients)
    if len(runs := list(dict.fromkeys(filter(None, ids.get("match run", ()))))) > 1:
        message = f"is of match run {runs[1]}, after rows of {runs[0]}; give each run its own file"
        source.fail(arcs.place(ids["match run"].index(runs[1])), message)

    pairs = ids["recipient's pair"]
    partners = _partners(arcs, ids["donor's pair"], _only(arcs, pairs, recipients, "pair"))
    donor_rows = first_rows(donors)
    gives_for = _only(arcs, donors, partners, "donor")
    named = first_rows(partners) | first_rows(recipients)
    for name, row in sorted(named.items(), key=lambda each: each[1]):
        builder.add_recipient(arcs.place(row), name)
    for name, row in donor_rows.items():
        builder.add_donor(arcs.place(row), name, gives_for[name])
    _add_unnamed_donors(builder, named.keys() - gives_for.values())
    check_agreement(arcs, dropped, donor_rows, named)
    rows = [row for row, name in enumerate(recipients) if name and row not in dropped]
    add_arcs(builder, arcs, _without_repeats(arcs, _without_zeros(arcs, rows, stated), pairs))
    return finish(builder, stated)


def _ids(cells: list[Any]) -> list[Any]:
    """As text. One that lost its zeros in some rows is written as it first was."""
    spelt: dict[str, str] = {}
    meant = {
        cell: None if is_filler(cell) else spelt.setdefault(loosely(name), name)
        for cell in dict.fromkeys(cells)
        for name in [str(name_in(str(cell)))]
    }
    return [meant[cell] for cell in cells]


def _only(arcs: Records, keys: list[Any], recipients: list[Any], kind: str) -> dict[str, Any]:
    """The one recipient of each pair or donor."""
    found: dict[str, Any] = {}
    for row, (key, recipient) in enumerate(zip(keys, recipients, strict=True)):
        if key is not None and found.setdefault(key, recipient) != recipient:
            message = f"{kind} {key!r} has the recipient {recipient!r}, and above {found[key]!r}"
            arcs.source.error(arcs.place(row), f"{message}; correct one or the other")
    return found


def _partners(arcs: Records, pairs: list[Any], of_pair: dict[str, Any]) -> list[Any]:
    """For each row, the donor's own recipient, or None for an NDD."""
    known = {loosely(pair): recipient for pair, recipient in of_pair.items() if recipient}
    candidates = {loosely(name): name for name in arcs.fields["recipient"] if name}
    given = {pair: loosely(pair) for pair in set(pairs) if pair}
    if known.keys().isdisjoint(given.values()):
        # Some exports give the candidate's own id as the donor's pair.
        known = candidates
    meant = {
        pair: known.get(key) or (f"pair {pair}" if key in candidates else pair)
        for pair, key in given.items()
    }
    partners = [meant.get(pair) for pair in pairs]
    for row, cell in enumerate(arcs.fields.get("ndd", ())):
        ndd = arcs.table.parse(arcs.place(row), "non_directed", cell, "flag")
        if ndd and given.get(pairs[row]) not in known:
            partners[row] = None
        elif ndd is not None and ndd != (partners[row] is None):
            clash = "an NDD but is paired with a candidate" if ndd else "not an NDD but has no pair"
            message = f"the donor is marked as {clash}; correct one or the other"
            arcs.source.error(arcs.place(row), message)
    return partners


def _add_unnamed_donors(builder: PoolBuilder, recipients: set[str]) -> None:
    """Every candidate is in a pair, and without their donor could not end a chain."""
    if names := sorted(recipients, key=natural_key):
        builder.source.warn(
            "",
            f"no row names the donor of {first_few(names)}. Each is given one who has no arcs, "
            f"with such an id as 'donor of {names[0]}'",
        )
    for name in names:
        builder.add_donor("", f"donor of {name}", name)


def _without_zeros(arcs: Records, rows: list[int], stated: Map) -> list[int]:
    """The programs that read these files take a row of weight 0 for no transplant."""
    zero = arcs.zero_scores()
    if not (zeros := [row for row in rows if zero[row]]):
        return rows
    doubt = f"the rows of weight 0, {len(zeros):,} in all, may not be transplants. They are"
    reading = stated.assume(arcs.source, arcs.place(zeros[0]), doubt, "zero_weights", "padding")
    return rows if reading == "arcs" else [row for row in rows if not zero[row]]


def _without_repeats(arcs: Records, rows: list[int], pairs: list[Any]) -> list[int]:
    """A candidate is in a pair with each of their donors, and an arc may be listed for each."""
    scores = arcs.fields.get("score") or [1] * len(arcs)
    first: dict[tuple[Any, ...], int] = {}
    kept = []
    for row in rows:
        arc = arcs.fields["donor"][row], arcs.fields["recipient"][row], scores[row]
        if pairs[first.setdefault(arc, row)] == pairs[row]:
            kept.append(row)
    return kept
