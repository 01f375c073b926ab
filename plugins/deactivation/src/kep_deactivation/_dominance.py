"""Dominated chains and cycles: Delorme et al. (2023), §3.3 and §4.3.

An exchange is dominated if some of its people can leave to form a cycle, while the rest close
ranks, at no cost to any optimum. The paper lists such cases for three hierarchies. Here each
regrouping is weighed by the limits and levels at hand, so the test is valid for any hierarchy.
The parts may be dominated in their turn, but they are shorter, so that comes to an end.
"""

from collections.abc import Iterator
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kep_deactivation._model import Flags, Floats, Ints
from kep_engine import Goal, Graph, Instance, Weights, arcs_of, as_paths, is_exchange
from kepcore import Run

# In longer exchanges only neighbours are tried as the cycle, or the cases would be exponential.
_LONGEST_IN_FULL = 6
_BATCH = 1 << 19


class _Regrouping(NamedTuple):
    """The places in an exchange that leave to form a `cycle`, the `rest`, which has the first, and
    the `arcs` between places that these need and the exchange did not."""

    cycle: list[int]
    rest: list[int]
    arcs: list[tuple[int, int]]


def dominated(instance: Instance, paths: Ints, run: Run) -> Flags:
    """Marks exchanges without which every level still has its optimum."""
    graph = instance.graph
    marked, adjacency = np.zeros(len(paths), dtype=bool), _adjacency(graph)
    for first in range(0, len(paths), _BATCH):
        part, marks = paths[first : first + _BATCH], marked[first : first + _BATCH]
        sizes, chains = (part >= 0).sum(axis=1), part[:, 0] >= graph.first_ndd
        for is_chain, size in product((False, True), range(3, graph.width + 1)):
            rows = np.flatnonzero((sizes == size) & (chains == is_chain))
            nodes = np.ascontiguousarray(part[rows, :size].T)
            for regrouping in _regroupings(is_chain, size, graph.max_cycle) if len(rows) else ():
                run.check()
                joined = rows[_joined(adjacency, nodes, regrouping.arcs)]
                joined = joined[~marks[joined]]
                marks[joined] = _no_worse(instance, part[joined], regrouping)
    return marked


def _regroupings(is_chain: bool, size: int, max_cycle: int) -> Iterator[_Regrouping]:
    """An NDD may be left alone, but what is left of a cycle must be one."""
    own = set(_arcs(list(range(size)), is_chain))
    for pairs in range(2, min(max_cycle, size - (1 if is_chain else 2)) + 1):
        runs = (range(first, first + pairs) for first in range(1, size - pairs + 1))
        for places in combinations(range(1, size), pairs) if size <= _LONGEST_IN_FULL else runs:
            cycle, rest = list(places), [place for place in range(size) if place not in places]
            arcs = [*_arcs(cycle, is_chain=False), *_arcs(rest, is_chain)]
            yield _Regrouping(cycle, rest, [arc for arc in arcs if arc not in own])


def _arcs(places: list[int], is_chain: bool) -> Iterator[tuple[int, int]]:
    return pairwise(places if is_chain else [places[-1], *places])


def _adjacency(graph: Graph) -> NDArray[np.uint8]:
    """Bit v of row u says whether there is an arc from node u to node v."""
    bits = np.zeros((graph.nodes, graph.nodes // 8 + 1), np.uint8)
    np.bitwise_or.at(bits, (graph.tail, graph.head >> 3), (1 << (graph.head & 7)).astype(np.uint8))
    return bits


def _joined(adjacency: NDArray[np.uint8], nodes: Ints, arcs: list[tuple[int, int]]) -> Ints:
    """The exchanges, given as columns, that have all these arcs between their places."""
    which = np.arange(nodes.shape[1], dtype=np.int32)
    for tail, head in arcs:
        heads = nodes[head, which]
        which = which[adjacency[nodes[tail, which], heads >> 3] >> (heads & 7) & 1 > 0]
    return which


def _no_worse(instance: Instance, exchanges: Ints, regrouping: _Regrouping) -> Flags:
    graph, groups = instance.graph, (regrouping.cycle, regrouping.rest)
    # An NDD left alone is no exchange, and weighs nothing.
    parts = [_picked(graph, exchanges, places) for places in groups if len(places) > 1]
    undecided = np.flatnonzero(np.logical_and.reduce([is_exchange(graph, p) for p in parts]))
    beaten = np.zeros(len(exchanges), dtype=bool)

    def gain(weights: Weights) -> Floats:
        total = np.sum([weights.of(part[undecided]) for part in parts], axis=0)
        return np.asarray(total - weights.of(exchanges[undecided]))

    for limit in instance.limits:
        undecided = undecided[gain(limit.weights) >= 0]
    for goal in instance.goals:
        if goal.is_bottleneck:
            largest = np.max([_measure(goal, part[undecided]) for part in parts], axis=0)
            change = goal.level.sign * (largest - _measure(goal, exchanges[undecided]))
            undecided = undecided[change >= 0]
        elif not goal.weights.whole:
            # Rounding could pass a small loss off as a tie.
            return beaten
        elif goal.level.loss or goal.level.relative_loss:
            # A later level may spend this one's gain, so the gain decides nothing.
            undecided = undecided[gain(goal.weights) >= 0]
        else:
            change = gain(goal.weights)
            beaten[undecided[change > 0]] = True
            undecided = undecided[change == 0]
    beaten[undecided] = True
    return beaten


def _picked(graph: Graph, exchanges: Ints, places: list[int]) -> Ints:
    paths = np.full(exchanges.shape, -1, np.int32)
    paths[:, : len(places)] = exchanges[:, places]
    return as_paths(graph, paths)


def _measure(goal: Goal, paths: Ints) -> Floats:
    """What each exchange would make of a bottleneck on its own."""
    weights = goal.weights
    if weights.arc is not None:
        arcs = arcs_of(weights.graph, paths)
        measures = np.where(arcs >= 0, weights.arc[arcs], 0.0)
    elif weights.node.any():
        measures = np.where(paths >= 0, weights.node[paths], 0.0)
    else:
        measures = weights.of(paths)[:, np.newaxis]
    return np.asarray(measures.max(axis=1, initial=0))
