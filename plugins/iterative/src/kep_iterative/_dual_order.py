"""The baseline of Glorie et al. (2014), §5: the depth-first pricing of Abraham et al. (2007).

Nodes are tried from the lowest dual up, and the first exchange that gains is the only one returned.
So that any weights will do, a node's *gain* stands for its dual: the weight of its best arc in.
A cycle is sought from its node of highest gain, so no arc still to come can gain more than that.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from kep_engine import Priced, Prices, Search, kernel

_Ints = NDArray[np.int32]
_Floats = NDArray[np.float64]


class DualOrder:
    def __init__(self, search: Search) -> None:
        self._search = search

    def __call__(self, prices: Prices) -> Priced:
        graph, run = self._search.graph, self._search.run
        gain = np.full(graph.nodes, -np.inf)
        np.maximum.at(gain, graph.head, prices.arc)
        pairs = np.argsort(-gain[: graph.first_ndd], kind="stable").astype(np.int32)
        ndds = graph.first_ndd + np.argsort(-prices.start[graph.first_ndd :], kind="stable")
        ending = np.full((2, graph.width + 1), -np.inf)
        for row, (kind, most) in enumerate(
            (("cycle", graph.max_cycle), ("chain", graph.max_chain))
        ):
            if kind in prices.kinds:
                ending[row, 2 : most + 1] = prices.shape[row, 2 : most + 1, 0] - prices.threshold
        path = np.empty(graph.width, np.int32)
        size = _first_that_gains(
            np.append(pairs, ndds).astype(np.int32),
            graph.start,
            *_in_order(pairs, graph.start, *graph.incoming, prices.arc),
            *graph.incoming,
            graph.vertex,
            graph.first_ndd,
            prices.arc,
            prices.start,
            gain,
            ending,
            path,
            run.stop_flag,
        )
        run.check()
        return Priced([path[:size].tolist()]) if size else Priced(bound=prices.threshold)


@kernel
def _in_order(
    order: _Ints, start: _Ints, in_start: _Ints, in_tail: _Ints, in_arc: _Ints, weight: _Floats
) -> tuple[_Ints, _Floats]:
    """The heads and weights of each node's arcs, with the heads in this order."""
    heads, weights, free = np.empty(len(weight), np.int32), np.empty(len(weight)), start.copy()
    for head in order:
        for place in range(in_start[head], in_start[head + 1]):
            tail = in_tail[place]
            heads[free[tail]], weights[free[tail]] = head, weight[in_arc[place]]
            free[tail] += 1
    return heads, weights


@kernel
def _first_that_gains(
    roots: _Ints,
    start: _Ints,
    heads: _Ints,
    weights: _Floats,
    in_start: _Ints,
    in_tail: _Ints,
    in_arc: _Ints,
    vertex: _Ints,
    first_ndd: int,
    weight: _Floats,
    first_weight: _Floats,
    gain: _Floats,
    ending: Annotated[_Floats, 2],
    path: _Ints,
    stop: NDArray[np.uint8],
) -> int:
    """Write into `path` an exchange that is above 0 with its `ending`. Return its length, or 0."""
    nodes, width = len(vertex), len(path)
    searched, on_path = np.zeros(nodes, np.bool_), np.zeros(nodes and vertex[-1] + 1, np.bool_)
    closing, next_arc = np.empty(nodes), np.empty(width, np.int32)
    # By the number of nodes so far: the path's weight, and the most that the rest can add.
    value, ahead = np.empty(width + 1), np.full(width + 2, -np.inf)
    for root in roots:
        chain = int(root >= first_ndd)
        best_arc = gain.max() if chain else gain[root]
        for size in range(width, 1, -1):
            last = ending[chain, size] + (0.0 if chain else best_arc)
            ahead[size] = max(last, best_arc + ahead[size + 1])
        closing[:] = 0.0 if chain else -np.inf
        for place in range(in_start[root], in_start[root + 1]):
            closing[in_tail[place]] = weight[in_arc[place]]
        size, path[0], next_arc[0], on_path[vertex[root]] = 1, root, start[root], True
        value[1] = first_weight[root] if chain else 0.0
        while size and not stop[0]:
            node, arc = path[size - 1], next_arc[size - 1]
            # The arcs are in order of gain, so the first that is hopeless ends the node's turn.
            if arc == start[node + 1] or value[size] + gain[heads[arc]] + ahead[size + 1] <= 0:
                size, on_path[vertex[node]] = size - 1, False
                continue
            head, next_arc[size - 1] = heads[arc], arc + 1
            if on_path[vertex[head]] or (searched[head] and not chain):
                continue
            path[size], next_arc[size], on_path[vertex[head]] = head, start[head], True
            value[size + 1] = value[size] + weights[arc]
            size += 1
            if value[size] + closing[head] + ending[chain, size] > 0:
                return size
        searched[root] = True
    return 0
