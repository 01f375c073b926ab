"""A linear or integer program, to be maximised. It guards and times the calls to a back end."""

import logging
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from kep_engine._kernel import Floats, Ints
from kep_engine._lp.backend import Backend, Searched, finite
from kep_engine._lp.cbc import CbcBackend
from kep_engine._lp.forked import cause
from kep_engine._lp.highs import HighsBackend
from kep_engine._lp.loading import remedy
from kepcore import Run, SolverError, UsageError

_BACKENDS = {"cbc": CbcBackend, "highs": HighsBackend}
# Rows or columns added between two looks at the clock.
_BATCH = 20_000
# The solvers take a number above this for infinite, or abort.
_LARGEST = 1e19
# A search is given a little less than the time left, so that it can hand back what it has found.
_SHARE_OF_TIME = 0.95
# A search that ends unfinished before this share of its time has failed.
_LATE = 0.5


class Entries(NamedTuple):
    """A sparse matrix. Each entry has an `owner`, counted from 0 among the rows or columns being
    added, and an `other`: the index of a column or row that is already there."""

    owner: ArrayLike
    other: ArrayLike
    value: ArrayLike = 1.0

    def packed(self, owners: int) -> tuple[list[int], Ints, Floats]:
        owner, other, value = np.broadcast_arrays(*map(np.asarray, self))
        order = np.argsort(owner, kind="stable")
        first = np.searchsorted(owner[order], np.arange(owners + 1)).tolist()
        return first, other[order].astype(np.int32), value[order].astype(np.float64)


NO_ENTRIES = Entries((), (), ())


@frozen(eq=False)
class Relaxed:
    """An optimum of the linear relaxation. A column's reduced cost is its objective less the
    `duals` of its rows, so those of `<=` rows are positive."""

    value: float
    x: Floats
    duals: Floats


