"""One path problem (Pansart et al. §3.1), as all four algorithms see it.

The paper minimises a cost; here the reduced cost is maximised. A *walk* is a chain that may repeat
a vertex. The paper filters arcs with the bounds of its ng-routes; here the best walks do that,
for every algorithm alike and before each search.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from kep_elementary_paths._options import Options
from kep_elementary_paths._reach import Reach
from kep_engine import Priced, Prices, Search, as_paths, kernel

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Path = tuple[int, ...]

_NEVER = -np.inf


class Network(NamedTuple):
    """The arcs that lie on some walk worth more than `threshold`.

    The arcs out of node u are `start[u]:start[u + 1]`, ordered by `head`. A walk is worth `first`
    of its NDD, plus `gain` of its arcs, plus `ending` of its number of nodes. `ahead[depth, node]`
    is the most that a walk can still gain, where an NDD has depth 1.
    """

    start: Ints
    head: Ints
    gain: Floats
    vertex: Ints
    first: Floats
    ending: Floats
    ahead: Floats
    threshold: float

    @property
    def longest(self) -> int:
        return len(self.ending) - 1

    @property
    def empty(self) -> bool:
        return not len(self.head)

    def without(self, paths: Sequence[Path] = ()) -> "Network":
        """What is left of use once the vertices of these paths are gone."""
        taken = np.zeros(self.vertex[-1] + 1, dtype=bool)
        taken[self.vertex[[node for path in paths for node in path]]] = True
        closed = taken[self.vertex]
        first = np.where(closed, _NEVER, self.first)
        start, head, gain, ahead = _filter(
            self.start, self.head, self.gain, first, self.ending, closed, self.threshold
        )
        return self._replace(start=start, head=head, gain=gain, first=first, ahead=ahead)

    def disjoint(self, found: list[Path], find: Callable[["Network"], list[Path]]) -> list[Path]:
        """These paths, then what `find` gives among the vertices that are left, and so on.

        The paper adds one path in each round. A round's linear program costs far more than a
        search does, so each round offers a path for as many NDDs as it can.
        """
        network, paths = self, list(found)
        while found and not (network := network.without(found[:1])).empty:
            found = find(network)
            paths += found
        return paths


def on_network(
    search: Search, algorithm: Callable[[Search, Reach, Options], Callable[[Network], Priced]]
) -> Callable[[Prices], Priced]:
    """A pricer of chains, from an algorithm that is given only networks with arcs in them."""
    graph, reach = search.graph, Reach.of(search.graph, search.run)
    options = Options.of(search.options)
    find = algorithm(search, reach, options)

    def price(prices: Prices) -> Priced:
        if "chain" not in prices.kinds or not len(reach.arcs):
            return Priced(bound=prices.threshold)
        first = np.where(np.arange(graph.nodes) >= graph.first_ndd, prices.start, _NEVER)
        ending = prices.shape[1, : graph.max_chain + 1].max(axis=1)
        ending[:2] = _NEVER
        gain, threshold = prices.arc[reach.arcs], float(prices.threshold)
        network = Network(
            reach.start, reach.head, gain, graph.vertex, first, ending, np.empty((0, 0)), threshold
        ).without()
        priced = Priced(bound=threshold) if network.empty else find(network)
        return _only_the_best(priced, prices) if options.one_chain else priced

    return price


def _only_the_best(priced: Priced, prices: Prices) -> Priced:
    paths = as_paths(prices.graph, priced.exchanges)
    ranked = np.argsort(-prices.reduced_costs(paths), kind="stable")
    return evolve(priced, exchanges=paths[ranked[:1]])


@kernel
def _filter(
    start: Ints,
    head: Ints,
    gain: Floats,
    first: Floats,
    ending: Floats,
    closed: NDArray[np.bool_],
    threshold: float,
) -> tuple[Ints, Ints, Floats, Floats]:
    nodes, longest = len(first), len(ending) - 1
    ahead = np.full((longest + 1, nodes), _NEVER)
    for depth in range(longest, 0, -1):
        for node in range(nodes):
            if not closed[node]:
                most = ending[depth]
                if depth < longest:
                    later = ahead[depth + 1]
                    for arc in range(start[node], start[node + 1]):
                        most = max(most, gain[arc] + later[head[arc]])
                ahead[depth, node] = most

    useful = np.zeros(len(head), np.bool_)
    behind = first
    for depth in range(1, longest):
        onward, later = np.full(nodes, _NEVER), ahead[depth + 1]
        for node in range(nodes):
            if behind[node] > _NEVER:
                for arc in range(start[node], start[node + 1]):
                    so_far = behind[node] + gain[arc]
                    if so_far + later[head[arc]] > threshold:
                        useful[arc] = True
                        onward[head[arc]] = max(onward[head[arc]], so_far)
        behind = onward

    starts = np.zeros(nodes + 1, np.int32)
    heads, gains = np.empty(len(head), np.int32), np.empty(len(head))
    count = 0
    for node in range(nodes):
        for arc in range(start[node], start[node + 1]):
            heads[count], gains[count] = head[arc], gain[arc]
            count += useful[arc]
        starts[node + 1] = count
    return starts, heads[:count], gains[:count], ahead
