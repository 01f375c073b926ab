"""The outline of `auto`. docs/auto.md explains each step.

Each level is one call of `optimise`, whose steps stop as soon as the incumbent meets a bound.
"""

from functools import partial

from kep_engine._auto.bounds.combinatorial import combinatorial_bounds
from kep_engine._auto.certificate import level_proof
from kep_engine._auto.heuristics.annealing import anneal, worth_annealing
from kep_engine._auto.heuristics.local_search import expect_local_search
from kep_engine._auto.improvement.second_core import improving
from kep_engine._auto.improvement.time_limit import TimeLimit
from kep_engine._auto.level_search import LevelSearch
from kep_engine._auto.tuning import Tuning
from kep_engine._auto.uncapped.relaxation import Uncapped, worth_uncapping
from kep_engine._compiled.instance import Instance, compile_for
from kep_engine._compiled.levels import solve_levels
from kep_engine._compiled.stage import Stage
from kep_engine._graph.paths import as_paths
from kep_engine._pricing.duals import Sieve
from kep_engine._search.sources import Pricing
from kepcore import Pricer, Problem, Run, registry


def solve(problem: Problem, run: Run, tuning: Tuning | None = None) -> None:
    expect_local_search(problem)
    instance = compile_for(problem, run, discounts=True)
    solve_levels(instance, run, _Auto(instance, run, tuning or Tuning()).optimise)


class _Auto:
    def __init__(self, instance: Instance, run: Run, tuning: Tuning) -> None:
        self._goals = instance.goals
        self._tuning, self._time = tuning, TimeLimit(instance, run, tuning)
        pricing = Pricing(instance, run, _pricers(instance))
        self._search = LevelSearch(instance, pricing, tuning, beside=partial(improving, tuning))
        long = worth_uncapping(instance, tuning)
        self._uncapped = Uncapped(instance, run, tuning) if long else None

    def optimise(self, stage: Stage) -> None:
        with self._time.slice_for(stage, self._search.listed):
            self._prove(stage)

    def _prove(self, stage: Stage) -> None:
        # 1. Bounds and solutions that need no column generation.
        bounds, annealed = combinatorial_bounds(stage, self._tuning), as_paths(stage.graph, [])
        proofs = self._without_cap(stage, bounds)
        if bounds and not stage.closed and worth_annealing(stage, self._tuning):
            annealed = anneal(stage, self._tuning)
        # 2 and 3. Column generation, cuts and dives; then enumeration and branching.
        sieves, tree = self._search.close(stage, bounds + proofs, annealed, dive=not len(annealed))
        if stage.instance.problem.certify:
            stage.proof = level_proof(stage, sieves, tree)
        # 4. Reduced-cost fixing for the later levels.
        self._search.fix(stage, sieves, enumerating=not self._uncapped)

    def _without_cap(self, stage: Stage, bounds: list[Sieve]) -> list[Sieve]:
        """Long chains: each stage is first solved with no cap, until that does not settle one."""
        proofs = self._uncapped.settle(stage) if self._uncapped else []
        if proofs is None:
            self._uncapped = None
            # Narrowing lasts, so it is not for a priority order's sweep, which nothing will hold.
            lasting = stage.goal in self._goals and not stage.instance.problem.certify
            if bounds and lasting and not stage.closed:
                self._search.narrow(stage, bounds[0])
        return proofs or []


def _pricers(instance: Instance) -> list[Pricer]:
    """The one chosen, or else each installed one whose optional `helps(graph)` says so."""
    if chosen := instance.problem.pricer:
        return [chosen]
    installed = registry().pricers.values()
    return [each for each in installed if hasattr(each, "helps") and each.helps(instance.graph)]
