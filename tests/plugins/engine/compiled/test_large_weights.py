"""Scores that strain a back end's tolerances, in the methods that rest on it."""

import numpy as np
import pytest

import kepcore
import reference
from kep_conformance import all_plans
from kepcore import Donor, Hierarchy, KepError, Pool, Recipient

GOAL = Hierarchy("test", ["score"], max_cycle=3, max_chain=4)
METHODS = ["cycle", "picef", "hpief", "extended-edge", "deactivation", "diving", "hybrid"]
PRICED = ["branch-price", "branch-price-picef", "iterative"]
BY_THE_SOLVER = {"method": "hybrid", "options": {"search": "solver"}}

each_solver = pytest.mark.parametrize("solver", ["cbc", "highs"])


def scored(score, pairs=7, seed=1):
    random, ids, ndds = np.random.default_rng(seed), [f"p{i}" for i in range(pairs)], ["n0", "n1"]
    arcs = [
        (donor, recipient, float(score(random)))
        for donor in ids + ndds
        for recipient in ids
        if donor != recipient and random.random() < 0.27
    ]
    return Pool.of(map(Recipient, ids), [*map(Donor, ids, ids), *map(Donor, ndds)], arcs)


def near(size):
    return scored(lambda random: size + random.integers(4))


def optimum(pool):
    return max(plan.values[0] for plan in all_plans(pool, GOAL))


@each_solver
@pytest.mark.parametrize("method", METHODS + PRICED)
@pytest.mark.parametrize("size", [9 * 10**7, 9 * 10**12])
def test_near_ties_among_large_scores_are_told_apart(method, solver, size):
    pool = near(size)
    solution = kepcore.solve(pool, hierarchy=GOAL, method=method, solver=solver)
    assert (solution.status, solution.objectives[0].value) == ("optimal", optimum(pool))


@pytest.mark.parametrize("method", METHODS)
def test_a_proof_that_the_solver_cannot_give_is_a_recorded_handover(method):
    def handovers(size):
        pool = scored(lambda random: np.floor(size * random.random()), pairs=11)
        return kepcore.solve(pool, hierarchy=GOAL, method=method, options=options).handovers

    chooses = "search" in kepcore.registry().methods[method].options
    options = {"cuts": False, "search": "solver"} if chooses else {}
    assert "no proof for weights so large" in handovers(1e9)[0]
    assert not handovers(100)


@pytest.mark.parametrize("method", [*METHODS, *PRICED, "elementary-paths"])
@pytest.mark.parametrize("size", [1e15, 1e20, 1e300])
def test_huge_scores_are_scaled_or_refused(method, size):
    small = scored(lambda random: 2 ** random.integers(4))
    huge = scored(lambda random: size * 2 ** random.integers(4))
    level = kepcore.solve(huge, hierarchy=GOAL, method=method).objectives[0]
    assert level.value == pytest.approx(size * optimum(small), rel=1e-13)
    with pytest.raises(KepError, match="over 14 digits"):
        kepcore.solve(scored(lambda random: size * random.random()), hierarchy=GOAL, method=method)


def test_a_program_that_cbcs_preprocessing_gets_wrong():
    pool = scored(lambda random: np.floor(1e9 * random.random()), pairs=11)
    solution = kepcore.solve(pool, hierarchy=GOAL, method="branch-price-picef")
    assert (solution.status, solution.objectives[0].value) == ("optimal", 6748809899)


@pytest.mark.parametrize("method", ["picef", "extended-edge", "hybrid"])
def test_small_scores_beside_large_ones_are_not_left_to_the_solver(method):
    pool = scored(lambda r: 79432823 if r.random() < 0.2 else r.integers(1, 9), pairs=11, seed=18)
    solution = kepcore.solve(pool, objective="score,transplants", method=method)
    assert solution.status == "optimal"
    assert [level.value for level in solution.objectives] == [238298500, 8]


def test_a_solution_just_above_cbcs_cutoff_is_found():
    pool = scored(lambda random: 997700 + random.integers(0, 4), pairs=11, seed=16)
    solution = kepcore.solve(pool, hierarchy=GOAL, **BY_THE_SOLVER)
    assert (solution.status, solution.objectives[0].value) == ("optimal", 8979315)


@pytest.mark.reference
def test_a_program_that_highss_presolve_gets_wrong():
    case = reference.path("../cases/solver/hybrid-on-highs")
    pool, hierarchy = kepcore.read_pool(case / "pool.json"), case / "hierarchy.toml"
    solution = kepcore.solve(pool, hierarchy=hierarchy, solver="highs", **BY_THE_SOLVER)
    assert (solution.status, solution.objectives[0].value) == ("optimal", 407.8)
    assert not solution.failures
