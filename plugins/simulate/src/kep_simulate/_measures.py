"""The figures of one replication under one policy."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean

from attrs import frozen

from kep_simulate._arrivals import Arrivals
from kep_simulate._demands import DIVISIONS
from kep_simulate._programme import Fate, History
from kepcore import Pool, Recipient


@frozen
class Measure:
    """A figure for one `group` of a division `by`. None is a mean or a share of nobody."""

    by: str
    group: str
    name: str
    value: float | None


def measures(arrivals: Arrivals, history: History, cuts: Sequence[float]) -> Iterator[Measure]:
    people = arrivals.pool.recipients
    fates = [history.recipients[person.id] for person in people]
    stays = [
        fate.day - arrives
        for fate, arrives in zip(fates, arrivals.recipient_arrives.tolist(), strict=True)
    ]
    bands = [f"{100 * low:g}-{100 * high:g}%" for low, high in pairwise([0, *cuts, 1])]
    divisions: dict[str, tuple[list[str], list[str]]] = {
        "all": (["all"], ["all"] * len(people)),
        "blood_group": (["O", "A", "B", "AB"], [p.blood_group or "unknown" for p in people]),
        "cpra": (
            bands,
            ["unknown" if p.cpra is None else bands[bisect_right(cuts, p.cpra)] for p in people],
        ),
    }
    given = {by: _kidneys_given(arrivals.pool, history, by) for by in DIVISIONS}
    for by in DIVISIONS:
        if any(homes := [getattr(person, by) for person in people]):
            divisions[by] = (list(given[by]), [home or "unknown" for home in homes])
    for by, (groups, group_of) in divisions.items():
        for group in dict.fromkeys(groups + group_of):
            members = [(fates[i], stays[i]) for i, own in enumerate(group_of) if own == group]
            yield from _of_group(by, group, members, given.get(by, Counter())[group])
    for name, count in _of_programme(arrivals, history).items():
        yield Measure("all", "all", name, count)
    for level, improved in history.improved.items():
        yield Measure("level", str(level), "share_improved", fmean(improved))
    for day, count in history.waiting:
        yield Measure("day", f"{day:.10g}", "still_waiting", count)


def of_nobody(by: str, group: str) -> Iterator[Measure]:
    """For a replication in which nobody of this group came."""
    return _of_group(by, group, [], 0)


def _of_group(
    by: str, group: str, members: Sequence[tuple[Fate, float]], given: int
) -> Iterator[Measure]:
    """`members` has each recipient's fate, and their days in the pool."""
    endings = Counter(fate.ending for fate, _ in members)
    waits = [stay for fate, stay in members if fate.ending == "received"]
    figures = {
        "arrived": len(members),
        "transplanted": endings["received"],
        "departed": endings["left"],
        "still_waiting": endings["waiting"],
        "share_transplanted": endings["received"] / len(members) if members else None,
        "days_to_transplant": fmean(waits) if waits else None,
        "days_in_pool": fmean(stay for _, stay in members) if members else None,
    }
    if by in DIVISIONS:
        figures["kidneys_given"] = given
    return (Measure(by, group, name, value) for name, value in figures.items())


def _kidneys_given(pool: Pool, history: History, by: str) -> Counter[str]:
    """By the donor's centre or country, which is their recipient's unless they have their own."""
    recipients: dict[str | None, Recipient] = {person.id: person for person in pool.recipients}
    donors = (pool.donors[pool.donor_position[each.donor]] for each in history.transplants)
    return Counter(
        getattr(donor, by) or getattr(recipients.get(donor.recipient), by, None) or "unknown"
        for donor in donors
    )


def _of_programme(arrivals: Arrivals, history: History) -> dict[str, int]:
    endings = Counter(fate.ending for fate in history.donors.values())
    bridges = Counter(history.donors[donor].ending for donor in history.bridges)
    return {
        "donors_arrived": len(arrivals.pool.donors),
        "waiting_list_gifts": endings["gave-to-list"],
        "donors_released": endings["released"],
        "donors_departed": endings["left"],
        "donors_still_waiting": endings["waiting"],
        "bridge_donors_departed": bridges["left"],
        "bridge_donors_still_waiting": bridges["waiting"],
        "failed_transplants": len(history.failed),
        "fallback_transplants": history.recovered,
        "solves": history.solves,
        "solves_not_proved": history.unproved,
        "solves_relaxed": history.relaxed,
    }
