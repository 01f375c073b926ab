"""Bellman-Ford pricing on graph copies (Omer et al. §4.1.1, §4.1.2 and §4.3).

It is a relaxation: its bound is the best walk, which may repeat a vertex. The paper's Propositions
1 and 2 say when that bound settles the matter; here it is simply reported, which stays true under
weights by length, several donors and a cap on countries, where the propositions do not.

Labels are dropped by the best walk ahead of them, which is never weaker than the paper's largest
arc times the arcs left. A positive subtour is not cut out of a walk, since its own copy finds it.
"""

import numpy as np

from kep_branch_price._arrays import Floats, Ints
from kep_branch_price._labels import Costs, Network, search_copies, weigh_heads
from kep_branch_price._strategies import Strategies
from kep_branch_price._walks import best_ahead, endings
from kep_engine import Priced, Prices, Search, graph_copies

# A large prime, so that one copy after another breaks its ties in a distant part of the graph.
_STRIDE = 7919


class BellmanFord:
    def __init__(self, search: Search) -> None:
        graph = search.graph
        self._search, self._strategies = search, Strategies.of(search.options)
        self._random = np.random.default_rng(search.seed)
        copies = graph_copies(graph, feedback=self._strategies.feedback_vertex_set)
        ndds = np.arange(graph.first_ndd, graph.nodes if graph.max_chain else 0, dtype=np.int32)
        roots = np.concatenate([copies.sources, ndds])
        self._network = Network(
            graph.start,
            graph.head,
            *graph.incoming,
            graph.vertex,
            graph.first_ndd,
            roots,
            copies.home,
        )
        self._is_chain = roots >= graph.first_ndd
        self._tabu = np.zeros(len(roots), dtype=bool)

    def __call__(self, prices: Prices) -> Priced:
        asked = np.where(self._is_chain, "chain" in prices.kinds, "cycle" in prices.kinds)
        costs, bound = _costs(prices), prices.threshold
        for group in (asked & ~self._tabu, asked & self._tabu):
            copies = self._random.permutation(np.flatnonzero(group)).astype(np.int32)
            paths, best_walk = self._explore(costs, copies)
            found = paths[:, 0] >= 0
            self._tabu[copies] = self._strategies.tabu & ~found & (best_walk > -np.inf)
            if found.any():
                return Priced(paths[found])
            bound = best_walk.max(initial=bound)
        self._tabu[:] = False
        return Priced(bound=float(bound))

    def _explore(self, costs: Costs, copies: Ints) -> tuple[Ints, Floats]:
        """Each copy's exchange, if it gave one, and its best walk, if it was searched."""
        paths = np.full((len(copies), self._search.graph.width), -1, np.int32)
        best_walk = np.full(len(copies), -np.inf)
        if len(copies):
            uses = min(self._strategies.columns_per_vertex or len(copies), len(copies))
            shift, run = int(self._random.integers(2**30)), self._search.run
            ties = (shift, _STRIDE) if self._strategies.spread_ties else (0, 0)
            search_copies(
                self._network, costs, copies, uses, *ties, paths, best_walk, run.stop_flag
            )
            run.check()
            run.statistics["copies searched"] += int(np.sum(best_walk > -np.inf))
        return paths, best_walk


def _costs(prices: Prices) -> Costs:
    graph = prices.graph
    arc, start = np.array(prices.arc, dtype=float), np.array(prices.start, dtype=float)
    ending = np.full((2, graph.width), -np.inf)
    ahead = np.full((2, graph.width, graph.nodes), -np.inf)
    for row, kind in enumerate(("cycle", "chain")):
        if kind in prices.kinds:
            gains = endings(prices, kind)
            ending[row, : len(gains)] = gains
            ahead[row, : len(gains)] = best_ahead(graph, arc, gains)
    # A row of bits is quicker to scan than a node's arcs only if it has fewer words than they.
    words = graph.nodes // 64 + 1
    dense = len(arc) > graph.nodes * words
    successors = np.zeros((graph.nodes if dense else 0, words), np.uint64)
    by_head = np.full(graph.nodes, -np.inf)
    if dense and not weigh_heads(graph.start, graph.head, arc, by_head, successors):
        successors = successors[:0]
    longest = np.array([graph.max_cycle, graph.max_chain], np.int32)
    return Costs(arc, start, float(prices.threshold), successors, by_head, ending, ahead, longest)
