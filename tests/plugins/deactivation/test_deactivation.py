import pytest

import kepcore
import reference
from kep_conformance import brute_force, check_method, check_solution, random_pool
from kep_deactivation import _descent, _positions
from kep_engine import Stage
from kepcore import Constraints, Donor, Hierarchy, Pool, Recipient, Sum

METHODS = ["deactivation", "diving", "hybrid"]
POLICIES = ["uk", "uk-long-chain", "spain", "netherlands"]
DUTCH = ["netherlands-glorie", "netherlands-delorme"]


@pytest.mark.parametrize("method", METHODS)
def test_random_hierarchies(method):
    first = 25 * METHODS.index(method)
    check_method(method, seeds=range(first, first + 25))


def test_random_hierarchies_that_positions_can_express():
    features = {"transplant", "next-donor", "length", "bottleneck", "hierarchy", "loss", "limits"}
    check_method("hybrid", seeds=range(200, 220), features=features)


@pytest.mark.parametrize("policy", POLICIES + DUTCH)
@pytest.mark.parametrize("method", METHODS)
def test_policies(method, policy):
    first = 6 * METHODS.index(method)
    check_method(method, seeds=range(first, first + 6), hierarchy=policy)


@pytest.mark.parametrize("method", METHODS)
def test_random_hierarchies_with_the_solvers_search(method):
    first = 300 + 10 * METHODS.index(method)
    check_method(method, seeds=range(first, first + 8), options={"search": "solver"})


@pytest.mark.parametrize("search", ["tree", "solver"])
def test_the_searches_of_large_pools(search, monkeypatch):
    """The tree prices the chains, and says so. The solver tries the working set first."""
    monkeypatch.setattr(_positions, "_MOST_FOR_THE_TREE", 0)
    monkeypatch.setattr(_positions, "_FEW", 0)
    hierarchy = Hierarchy("gaps", ["transplants", "exchanges", "score"], max_cycle=2, max_chain=3)
    request, reached = {"hierarchy": hierarchy, "options": {"search": search}}, set()
    for seed in range(6):
        pool = random_pool(seed, recipients=8, ndds=1, density=0.55)
        solution = kepcore.solve(pool, method="hybrid", **request)
        check_solution(pool, hierarchy, solution)
        assert bool(solution.handovers) == ("depth-first calls" in solution.statistics)
        reached |= {"depth-first calls", "integer programs"} & set(solution.statistics)
    assert reached == {"depth-first calls" if search == "tree" else "integer programs"}


def triangles(count):
    """Each has three swaps. Half of each gives three transplants, where only two can be had."""
    names = [f"{letter}{i}" for i in range(count) for letter in "abc"]
    return Pool.of(
        [Recipient(name) for name in names],
        [Donor(name, name) for name in names],
        [(a, b, 1 + (a[0] == "a")) for a in names for b in names if a != b and a[1:] == b[1:]],
    )


@pytest.mark.parametrize("patience", [0, 1, 2])
@pytest.mark.parametrize("method", ["diving", "hybrid"])
def test_a_wrong_assumption_is_taken_back(method, patience):
    solution = kepcore.solve(
        triangles(2),
        objective="transplants,exchanges,score",
        max_cycle=2,
        method=method,
        options={"cuts": False, "patience": patience},
    )
    assert solution.status == "optimal"
    assert [level.value for level in solution.objectives] == [4, 2, 6]
    assert solution.statistics["backtracks"] > 0


@pytest.mark.parametrize("search", ["tree", "solver"])
@pytest.mark.parametrize("method", METHODS)
def test_each_search_closes_a_wide_gap_by_itself(method, search):
    request = {"objective": "transplants,score", "max_cycle": 2, "method": method}
    solution = kepcore.solve(triangles(5), options={"cuts": False, "search": search}, **request)
    assert [(level.value, level.proved) for level in solution.objectives] == [
        (10, True),
        (15, True),
    ]
    used = {name for name in ("nodes", "integer programs", "cuts") if solution.statistics.get(name)}
    assert used == {"nodes" if search == "tree" else "integer programs"}
    assert not solution.handovers


def test_the_solver_hands_over_weights_that_are_too_fine_for_it():
    fine = Sum("fine", transplant=lambda t: t.score + 1e-7 * (t.score > 1))
    request = {"objective": [fine], "max_cycle": 2, "method": "deactivation"}
    solution = kepcore.solve(triangles(2), options={"cuts": False, "search": "solver"}, **request)
    assert (solution.status, solution.objectives[0].value) == ("optimal", 6.0000002)
    assert "the engine's branch-and-cut" in solution.handovers[0]


