"""Exchanges in bulk, as rows of nodes.

A *paths* array has a row for each exchange: its nodes in order, then -1 up to the graph's width.
A row that starts at an NDD is a chain; any other is a cycle, which starts at its lowest node.
"""

from collections.abc import Iterable, Sequence
from typing import cast

import numpy as np

from kep_engine._graph.graph import Graph
from kep_engine._kernel import Flags, Ints, Ints2, tiered
from kepcore import Exchange, ExchangeView, Transplant

_MISSING = -2


def as_paths(graph: Graph, exchanges: Ints | Iterable[Sequence[int]]) -> Ints:
    """Paths from lists of nodes, or from an array of any width whose cycles start anywhere."""
    if isinstance(exchanges, np.ndarray) and exchanges.shape[1:] == (graph.width,):
        paths = exchanges.astype(np.int32, order="C")
    else:
        rows = [[node for node in row if node >= 0] for row in exchanges]
        if any(len(row) > graph.width for row in rows):
            raise ValueError("an exchange is longer than the lengths allow")
        paths = np.array([row + [-1] * (graph.width - len(row)) for row in rows], np.int32)
        paths = paths.reshape(len(rows), graph.width)
    _turn(paths, graph.first_ndd)
    return paths


def lengths(paths: Ints) -> Ints:
    # NumPy sums along so short an axis slowly.
    sizes = np.zeros(len(paths), np.int32)
    for nodes in paths.T:
        sizes += nodes >= 0
    return sizes


def arcs_of(graph: Graph, paths: Ints) -> Ints:
    """For each node of each path, the arc that leaves it there, or -1."""
    return _arcs_of(paths, graph.start, graph.head, graph.first_ndd)


def cross_arcs(graph: Graph, paths: Ints) -> Ints:
    places, joins = np.ascontiguousarray(vertices_of(graph, paths).T), graph.joins
    counts: Ints = (paths[:, 0] >= graph.first_ndd) - lengths(paths)
    for later in range(1, graph.width):
        there = np.flatnonzero(places[later] >= 0)
        # One index into the flat matrix is far quicker than two.
        row = places[later].take(there).astype(np.intp) * len(joins)
        joined = [joins.take(row + earlier.take(there)) for earlier in places[:later]]
        counts[there] += np.sum(joined, axis=0, dtype=np.int32)
    return counts


def repeated_centres(graph: Graph, paths: Ints) -> Ints:
    """The members of each exchange whose centre is that of an earlier member."""
    assert graph._centre is not None
    centres = np.append(graph._centre[graph.vertex], np.int32(-1))[paths]
    return lengths(paths) - _distinct(centres)


def vertices_of(graph: Graph, paths: Ints) -> Ints:
    """The paths with vertices in place of nodes."""
    return np.append(graph.vertex, np.int32(-1)).take(paths)


def is_exchange(graph: Graph, paths: Ints) -> Flags:
    """Whether each row keeps to the arcs, the lengths and the cap on countries, and repeats no
    vertex."""
    size, vertices = lengths(paths), vertices_of(graph, paths)
    longest = np.where(paths[:, 0] >= graph.first_ndd, graph.max_chain, graph.max_cycle)
    valid: Flags = (size >= 2) & (size <= longest) & (_distinct(vertices) == size)
    valid &= (arcs_of(graph, paths) != _MISSING).all(axis=1)
    if graph.max_countries < graph.width:
        valid &= _distinct(np.append(graph.country, np.int32(-1))[vertices]) <= graph.max_countries
    return valid


def _distinct(rows: Ints) -> Ints:
    counts: Ints = np.sum(np.diff(np.sort(rows, axis=1), axis=1, prepend=-1) > 0, axis=1)
    return counts


def keys(paths: Ints) -> list[bytes]:
    """Something hashable for each row."""
    packed = np.ascontiguousarray(paths).view(np.dtype((np.void, 4 * paths.shape[1])))
    return cast(list[bytes], packed.ravel().tolist())


def to_exchanges(graph: Graph, paths: Ints) -> list[Exchange]:
    donors, recipients = graph.pool.donors, graph.pool.recipients
    return [
        Exchange(
            "chain" if len(givers) > len(takers) else "cycle",
            [
                Transplant(donors[d].id, recipients[r].id)
                for d, r in zip(givers, takers, strict=False)
            ],
            donors[givers[-1]].id if len(givers) > len(takers) else None,
        )
        for givers, takers, _ in _people(graph, paths)
    ]


def to_views(graph: Graph, paths: Ints) -> Iterable[ExchangeView]:
    pool, known = graph.pool, graph.pool.arcs.success
    scores = pool.arcs.score.tolist()
    chances = [None] * len(scores) if known is None else np.where(np.isnan(known), None, known)  # type: ignore[call-overload]
    crossing = cross_arcs(graph, paths).tolist()
    for (givers, takers, arcs), crossed in zip(_people(graph, paths), crossing, strict=True):
        yield ExchangeView(
            "chain" if len(givers) > len(takers) else "cycle",
            tuple([pool.donors[d] for d in givers]),
            tuple([pool.recipients[r] for r in takers]),
            tuple([scores[arc] for arc in arcs]),
            tuple([chances[arc] for arc in arcs]),
            crossed,
        )


def _people(graph: Graph, paths: Ints) -> Iterable[tuple[list[int], list[int], list[int]]]:
    """Each exchange's donors, recipients and arcs, by their positions in the pool."""
    for first in range(0, len(paths), 1 << 16):
        part = paths[first : first + (1 << 16)]
        source = graph.source[arcs_of(graph, part)]
        size, chain = lengths(part), part[:, 0] >= graph.first_ndd
        donors = graph.pool.arcs.donor[source]
        donors[chain, size[chain] - 1] = graph.donor[part[chain, size[chain] - 1]]
        recipients = graph.pool.arcs.recipient[source]
        rows = zip(donors.tolist(), recipients.tolist(), source.tolist(), strict=True)
        for (givers, takers, arcs), n, m in zip(rows, size, size - chain, strict=True):
            yield givers[:n], takers[:m], arcs[:m]


@tiered
def _turn(paths: Ints2, first_ndd: int) -> None:
    copy = np.empty(paths.shape[1], np.int32)
    for row in range(len(paths)):
        if paths[row, 0] < first_ndd:
            size = lowest = 0
            while size < len(copy) and paths[row, size] >= 0:
                copy[size] = paths[row, size]
                if copy[size] < copy[lowest]:
                    lowest = size
                size += 1
            for place in range(size):
                paths[row, place] = copy[(lowest + place) % size]


@tiered
def _arcs_of(paths: Ints2, start: Ints, head: Ints, first_ndd: int) -> Ints:
    arcs = np.full(paths.shape, -1, np.int32)
    width = paths.shape[1]
    for row in range(len(paths)):
        for place in range(width):
            node = paths[row, place]
            if node < 0:
                break
            to = paths[row, place + 1] if place + 1 < width else -1
            if to < 0 and paths[row, 0] >= first_ndd:
                break
            to = paths[row, 0] if to < 0 else to
            low, high = start[node], start[node + 1]
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if head[middle] < to else (low, middle)
            arcs[row, place] = low if low < start[node + 1] and head[low] == to else _MISSING
    return arcs
