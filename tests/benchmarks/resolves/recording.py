"""Record what a search of `auto` asks of the engine's simplex."""

import math
from functools import partial
from unittest.mock import patch

import numpy as np
from attrs import frozen

import kepcore
from kep_engine._branch_and_cut import warm_master
from kep_engine._lp.simplex.dual_simplex import Simplex

# A solve is of the first kind whose call was made since the solve before it. The rest follow a
# change of bounds alone, as in a dive or a plunge.
KINDS = {
    "__init__": "cold start",
    "start_from": "saved basis",
    "add_rows": "added rows",
    "add_columns": "added columns",
}


@frozen(eq=False)
class Change:
    """A call that solves nothing. `result` identifies a saved basis.

    A removed column stays, held at 0, while it is basic. `dropped` are those that have now gone.
    """

    name: str
    arguments: tuple
    options: dict
    result: object
    dropped: np.ndarray


@frozen(eq=False)
class Start:
    """The basis at the start of a solve. `restored` says that the last did not end there."""

    basic_columns: np.ndarray
    at_upper: np.ndarray
    basic_rows: np.ndarray
    restored: bool


@frozen(eq=False)
class Solve:
    kind: str
    start: Start
    floor: float


@frozen(eq=False)
class Trials:
    """Strong branching: so many pivots from `start`, with each set of columns shut in turn."""

    start: Start
    floor: float
    shut: list
    pivots: int
    kind = "trials"


class Recorder:
    """Stands in for the simplex of one level, and keeps the calls in `steps`."""

    def __init__(self, run, step, seed):
        self.step, self.seed, self.steps, self.floor = step, seed, [], -math.inf
        self._simplex, self._called = Simplex(run, step, seed), {"__init__"}

    def __getattr__(self, name):
        found = getattr(self._simplex, name)
        return partial(self._change, name) if callable(found) else found

    def relax(self, *, primal):
        kind = next(
            (kind for call, kind in KINDS.items() if call in self._called), "changed bounds"
        )
        solve = Solve(kind, self._start(), self.floor)
        self._simplex.floor = self.floor
        relaxed = self._simplex.relax(primal=primal)
        self.steps.append(solve)
        return relaxed

    def probe(self, shut, floor, pivots):
        values = self._simplex.probe(shut, floor, pivots)
        self.steps.append(Trials(self._start(), floor, shut, pivots))
        return values

    def _change(self, name, *arguments, **options):
        simplex = self._simplex
        basic, columns = simplex.basic.copy(), np.delete(simplex.names, simplex.of_row)
        result = getattr(simplex, name)(*arguments, **options)
        dropped = np.flatnonzero(~np.isin(columns, simplex.names))
        self.steps.append(Change(name, arguments, options, result, dropped))
        if name != "start_from" or set(basic) != set(simplex.basic):
            self._called.add(name)
        return result

    def _start(self):
        simplex, variables = self._simplex, self._simplex.variables
        basic = np.zeros(len(simplex.names), dtype=bool)
        basic[simplex.basic] = True
        at_upper = (variables.x == variables.upper) & (variables.lower < variables.upper)
        rows, restored, self._called = simplex.of_row, "start_from" in self._called, set()
        return Start(np.delete(basic, rows), np.delete(at_upper, rows), basic[rows], restored)


def record(pool, pivots, **rules):
    """A `Recorder` for each level that moves to the simplex, until it has made so many pivots."""
    recorders = []

    def recorder(run, step, seed):
        def check():
            if run.statistics["pivots"] >= pivots:
                run.stop_flag[0] = 1
            kepcore.Run.check(run)

        run.check = check
        recorders.append(Recorder(run, step, seed))
        return recorders[-1]

    with patch.object(warm_master, "Simplex", recorder):
        kepcore.solve(pool, **rules)
    return recorders
