"""The ng-route relaxation, with decremental state space (Pansart et al. §5 and §6.3).

A walk may return to a vertex that it has forgotten, so the best walk bounds the best chain, and is
that chain if it repeats nobody. Three things differ from the paper:

- A step of the descent learns from several of the best walks, not only from the best.
- A pricer sees reduced costs and no duals, so a neighbourhood set holds the extended predecessors
  with the best incoming arcs, which are the ones that a walk wants to repeat.
- States are pruned by the best walks with no memory, not by the last step's reversed program.
"""

from functools import partial

import numpy as np

from kep_elementary_paths._labels import best_walks
from kep_elementary_paths._network import Ints, Network, Path, on_network
from kep_elementary_paths._options import Options
from kep_elementary_paths._reach import Reach
from kep_engine import Priced, Search

_WALKS = 8
_LABELS = 1 << 21


class PathSearch:
    def __init__(self, search: Search, reach: Reach, options: Options) -> None:
        self._run, self._reach, self._options = search.run, reach, options
        self._random = np.random.default_rng(search.seed)
        self._token = np.arange(search.graph.vertices, dtype=np.int32)

    def __call__(self, network: Network) -> Priced:
        descent = self._options.descent
        sets = None if descent == "limited" else self._sets(network)
        memory = sets if sets is not None and descent == "none" else self._blank()
        found, bound = self._descend(network, memory, sets)
        if not self._options.one_chain:
            found = network.disjoint(found, lambda part: self._descend(part, memory, sets)[0])
        return Priced(found, bound)

    def _blank(self) -> Ints:
        return np.full((len(self._token), self._options.memory), -1, np.int32)

    def _sets(self, network: Network) -> Ints:
        """For each vertex, the others that it may remember."""
        sets, recipients = self._blank(), self._reach.recipients
        appeal = np.full(len(sets), -np.inf)
        np.maximum.at(appeal, network.vertex[network.head], network.gain)
        ranked = np.argsort(-appeal[recipients], kind="stable")
        for place, vertex in enumerate(recipients):
            if self._options.sets == "uniform":
                size = min(sets.shape[1], len(recipients) - 1)
                chosen = self._random.choice(len(recipients) - 1, size, replace=False)
                chosen += chosen >= place
            else:
                chosen = ranked[self._reach.predecessors[place, ranked]][: sets.shape[1]]
            sets[vertex, : len(chosen)] = recipients[chosen]
        return sets

    def _descend(
        self, network: Network, memory: Ints, sets: Ints | None
    ) -> tuple[list[Path], float]:
        """Grow `memory` until the best walk is a chain, or no walk's loop can be forbidden."""
        chains: dict[Path, None] = {}
        bound = np.inf
        while True:
            walks = best_walks(network, self._token, memory, self._run, most=_WALKS, labels=_LABELS)
            self._run.statistics["ng-route steps"] += 1
            bound = min(bound, walks.bound)
            visits = {path: network.vertex[list(path)].tolist() for path in walks.paths}
            fresh = [path for path, seen in visits.items() if len(set(seen)) == len(seen)]
            chains = dict.fromkeys(fresh[:1]) | chains
            learnt = False
            for path, seen in visits.items():
                if path in fresh:
                    break
                learnt |= _forbid_loops(seen, memory, sets)
            if not learnt:
                return list(chains), bound


def _forbid_loops(visits: list[int], memory: Ints, sets: Ints | None) -> bool:
    """Have the vertices within the shortest loop that can be forbidden remember its end."""
    last: dict[int, int] = {}
    loops = []
    for place, vertex in enumerate(visits):
        if vertex in last:
            loops.append((visits[last[vertex] + 1 : place], vertex))
        last[vertex] = place
    for within, vertex in sorted(loops, key=lambda loop: len(loop[0])):
        lacking = [each for each in dict.fromkeys(within) if vertex not in memory[each].tolist()]
        if not lacking:
            return False
        has_room = memory.shape[1] and (memory[lacking, -1] < 0).all()
        if has_room and (sets is None or (sets[lacking] == vertex).any(axis=1).all()):
            memory[lacking, (memory[lacking] >= 0).sum(axis=1)] = vertex
            return True
    return False


start = partial(on_network, algorithm=PathSearch)
