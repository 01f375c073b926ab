"""A program on CBC: python-mip's own bindings, called in bulk, and a search that can be killed."""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from kep_engine._kernel import Floats, Ints
from kep_engine._lp.backend import Backend, Searched
from kep_engine._lp.forked import forked
from kep_engine._lp.silence import silence
from kepcore import Run

# Pivots between two looks at the clock. Fewer stop sooner, but each restart loses some work.
_PIVOTS = 1000
# CBC passes over solutions that beat its cutoff by too small a share of it, so it gets a lower one.
_CUTOFF_MARGIN = 1e-5
_STATUSES = {0: "OPTIMAL", 1: "TRUNCATED", 2: "INFEASIBLE", 3: "UNBOUNDED"}


class CbcBackend(Backend):
    """Skips python-mip's object for each row and column, which costs more than solving does."""

    def __init__(self, solver: str, run: Run, seed: int) -> None:
        super().__init__(solver, run, seed)
        from mip import cbc

        self._library, self._ffi, self._cbc = cbc.cbclib, cbc.ffi, cbc
        self._handle = self._model.solver._model
        self._library.Cbc_storeNameIndexes(self._handle, b"\0")
        # Whatever its log level, CBC prints during a model's first solve, so get that over with.
        with silence():
            cbc.Cbc_resolve(self._handle)

    def set_bounds(self, columns: list[int], lower: float, upper: float) -> None:
        set_lower, set_upper = self._library.Cbc_setColLower, self._library.Cbc_setColUpper
        for column in columns:
            set_lower(self._handle, column, lower)
            set_upper(self._handle, column, upper)

    def set_objective(self, columns: list[int], gain: float) -> None:
        for column in columns:
            self._library.Cbc_setObjCoeff(self._handle, column, gain)

    def set_side(self, row: int, side: float) -> None:
        self._library.Cbc_setRowRHS(self._handle, row, side)

    def add_rows(
        self, sense: str, sides: list[float], first: list[int], columns: Ints, values: Floats
    ) -> None:
        add, code = self._library.Cbc_addRow, sense.encode()
        at, by = self._ffi.from_buffer("int[]", columns), self._ffi.from_buffer("double[]", values)
        for side, low, high in zip(sides, first, first[1:], strict=False):
            if high > low:
                add(self._handle, b"", high - low, at + low, by + low, code, side)
            else:
                add(self._handle, b"", 1, [0], [1.0], code, side)

    def add_columns(
        self,
        gains: list[float],
        first: list[int],
        rows: Ints,
        values: Floats,
        upper: float,
        integer: bool,
    ) -> None:
        add, handle, whole = self._library.Cbc_addCol, self._handle, bytes([integer])
        at, by = self._ffi.from_buffer("int[]", rows), self._ffi.from_buffer("double[]", values)
        for gain, low, high in zip(gains, first, first[1:], strict=False):
            add(handle, b"", 0.0, upper, gain, whole, high - low, at + low, by + low)

    def remove(self, columns: list[int], rows: list[int]) -> None:
        if columns:
            self._model.solver.remove_vars(columns)
        if rows:
            self._model.solver.remove_constrs(rows)

    def relax(self, primal: bool) -> str:
        library, handle = self._library, self._handle
        library.Cbc_setLPmethod(handle, library.LPM_Primal if primal else library.LPM_Dual)
        self._model.solver.set_lp_reopt_parameter("reoptMethod", "primal" if primal else "dual")
        # CBC cannot be interrupted, so it gets a pivot limit, which grows so that it cannot stall.
        for pivots in range(_PIVOTS, 1000 * _PIVOTS, _PIVOTS // 10):
            self._limit_pivots(pivots)
            status = _STATUSES.get(self._cbc.Cbc_resolve(handle), "ERROR")
            if status != "TRUNCATED" or not self._run.remaining:
                break
        return status

    def _limit_pivots(self, most: int) -> None:
        self._library.Cbc_setIntParam(self._handle, self._cbc.INT_PARAM_MAX_ITER, most)

    def value(self) -> float:
        return float(self._library.Cbc_getObjValue(self._handle))

    def x(self) -> Floats:
        library, handle = self._library, self._handle
        return self._copied(library.Cbc_getColSolution(handle), library.Cbc_getNumCols(handle))[1:]

    def duals(self) -> Floats:
        library, handle = self._library, self._handle
        return self._copied(library.Cbc_getRowPrice(handle), library.Cbc_getNumRows(handle))

    def _copied(self, pointer: Any, size: int) -> Floats:
        return np.frombuffer(self._ffi.buffer(pointer, 8 * size)).copy() if size else np.empty(0)

    def set_cutoff(self, cutoff: float) -> None:
        if math.isfinite(cutoff):
            self._model.cutoff = cutoff - _CUTOFF_MARGIN * abs(cutoff)

    def reports(self, cutoff: float, nodes: int | None, seconds: float) -> Iterator[Searched]:
        return forked(lambda _: self.search(cutoff, nodes, seconds), self._run)

    def search(self, cutoff: float, nodes: int | None, seconds: float) -> Searched:
        self._limit_pivots(self._mip.INT_MAX)
        self._library.Cbc_setIntParam(self._handle, self._cbc.INT_PARAM_ELAPSED_TIME, 1)
        # After its preprocessing, CBC can call a point optimal that breaks the rows.
        self._model.preprocess = 0
        began = time.monotonic()
        found = super().search(cutoff, nodes, seconds)
        # Near its time limit CBC may call a search complete that is not.
        return Searched(found.x, found.complete and time.monotonic() - began < 0.9 * seconds)
