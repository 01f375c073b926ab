"""The hybrid's first formulation: Delorme et al. (2023), §2.3 and §3.4.

Cycles are listed, and a chain is one arc at each position. The first stage that this cannot
express lists the chains that the earlier levels have left. It departs from the paper thus:

- There is no sink. An arc carries the change that it makes to the weight of its chain's length.
- An arc is judged by the best chain through it, which rules out more than its own reduced cost.
- The linear program is solved by sifting.
- Each integer search lists the chains that the active arcs still allow, since the cuts that make it
  short need whole exchanges. If they are too many, they are priced, which is a handover.
- Where `search` asks for the solver, it searches the arcs, and those of the working set first.
"""

from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from kep_deactivation._listed import Listed, by_tree, listed, undominated
from kep_deactivation._model import Flags, Floats, Ints, Relaxed
from kep_deactivation._position_program import PositionProgram
from kep_deactivation._rounding import is_first
from kep_deactivation._variables import Variables
from kep_engine import Instance, Prices, Pricing, Sieve, Stage, as_paths, list_exchanges, trusted
from kepcore import Run

_THRESHOLD = 1e-6
#: Chains worth listing for one integer search. More avoid handovers, and slow every solve.
_MOST_FOR_THE_TREE = 2_000_000
#: Variables above which the solver first searches the working set, and its nodes for that.
_FEW, _HEURISTIC_NODES = 3_000, 50


@frozen(eq=False)
class Positions:
    """`sieves` are the tests that the active variables have passed; the rest is as in `Listed`."""

    instance: Instance
    run: Run
    variables: Variables
    working_set: Flags
    covered: Ints
    sieves: tuple[Prices, ...] = ()

    @classmethod
    def of(cls, instance: Instance, run: Run) -> "Positions":
        cycles = listed(instance.graph, run, ["cycle"])
        run.statistics["exchanges listed"] += len(cycles)
        variables = Variables.of(instance.graph, undominated(instance, cycles, run))
        run.statistics["position arcs"] += len(variables.arc)
        return cls(instance, run, variables, np.zeros(len(variables), bool), np.empty(0, np.int32))

    def relax(self, stage: Stage) -> Relaxed:
        if not self._expresses(stage):
            return self._listed.relax(stage)
        if not trusted(stage):
            return self._handed_over().relax(stage)
        sieve, costs, working_set = self._solve_by_sifting(stage)

        def active(wanted: float) -> Positions:
            kept = costs > sieve.floor(wanted)
            return evolve(
                self,
                variables=self.variables[kept],
                working_set=working_set[kept],
                covered=np.union1d(self.covered, sieve.covered(wanted)),
                sieves=(sieve.prices(wanted), *self.sieves),
            )

        return Relaxed(sieve.bound, sieve.bound + costs, active)

    def search(self, stage: Stage, wanted: float) -> bool:
        if by_tree(stage):
            return self._branch(stage, wanted)
        if len(self.variables) > _FEW:
            program = PositionProgram(stage, self.variables[self.working_set], self.covered)
            program.search(wanted, _HEURISTIC_NODES)
        if not stage.closed and PositionProgram(stage, self.variables, self.covered).search(wanted):
            return True
        if stage.closed:
            return stage.bound < stage.target
        return self._handed_over().search(stage, wanted)

    def _branch(self, stage: Stage, wanted: float) -> bool:
        graph, kinds = stage.graph, frozenset({"chain"})
        chains = list_exchanges(graph, self.run, _MOST_FOR_THE_TREE, self.sieves, kinds)
        if chains is not None:
            return self._with(chains).search(stage, wanted)
        self.run.handovers.append(
            f"over {_MOST_FOR_THE_TREE:,} chains were active in an integer search, so the engine's "
            "pricer found those that it needed"
        )
        pricing = Pricing(self.instance, self.run)
        pricing.sieves = self.sieves
        return self._with(as_paths(graph, [])).branch(stage, wanted, pricing)

    def _expresses(self, stage: Stage) -> bool:
        """Whether a chain's weights and validity follow from its arcs and their positions."""
        graph = stage.graph
        for weights in (stage.objective, *(row.weights for row in stage.rows)):
            chains = weights.shape[1]
            if weights.table is not None or (chains != chains[:, :1]).any():
                return False
        return graph.max_countries >= graph.max_chain

    def _handed_over(self) -> Listed:
        """Switch to the cycle formulation where the solver's search would be no proof."""
        self.run.check()
        self.run.handovers.append(
            "the solver's search is no proof for weights so large or fine, so 'hybrid' listed the "
            "chains, as 'diving' does"
        )
        return self._listed

    @cached_property
    def _listed(self) -> Listed:
        return self._with(listed(self.instance.graph, self.run, ["chain"], self.sieves))

    def _with(self, chains: Ints) -> Listed:
        """The cycle formulation, with these chains in place of the arcs."""
        self.run.statistics["exchanges listed"] += len(chains)
        cycles = self.variables.cycles
        paths = np.concatenate([cycles, undominated(self.instance, chains, self.run)])
        return Listed(paths, cycles[self.working_set[: len(cycles)]], self.covered)

    def _solve_by_sifting(self, stage: Stage) -> tuple[Sieve, Floats, Flags]:
        """The optimal multipliers, the best reduced cost of an exchange through each variable,
        and the working set, all found by sifting."""
        variables, graph = self.variables, stage.graph
        program = PositionProgram(stage, variables)
        random = np.random.default_rng(stage.instance.problem.seed)
        working_set = self.working_set.copy()
        program.add(np.flatnonzero(working_set))
        while True:
            x, multipliers, broken = program.relax()
            costs = variables.through(multipliers.reduced_costs(variables.vertices, program.values))
            better = np.flatnonzero((costs > max(_THRESHOLD, 4 * multipliers.noise)) & ~working_set)
            if len(better):
                better = random.permutation(better)
                chosen = variables.spread(better[np.argsort(-costs[better], kind="stable")])
                working_set[chosen] = True
                program.add(chosen)
            elif not (broken and program.raise_penalty()):
                break
        if is_first(stage):
            stage.offer(variables.rounded(x))
        # The bound holds for any multipliers, so it does not rest on the solver's word.
        excess = (costs.max(initial=0) + multipliers.noise) * (graph.vertices // 2)
        return Sieve(multipliers, multipliers.total + excess), costs, working_set
