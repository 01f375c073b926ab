"""Colour coding (Pansart et al. §4): the best chain whose recipients all differ in colour.

Colours belong to vertices, so a chain cannot visit two donors of one recipient. NDDs need none.
The paper stops after a second; this stops after so many trials, so that a seed repeats.
"""

from functools import partial

import numpy as np

from kep_elementary_paths._arrangement import arrange, spread
from kep_elementary_paths._labels import best_walks
from kep_elementary_paths._network import Ints, Network, Path, on_network
from kep_elementary_paths._options import MOST_REMEMBERED, Options
from kep_elementary_paths._reach import Reach
from kep_engine import Priced, Search

_LABELS = 1 << 15


class PathSearch:
    def __init__(self, search: Search, reach: Reach, options: Options) -> None:
        graph = search.graph
        self._run, self._random = search.run, np.random.default_rng(search.seed)
        self._colours = options.colours or min(graph.max_chain + 1, MOST_REMEMBERED)
        self._memory = np.tile(np.arange(self._colours, dtype=np.int32), (graph.vertices, 1))
        self._trials, self._shift, self._one_chain = options.trials, 0, options.one_chain
        self._sequence, self._uniform = reach.recipients, options.colouring == "uniform"
        if not self._uniform and len(self._sequence):
            neighbours = reach.neighbours
            order = arrange(neighbours, search.run)
            self._sequence = self._sequence[order]
            # Every chain then lies within one interval at one of the shifts. The paper allows
            # equality here, but two vertices that far apart never share an interval.
            if self._trials and spread(neighbours, order) < self._colours:
                self._trials = self._colours if len(order) > self._colours else 1

    def __call__(self, network: Network) -> Priced:
        paths = [path for _ in range(self._trials) for path in self._trial(network)]
        return Priced(list(dict.fromkeys(paths)))

    def _trial(self, network: Network) -> list[Path]:
        colour = self.colouring()

        def find(part: Network) -> list[Path]:
            return best_walks(part, colour, self._memory, self._run, most=1, labels=_LABELS).paths

        return find(network) if self._one_chain else network.disjoint(find(network), find)

    def colouring(self) -> Ints:
        """The next trial's colour for each vertex. Those outside the sequence share a spare one."""
        colours, count = self._colours, len(self._sequence)
        colour = np.full(len(self._memory), colours, np.int32)
        if self._uniform:
            colour[self._sequence] = self._random.integers(colours, size=count)
        else:
            intervals = self._random.random((count // colours + 1, colours)).argsort(axis=1)
            colour[np.roll(self._sequence, -self._shift)] = intervals.ravel()[:count]
            self._shift = (self._shift + 1) % colours
        return colour


start = partial(on_network, algorithm=PathSearch)
