"""A programme from its first day to its last, after Glorie et al. §4.4.

They rerun a match until no transplant fails, and every chain ends at the waiting list. Those are
the defaults; a policy may also cap the reruns, fall back within a broken exchange, and keep a
chain's last donor as a bridge donor.
"""

from collections.abc import Iterable, Sequence
from itertools import count, takewhile
from typing import Literal

import numpy as np
from attrs import define, evolve, field, frozen

import kepcore
from kep_simulate._arrivals import Arrivals
from kep_simulate._demands import less_exclusions, solve_under_constraints
from kep_simulate._scenario import Policy

#: `released` is a donor whose recipient received while another of their donors gave.
Ending = Literal["received", "gave", "gave-to-list", "released", "left", "waiting"]


@frozen
class Fate:
    ending: Ending
    day: float


@define
class History:
    """Each person's fate, by id. `waiting` holds (day, recipients left after that match run).

    `recovered` counts the transplants that came from falling back, and `relaxed` the solves in
    which some constraint had to give way. `improved` says for each level, from 1, whether it
    bettered the solution of the levels before it, in each solve whose method tells.
    """

    recipients: dict[str, Fate] = field(factory=dict)
    donors: dict[str, Fate] = field(factory=dict)
    transplants: list[kepcore.Transplant] = field(factory=list)
    failed: list[kepcore.Transplant] = field(factory=list)
    bridges: set[str] = field(factory=set)
    waiting: list[tuple[float, int]] = field(factory=list)
    solves: int = 0
    unproved: int = 0
    relaxed: int = 0
    recovered: int = 0
    improved: dict[int, list[bool]] = field(factory=dict)


def run_programme(arrivals: Arrivals, policy: Policy, days: float) -> History:
    programme = _Programme(arrivals, policy)
    # The allowance keeps a run that falls on the last day, whatever the rounding.
    for number in range(1, int(days / policy.interval + 1e-9) + 1):
        programme.match_run(min(number * policy.interval, days))
    programme.close(days)
    return programme.history


def _settle(fates: dict[str, Fate], person: str, fate: Fate) -> None:
    if fates.setdefault(person, fate) is not fate:
        raise AssertionError(f"{person!r} has two fates: {fates[person]} and {fate}")


