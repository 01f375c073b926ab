"""From a pool to numbered vertices and their edges."""

from typing import Self

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from kep_formats._graphs.chances import Chances
from kepcore import Donor, Pool, Recipient
from kepcore.files import PairGraph, Target


@frozen
class Numbered:
    """The pairs, and after them the NDDs. `tail` and `head` count from 0, and are sorted.

    `success` is NaN where it is unknown.
    """

    recipients: list[Recipient]
    donors: list[Donor]
    tail: NDArray[np.intp]
    head: NDArray[np.intp]
    weight: NDArray[np.float64]
    success: Chances

    @classmethod
    def of(cls, pool: Pool, target: Target, *, first: int = 0) -> Self:
        """Tells `target` of the people, ids and arcs that are lost, in a file whose numbers start
        at `first`."""
        graph = PairGraph.of(pool, target)
        order = np.argsort([recipient is None for recipient in graph.recipients], kind="stable")
        position = np.argsort(order)
        graph.declare_ids([str(first + at) for at in position], target)
        usable = np.flatnonzero(graph.tail != graph.head)
        if len(usable) < len(graph.tail):
            target.lose("arcs from a donor to their own recipient, which are never used")
        tail, head = position[graph.tail], position[graph.head]
        edges = usable[np.argsort((tail * len(order) + head)[usable], kind="stable")]
        return cls(
            [recipient for recipient in graph.recipients if recipient is not None],
            [graph.donors[at] for at in order],
            tail[edges],
            head[edges],
            graph.weight[edges],
            np.full(len(edges), np.nan) if graph.success is None else graph.success[edges],
        )

    @property
    def pairs(self) -> int:
        return len(self.recipients)

    @property
    def ndds(self) -> int:
        return len(self.donors) - self.pairs


def is_number(value: object) -> bool:
    """Whether an own field's value is one that a row of numbers holds exactly."""
    return type(value) is float or (type(value) is int and abs(value) < 2**53)