class Program:
    """Columns are 0 or more. Rows and columns are numbered from 0 in the order added.

    Whatever goes wrong in the solver is raised as a `SolverError`, except in `search`.
    """

    def __init__(self, solver: str, run: Run, seed: int = 0) -> None:
        logging.getLogger("mip").setLevel(logging.CRITICAL)
        self._run, self._solver = run, solver
        self.rows = self.columns = 0
        try:
            import mip

            self._backend = _BACKENDS.get(solver, Backend)(solver, run, seed)
        except Exception as error:
            # One that has worked earlier in this run is installed.
            if "mip" in run.versions or isinstance(error, MemoryError):
                raise self._failure(error) from error
            raise _unusable(solver, error) from error
        run.versions["mip"] = mip.__version__

    def add_rows(
        self, sense: Literal["<=", ">=", "=="], sides: ArrayLike, entries: Entries = NO_ENTRIES
    ) -> int:
        """Add a row for each right-hand side. Returns the index of the first."""
        right = np.atleast_1d(np.asarray(sides, dtype=float)).tolist()
        first, columns, values = entries.packed(len(right))
        columns += 1
        for low, high in self._batches(right, values):
            with self._guard():
                self._backend.add_rows(
                    sense[0], right[low:high], *_part(first, columns, values, low, high)
                )
        self.rows += len(right)
        return self.rows - len(right)

    def add_columns(
        self,
        objective: ArrayLike,
        entries: Entries = NO_ENTRIES,
        *,
        upper: float = math.inf,
        integer: bool = False,
    ) -> int:
        """Add a column for each objective coefficient. Returns the index of the first."""
        gains = np.atleast_1d(np.asarray(objective, dtype=float)).tolist()
        first, rows, values = entries.packed(len(gains))
        for low, high in self._batches(gains, values):
            with self._guard():
                part = _part(first, rows, values, low, high)
                self._backend.add_columns(gains[low:high], *part, upper, integer)
        self.columns += len(gains)
        return self.columns - len(gains)

    def set_bounds(self, columns: Sequence[int], lower: float, upper: float) -> None:
        with self._guard():
            self._backend.set_bounds([column + 1 for column in columns], lower, upper)

    def set_objective(self, columns: Sequence[int], gain: float) -> None:
        with self._guard():
            self._backend.set_objective([column + 1 for column in columns], gain)

    def set_side(self, row: int, side: float) -> None:
        with self._guard():
            self._backend.set_side(row, side)

    def remove_columns(self, columns: Sequence[int]) -> None:
        """Later columns move down to fill the gaps."""
        with self._guard():
            self._backend.remove([column + 1 for column in columns], [])
        self.columns -= len(columns)

    def remove_rows(self, rows: Sequence[int]) -> None:
        """Later rows move down to fill the gaps."""
        with self._guard():
            self._backend.remove([], list(rows))
        self.rows -= len(rows)

    def relax(self, *, primal: bool = False) -> Relaxed | None:
        """Solve the linear relaxation from the last basis; None if it is infeasible.

        The primal simplex suits new columns, and the dual suits new rows and bounds.
        """
        self._run.check()
        self._run.statistics["linear programs"] += 1
        with self._guard():
            for attempt in (primal, not primal):
                status = self._backend.relax(attempt)
                self._run.check()
                if status == "OPTIMAL":
                    backend = self._backend
                    return Relaxed(backend.value(), finite(backend.x()), finite(backend.duals()))
            if status == "INFEASIBLE":
                return None
            raise SolverError(f"a linear program ended with the status {status}")

    def search(self, *, cutoff: float = -math.inf, nodes: int | None = None) -> Searched:
        """Look for the best integer solution worth over `cutoff`, in at most so many nodes.

        A search that is stopped or fails still returns the best that it had found, and a failure
        is recorded in the run. Without `nodes` the caller needed the whole answer, so an
        incomplete search also ends the run, at its next `check`.

        Call this once, last: the program may not be changed or solved afterwards.
        """
        run, found = self._run, Searched(None, False)
        run.check()
        run.statistics["integer programs"] += 1
        seconds, began = max(0.01, _SHARE_OF_TIME * run.remaining), time.monotonic()
        try:
            with self._guard():
                for report in self._backend.reports(cutoff, nodes, seconds):
                    found = report
                late = not run.remaining or time.monotonic() - began > _LATE * seconds
                if not (found.complete or late or nodes is not None):
                    raise SolverError("an integer search ended unfinished")
        except SolverError as error:
            run.failures.append(str(error))
            found = Searched(found.x, False)
        if not found.complete and nodes is None:
            run.stop_flag[0] = 1
        return found

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise self._failure(error) from error

    def _failure(self, error: Exception) -> SolverError:
        return SolverError(f"the solver {self._solver!r} failed: {cause(error)}")

    def _batches(self, numbers: list[float], values: Floats) -> Iterator[tuple[int, int]]:
        """The ranges in which to add rows or columns that have these numbers and entries."""
        if not np.abs(np.append(numbers, values)).max(initial=0) <= _LARGEST:
            raise SolverError(f"the solver {self._solver!r} cannot take a number above {_LARGEST}")
        for low, high in pairwise([*range(0, len(numbers), _BATCH), len(numbers)]):
            if low:
                self._run.check()
            yield low, high


def _unusable(solver: str, error: Exception) -> UsageError:
    """Why the solver does not start, what to do about it, and which of the free ones does."""
    others = [other for other in _BACKENDS if other != solver]
    if working := next(filter(_starts, others), None):
        way_round = f"Or use --solver {working}, which works here."
    else:
        way_round = f"Nor does {others[0]!r} work here; for that, {remedy(others[0])}."
    return UsageError(
        f"the solver {solver!r} cannot be used: {cause(error).rstrip('.')}.\n"
        f"To mend it, {remedy(solver, error)}. {way_round}"
    )


def _starts(solver: str) -> bool:
    try:
        _BACKENDS[solver](solver, Run(), 0)
    except Exception:
        return False
    return True


def _part(
    first: list[int], others: Ints, values: Floats, low: int, high: int
) -> tuple[list[int], Ints, Floats]:
    """Packed entries, cut down to the owners from `low` up to `high`."""
    start, end = first[low], first[high]
    return [each - start for each in first[low : high + 1]], others[start:end], values[start:end]
