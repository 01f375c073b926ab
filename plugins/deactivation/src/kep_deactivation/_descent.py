"""Deactivation and diving: Delorme et al. (2023), §3.1 and §3.2, Algorithms 1 and 2.

Aim at a level's bound, deactivate what a solution that good cannot use, and search the rest; if it
holds none, lower the aim. Diving skips that search: it assumes that the aim can be met and goes on
to the next level, where any solution proves it. It departs from the paper thus:

- It takes any hierarchy. A level is assumed only if it is a sum that allows no loss, and so is
  confirmed by a solution that holds it.
- The aim falls by one at first, and then by as much as leaves several times the variables active.
  So a wide gap costs few searches, and the last level, which the paper solves whole, is no
  exception.
- A level that is searched to confirm assumptions is left at its first solution. So they are proved
  as early as can be, which matters under a time limit.
- A level that has missed too often no longer confirms an assumption. The assumed level is then
  searched itself, since its own objective guides a search to its aim. The paper searches the whole
  of the later level instead.
- An aim that has been missed too often is no longer assumed, even at the first level.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from attrs import define

from kep_deactivation._model import Model, Relaxed
from kep_engine import Goal, Row, Stage, Weights
from kepcore import Sum

#: How many times the variables of a missed aim the next one has. Less means more, smaller searches.
_GROWTH = 4

_Held = tuple[tuple[Weights, float], ...]


@define(eq=False)
class _Findings:
    """What is known of one objective under one set of rows. A dive leaves these to its levels."""

    relaxed: Relaxed
    bound: float
    misses: int = 0


class Descent:
    """Closes each stage in turn. The first `assumptions` levels may be assumed; `patience` is the
    paper's Λ, the misses after which the assumptions are doubted."""

    def __init__(self, model: Model, assumptions: int, patience: int) -> None:
        self._assumptions, self._patience = assumptions, patience
        self._models: dict[_Held, Model] = {(): model}
        self._findings: dict[tuple[_Held, Weights], _Findings] = {}

    def __call__(self, stage: Stage) -> None:
        findings = self._relax(stage)
        while not stage.closed:
            if not self._try(stage, findings, assume=findings.misses <= self._patience):
                return

    def _look_ahead(self, stage: Stage) -> bool:
        """Find any solution of a stage whose rows are assumed. False if the question stays open."""
        findings = self._relax(stage)
        while not stage.closed and findings.misses <= self._patience:
            if not self._try(stage, findings, assume=findings.misses < self._patience):
                break
        return stage.closed

    def _try(self, stage: Stage, findings: _Findings, *, assume: bool) -> bool:
        """Reach the next aim, or bring the bound below it. False if neither could be done."""
        wanted = _aim(stage, findings)
        following = self._following(stage) if assume and wanted == stage.bound else None
        settled = following is not None and self._assume(stage, wanted, following)
        settled = settled or findings.relaxed.active(wanted).search(stage, wanted)
        if following and settled and stage.value < wanted:
            stage.run.statistics["backtracks"] += 1
        if settled and stage.objective.whole:
            stage.tighten(wanted - 1)
            findings.bound = stage.bound
            findings.misses += stage.value < wanted
        return stage.closed or (settled and stage.objective.whole)

    def _assume(self, stage: Stage, wanted: float, following: Goal) -> bool:
        """Reach `wanted` by way of the next level, or refute it. False if neither could be done."""
        run, none = stage.run, _below_all(following.weights)
        run.statistics["assumptions"] += 1
        rows = (*stage.rows, Row(stage.objective, wanted))
        ahead = Stage(
            stage.instance, run, following.weights, rows, following, value=none, enough=none + 1
        )
        settled = self._look_ahead(ahead)
        if ahead.incumbent is None:
            return settled
        stage.offer(ahead.incumbent)
        if ahead.bound <= ahead.value:
            # Said at once, as time may run out before that level's turn.
            number = stage.instance.goals.index(following)
            run.prove(number, following.value(ahead.value), tolerance=following.tolerance)
        return True

    def _following(self, stage: Stage) -> Goal | None:
        """The next level, if this one may be assumed for its sake."""
        for goal, following in pairwise(stage.instance.goals[: self._assumptions + 1]):
            if goal is stage.goal and not (goal.level.loss or goal.level.relative_loss):
                whole = goal.weights.whole and following.weights.whole
                return following if whole and isinstance(following.level.objective, Sum) else None
        return None

    def _relax(self, stage: Stage) -> _Findings:
        held = _held(stage.rows)
        findings = self._findings.get((held, stage.objective))
        if findings is None:
            relaxed = self._active(held).relax(stage)
            findings = _Findings(relaxed, min(relaxed.bound, stage.bound))
            if stage.goal is not None:
                self._findings[held, stage.objective] = findings
        stage.tighten(findings.bound)
        return findings

    def _active(self, held: _Held) -> Model:
        """The variables that are left once these rows must hold."""
        if held not in self._models:
            earlier, (weights, wanted) = held[:-1], held[-1]
            findings = self._findings.get((earlier, weights))
            model = findings.relaxed.active(wanted) if findings else self._active(earlier)
            self._models[held] = model
        return self._models[held]


def _held(rows: Sequence[Row]) -> _Held:
    return tuple((row.weights, row.at_least) for row in rows)


def _aim(stage: Stage, findings: _Findings) -> float:
    if stage.goal is None or not stage.objective.whole or not math.isfinite(stage.bound):
        return stage.target
    # Where a step is a tiny part of a weight, the bound itself is all but never met.
    aim: float = stage.bound - max(1, stage.objective.largest // 100) + 1
    if findings.misses > 1:
        reach = findings.relaxed.reach
        active = _GROWTH * max(1, int(np.sum(reach >= stage.bound + 1)))
        if 2 * active > np.sum(reach >= stage.target):
            return stage.target
        aim = min(aim, math.floor(np.partition(reach, -active)[-active]))
    return max(aim, stage.target)


def _below_all(weights: Weights) -> float:
    """Less than any solution weighs: a vertex brings a node, an arc and a share of the rest."""
    return -3.0 * weights.largest * weights.graph.vertices - 1
