"""Works down a hierarchy, whatever solves each stage."""

import math
from collections.abc import Callable

import numpy as np

from kep_engine._compiled.instance import Goal, Instance
from kep_engine._compiled.priority import solve_priority
from kep_engine._compiled.stage import Stage
from kep_engine._compiled.steps import narrowed
from kep_engine._graph.paths import arcs_of, as_paths
from kep_engine._graph.weights import Row, Weights
from kep_engine._kernel import Floats, Ints
from kepcore import InfeasibleError, Priority, Run

Optimiser = Callable[[Stage], None]


def solve_levels(instance: Instance, run: Run, optimise: Optimiser) -> None:
    """Call `optimise` on each stage in turn, and report to `run`.

    This handles limits, allowed losses, bottlenecks and priority orders. If a stage is left open,
    its level stays unproved, and the later levels are improved under the value that it reached.
    In a hierarchy, the statistic `level 2 improved` is 1 if that level bettered the solution that
    it was handed, and otherwise 0.
    """
    graph, rows = instance.graph, instance.limits
    best: Ints | None = as_paths(graph, [])
    if any(row.at_least > 0 for row in rows):
        stage = Stage(instance, run, Weights.zero(graph), rows, enough=0)
        optimise(stage)
        if stage.incumbent is None and stage.closed:
            raise InfeasibleError
        best = stage.incumbent
    for number, goal in enumerate(instance.goals):
        if best is None:
            return
        before = best
        if isinstance(goal.level.objective, Priority):
            best, rows = solve_priority(instance, run, optimise, number, rows, best)
            improved = _ranks(goal, best) < _ranks(goal, before)
        else:
            solve = _bottleneck if goal.is_bottleneck else _sum
            best, hold = solve(instance, run, optimise, number, rows, best)
            rows, improved = (*rows, hold), best is not before
        if len(instance.goals) > 1:
            run.statistics[f"level {number + 1} improved"] = int(improved)


def _ranks(goal: Goal, paths: Ints) -> list[float]:
    """Those of the matched recipients, in such a form that the lesser list is the better."""
    ranks = goal.weights.node[paths[paths >= 0]]
    return [*sorted(ranks[ranks > 0].tolist()), math.inf]


def _sum(
    instance: Instance,
    run: Run,
    optimise: Optimiser,
    number: int,
    rows: tuple[Row, ...],
    best: Ints,
) -> tuple[Ints, Row]:
    goal = instance.goals[number]
    weights = goal.weights
    # A level with a tolerance is closed with a little room left, so its bound keeps that room.
    room = goal.tolerance / 4 / float(goal.step)
    stage = Stage(
        instance,
        run,
        weights,
        rows,
        goal,
        incumbent=best,
        value=math.fsum(weights.of(best)),
        watch=lambda bound: run.bound(number, goal.value(bound + room)),
    )
    run.check()
    optimise(stage)
    if stage.closed:
        run.prove(number, goal.value(stage.value), tolerance=goal.tolerance, proof=stage.proof)
    assert stage.incumbent is not None
    row = Row(weights, goal.held(stage.value))
    # A certificate's multipliers are for the row as the checker builds it.
    return stage.incumbent, row if instance.problem.certify else narrowed(
        row, instance.graph.vertices
    )


def _bottleneck(
    instance: Instance,
    run: Run,
    optimise: Optimiser,
    number: int,
    rows: tuple[Row, ...],
    best: Ints,
) -> tuple[Ints, Row]:
    """Bisect the measures. Whether one can be reached is a question about a count."""
    goal = instance.goals[number]
    sign, proved = goal.level.sign, True
    # Ordered from the worst for this level to the best.
    measures = np.unique(np.concatenate([[0.0], *goal.weights.parts()]).clip(min=0))[::sign]
    highest = len(measures) - 1
    try_highest = sign > 0
    while (reached := int(np.flatnonzero(measures == _largest(goal, best))[0])) < highest:
        run.check()
        if proved:
            run.bound(number, float(measures[highest]))
        trial = highest if try_highest else (reached + highest + 1) // 2
        try_highest = False
        row = _reaching(goal, measures[trial])
        value = math.fsum(row.weights.of(best))
        stage = Stage(
            instance, run, row.weights, rows, enough=row.at_least, incumbent=best, value=value
        )
        optimise(stage)
        if stage.incumbent is not None and stage.value >= row.at_least:
            best = stage.incumbent
        else:
            highest, proved = trial - 1, proved and stage.closed
    optimum = float(measures[reached])
    if proved:
        run.prove(number, optimum, tolerance=goal.tolerance)
    return best, _reaching(goal, goal.held(optimum))


def _largest(goal: Goal, paths: Ints) -> float:
    weights = goal.weights
    if weights.arc is not None:
        arcs = arcs_of(weights.graph, paths)
        return float(weights.arc[arcs[arcs >= 0]].max(initial=0))
    if weights.node.any():
        return float(weights.node[paths[paths >= 0]].max(initial=0))
    return float(weights.of(paths).max(initial=0))


def _reaching(goal: Goal, measure: float) -> Row:
    """The row that says: nothing above the measure or, for a maximum, something at or above it."""

    def counted(values: Floats) -> Floats:
        if goal.level.sign > 0:
            return np.where(values >= measure, 1.0, 0.0)
        return np.where(values > measure, -1.0, 0.0)

    if goal.level.sign > 0 and measure <= 0:
        return Row(Weights.zero(goal.weights.graph), 0)
    return Row(goal.weights.mapped(counted), 1 if goal.level.sign > 0 else 0)
