"""Iterative branch-and-price: Glorie et al. (2014), §2.2.3 and §3.

Each level is the cycle formulation under rows that propagate the earlier optima. It departs from
the paper thus:

- An exact pricer stands behind the polynomial one, and alone proves bounds.
- A bottleneck is bisected, where the paper gives it auxiliary variables.
- Besides its bound, a level hands on its columns and its duals. The duals rule out exchanges that
  would cost that level its optimum, which keeps the later programs small.
- Odd-set cuts tighten each root, unless they are turned off. An early level that is rounded down
  leaves the later ones slack, and branching on arcs alone is slow to take that up.
- The integer program on the columns at hand is a heuristic with a limit on its nodes. It costs a
  free solver as much as hundreds of nodes do, so it runs only in a large tree, ever more rarely,
  and at the root if asked.
- A node is not priced while the columns at hand reach its parent's bound.
- Random starting columns are left out unless asked for.
"""

import math
from itertools import count

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from kep_engine import (
    Decision,
    Instance,
    Listing,
    Master,
    Node,
    Pricing,
    Relaxation,
    Sieve,
    Source,
    Split,
    Stage,
    Weights,
    branch_and_price,
    compile_problem,
    cut_rounds,
    generate_columns,
    solve_integer,
    solve_levels,
)
from kep_iterative._bounds import assignment_bound, carried_bound
from kep_iterative._branching import SCHEMES, Scheme
from kep_iterative._random_columns import random_columns
from kepcore import Pricer, Problem, Run, UsageError

_HEURISTIC_NODES = 50
# Branchings before the integer program is tried: as a rule, enough for one plunge to its end.
_FIRST_PAUSE = 200


def solve(problem: Problem, run: Run, default_pricer: Pricer) -> None:
    pricer = problem.pricer or default_pricer
    branching = str(problem.options["branching"])
    if branching not in SCHEMES:
        raise UsageError(
            f"the option 'branching' takes {' or '.join(map(repr, SCHEMES))}, not {branching!r}"
        )
    wanted = int(problem.options["random_columns"])
    if wanted < 0:
        raise UsageError(f"the option 'random_columns' takes 0 or more, not {wanted}")
    instance = compile_problem(problem, run, centres=True)
    columns = random_columns(instance.graph, run, wanted, problem.seed)
    solve_levels(instance, run, _Iteration(instance, run, pricer, SCHEMES[branching], columns))


@frozen(eq=False)
class _Legacy:
    """What a level leaves to those after it."""

    bound: float
    sieve: Sieve | None


class _Iteration:
    def __init__(
        self,
        instance: Instance,
        run: Run,
        pricer: Pricer,
        scheme: Scheme,
        columns: NDArray[np.int32],
    ) -> None:
        self._pricing = Pricing(instance, run, [pricer])
        self._scheme = scheme
        self._columns = columns
        self._legacies: dict[Weights, _Legacy] = {}

    def __call__(self, stage: Stage) -> None:
        self._bound(stage)
        sieve = None if stage.closed else self._search(stage)
        if stage.goal is not None:
            self._legacies[stage.objective] = _Legacy(stage.bound, sieve)

    def _bound(self, stage: Stage) -> None:
        for earlier, legacy in self._legacies.items():
            if earlier.whole:
                stage.tighten(carried_bound(stage.objective, earlier, legacy.bound))
        if not self._legacies:
            stage.tighten(assignment_bound(stage.objective, stage.run))

    def _search(self, stage: Stage) -> Sieve:
        source, decision = self._narrow(stage)
        master, options = Master(stage), stage.instance.problem.options
        master.add(self._columns)
        if stage.incumbent is not None:
            master.add(stage.incumbent)
        root = generate_columns(master, source, decision)
        stage.tighten(root.bound)
        if options["cuts"]:
            root = cut_rounds(master, source, root)
        visits, due = count(), 0 if options["root_ip"] else _FIRST_PAUSE

        def relax(node: Node) -> Relaxation:
            if node.depth == 0:
                return root
            return generate_columns(master, source, node.decision, enough=_most_of_use(stage, node))

        def split(_: Node, relaxation: Relaxation) -> Split | None:
            nonlocal due
            if next(visits) == due:
                due = 4 * due or _FIRST_PAUSE
                paths = root.sieve.keeps(master.columns.paths, stage.target)
                solve_integer(stage, paths, nodes=_HEURISTIC_NODES)
            return self._scheme(stage.graph, relaxation)

        branch_and_price(master, source, split=split, root=decision, relax=relax)
        self._columns = master.columns.paths
        return root.sieve

    def _narrow(self, stage: Stage) -> tuple[Source, Decision]:
        """The columns and the vertices that can be left out, given the propagated optima."""
        held = [
            (legacy.sieve, row.at_least)
            for row in stage.rows
            if (legacy := self._legacies.get(row.weights)) and legacy.sieve
        ]
        everything = stage.instance.everything
        covered = [np.empty(0, np.int32)]
        for sieve, wanted in held:
            self._columns = sieve.keeps(self._columns, wanted)
            everything = None if everything is None else sieve.keeps(everything, wanted)
            covered.append(sieve.covered(wanted))
        decision = Decision(covered=np.unique(np.concatenate(covered)))
        if everything is not None:
            return Listing(everything), decision
        self._pricing.sieves = tuple(sieve.prices(wanted) for sieve, wanted in held)
        return self._pricing, decision


def _most_of_use(stage: Stage, node: Node) -> float:
    """The value from which more columns could neither prune a node nor lower its bound."""
    most = min(node.bound, stage.bound, stage.enough)
    return (math.floor(most) if stage.objective.whole and math.isfinite(most) else most) - 1e-6
