"""Polynomial pricing: Glorie et al. (2014), §3.3, Table 3.

Bellman-Ford from each node keeps one best path to every other. It departs from the paper thus:

- A path never returns to a vertex, where the paper cuts a loop out afterwards. With weights on
  arcs alone and one node to a vertex, that still finds a cycle whenever there is one to find.
- It is declared a heuristic. The best path to a node may hold the very vertex that a good chain
  needs next, so chains can be missed (Plaut, Dickerson and Sandholm 2016), whatever Theorem 2 says.
- A path is kept for each number of arcs, so that weights by length count. Cross arcs are not seen
  by the search, and only decide which of its exchanges are returned.
- A vertex is left out once several new columns hold it, so that a round's columns are diverse.
- A node's search ends at the first length that gains. While duals are low the best exchange is the
  longest, and long columns seldom fit together: the relaxation is then fractional throughout, and
  whole solutions are slow to find.
- A path that cannot gain is not extended, which spares most of the work once the duals are good.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from kep_engine import Priced, Prices, Search, as_paths, kernel

_Ints = NDArray[np.int32]
_Floats = NDArray[np.float64]
_USES_OF_A_VERTEX = 4


class Polynomial:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._random = np.random.default_rng(search.seed)

    def __call__(self, prices: Prices) -> Priced:
        graph = self._search.graph
        longest = np.zeros(graph.nodes, np.int32)
        longest[: graph.first_ndd] = graph.max_cycle if "cycle" in prices.kinds else 0
        longest[graph.first_ndd :] = graph.max_chain if "chain" in prices.kinds else 0
        # NDDs are few, so each takes several turns.
        turns = np.where(np.arange(graph.nodes) < graph.first_ndd, 1, _USES_OF_A_VERTEX)
        roots = np.repeat(np.arange(graph.nodes, dtype=np.int32), turns * (longest > 0))
        self._random.shuffle(roots)
        found = np.full((len(roots), graph.width), -1, np.int32)
        _best_from_each(
            roots,
            longest,
            graph.start,
            graph.head,
            *graph.incoming,
            graph.vertex,
            graph.first_ndd,
            prices.arc,
            prices.start,
            np.ascontiguousarray(prices.shape[:, :, 0]),
            float(prices.threshold),
            _floors(prices),
            found,
            self._search.run.stop_flag,
        )
        paths = np.unique(as_paths(graph, found[found[:, 0] >= 0]), axis=0)
        return Priced(paths[prices.reduced_costs(paths) > prices.threshold])


def _floors(prices: Prices) -> _Floats:
    """[kind, arcs, node]: what a path of so many arcs to this node must beat, to be extended.

    The best walk onward must lift it over the threshold. Besides, a cycle need only be found from
    one of its nodes, and from one of them each path gains at least its share of the whole.
    """
    graph = prices.graph
    # What an exchange's arcs must gain, by its kind and their number.
    needed = np.full((2, graph.width + 1), np.inf)
    lengths = np.arange(2, graph.max_cycle + 1)
    needed[0, lengths] = prices.threshold - prices.shape[0, lengths, 0]
    arcs = np.arange(1, graph.max_chain)
    needed[1, arcs] = prices.threshold - prices.shape[1, arcs + 1, 0]
    floors = np.stack([_to_reach(graph.start, graph.head, prices.arc, each) for each in needed])
    for so_far in range(1, graph.max_cycle):
        share = np.min(
            so_far / lengths * needed[0, lengths], where=lengths > so_far, initial=np.inf
        )
        floors[0, so_far] = np.maximum(floors[0, so_far], share)
    return floors


@kernel
def _to_reach(start: _Ints, head: _Ints, weight: _Floats, needed: _Floats) -> Annotated[_Floats, 2]:
    """[arcs, node]: the weight above which a path can walk on to what some length needs."""
    least = np.full((len(needed), len(start) - 1), np.inf)
    for arcs in range(len(needed) - 2, -1, -1):
        for node in range(len(start) - 1):
            for arc in range(start[node], start[node + 1]):
                after = min(needed[arcs + 1], least[arcs + 1, head[arc]])
                least[arcs, node] = min(least[arcs, node], after - weight[arc])
    return least


@kernel
def _best_from_each(
    roots: _Ints,
    longest: _Ints,
    start: _Ints,
    head: _Ints,
    in_start: _Ints,
    in_tail: _Ints,
    in_arc: _Ints,
    vertex: _Ints,
    first_ndd: int,
    weight: _Floats,
    first_weight: _Floats,
    by_length: Annotated[_Floats, 2],
    threshold: float,
    floors: Annotated[_Floats, 3],
    found: Annotated[_Ints, 2],
    stop: NDArray[np.uint8],
) -> None:
    """Write into each root's row of `found` the best of its shortest exchanges that gain."""
    nodes, width = len(vertex), found.shape[1]
    # Row k is for paths of k arcs: the paper's f and g, and the nodes at which they are set.
    best = np.full((width, nodes), -np.inf)
    before, reached = np.empty((width, nodes), np.int32), np.empty((width, nodes), np.int64)
    count = np.zeros(width, np.int32)
    # A vertex on the path in hand counts as used up for a moment.
    uses = np.zeros(nodes and vertex[nodes - 1] + 1, np.int32)
    for turn in range(len(roots)):
        root = roots[turn]
        if stop[0]:
            return
        if uses[vertex[root]] >= _USES_OF_A_VERTEX:
            continue
        chain = root >= first_ndd
        best[0, root], reached[0, 0], count[0] = first_weight[root] if chain else 0.0, root, 1
        most, last, size = threshold, -1, 0
        for arcs in range(1, longest[root]):
            for place in range(count[arcs - 1]):
                node = reached[arcs - 1, place]
                if best[arcs - 1, node] <= floors[int(chain), arcs - 1, node]:
                    continue
                _mark(uses, vertex, before, arcs - 1, node, _USES_OF_A_VERTEX)
                for arc in range(start[node], start[node + 1]):
                    other, value = head[arc], best[arcs - 1, node] + weight[arc]
                    if value > best[arcs, other] and uses[vertex[other]] < _USES_OF_A_VERTEX:
                        if best[arcs, other] == -np.inf:
                            reached[arcs, count[arcs]] = other
                            count[arcs] += 1
                        best[arcs, other], before[arcs, other] = value, node
                _mark(uses, vertex, before, arcs - 1, node, -_USES_OF_A_VERTEX)
            if chain:
                for place in range(count[arcs]):
                    value = best[arcs, reached[arcs, place]] + by_length[1, arcs + 1]
                    if value > most:
                        most, last, size = value, reached[arcs, place], arcs + 1
            else:
                for place in range(in_start[root], in_start[root + 1]):
                    value = best[arcs, in_tail[place]] + weight[in_arc[place]]
                    if value + by_length[0, arcs + 1] > most:
                        most, last, size = value + by_length[0, arcs + 1], in_tail[place], arcs + 1
            if size:
                break
        for arcs in range(size - 1, -1, -1):
            found[turn, arcs] = last
            uses[vertex[last]] += 1
            last = before[arcs, last]
        for arcs in range(longest[root]):
            for place in range(count[arcs]):
                best[arcs, reached[arcs, place]] = -np.inf
            count[arcs] = 0


@kernel
def _mark(
    uses: _Ints, vertex: _Ints, before: Annotated[_Ints, 2], arcs: int, node: int, change: int
) -> None:
    for step in range(arcs, -1, -1):
        uses[vertex[node]] += change
        node = before[step, node]
