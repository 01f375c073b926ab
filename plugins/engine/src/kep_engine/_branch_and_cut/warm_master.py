"""A restricted master with warm starts. It moves to the engine's simplex once a search is long."""

import math
from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np
from attrs import evolve, frozen

from kep_engine._branch_and_cut.tuning import TreeTuning
from kep_engine._compiled.stage import Stage
from kep_engine._kernel import Flags, Ints
from kep_engine._lp.program import Program
from kep_engine._lp.simplex.dual_simplex import Basis, Simplex, SimplexError
from kep_engine._search.column_generation import Relaxation, generate_columns
from kep_engine._search.decision import Bans, Decision
from kep_engine._search.master import Master, Point
from kep_engine._search.sources import Source

# Stopping a little below a floor leaves room for a bound's margins.
_MARGIN = 0.04
# Twice the most by which the simplex shifts an objective coefficient.
_TOLERANCE = 1e-5


@frozen(eq=False)
class WarmStart:
    """A basis, with the cuts that are tight in it, which may be dropped before it is used."""

    basis: Basis
    cuts: list[Ints]


class WarmMaster(Master):
    """While it is on the solver, floors and warm starts are ignored and every solve is complete.

    Should the simplex fail, it moves back to the solver for good.
    """

    def __init__(self, stage: Stage, tuning: TreeTuning) -> None:
        self.tuning = tuning
        #: Called before each solve that follows the root, with the source of columns in use.
        self.watch: Callable[[Source], None] | None = None
        #: The relaxation of the latest node that was not pruned.
        self.latest: Relaxation | None = None
        self._source: Source | None = None
        self._simplex: Simplex | None = None
        self._may_move = 0 < stage.graph.live.sum() <= tuning.simplex_rows
        self._work = 0
        super().__init__(stage)

    @property
    def on_own_simplex(self) -> bool:
        return self._simplex is not None

    @property
    def is_count(self) -> bool:
        """Whether the weights are a few small whole numbers. Ties then abound, so the bound is
        close and a solution that meets it is hard to find. With scores it is the reverse."""
        weights = self.stage.objective
        return weights.whole and weights.largest <= self.tuning.largest_in_a_count

    def relax(
        self,
        source: Source,
        decision: Decision | None = None,
        *,
        floor: float,
        enough: float = math.inf,
        proof: bool = True,
    ) -> Relaxation:
        """As `generate_columns`, with a cutoff: below `floor` it may give no solution."""
        self._source = source
        if simplex := self._simplex:
            simplex.floor = (floor - _MARGIN) * self._scale
        found = generate_columns(self, source, decision, enough=enough, proof=proof)
        if simplex:
            simplex.floor = -math.inf
            if simplex.stopped and found.bound >= floor:
                found = generate_columns(self, source, decision, enough=enough, proof=proof)
        if proof and found.bound >= floor and len(found.x):
            self.latest = found
        return found

    def solve(self) -> Point:
        # A count's root stays on the solver, whose primal simplex copes better with so many ties.
        if (self._source or not self.is_count) and (simplex := self._simplex_if_due()):
            self._move_to(simplex)
        if self.watch and self._source:
            self.watch(self._source)
        try:
            point = super().solve()
        except SimplexError:
            self._give_up()
            point = super().solve()
        if self._simplex and self._simplex.stopped:
            return self._without_solution(point)
        self._work += int(np.sum((point.x > 1e-6) & (point.x < 1 - 1e-6))) ** 2
        return point

    def keep_best(self, last: Relaxation, admitted: Flags) -> None:
        """Drop the columns not admitted, and those far from entering, which slow every solve."""
        costs = last.multipliers.reduced_costs_of(self.columns.paths)
        least = min(-1e-6, np.sort(costs)[-self.graph.vertices :].min(initial=0))
        self.remove((costs < least) | ~admitted)

    def warm_start(self) -> WarmStart | None:
        """Where the last solve ended, to start another from."""
        try:
            if simplex := self._simplex:
                basis = simplex.basis()
                return WarmStart(basis, list(compress(self.cuts, simplex.tight(self._cut_rows))))
        except SimplexError:
            self._give_up()
        return None

    def start_from(self, start: WarmStart | None) -> None:
        if self._simplex and start:
            present, wanted = set(map(id, self.cuts)), set(map(id, start.cuts))
            if lost := [cut for cut in start.cuts if id(cut) not in present]:
                self.add_cuts(lost)
            tight = compress(self._cut_rows.tolist(), (id(cut) in wanted for cut in self.cuts))
            self._simplex.start_from(start.basis, list(tight))

    def estimates(self, settled: Decision, sides: Sequence[Decision], pivots: int) -> list[float]:
        """Estimates of the restricted master's value, under `settled` and each side in turn."""
        if self.on_own_simplex and sides and not any(side.counts for side in sides):
            self.restrict(settled)
            if values := self._probe([self._shut_by(side) for side in sides], pivots):
                return values
        values = []
        for side in sides:
            self.restrict(Decision.together([settled, side]))
            values += self._probe([np.zeros(0, np.intp)], pivots) or [self.solve().value]
        return values

    def _empty_program(self) -> Program | Simplex:
        return self._simplex_if_due() or super()._empty_program()

    def _simplex_if_due(self) -> Simplex | None:
        if not self._may_move or self._work < self.tuning.simplex_work:
            return None
        self._may_move, self._tolerance = False, _TOLERANCE
        self._simplex = Simplex(self.stage.run, self._scale, self.stage.instance.problem.seed)
        return self._simplex

    def _probe(self, shut: list[Ints], pivots: int) -> list[float]:
        if not (self.warm_start() and self._simplex):
            return []
        floor = (self.stage.target - _MARGIN) * self._scale
        return [value / self._scale for value in self._simplex.probe(shut, floor, pivots)]

    def _shut_by(self, side: Decision) -> Ints:
        """A vertex's slack is the column that has the number of its row."""
        blocked = Bans(self.graph, side).block(self.columns)
        return np.append(self._slots[blocked], self._row_of[side.covered])

    def _give_up(self) -> None:
        self._simplex = None
        self.stage.run.statistics["returns to the solver"] += 1
        self._move_to(self._empty_program())

    def _without_solution(self, point: Point) -> Point:
        """Make the duals of a solve that was cut off feasible: a column at its upper bound has a
        positive reduced cost, which is added to the dual of one of its vertices."""
        duals, columns = point.multipliers, self.columns
        costs = duals.reduced_costs(columns.vertices, duals._values(columns), 0.0)
        gaining = np.flatnonzero((costs > 0) & ~self.blocked)
        np.add.at(duals.of_vertices, columns.vertices[gaining, 0], costs[gaining])
        return evolve(point, x=np.zeros(len(columns)), broken=False)
