import pytest

import kepcore
from kep_conformance import check_solution, random_hierarchy, random_pool
from kepcore import (
    Bottleneck,
    Constraints,
    Donor,
    Exchange,
    Hierarchy,
    Level,
    Pool,
    Recipient,
    Sum,
    Transplant,
)

# The chain n, a, b can be regrouped as a swap of a and b, which scores less.
POOL = Pool.of(
    [Recipient("a"), Recipient("b")],
    [Donor("a", "a"), Donor("b", "b"), Donor("n", None)],
    [("n", "a", 9), ("a", "b", 1), ("b", "a", 1)],
)
CHAIN = Exchange("chain", [Transplant("n", "a"), Transplant("a", "b")], "b")
NAMESAKE = Sum("three-ways", sense="min", length=lambda kind, length: length == 2)
THIRDS = Sum("thirds", transplant=lambda t: t.score / 3)
BEST_SCORE = Bottleneck("best-score", sense="max", transplant=lambda t: t.score)


def solved(levels, **request):
    solution = kepcore.solve(POOL, objective=levels, method="deactivation", **request)
    assert solution.status == "optimal"
    return solution.statistics.get("dominated chains", 0), solution.exchanges[0].kind


@pytest.mark.parametrize(
    "levels",
    [
        ["donations", "three-ways", "score"],
        ["donations", "exchanges", THIRDS],
        ["donations", "longest-exchange"],
        ["transplants"],
    ],
)
def test_the_chain_goes_where_no_optimum_needs_it(levels):
    assert solved(levels) == (1, "cycle")


@pytest.mark.parametrize(
    "levels",
    [
        ["donations", "score", "three-ways"],
        ["donations", "three-ways:max"],
        ["donations", NAMESAKE],
        ["donations", Level("three-ways", loss=1), "score"],
        ["donations", BEST_SCORE, "three-ways"],
        ["donations", THIRDS, "three-ways"],
    ],
)
def test_the_chain_stays_where_an_optimum_needs_it(levels):
    assert solved(levels) == (0, "chain")


def test_the_chain_stays_where_a_constraint_needs_it():
    assert solved("donations,three-ways", constraints=Constraints(fixed=[CHAIN])) == (0, "chain")


def test_it_can_be_turned_off():
    assert solved("donations,three-ways", options={"dominance": False}) == (0, "cycle")


def test_random_hierarchies_on_pools_full_of_regroupings():
    dropped = 0
    for seed in range(40):
        pool, hierarchy = (
            random_pool(seed, recipients=5, ndds=1, density=0.6),
            random_hierarchy(seed),
        )
        solution = kepcore.solve(pool, hierarchy=hierarchy, method="deactivation")
        check_solution(pool, hierarchy, solution)
        dropped += solution.statistics.get("dominated chains", 0) > 0
    assert dropped >= 10


# The cycle a, b, c, d can be regrouped as two swaps, which score less.
SQUARE = Pool.of(
    [Recipient(name) for name in "abcd"],
    [Donor(name, name) for name in "abcd"],
    [("a", "b", 1), ("b", "c", 9), ("c", "d", 1), ("d", "a", 9), ("b", "a", 1), ("d", "c", 1)],
)
ROUND = Exchange("cycle", [Transplant(*arc) for arc in ("ab", "bc", "cd", "da")])


def cycles_solved(levels, method, pool=SQUARE, **request):
    solution = kepcore.solve(pool, objective=levels, method=method, max_cycle=4, **request)
    assert solution.status == "optimal"
    return solution.statistics.get("dominated cycles", 0), len(solution.exchanges)


@pytest.mark.parametrize("method", ["deactivation", "hybrid"])
@pytest.mark.parametrize(
    ("levels", "dropped_and_chosen"),
    [
        (["transplants"], (1, 2)),
        (["transplants", "exchanges", "score"], (1, 2)),
        (["transplants", "longest-exchange"], (1, 2)),
        (["transplants", "score:min"], (1, 2)),
        (["transplants", "score", "exchanges"], (0, 1)),
        (["transplants", "exchanges:min"], (0, 1)),
        (["transplants", Level("exchanges", loss=1), "score"], (0, 1)),
        (["transplants", BEST_SCORE, "exchanges"], (0, 1)),
        (["transplants", THIRDS, "exchanges"], (0, 1)),
    ],
)
def test_the_cycle_goes_unless_an_optimum_needs_it(levels, dropped_and_chosen, method):
    assert cycles_solved(levels, method) == dropped_and_chosen


@pytest.mark.parametrize("method", ["deactivation", "hybrid"])
def test_the_cycle_stays_where_a_constraint_needs_it(method):
    fixed = Constraints(fixed=[ROUND])
    assert cycles_solved("transplants,exchanges", method, constraints=fixed) == (0, 1)


def test_the_swaps_need_not_be_of_neighbours():
    arcs = [(*arc, 1) for arc in ("ab", "bc", "cd", "da", "ac", "ca", "bd", "db")]
    pool = Pool.of(SQUARE.recipients, SQUARE.donors, arcs)
    assert cycles_solved("transplants,exchanges", "hybrid", pool) == (1, 2)


@pytest.mark.parametrize("method", ["deactivation", "hybrid"])
def test_random_hierarchies_on_pools_full_of_long_cycles(method):
    dropped = 0
    for seed in range(30) if method == "hybrid" else range(30, 60):
        pool = random_pool(seed, recipients=5, ndds=1, density=0.6)
        levels = random_hierarchy(seed).levels
        hierarchy = Hierarchy("long", levels, max_cycle=4 + seed % 2, max_chain=3)
        solution = kepcore.solve(pool, hierarchy=hierarchy, method=method)
        check_solution(pool, hierarchy, solution)
        dropped += solution.statistics.get("dominated cycles", 0) > 0
    assert dropped >= 5


@pytest.mark.parametrize("method", ["diving", "hybrid"])
def test_the_dutch_rules_drop_cycles_and_keep_their_optima(method):
    pool = kepcore.generate("dutch", 40, ndds=2, seed=1)
    request = {"hierarchy": "netherlands-delorme", "method": method}
    few, every = (kepcore.solve(pool, options={"dominance": on}, **request) for on in (True, False))
    assert few.statistics["dominated cycles"] > 0 == every.statistics.get("dominated cycles", 0)
    assert (few.status, few.objectives) == ("optimal", every.objectives)


def test_the_dutch_rules_against_brute_force():
    hierarchy, dropped = kepcore.registry().hierarchies["netherlands-delorme"], 0
    for seed in range(10):
        pool = random_pool(seed, recipients=6, ndds=1, density=0.6)
        solution = kepcore.solve(pool, hierarchy=hierarchy, method="hybrid")
        check_solution(pool, hierarchy, solution)
        dropped += solution.statistics.get("dominated cycles", 0) > 0
    assert dropped >= 5
