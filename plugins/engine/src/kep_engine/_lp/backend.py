"""A solver, through python-mip's own objects. The subclasses for CBC and HiGHS go round those."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from attrs import frozen

from kep_engine._kernel import Floats, Ints
from kep_engine._lp.loading import gurobi_refusal, load
from kepcore import Run, SolverError

_FINALISERS = {"cbc": ("cbclib", "Cbc_deleteModel"), "highs": ("highslib", "Highs_destroy")}


@frozen(eq=False)
class Searched:
    """The end of an integer search. If `complete`, nothing is better than `x` or, where that is
    None, nothing reaches the cutoff. That is the solver's word, within its tolerances, by which
    `x` may also fall a little short of the cutoff."""

    x: Floats | None
    complete: bool


class Backend:
    """Its columns are numbered from 1, since the first is a dummy."""

    def __init__(self, solver: str, run: Run, seed: int) -> None:
        import mip

        self._mip, self._run, self._integer = mip, run, False
        bindings = load(solver)
        # A model's finaliser needs this. If the garbage collector were the first to look it up,
        # it could do so while cffi holds its lock for another, and wait for ever.
        if solver in _FINALISERS:
            library, name = _FINALISERS[solver]
            getattr(getattr(bindings, library), name)
        try:
            model = mip.Model(sense=mip.MAXIMIZE, solver_name=solver)
        except mip.InterfacingError as error:
            raise (gurobi_refusal() if solver == "gurobi" else error) from None
        model.verbose, model.threads, model.seed = 0, 1, seed % 2**31
        model.max_mip_gap, model.max_mip_gap_abs = 0.0, 0.0
        # python-mip cannot hold a row, or solve, without a column. This one is never seen.
        model.add_var(ub=0)
        self._model: Any = model

    def set_bounds(self, columns: list[int], lower: float, upper: float) -> None:
        for column in columns:
            variable = self._model.vars[column]
            variable.lb = 0
            variable.ub, variable.lb = upper, lower

    def set_objective(self, columns: list[int], gain: float) -> None:
        for column in columns:
            self._model.vars[column].obj = gain

    def set_side(self, row: int, side: float) -> None:
        self._model.constrs[row].rhs = side

    def add_rows(
        self, sense: str, sides: list[float], first: list[int], columns: Ints, values: Floats
    ) -> None:
        variables, coefficients = [self._model.vars[c] for c in columns.tolist()], values.tolist()
        for side, low, high in zip(sides, first, first[1:], strict=False):
            terms = (variables[low:high] or [self._model.vars[0]], coefficients[low:high] or [1.0])
            self._model.add_constr(self._mip.LinExpr(*terms, const=-side, sense=sense))

    def add_columns(
        self,
        gains: list[float],
        first: list[int],
        rows: Ints,
        values: Floats,
        upper: float,
        integer: bool,
    ) -> None:
        self._integer |= integer
        constraints, coefficients = [self._model.constrs[r] for r in rows.tolist()], values.tolist()
        for gain, low, high in zip(gains, first, first[1:], strict=False):
            column = self._mip.Column(constraints[low:high], coefficients[low:high])
            self._model.add_var(
                obj=gain,
                ub=upper,
                var_type="I" if integer else "C",
                column=column if high > low else None,
            )

    def remove(self, columns: list[int], rows: list[int]) -> None:
        model = self._model
        model.remove([model.vars[c] for c in columns] + [model.constrs[r] for r in rows])

    def relax(self, primal: bool) -> str:
        """Returns python-mip's name for the status."""
        methods = self._mip.LP_Method
        self._model.lp_method = methods.PRIMAL if primal else methods.DUAL
        seconds = self._run.remaining + 0.1
        return str(self._model.optimize(relax=self._integer, max_seconds=seconds).name)

    def value(self) -> float:
        return float(self._model.objective_value)

    def x(self) -> Floats:
        return np.array([variable.x for variable in self._model.vars], dtype=float)[1:]

    def duals(self) -> Floats:
        return np.array([row.pi for row in self._model.constrs], dtype=float)

    def reports(self, cutoff: float, nodes: int | None, seconds: float) -> Iterator[Searched]:
        """What the search has found, as it goes on. Only the last can be complete."""
        yield self.search(cutoff, nodes, seconds)

    def search(self, cutoff: float, nodes: int | None, seconds: float) -> Searched:
        self.set_cutoff(cutoff)
        status = self.branch(self._mip.INT_MAX if nodes is None else nodes, seconds)
        if status in ("OPTIMAL", "FEASIBLE"):
            return Searched(finite(self.x()), status == "OPTIMAL")
        if status in ("INFEASIBLE", "INT_INFEASIBLE", "NO_SOLUTION_FOUND"):
            return Searched(None, status != "NO_SOLUTION_FOUND")
        raise SolverError(f"an integer search ended with the status {status}")

    def branch(self, nodes: int, seconds: float) -> str:
        self._model.lp_method = self._mip.LP_Method.AUTO
        return str(self._model.optimize(max_seconds=seconds, max_nodes=nodes).name)

    def set_cutoff(self, cutoff: float) -> None:
        if math.isfinite(cutoff):
            self._model.add_constr(self._model.objective + 0 * self._model.vars[0] >= cutoff)


def finite(numbers: Floats) -> Floats:
    if not np.isfinite(numbers).all():
        raise SolverError("its answer holds numbers that are not finite")
    return numbers
