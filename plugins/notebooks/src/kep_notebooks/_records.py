"""People, arcs and transplants as named values, which frames and graphs are both made of."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from kep_notebooks._names import DETAILS, OWN
from kep_notebooks._reading import log_warning
from kepcore import Donor, Pool, Recipient, Solution, UsageError, cautions


def check_request(subject: object, pool: object) -> None:
    """An export is of a pool, or of a solution, perhaps with its pool."""
    if not isinstance(subject, Pool | Solution):
        raise UsageError(f"expected a Pool or a Solution, not a {type(subject).__name__}")
    if pool is not None and not (isinstance(subject, Solution) and isinstance(pool, Pool)):
        raise UsageError("give a pool alone, or a solution and then its pool")


def warn_of_nulls(pool: Pool) -> None:
    people: list[Recipient | Donor] = [*pool.recipients, *pool.donors]
    if any(value is None for person in people for value in person.extra.values()):
        log_warning("an own field that is null becomes one left out, which changes the digest")


def details(person: Recipient | Donor) -> dict[str, Any]:
    """What is known of a person, besides their ids."""
    role = "donor" if isinstance(person, Donor) else "recipient"
    fields = {name: getattr(person, name) for name in DETAILS[role]}
    fields |= {OWN + name: value for name, value in person.extra.items()}
    return {name: value for name, value in fields.items() if value is not None}


def prefixed(role: str, fields: Mapping[str, Any]) -> dict[str, Any]:
    return {f"{role}_{name}": value for name, value in fields.items()}


def arc_details(pool: Pool, arc: int) -> dict[str, Any]:
    """What is known of the arc at this position, besides its ends and its score."""
    arcs = pool.arcs
    fields = {OWN + name: column[arc] for name, column in arcs.extra.items()}
    if arcs.success is not None and not np.isnan(arcs.success[arc]):
        fields = {"success": float(arcs.success[arc]), **fields}
    return {name: value for name, value in fields.items() if value is not None}


def transplants(solution: Solution, pool: Pool | None) -> Iterator[dict[str, Any]]:
    """The first columns of a solution's CSV file, for each transplant."""
    marked = cautions(solution, pool)
    for number, exchange in enumerate(solution.exchanges, 1):
        for position, each in enumerate(exchange.transplants, 1):
            yield {
                "exchange": number,
                "kind": exchange.kind,
                "position": position,
                "donor": each.donor,
                "recipient": each.recipient,
                "last_donor": exchange.last_donor if each == exchange.transplants[-1] else None,
                "caution": "; ".join(found.text for found in marked.get(each, ())) or None,
            }


def chosen_arcs(solution: Solution, pool: Pool) -> list[int]:
    """The position in the pool of each transplant's arc."""
    couples = [(t.donor, t.recipient) for each in solution.exchanges for t in each.transplants]
    found: list[int] = pool.find_arcs(couples).tolist()
    if -1 in found or solution.pool_digest not in (None, pool.digest):
        raise UsageError("the solution was made for another pool; give the pool as it was solved")
    return found