def test_a_right_assumption_spares_an_integer_program():
    # The first level is idle because it alone is rounded, which would settle this pool.
    levels = [Sum("idle", transplant=0), "exchanges", "score:min"]
    request = {"objective": levels, "max_cycle": 2, "options": {"cuts": False, "search": "solver"}}
    plain, dived = (
        kepcore.solve(triangles(1), method=method, **request)
        for method in ("deactivation", "diving")
    )
    assert plain.objectives == dived.objectives
    assert plain.statistics["integer programs"] == dived.statistics["assumptions"] == 1
    assert "integer programs" not in dived.statistics


@pytest.mark.parametrize("method", METHODS)
def test_individual_rationality(method):
    hierarchy = kepcore.registry().hierarchies["uk-long-chain"]
    constraints = Constraints(individually_rational=True)
    for seed in range(4):
        pool = random_pool(seed, recipients=8)
        solution = kepcore.solve(pool, hierarchy=hierarchy, method=method, constraints=constraints)
        check_solution(pool, hierarchy, solution, constraints)


@pytest.mark.parametrize("search", ["tree", "solver"])
@pytest.mark.parametrize("method", METHODS)
def test_weights_too_fine_for_the_solver_are_still_proved(method, search):
    fine = Sum("fine", transplant=lambda t: t.score / 7 + t.donor.age / 3)
    hierarchy = Hierarchy("fine", ["transplants", fine, "exchanges"], max_cycle=2, max_chain=3)
    for seed in range(4):
        pool = random_pool(seed, recipients=7, ndds=1, density=0.7)
        options = {"cuts": False, "search": search}
        solution = kepcore.solve(pool, hierarchy=hierarchy, method=method, options=options)
        check_solution(pool, hierarchy, solution)


def test_a_pool_with_too_many_chains_is_refused_but_hybrid_need_not_list_them():
    pool = random_pool(5, recipients=30, ndds=2, density=0.5)
    request = {"objective": "transplants", "max_cycle": 2, "max_chain": 12}
    with pytest.raises(kepcore.KepError, match=r"there are over [\d,]+; use the method 'auto'"):
        kepcore.solve(pool, method="deactivation", **request)
    assert kepcore.solve(pool, method="hybrid", **request).status == "optimal"


@pytest.mark.parametrize("method", ["diving", "hybrid"])
def test_a_dive_that_is_cut_short_still_has_a_solution(method, monkeypatch):
    def run_out(_, stage):
        stage.run.stop_flag[0] = 1
        stage.run.check()

    monkeypatch.setattr(_descent.Descent, "_look_ahead", run_out)
    request = {"objective": "transplants,score", "max_cycle": 2, "options": {"cuts": False}}
    solution = kepcore.solve(triangles(2), method=method, **request)
    assert (solution.status, solution.objectives[0].value) == ("feasible", 4)


@pytest.mark.parametrize("search", ["tree", "solver"])
def test_a_dive_that_succeeds_as_time_runs_out_has_proved_its_levels(search, monkeypatch):
    offer = Stage.offer

    def offer_and_run_out(stage, paths):
        taken = offer(stage, paths)
        if taken and len(stage.rows) == 2:
            stage.run.stop_flag[0] = 1
        return taken

    monkeypatch.setattr(Stage, "offer", offer_and_run_out)
    levels = ["transplants", "exchanges", "score", "three-ways"]
    hierarchy, dived = Hierarchy("dived", levels, max_cycle=3, max_chain=3), 0
    for seed in range(6):
        pool = random_pool(seed, recipients=8, ndds=1, density=0.4)
        request = {"hierarchy": hierarchy, "method": "hybrid", "options": {"search": search}}
        solution = kepcore.solve(pool, **request)
        optima = brute_force(pool, hierarchy).optima
        first = [(level.value, level.proved) for level in solution.objectives[:2]]
        assert first == [(optimum, True) for optimum in optima[:2]]
        dived += solution.statistics.get("assumptions", 0) == 2
    assert dived


def test_an_unknown_search_is_refused():
    with pytest.raises(kepcore.UsageError, match="'search' takes 'tree' or 'solver', not 'x'"):
        kepcore.solve(triangles(1), method="hybrid", options={"search": "x"})


def test_a_negative_count_is_refused():
    with pytest.raises(kepcore.UsageError, match="'patience' takes a whole number, 0 or more"):
        kepcore.solve(triangles(1), method="diving", options={"patience": -1})


def is_small(row):
    return row["objective"] in POLICIES and row["path"].name < "uk-0100"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("row", reference.optima("uk", is_small))
def test_small_known_optima(row, method):
    reference.assert_proves(row, method=method)


@pytest.mark.reference
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("row", reference.optima("uk", lambda row: row["objective"] in POLICIES))
def test_known_optima(row, method):
    reference.assert_proves(row, method=method)
