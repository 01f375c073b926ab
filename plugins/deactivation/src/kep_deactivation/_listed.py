"""The cycle formulation, with every exchange listed: Delorme et al. (2023), §2.2.

The paper hands whole programs to a commercial solver. For a free one, the linear program is
solved by sifting (column generation over the list), and odd-set cuts, which the paper does not
have, tighten its bound. The integer program goes to the engine's branch-and-cut, which knows those
cuts, unless the option `search` asks for the solver.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from attrs import frozen

from kep_deactivation._dominance import dominated
from kep_deactivation._model import Ints, Relaxed
from kep_deactivation._rounding import is_first, packed
from kep_engine import (
    Decision,
    Graph,
    Instance,
    Listing,
    Master,
    Prices,
    Sieve,
    Source,
    Stage,
    branch_and_cut,
    cut_rounds,
    generate_columns,
    list_exchanges,
    solve_integer,
    trusted,
)
from kepcore import KepError, Run

# Nodes in all the rows of a list. With the weights beside them, they take about 2 GB.
_ROOM = 60_000_000


def by_tree(stage: Stage) -> bool:
    """Whether integer programs go to the engine's branch-and-cut, and not to the solver."""
    return stage.instance.problem.options["search"] == "tree"


def listed(graph: Graph, run: Run, kinds: Sequence[str], sieves: Sequence[Prices] = ()) -> Ints:
    most = _ROOM // graph.width
    paths = list_exchanges(graph, run, most, sieves, frozenset(kinds))
    if paths is None:
        raise too_many(most, " and ".join(f"{kind}s" for kind in kinds))
    return paths


def too_many(most: int, things: str) -> KepError:
    return KepError(
        f"this method must list the pool's {things}, and there are over {most:,}; use the method "
        "'auto', which finds them as it needs them, or lower max_cycle or max_chain"
    )


def undominated(instance: Instance, paths: Ints, run: Run) -> Ints:
    if not instance.problem.options["dominance"]:
        return paths
    marked = dominated(instance, paths, run)
    is_chain = paths[marked, 0] >= instance.graph.first_ndd
    run.statistics["dominated chains"] += int(is_chain.sum())
    run.statistics["dominated cycles"] += int((~is_chain).sum())
    return paths[~marked]


@frozen(eq=False)
class Listed:
    """`working_set` holds the `paths` that entered the last linear program, and `cuts` its binding
    cuts. Every solution that is still of interest uses the vertices in `covered`."""

    paths: Ints
    working_set: Ints
    covered: Ints
    cuts: Sequence[Ints] = ()

    @classmethod
    def of(cls, instance: Instance, run: Run) -> "Listed":
        paths = instance.everything
        if paths is None:
            paths = listed(instance.graph, run, ["cycle", "chain"])
        run.statistics["exchanges listed"] += len(paths)
        return cls(undominated(instance, paths, run), paths[:0], np.empty(0, np.int32))

    def relax(self, stage: Stage) -> Relaxed:
        master, sieve = self._root(stage)
        working_set, duals = master.columns.paths, sieve.multipliers
        cuts = [cut for cut, price in zip(duals.cuts, duals.of_cuts, strict=True) if price > 0]
        costs = duals.reduced_costs_of(self.paths)

        def active(wanted: float) -> Listed:
            paths, covered = self.paths[costs > sieve.floor(wanted)], sieve.covered(wanted)
            return Listed(
                paths, sieve.keeps(working_set, wanted), np.union1d(self.covered, covered), cuts
            )

        return Relaxed(sieve.bound, sieve.bound + costs, active)

    def search(self, stage: Stage, wanted: float) -> bool:
        if not by_tree(stage):
            ask = partial(solve_integer, wanted=wanted, covered=self.covered)
            if (complete := trusted(stage) and ask(stage, self.paths)) or stage.closed:
                return complete
            stage.run.check()
            stage.run.handovers.append(
                "the solver's search is no proof for weights so large or fine, so it was left to "
                "the engine's branch-and-cut"
            )
        return self.branch(stage, wanted, Listing(self.paths))

    def branch(self, stage: Stage, wanted: float, source: Source) -> bool:
        """As `search`, by the engine's tree, among the exchanges of `source`."""
        cuts = self.cuts if stage.instance.problem.options["cuts"] else None
        stage.hope = wanted if stage.goal else -math.inf
        try:
            branch_and_cut(stage, source, covered=self.covered, start=self.working_set, cuts=cuts)
            return stage.bound < stage.target
        finally:
            stage.hope = -math.inf

    def _root(self, stage: Stage) -> tuple[Master, Sieve]:
        master, source = Master(stage), Listing(self.paths)
        master.add(self.working_set)
        if stage.incumbent is not None:
            master.add(stage.incumbent)
        if self.cuts:
            master.add_cuts(self.cuts)
        root = generate_columns(master, source, Decision(covered=self.covered))
        stage.tighten(root.bound)
        if is_first(stage):
            stage.offer(root.paths[packed(master.columns.vertices[root.columns], root.x, set())])
        if stage.instance.problem.options["cuts"]:
            root = cut_rounds(master, source, root)
        return master, root.sieve
