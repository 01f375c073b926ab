"""The master's first columns, by random walks: Glorie et al. (2014), §5.

The paper walks from a random node "until a feasible cycle or chain is found". Read to the letter,
that ends every chain at its first recipient, so here a chain aims at a length drawn at random.
"""

import numpy as np
from numpy.typing import NDArray

from kep_engine import Graph, as_paths, is_exchange
from kepcore import Run

_WALKS = 4096
# Once a batch of walks finds fewer new exchanges than this, the pool has few left to find.
_FEWEST_NEW = 40


def random_columns(graph: Graph, run: Run, wanted: int, seed: int) -> NDArray[np.int32]:
    """So many different exchanges, as paths, or fewer if the walks stop finding new ones."""
    random = np.random.default_rng(seed)
    found: dict[tuple[int, ...], None] = {}
    while len(found) < wanted and len(graph.head):
        run.check()
        before = len(found)
        found |= dict.fromkeys(map(tuple, _walks(graph, random).tolist()))
        if len(found) - before < _FEWEST_NEW:
            break
    return as_paths(graph, list(found)[:wanted])


def _walks(graph: Graph, random: np.random.Generator) -> NDArray[np.int32]:
    """A walk from a pair ends once it closes a cycle, and one from an NDD where it is stuck."""
    walks, found = np.full((2, _WALKS, graph.width), -1, np.int32)
    walks[:, 0] = random.integers(graph.nodes, size=_WALKS)
    is_chain = walks[:, 0] >= graph.first_ndd
    drawn = random.integers(min(2, graph.max_chain), graph.max_chain + 1, _WALKS)
    longest = np.where(is_chain, drawn, graph.max_cycle)
    degree, going = np.diff(graph.start), np.arange(_WALKS)
    for place in range(1, graph.width):
        going = going[(longest[going] > place) & (degree[walks[going, place - 1]] > 0)]
        last = walks[going, place - 1]
        walks[going, place] = graph.head[graph.start[last] + random.integers(degree[last])]
        paths = as_paths(graph, walks[going])
        feasible = is_exchange(graph, paths)
        found[going[feasible]] = paths[feasible]
        going = going[feasible == is_chain[going]]
    return np.compress(found[:, 0] >= 0, found, axis=0)