class _Programme:
    def __init__(self, arrivals: Arrivals, policy: Policy) -> None:
        self.history = History()
        self._arrivals, self._policy, self._everyone = arrivals, policy, arrivals.pool
        self._donors = list(arrivals.pool.donors)
        self._donor_leaves = arrivals.donor_leaves.copy()
        self._lots = np.random.default_rng(arrivals.seed)
        self._donors_of: dict[str | None, list[str]] = {}
        for donor in self._donors:
            self._donors_of.setdefault(donor.recipient, []).append(donor.id)

    def match_run(self, day: float) -> None:
        self._depart(day)
        pool = self._present(day)
        for exchange in self._plan(less_exclusions(pool, self._policy.constraints)):
            self._carry_out(exchange, day)
        history = self.history
        if self._policy.unmatched_ndds == "waiting-list":
            for donor in pool.donors:
                if donor.recipient is None and donor.id not in history.donors:
                    _settle(history.donors, donor.id, Fate("gave-to-list", day))
        history.waiting.append((day, sum(r.id not in history.recipients for r in pool.recipients)))

    def close(self, day: float) -> None:
        self._depart(day)
        for recipient in self._everyone.recipients:
            self.history.recipients.setdefault(recipient.id, Fate("waiting", day))
        for donor in self._donors:
            self.history.donors.setdefault(donor.id, Fate("waiting", day))

    def _depart(self, day: float) -> None:
        for fates, people, leaves in (
            (self.history.recipients, self._everyone.recipients, self._arrivals.recipient_leaves),
            (self.history.donors, self._everyone.donors, self._donor_leaves),
        ):
            for i in (leaves <= day).nonzero()[0]:
                fates.setdefault(people[i].id, Fate("left", float(leaves[i])))

    def _present(self, day: float) -> kepcore.Pool:
        """Today's pool. A recipient's waiting time is their time in the programme."""
        history, recipients, absent = self.history, [], []
        for person, arrives in zip(
            self._everyone.recipients, self._arrivals.recipient_arrives.tolist(), strict=True
        ):
            if arrives > day or person.id in history.recipients:
                absent.append(person.id)
                recipients.append(person)
            else:
                recipients.append(evolve(person, waiting_time=float(int(day - arrives))))
        return kepcore.Pool(recipients, self._donors, self._everyone.arcs).without(
            recipients=absent,
            donors=[
                donor.id
                for donor, arrives in zip(self._donors, self._arrivals.donor_arrives, strict=True)
                if arrives > day or donor.id in history.donors
            ],
            arcs=_pairs(history.failed),
        )

    def _plan(self, pool: kepcore.Pool) -> list[kepcore.Exchange]:
        """The exchanges that go ahead. Every proposed transplant is tested."""
        for rerun in count():
            if not len(pool.arcs):
                break
            solution, relaxed = solve_under_constraints(
                self._policy, pool, self._arrivals.seed, self._lots
            )
            self.history.relaxed += relaxed
            failed = self._test(solution)
            pool = pool.without(arcs=_pairs(failed))
            if not failed or rerun == self._policy.most_reruns:
                return [
                    kept for each in solution.exchanges for kept in self._left(each, failed, pool)
                ]
        return []

    def _test(self, solution: kepcore.Solution) -> set[kepcore.Transplant]:
        """Record a solve, and return those of its transplants that fail."""
        self.history.solves += 1
        self.history.unproved += solution.status != "optimal"
        for level in range(1, len(solution.objectives) + 1):
            if (improved := solution.statistics.get(f"level {level} improved")) is not None:
                self.history.improved.setdefault(level, []).append(bool(improved))
        proposed = [each for exchange in solution.exchanges for each in exchange.transplants]
        fails = self._arrivals.fails[self._everyone.find_arcs(_pairs(proposed))]
        failed = [each for each, fail in zip(proposed, fails, strict=True) if fail]
        self.history.failed += failed
        return set(failed)

    def _left(
        self, exchange: kepcore.Exchange, failed: set[kepcore.Transplant], pool: kepcore.Pool
    ) -> Sequence[kepcore.Exchange]:
        """What goes ahead in the place of an exchange. `pool` is already less the failures."""
        if failed.isdisjoint(exchange.transplants):
            return [exchange]
        if self._policy.recourse == "none":
            return _before_failure(exchange, failed)
        fallbacks = self._fall_back(_among(exchange, pool))
        self.history.recovered += sum(len(each.transplants) for each in fallbacks)
        return fallbacks

    def _fall_back(self, few: kepcore.Pool) -> Sequence[kepcore.Exchange]:
        """The best exchanges that pass their tests, among the people of a broken one.

        Nobody else receives, so every cap still holds.
        """
        while len(few.arcs):
            solution = self._policy.solve(few, self._arrivals.seed)
            if not (failed := self._test(solution)):
                return solution.exchanges
            few = few.without(arcs=_pairs(failed))
        return []

    def _carry_out(self, exchange: kepcore.Exchange, day: float) -> None:
        history = self.history
        givers = {transplant.donor for transplant in exchange.transplants}
        if exchange.kind == "chain":
            end = exchange.transplants[-1].recipient
            barred = self._policy.constraints.exclude_donors
            willing = (donor for donor in self._donors_of.get(end, ()) if donor not in barred)
            if last := exchange.last_donor or next(willing, None):
                givers.add(last)
                self._end_chain(last, end, day)
        for transplant in exchange.transplants:
            history.transplants.append(transplant)
            _settle(history.recipients, transplant.recipient, Fate("received", day))
            _settle(history.donors, transplant.donor, Fate("gave", day))
            for donor in self._donors_of.get(transplant.recipient, ()):
                if donor not in givers:
                    _settle(history.donors, donor, Fate("released", day))

    def _end_chain(self, last: str, recipient_id: str, day: float) -> None:
        if self._policy.chain_end == "waiting-list":
            _settle(self.history.donors, last, Fate("gave-to-list", day))
            return
        position = self._everyone.donor_position[last]
        donor = self._donors[position]
        recipient = self._everyone.recipients[self._everyone.recipient_position[recipient_id]]
        self._donors[position] = evolve(
            donor,
            recipient=None,
            centre=donor.centre or recipient.centre,
            country=donor.country or recipient.country,
        )
        self._donor_leaves[position] = day + self._arrivals.bridge_stay[position]
        self.history.bridges.add(last)


def _pairs(transplants: Iterable[kepcore.Transplant]) -> list[tuple[str, str]]:
    return [(transplant.donor, transplant.recipient) for transplant in transplants]


def _among(exchange: kepcore.Exchange, pool: kepcore.Pool) -> kepcore.Pool:
    """The pool of an exchange's recipients, with all of their donors, and its NDD."""
    recipients = {each.recipient for each in exchange.transplants}
    first = exchange.transplants[0].donor
    return pool.without(
        recipients=pool.recipient_position.keys() - recipients,
        donors=[each.id for each in pool.donors if each.recipient is None and each.id != first],
    )


def _before_failure(
    broken: kepcore.Exchange, failed: set[kepcore.Transplant]
) -> list[kepcore.Exchange]:
    """Nothing of a cycle, and a chain up to its first failure."""
    before = tuple(takewhile(lambda each: each not in failed, broken.transplants))
    if broken.kind == "cycle" or not before:
        return []
    return [kepcore.Exchange("chain", before, last_donor=broken.transplants[len(before)].donor)]
