"""The complete algorithm, CG-dyn (Pansart et al. §7.1): a solution and a bound, with no tree.

Colour coding offers chains until it finds none; ng-routes then find one or prove the bound; an
integer program chooses among the columns. It departs from the paper in these ways:

- A walk that repeats a vertex never becomes a column. If one is left with a positive reduced cost,
  the bound is the paper's Lagrangian one, counting one chain for each NDD.
- The assignment bound and a rounded solution come first, so that a time limit leaves an answer.

These departures are defaults, which options undo:

- Cycles are priced and not listed beforehand, so that they may be long too.
- A round adds many chains, and none of their subpaths, which would swamp the linear program.
- A dive comes before the integer program, which alone leaves wide gaps with long chains.
"""

import math
from collections.abc import Callable, Set
from typing import Any, Literal

import numpy as np
from attrs import define, frozen

from kep_elementary_paths._network import Ints
from kep_elementary_paths._options import Options
from kep_elementary_paths._rounding import choose, dive, round_off
from kep_engine import (
    Graph,
    Master,
    Multipliers,
    Pricing,
    Source,
    Stage,
    assignment_prices,
    compile_problem,
    generate_columns,
    list_exchanges,
    solve_levels,
)
from kepcore import Problem, Run, UsageError, registry

_ROUNDS_BETWEEN_OFFERS = 5
# A longer list would take gigabytes in the linear program.
_MOST_CYCLES = 2_000_000


def solve(problem: Problem, run: Run) -> None:
    options, pricers = Options.of(problem.options), registry().pricers
    instance = compile_problem(problem, run)
    first, last = problem.pricer or pricers["colour-coding"], pricers[options.bounding]
    order = [first, _CyclesOnly(), *([] if first is last else [last])]
    source = _Rounds(Pricing(instance, run, order, exact=False), options.subpaths)
    cycles = _all_cycles(instance.graph, run) if options.list_cycles else None

    def optimise(stage: Stage) -> None:
        if stage.objective.whole and not stage.objective.features:
            prices = assignment_prices(stage.objective, run)
            stage.tighten(math.fsum(prices.giving) + math.fsum(prices.receiving))
        if stage.closed:
            return
        master = Master(stage)
        for paths in (cycles, stage.incumbent):
            if paths is not None:
                master.add(paths)
        root = generate_columns(master, source, enough=stage.bound - 1e-6)
        stage.tighten(root.bound)
        if options.dive:
            dive(master, source, root)
        if options.nodes and not stage.closed:
            choose(master, root, options.nodes, shortlist=options.dive)

    solve_levels(instance, run, optimise)


def _all_cycles(graph: Graph, run: Run) -> Ints:
    cycles = list_exchanges(graph, run, _MOST_CYCLES, kinds=frozenset({"cycle"}))
    if cycles is None:
        raise UsageError(
            f"the pool has more than {_MOST_CYCLES:,} cycles, too many to list; "
            "leave out the option 'list_cycles', so that they are priced"
        )
    return cycles


@frozen
class _CyclesOnly:
    """The engine's pricer, kept away from chains."""

    name: str = "depth-first"
    description: str = "The engine's search, for cycles"
    kind: Literal["exact"] = "exact"
    prices: Set[str] = frozenset({"cycle"})

    @property
    def supports(self) -> Set[str]:
        return registry().pricers[self.name].supports

    def start(self, search: Any) -> Callable[[Any], Any]:
        return registry().pricers[self.name].start(search)


@define
class _Rounds:
    """Pricing, and what goes with each round of it."""

    pricing: Source
    subpaths: bool
    count: int = 0

    def extend(
        self, master: Master, multipliers: Multipliers, threshold: float
    ) -> tuple[int, float]:
        self.count += 1
        if self.count % _ROUNDS_BETWEEN_OFFERS == 2:
            # The master is already at its optimum, so this only reads the values.
            round_off(master, master.solve().x)
        before = len(master.columns)
        added, excess = self.pricing.extend(master, multipliers, threshold)
        if self.subpaths and added:
            paths = master.columns.paths[before:]
            master.add(subpaths(paths[paths[:, 0] >= master.graph.first_ndd]))
        return added, excess


def subpaths(chains: Ints) -> Ints:
    """Each chain, cut short at every place after its first transplant."""
    which, length = np.nonzero(chains[:, 2:] >= 0)
    return np.where(np.arange(chains.shape[1]) < length[:, np.newaxis] + 2, chains[which], -1)
