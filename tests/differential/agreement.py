"""One case, solved by kepcore and held against the oracle."""

import pytest

import kepcore
from differential import oracle


def assert_agrees(seed, case, folder, **request):
    """Returns the statistics of the solve."""
    pool, optima = case.pool(), oracle.optima(case)
    request |= {"hierarchy": case.hierarchy(folder), "constraints": case.demands()}
    try:
        solution = kepcore.solve(pool, **request)
    except kepcore.InfeasibleError:
        assert optima is None, seed
        return {}
    assert solution.status == "optimal", seed
    for asked, found, optimum in zip(case.levels, solution.objectives, optima, strict=True):
        if asked.objective.priority:
            assert found.matched == optimum, seed
            continue
        if found.tolerance:
            assert found.bound == pytest.approx(float(optimum), rel=0, abs=found.tolerance), seed
        else:
            assert found.bound == float(optimum), seed
        allowed = float(asked.allowed(optimum)) + found.tolerance
        assert asked.sign * (found.bound - found.value) <= allowed + 1e-15 * abs(optimum), seed
    verdict = kepcore.verify(pool, solution)
    assert verdict.problems == (), seed
    assert not any("0.1.0" in note for note in verdict.notes), seed
    return solution.statistics
