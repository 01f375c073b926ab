"""The restricted master problem: the linear program over the exchanges found so far.

Each vertex has a row that a slack completes to 1. Each side constraint, or *demand*, has a costly
artificial variable, so the program is always feasible, and an infeasible node has a very low bound.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from kep_engine._compiled.stage import Stage
from kep_engine._graph.paths import as_paths, keys
from kep_engine._graph.weights import Row, Weights
from kep_engine._kernel import Flags, Floats, Ints
from kep_engine._lp.program import Entries, Program
from kep_engine._pricing.columns import Columns
from kep_engine._pricing.cuts import CutPrices
from kep_engine._pricing.duals import Multipliers
from kep_engine._search.decision import Bans, Count, Decision
from kepcore import SolverError

if TYPE_CHECKING:
    from kep_engine._lp.simplex.dual_simplex import Simplex

_HIGHEST_PENALTY = 1e10
# The rows keep a column below this, but with any finite bound the dual simplex can always restart.
_OPEN = 1.01


def objective_scale(weights: Weights) -> float:
    """Keeps a step well above the solver's tolerance, and the weights within its range."""
    largest = max(weights.largest, 1.0)
    return min(1.0, max(1e-3, 1e4 / largest), 1e7 / largest)


def row_scale(weights: Weights) -> float:
    return min(1.0, 1e3 / max(weights.largest, 1.0))


@frozen(eq=False)
class Point:
    """An optimum of the master. `x` has a value for each column; `broken` says that some demand
    is not met."""

    value: float
    x: Floats
    multipliers: Multipliers
    broken: bool


