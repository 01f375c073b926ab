"""A pool as three frames, and a solution as one."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np
from attrs import evolve

from kep_notebooks import _libraries, _records
from kep_notebooks._names import DETAILS, OWN
from kepcore import Donor, Pool, Recipient, Solution

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_OF_A_TRANSPLANT = ("exchange", "kind", "position", "donor", "recipient", "last_donor", "caution")


class Frames(NamedTuple):
    """A pool as frames. `from_pandas(*frames)` gives the pool back."""

    recipients: "DataFrame"
    donors: "DataFrame"
    arcs: "DataFrame"


@overload
def to_pandas(subject: Pool) -> Frames: ...
@overload
def to_pandas(subject: Solution, pool: Pool | None = None) -> "DataFrame": ...
def to_pandas(subject: Pool | Solution, pool: Pool | None = None) -> "Frames | DataFrame":
    """A pool as `Frames`, or a solution as a frame with a row for each transplant.

    Given the solution's `pool`, the rows add what is known of the arc and of both people. Ids are
    text. A field that nobody has gets no column, and a programme's own is named `extra.NAME`.
    """
    _records.check_request(subject, pool)
    if isinstance(subject, Solution):
        return _transplants(subject, pool)
    _records.warn_of_nulls(subject)
    recipients = [{"recipient": r.id, **_records.details(r)} for r in subject.recipients]
    donors = [
        {"donor": d.id, "recipient": d.recipient, **_records.details(d)} for d in subject.donors
    ]
    return Frames(
        _frame(recipients, ["recipient"], DETAILS["recipient"]),
        _frame(donors, ["donor", "recipient"], DETAILS["donor"]),
        _arcs(subject),
    )


def _arcs(pool: Pool) -> "DataFrame":
    def ids(people: Sequence[Recipient | Donor], positions: Any) -> Any:
        return _column([person.id for person in people]).array.take(positions)

    arcs = pool.arcs
    columns = {
        "donor": ids(pool.donors, arcs.donor),
        "recipient": ids(pool.recipients, arcs.recipient),
        "score": arcs.score,
    }
    if arcs.success is not None:
        columns["success"] = arcs.success
    columns |= {OWN + name: _column(values) for name, values in arcs.extra.items()}
    return _libraries.pandas().DataFrame(columns)


def _transplants(solution: Solution, pool: Pool | None) -> "DataFrame":
    if pool is None:
        return _frame(list(_records.transplants(solution, None)), _OF_A_TRANSPLANT)
    arcs = _records.chosen_arcs(solution, pool)
    rows = [
        row | _known_of(pool, arc)
        for row, arc in zip(_records.transplants(solution, pool), arcs, strict=True)
    ]
    usual = [f"{role}_{name}" for role in ("donor", "recipient") for name in DETAILS[role]]
    return _frame(rows, [*_OF_A_TRANSPLANT, "score", "donor_gives_for"], ["success", *usual])


def _known_of(pool: Pool, arc: int) -> dict[str, Any]:
    donor, recipient = pool.donors[pool.arcs.donor[arc]], pool.recipients[pool.arcs.recipient[arc]]
    if donor.recipient is not None:
        own = pool.recipients[pool.recipient_position[donor.recipient]]
        centre, country = donor.centre or own.centre, donor.country or own.country
        donor = evolve(donor, centre=centre, country=country)
    return {
        "score": float(pool.arcs.score[arc]),
        "donor_gives_for": donor.recipient,
        **_records.arc_details(pool, arc),
        **_records.prefixed("donor", _records.details(donor)),
        **_records.prefixed("recipient", _records.details(recipient)),
    }


def _frame(
    rows: Sequence[Mapping[str, Any]], always: Iterable[str], usual: Iterable[str] = ()
) -> "DataFrame":
    """The columns are those `always` there, then the `usual` that some row has, then the rest."""
    found = dict.fromkeys(name for row in rows for name in row)
    names = dict.fromkeys([*always, *(name for name in usual if name in found), *found])
    columns = {name: _column([row.get(name) for row in rows]) for name in names}
    return _libraries.pandas().DataFrame(columns)


def _column(values: Iterable[Any]) -> "Series":
    """The values under the dtype that suits them, if there is one that changes none."""
    cells = np.fromiter(values, object)
    column = _libraries.pandas().Series(cells, dtype=object)
    if any(isinstance(cell, int) and abs(cell) >= 1 << 53 for cell in cells):
        return column
    kinds = set(map(type, cells))
    if kinds == {bool, type(None)}:
        return column.astype("boolean")
    if kinds - {type(None)} and kinds <= {int, float, type(None)}:
        return column.astype(int if kinds == {int} else float)
    return column.infer_objects()
