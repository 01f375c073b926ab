"""Every method on every back end, stopped by the clock or by a solver's failure."""

import itertools
import logging
import os
import threading
import time
from functools import cache

import pytest

import kepcore
import reference
from kep_conformance import brute_force, random_pool
from kep_engine._lp.backend import Backend
from kep_engine._lp.cbc import CbcBackend
from kep_engine._lp.highs import HighsBackend
from kepcore import Constraints, Hierarchy, StoppedError
from kepcore._solve.thread import METHOD_THREAD, method_left_running
from stand_ins import kep

BACK_ENDS = {"cbc": CbcBackend, "highs": HighsBackend}
METHODS = list(kepcore.registry().methods)
POOL = random_pool(17, recipients=9, ndds=2, density=0.3)
GOAL = Hierarchy("test", ["transplants", "score"], max_cycle=3, max_chain=4)

each_solver = pytest.mark.parametrize("solver", BACK_ENDS)
each_method = pytest.mark.parametrize("method", METHODS)


@cache
def optima():
    return brute_force(POOL, GOAL).optima


def solved(**request):
    """A verified solution, whose bounds and proofs brute force confirms."""
    solution = kepcore.solve(POOL, hierarchy=GOAL, **request)
    assert kepcore.verify(POOL, solution).ok
    for level, optimum in zip(solution.objectives, optima(), strict=True):
        assert level.bound >= optimum
        assert level.value == optimum or not level.proved
    return solution


@pytest.fixture
def without_fork(monkeypatch):
    """A child process for each of some hundreds of searches would take most of the time."""
    monkeypatch.delattr(os, "fork", raising=False)


