"""The two branch-and-price methods."""

import pytest
from attrs import evolve

import kepcore
import reference
from kep_conformance import check_method, check_solution, random_pool
from kepcore import Hierarchy, Sum, UsageError

METHODS = ["branch-price", "branch-price-picef"]
TREE_ONLY = {"restricted_ip": False, "restart": False}
SWITCHES = {
    "feedback_vertex_set": False,
    "columns_per_vertex": 0,
    "tabu": False,
    "ip_pricing": False,
    "restricted_ip": False,
    "restart": False,
    "spread_ties": False,
}
each_method = pytest.mark.parametrize("method", METHODS)


def solved(pool, max_cycle, max_chain, objective="score", **request):
    """The statistics of a solve that agrees with brute force."""
    hierarchy = Hierarchy("test", [objective], max_cycle=max_cycle, max_chain=max_chain)
    solution = kepcore.solve(pool, hierarchy=hierarchy, **request)
    check_solution(pool, hierarchy, solution)
    return solution.statistics


@each_method
def test_agrees_with_brute_force(method):
    check_method(method, seeds=range(40))


@each_method
@pytest.mark.parametrize("switch", SWITCHES)
def test_agrees_with_a_strategy_off(method, switch):
    first = 100 + 4 * list(SWITCHES).index(switch)
    check_method(method, seeds=range(first, first + 4), options={switch: SWITCHES[switch]})


@each_method
@pytest.mark.parametrize(("max_cycle", "max_chain"), [(2, 7), (3, 4)])
def test_pools_that_force_branching(method, max_cycle, max_chain):
    pools = [random_pool(seed, recipients=9, ndds=1, density=0.3) for seed in range(40)]
    runs = [solved(p, max_cycle, max_chain, method=method, options=TREE_ONLY) for p in pools]
    assert sum(run.get("nodes", 0) > 1 for run in runs) >= 3


def test_pools_where_bellman_ford_cannot_prove():
    pools = [random_pool(seed, recipients=9, ndds=1, density=0.3) for seed in range(15)]
    runs = [solved(pool, 2, 7, method="branch-price") for pool in pools]
    assert sum("pricing programs" in run for run in runs) >= 3
    assert not any("depth-first calls" in run for run in runs)


@pytest.mark.parametrize("fallback", ["ip", "depth-first"])
def test_a_chain_that_bellman_ford_misses_is_found(hidden_chain, fallback):
    options = {"ip_pricing": fallback == "ip"}
    statistics = solved(hidden_chain, 3, 6, method="branch-price", options=options)
    assert statistics[f"{fallback} calls"]
    assert statistics["columns"] == 1


@each_method
def test_weights_with_no_step(method):
    roots = Sum("roots", transplant=lambda t: (t.score + 2) ** 0.5)
    for seed in range(8):
        solved(random_pool(seed, recipients=8, ndds=1), 3, 5, roots, method=method)


def test_each_strategy_changes_the_work():
    pool = kepcore.generate("saidman", 200, ndds=4, seed=4)

    def run(**options):
        solution = kepcore.solve(pool, objective="score", method="branch-price", options=options)
        assert solution.status == "optimal"
        return solution.objectives[0].value, solution.statistics

    value, usual = run()
    for switch, count in [
        ("feedback_vertex_set", "copies searched"),
        ("tabu", "copies searched"),
        ("columns_per_vertex", "columns"),
    ]:
        other_value, other = run(**{switch: SWITCHES[switch]})
        assert other_value == value
        assert other[count] != usual[count], switch


def test_crowded_ties_take_more_columns_unless_a_strategy_spreads_them():
    pool = kepcore.generate("heterogeneous", 500, ndds=50)

    def columns(**options):
        return kepcore.solve(pool, method="branch-price", options=options).statistics["columns"]

    crowded = columns(columns_per_vertex=0, spread_ties=False)
    assert crowded > 1.3 * max(columns(columns_per_vertex=0), columns(spread_ties=False))


@each_method
def test_the_heuristics_can_be_switched_off(method):
    # Three pairs that can all swap: the relaxation takes half of each two-way cycle.
    arcs = [(one, other, 1) for one in "abc" for other in "abc" if one != other]
    pool = kepcore.Pool.of(
        [kepcore.Recipient(name) for name in "abc"],
        [kepcore.Donor(name, name) for name in "abc"],
        arcs,
    )
    shifted = Sum("uneven", transplant=lambda t: 10 + t.recipient.position)
    usual = solved(pool, 2, 0, shifted, method=method)
    bare = solved(pool, 2, 0, shifted, method=method, options=TREE_ONLY)
    assert usual["integer programs"]
    assert usual["restarts"] == 1
    assert not {"integer programs", "restarts"} & set(bare)


@each_method
@pytest.mark.parametrize("pricer", ["ip", "depth-first"])
def test_the_chosen_pricer_is_used(method, pricer):
    statistics = solved(random_pool(3, recipients=8, ndds=1), 3, 4, method=method, pricing=pricer)
    assert statistics[f"{pricer} calls"]
    assert "bellman-ford calls" not in statistics


def test_picef_refuses_a_pricer_of_chains_only():
    chains = evolve(kepcore.registry().pricers["ip"], name="mine", prices={"chain"})
    with pytest.raises(UsageError, match=r"'mine' searches only for chains.*'branch-price'"):
        kepcore.solve(random_pool(1), method="branch-price-picef", pricing=chains)


def test_a_negative_option_is_refused():
    with pytest.raises(UsageError, match="'columns_per_vertex' must be 0 or more"):
        kepcore.solve(random_pool(1), method="branch-price", options={"columns_per_vertex": -1})


@each_method
def test_on_highs(method):
    check_method(method, seeds=range(200, 206), solver="highs")


@each_method
@pytest.mark.parametrize("row", reference.optima("preflib", lambda r: "0131" in r["path"].name))
def test_a_preflib_pool(method, row):
    reference.assert_proves(row, method=method)


@pytest.mark.reference
@each_method
@pytest.mark.parametrize("row", reference.optima("preflib"))
def test_every_preflib_row(method, row):
    reference.assert_proves(row, method=method)