class Master:
    weights: list[Weights]
    columns: Columns
    cuts: list[Ints]
    blocked: Flags
    bans: Bans
    #: A reduced cost below this may be the solver's error.
    _tolerance = 1e-6

    def __init__(self, stage: Stage) -> None:
        graph = stage.graph
        self.stage, self.graph = stage, graph
        self._scale = objective_scale(stage.objective)
        self._penalty = 100 * max(1.0, stage.objective.largest * self._scale)
        self._live = np.flatnonzero(graph.live)
        self._row_of = np.full(graph.vertices + 1, -1)
        self._row_of[self._live] = np.arange(len(self._live))
        self._counted: dict[tuple[int, int, int], int] = {}
        self._open(self._empty_program(), stage.rows)

    def _empty_program(self) -> "Program | Simplex":
        problem = self.stage.instance.problem
        return Program(problem.solver, self.stage.run, problem.seed)

    def _open(self, program: "Program | Simplex", demands: Sequence[Row]) -> None:
        graph, each = self.graph, np.arange(len(self._live))
        self.weights = [self.stage.objective]
        self.columns = Columns.of(as_paths(graph, []), self.weights)
        self.cuts = []
        self.blocked = np.zeros(0, dtype=bool)
        self._known: set[bytes] = set()
        self._program = program
        program.add_rows("==", np.ones(len(each)))
        program.add_columns(np.zeros(len(each)), Entries(each, each), upper=_OPEN)
        # Where in the program each exchange, artificial variable, demand and cut is.
        self._slots, self._artificials = np.zeros(0, np.intp), np.zeros(0, np.intp)
        self._demand_rows, self._cut_rows = np.zeros(0, np.intp), np.zeros(0, np.intp)
        self._cut_lists = CutPrices.none(graph)
        self._demands: list[Row] = []
        self._covered, self._has_artificial = np.zeros((2, len(each)), dtype=bool)
        self._fixed = np.zeros(0, dtype=bool)
        self.bans = Bans(graph, Decision())
        self._primal = True
        for row in demands:
            self._add_demand(row)

    def _move_to(self, program: "Program | Simplex") -> None:
        """Set the same problem up in an empty program."""
        columns, cuts, decision = self.columns, self.cuts, self.bans.decision
        fixed, shut = np.flatnonzero(self._fixed), np.flatnonzero(self.blocked)
        self._open(program, self._demands)
        if cuts:
            self.add_cuts(cuts)
        self.stage.run.statistics["columns"] -= self.add_columns(columns)
        self.restrict(decision, fixed.tolist(), shut.tolist())

    def add(self, paths: Ints) -> int:
        """Add those exchanges that are not there yet; return how many."""
        return self.add_columns(Columns.of(paths, self.weights))

    def add_columns(self, columns: Columns) -> int:
        places = {key: i for i, key in enumerate(keys(columns.paths)) if key not in self._known}
        self._known.update(places)
        fresh = list(places.values())
        if not fresh:
            return 0
        new = columns[np.array(fresh)]
        parts = (np.broadcast_arrays(*part) for part in self._entries(new))
        entries = Entries(*map(np.concatenate, zip(*parts, strict=True)))
        first = self._program.add_columns(new.values[0] * self._scale, entries, upper=_OPEN)
        slots, blocked = first + np.arange(len(new)), self.bans.block(new)
        self._program.set_bounds(slots[blocked].tolist(), 0, 0)
        self._slots = np.concatenate([self._slots, slots])
        self.blocked = np.concatenate([self.blocked, blocked])
        self._fixed = np.concatenate([self._fixed, np.zeros(len(new), dtype=bool)])
        self.columns += new
        self._primal = True
        self.stage.run.statistics["columns"] += len(new)
        return len(new)

    def remove(self, unwanted: Flags) -> None:
        """Take out the marked columns."""
        gone = self._slots[unwanted]
        self._program.remove_columns(gone.tolist())
        self._known.difference_update(keys(self.columns.paths[unwanted]))
        self._slots = self._slots[~unwanted] - np.searchsorted(gone, self._slots[~unwanted])
        self._artificials -= np.searchsorted(gone, self._artificials)
        self.columns = self.columns[~unwanted]
        self.blocked, self._fixed = self.blocked[~unwanted], self._fixed[~unwanted]

    def add_cuts(self, sets: Sequence[Ints]) -> None:
        column, cut, count = self._lists(sets).hits(self.columns.vertices)
        sides = [len(each) // 2 for each in sets]
        first = self._program.add_rows("<=", sides, Entries(cut, self._slots[column], count))
        self._cut_rows = np.concatenate([self._cut_rows, first + np.arange(len(sets))])
        self.cuts = [*self.cuts, *sets]
        self._cut_lists, self._primal = self._lists(self.cuts), False

    def remove_cuts(self, unwanted: Flags) -> None:
        gone, kept = self._cut_rows[unwanted], self._cut_rows[~unwanted]
        self._program.remove_rows(gone.tolist())
        self._cut_rows = kept - np.searchsorted(gone, kept)
        self._demand_rows -= np.searchsorted(gone, self._demand_rows)
        self.cuts = [cut for cut, out in zip(self.cuts, unwanted, strict=True) if not out]
        self._cut_lists = self._lists(self.cuts)

    def restrict(
        self, decision: Decision, fixed: Sequence[int] = (), shut: Sequence[int] = ()
    ) -> None:
        """Replace the decision in force. A dive may also hold columns at 1, or at 0."""
        before, self.bans = self.bans.decision, Bans(self.graph, decision)
        blocked, held = self.bans.block(self.columns), np.zeros(len(self.columns), dtype=bool)
        held[list(fixed)] = blocked[list(fixed)] = blocked[list(shut)] = True
        changed = (blocked != self.blocked) | (held != self._fixed)
        for which, lower, upper in ((held, 1, 1), (blocked & ~held, 0, 0), (~blocked, 0, _OPEN)):
            self._program.set_bounds(self._slots[which & changed].tolist(), lower, upper)
        tighter = (changed & blocked).any() or not np.array_equal(decision.covered, before.covered)
        self._primal = not tighter and decision.counts == before.counts
        self.blocked, self._fixed = blocked, held
        self._cover(decision.covered)
        self._count(decision.counts)

    def solve(self) -> Point:
        relaxed = self._program.relax(primal=self._primal)
        if relaxed is None:
            raise SolverError("the solver found no solution to a program that has one")
        self._primal = False
        multipliers = self._multipliers(relaxed.duals / self._scale)
        broken = relaxed.x[self._artificials].max(initial=0) > 1e-9
        return Point(relaxed.value / self._scale, relaxed.x[self._slots], multipliers, broken)

    def disjoint(self, columns: list[int], most: int) -> list[int]:
        """The first so many of these columns that share no vertex."""
        taken: set[int] = set()
        chosen: list[int] = []
        for column, row in zip(columns, self.columns.vertices[columns].tolist(), strict=True):
            if len(chosen) < most and taken.isdisjoint(row):
                chosen.append(column)
                taken.update(vertex for vertex in row if vertex >= 0)
        return chosen

    def raise_penalty(self) -> bool:
        """Raise the cost of the artificial variables, unless it is as high as it can be."""
        if self._penalty >= _HIGHEST_PENALTY:
            return False
        self._penalty *= 30
        self._program.set_objective(self._artificials.tolist(), -self._penalty)
        self._primal = True
        return True

    def _entries(self, new: Columns) -> list[Entries]:
        """What new columns have in each kind of row."""
        owner, place = np.nonzero(new.vertices >= 0)
        demand, weighed = np.nonzero(new.values[1:])
        scales = np.array([row_scale(each) for each in self.weights[1:]])
        values = new.values[1:][demand, weighed] * scales[demand]
        cut_owner, cut, count = self._cut_lists.hits(new.vertices)
        return [
            Entries(owner, self._row_of[new.vertices[owner, place]]),
            Entries(weighed, self._demand_rows[demand], values),
            Entries(cut_owner, self._cut_rows[cut], count),
        ]

    def _multipliers(self, duals: Floats) -> Multipliers:
        own = duals[: len(self._live)]
        of_vertices = np.zeros(self.graph.vertices)
        of_vertices[self._live] = np.where(self._covered, own, own.clip(min=0))
        scales = np.array([row_scale(each) for each in self.weights[1:]])
        return Multipliers(
            self.stage.objective,
            of_vertices,
            tuple(self._demands),
            (-duals[self._demand_rows] * scales).clip(min=0),
            self.cuts,
            duals[self._cut_rows].clip(min=0),
        )

    def _lists(self, sets: Sequence[Ints]) -> CutPrices:
        return CutPrices.of(self.graph, sets, np.ones(len(sets)))

    def _add_demand(self, row: Row) -> None:
        self.weights.append(row.weights)
        self.columns = self.columns.weighed_also(row.weights)
        scale, weighed = row_scale(row.weights), np.flatnonzero(self.columns.values[-1])
        entries = Entries(
            0 * weighed, self._slots[weighed], self.columns.values[-1, weighed] * scale
        )
        index = self._program.add_rows(">=", row.at_least * scale, entries)
        self._demands.append(row)
        self._demand_rows = np.append(self._demand_rows, index)
        self._add_artificials(np.array([index]))

    def _add_artificials(self, rows: Ints) -> None:
        each = np.arange(len(rows))
        first = self._program.add_columns(np.full(len(rows), -self._penalty), Entries(each, rows))
        self._artificials = np.concatenate([self._artificials, first + each])

    def _cover(self, vertices: Ints) -> None:
        covered = np.zeros(len(self._live) + 1, dtype=bool)
        covered[self._row_of[vertices]] = True
        covered = covered[:-1]
        if (new := covered & ~self._has_artificial).any():
            self._add_artificials(np.flatnonzero(new).astype(np.int32))
            self._has_artificial |= new
        self._program.set_bounds(np.flatnonzero(covered & ~self._covered).tolist(), 0, 0)
        self._program.set_bounds(np.flatnonzero(~covered & self._covered).tolist(), 0, _OPEN)
        self._covered = covered

    def _count(self, counts: Sequence[Count]) -> None:
        # A count that is not in force keeps its row, with a side that cannot bind.
        sides = dict.fromkeys(self._counted, -self.graph.vertices - 1)
        for count in counts:
            key = (count.kind, count.length, count.sign)
            sides[key] = max(sides.get(key, count.at_least), count.at_least)
        for key, side in sides.items():
            if key not in self._counted:
                weights = Weights.zero(self.graph)
                weights.shape[key[0], key[1] or slice(2, None)] = key[2]
                self._counted[key] = len(self._demands)
                self._add_demand(Row(weights, side))
            index = self._counted[key]
            if self._demands[index].at_least != side:
                self._demands[index] = Row(self._demands[index].weights, side)
                self._program.set_side(int(self._demand_rows[index]), side)