def spread(last, count):
    """So many numbers from 1 to `last`."""
    return sorted({1 + step * (last - 1) // (count - 1) for step in range(count)})


class Clock:
    """Runs out at the method's so-manieth look at it. A look from within a solver, or while
    waiting for one, is not counted: how many of those there are depends on timing."""

    def __init__(self, monkeypatch):
        self.looks, self.last = 0, None
        check = kepcore.Run.check

        def counted(run):
            if threading.current_thread().name == METHOD_THREAD:
                self.looks += 1
                run.stop_flag[0] |= self.looks == self.last
            check(run)

        monkeypatch.setattr(kepcore.Run, "check", counted)


class Saboteur:
    """Makes the so-manieth call that adds to a program, or solves one, raise an error."""

    def __init__(self, monkeypatch, solver):
        self.calls, self.fatal = 0, None
        for name in ("add_rows", "add_columns", "relax", "reports"):
            working = getattr(BACK_ENDS[solver], name)
            monkeypatch.setattr(BACK_ENDS[solver], name, self._wrapped(working))

    def _wrapped(self, working):
        def call(*arguments):
            self.calls += 1
            if self.calls == self.fatal:
                raise RuntimeError("sabotage")
            return working(*arguments)

        return call


@each_solver
@each_method
def test_stopped_at_any_look_at_the_clock(method, solver, without_fork, monkeypatch):
    clock = Clock(monkeypatch)
    unstopped = solved(method=method, solver=solver)
    for last in spread(clock.looks, 10):
        clock.looks, clock.last = 0, last
        solution = solved(method=method, solver=solver)
        # A last look may come when the incumbent has already met the last bound.
        met = all(level.value == level.bound for level in solution.objectives)
        assert (solution.status, solution.failures) == ("optimal" if met else "feasible", ())
        assert last > 1 or not met
        assert set(solution.handovers) <= set(unstopped.handovers)


@each_solver
@each_method
def test_a_failure_at_any_call_leaves_an_answer(method, solver, without_fork, monkeypatch):
    saboteur = Saboteur(monkeypatch, solver)
    solved(method=method, solver=solver)
    assert saboteur.calls
    for fatal in spread(saboteur.calls, 4):
        saboteur.calls, saboteur.fatal = 0, fatal
        failures = solved(method=method, solver=solver).failures
        assert failures == (f"the solver {solver!r} failed: RuntimeError: sabotage",)


def raising(error):
    def fail(*_):
        raise error

    return fail


@each_solver
@pytest.mark.parametrize(
    ("method", "part", "fault", "words"),
    [
        ("iterative", "relax", lambda *_: "UNBOUNDED", "ended with the status UNBOUNDED"),
        ("iterative", "relax", lambda *_: "INFEASIBLE", "no solution to a program that has one"),
        ("iterative", "duals", lambda _: [float("nan")], "not finite"),
        ("iterative", "relax", raising(MemoryError()), "ran out of memory"),
        ("picef", "branch", lambda *_: "ERROR", "ended with the status ERROR"),
        ("picef", "branch", lambda *_: "NO_SOLUTION_FOUND", "ended unfinished"),
        ("picef", "branch", raising(MemoryError()), "ran out of memory"),
        ("picef", "branch", lambda *_: os._exit(9), "crashed"),
    ],
)
def test_a_failure_is_no_proof_and_no_infeasibility(
    solver, method, part, fault, words, monkeypatch, caplog
):
    if words == "crashed" and not hasattr(os, "fork"):
        pytest.skip("without fork, a search is made in this process")
    matched = solved().exchanges[0].transplants[0].recipient
    monkeypatch.setattr(BACK_ENDS[solver], part, fault)
    with caplog.at_level(logging.WARNING, "kepcore"):
        solution = solved(method=method, solver=solver)
    assert (solution.status, solution.handovers) == ("feasible", ())
    assert words in solution.failures[0]
    assert words in caplog.text
    with pytest.raises(StoppedError, match=words):
        solved(method=method, solver=solver, constraints=Constraints(must_match=[matched]))


def test_a_failure_keeps_the_levels_that_were_proved(monkeypatch, tmp_path):
    reports, searches = CbcBackend.reports, itertools.count()

    def only_once(*arguments):
        if next(searches):
            raise RuntimeError("sabotage")
        return reports(*arguments)

    monkeypatch.setattr(CbcBackend, "reports", only_once)
    pool, run = tmp_path / "pool.json", tmp_path / "run.json"
    kepcore.write_pool(POOL, pool)
    result = kep("solve", pool, "--method", "picef", "--objective", "transplants,score", "-o", run)
    assert result.exit_code == 0
    assert "Failure: the solver 'cbc' failed: RuntimeError: sabotage." in result.stdout
    solution = kepcore.read_solution(run)
    assert [level.proved for level in solution.objectives] == [True, False]
    assert solution.failures
    assert kep("verify", pool, run).exit_code == 0


def test_a_failed_heuristic_search_does_not_end_the_method(monkeypatch):
    monkeypatch.setattr(CbcBackend, "branch", lambda *_: "ERROR")
    pool = kepcore.generate("uk", 60, ndds=3, seed=1)
    solution = kepcore.solve(pool, objective="score", max_chain=6, method="branch-price")
    assert solution.failures
    assert solution.objectives == kepcore.solve(pool, objective="score", max_chain=6).objectives


@pytest.mark.skipif(not hasattr(os, "fork"), reason="without fork, a search cannot be killed")
def test_a_search_that_is_killed_keeps_its_incumbent(monkeypatch):
    branch, reports = HighsBackend.branch, HighsBackend.reports

    def never_returning(*arguments):
        branch(*arguments)
        threading.Event().wait()

    def interrupted(program, *arguments):
        for found in reports(program, *arguments):
            program._run.stop_flag[0] |= found.x.any()
            yield found

    monkeypatch.setattr(HighsBackend, "branch", never_returning)
    monkeypatch.setattr(HighsBackend, "reports", interrupted)
    monkeypatch.setattr("kepcore._solve.supervise._GRACE_SECONDS", 60)
    solution = solved(method="picef", solver="highs")
    assert (solution.status, solution.failures) == ("feasible", ())
    assert solution.exchanges


def test_a_search_that_ends_at_its_time_limit_keeps_its_incumbent(monkeypatch):
    branch = Backend.branch
    monkeypatch.setattr(Backend, "branch", lambda *given: branch(*given) and "FEASIBLE")
    monkeypatch.setattr("kep_engine._lp.program._LATE", 0)
    monkeypatch.setattr("kepcore._solve.supervise._GRACE_SECONDS", 60)
    solution = solved(method="hpief", time_limit=600)
    assert (solution.status, solution.failures, solution.handovers) == ("feasible", (), ())
    assert solution.exchanges


@cache
def large_pool():
    return kepcore.read_pool(reference.path("uk/uk-0400-b.json.xz"))


@pytest.mark.reference
@each_solver
@each_method
def test_stopped_at_each_of_ten_time_limits(method, solver):
    request = {"objective": "score", "max_cycle": 3, "max_chain": 4}
    request |= {"method": method, "solver": solver}
    optimum = 15523
    kepcore.solve(kepcore.read_pool(reference.path("uk/uk-0100-a.json")), **request)
    for limit in (0.01, 0.03, 0.06, 0.1, 0.2, 0.3, 0.5, 0.8, 1.2, 2):
        began = time.monotonic()
        solution = kepcore.solve(large_pool(), time_limit=limit, **request)
        level, late = solution.objectives[0], time.monotonic() - began - limit
        print(method, solver, limit, level.value, level.bound, level.proved, f"{late:.2f}", end=" ")
        print(method_left_running())
        assert kepcore.verify(large_pool(), solution).ok
        assert level.value <= optimum <= level.bound
        assert level.value == optimum or not level.proved
        assert not solution.failures
