import json
import subprocess
import sys
from itertools import permutations

import numpy as np
import pytest

import kepcore
import reference
from kep_conformance import check_method
from kep_elementary_paths._method import subpaths
from match_runs import pool_of

METHOD = "elementary-paths"
FRAMEWORK = {"list_cycles": True, "one_chain": True, "subpaths": True, "dive": False}
PAPER = {**FRAMEWORK, "colours": 0, "memory": 5}


def solve(pool, **request):
    return kepcore.solve(pool, **{"method": METHOD, "objective": "score", **request})


def test_all_that_it_claims_is_true():
    check_method(METHOD, exact=False, seeds=range(100))


@pytest.mark.parametrize(
    "request_",
    [
        {"options": PAPER},
        {"options": {"trials": 0, "memory": 0}},
        {"options": {"colouring": "uniform", "colours": 2, "descent": "none", "memory": 1}},
        {"pricing": "local-search", "options": {"bounding": "time-stage"}},
        {"pricing": "local-search", "options": {**FRAMEWORK, "bounding": "time-stage"}},
        {"pricing": "ng-route"},
        {"pricing": "depth-first"},
    ],
    ids=str,
)
def test_so_is_all_that_its_variants_claim(request_):
    check_method(METHOD, exact=False, seeds=range(20), max_chain=6, **request_)


def test_it_says_optimal_only_where_the_bound_is_met():
    """Three pairs that all suit each other: the relaxation takes half of each two-way cycle."""
    people = [kepcore.Recipient(name) for name in "abc"]
    donors = [kepcore.Donor(name.upper(), name) for name in "abc"]
    arcs = [(d.id, r.id, 1) for d in donors for r in people if d.recipient != r.id]
    pool = kepcore.Pool.of(people, donors, arcs)
    for max_cycle, expected in ((2, ("feasible", 2, 3)), (3, ("optimal", 3, 3))):
        solution = solve(pool, objective="transplants", max_cycle=max_cycle)
        (level,) = solution.objectives
        assert (solution.status, level.value, level.bound) == expected


def test_a_chosen_pricer_takes_the_place_of_colour_coding():
    pool = kepcore.generate("pansart", 40, ndds=2)
    calls = solve(pool, pricing="local-search").statistics
    assert calls["local-search calls"]
    assert "colour-coding calls" not in calls


def test_long_chains_repeat_under_a_seed_and_bracket_the_optimum():
    pool = kepcore.generate("pansart", 60, ndds=2, seed=1)
    solution = solve(pool, max_chain=13, seed=5)
    assert solution == solve(pool, max_chain=13, seed=5)
    (level,), (optimum,) = solution.objectives, solve(pool, max_chain=13, method="auto").objectives
    assert 0.98 * level.bound <= level.value <= optimum.value <= level.bound


@pytest.mark.parametrize("pricing", ["colour-coding", "local-search", "ng-route"])
def test_one_chain_in_a_round_reaches_the_same_bound(pricing):
    pool = kepcore.generate("pansart", 40, ndds=6)
    many, one = (
        solve(pool, max_cycle=0, pricing=pricing, options={"one_chain": one, "dive": False})
        for one in (False, True)
    )
    assert one.objectives[0].bound == many.objectives[0].bound
    assert one.statistics["columns"] <= one.statistics[f"{pricing} calls"]
    assert many.statistics["columns"] > many.statistics[f"{pricing} calls"]


def test_listed_cycles_are_all_there_from_the_start(monkeypatch):
    # Five pairs that all suit each other have 10 two-way cycles and 20 three-way cycles.
    pool = pool_of(" ".join(map("".join, permutations("abcde", 2))))
    counts = solve(pool, options={"list_cycles": True, "dive": False}).statistics
    assert (counts["columns"], counts["linear programs"]) == (30, 1)
    monkeypatch.setattr("kep_elementary_paths._method._MOST_CYCLES", 29)
    with pytest.raises(kepcore.UsageError, match=r"more than 29 cycles.*'list_cycles'"):
        solve(pool, options={"list_cycles": True})


def test_subpaths_are_the_beginnings_with_a_transplant():
    chains = np.array([[9, 1, 2, 3], [8, 4, -1, -1], [7, 5, 6, -1]], np.int32)
    assert subpaths(chains).tolist() == [[9, 1, -1, -1], [9, 1, 2, -1], [7, 5, -1, -1]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"colouring": "rainbow"}, "'shifted-spread' or 'uniform', not 'rainbow'"),
        ({"descent": "all"}, "'descent' takes 'limited' or"),
        ({"colours": 63}, "from 0 to 62, not 63"),
        ({"trials": -1}, "'trials' takes a whole number"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(kepcore.UsageError, match=message):
        solve(kepcore.generate("pansart", 5), options=options)


def test_listing_the_plugin_imports_nothing_heavy():
    code = (
        "import json, sys, kep_elementary_paths._plugin as plugin;"
        "plugin.kep_formulations()[0].options; plugin.kep_pricers();"
        "print(json.dumps(list(sys.modules)))"
    )
    modules = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    assert not {"numpy", "numba", "mip"} & set(modules)


@pytest.mark.reference
@pytest.mark.parametrize(
    "row", reference.optima("uk", lambda row: row["objective"] == "score" and row["max_chain"] > 1)
)
def test_within_half_a_percent_of_the_known_optima(row):
    pool = kepcore.read_pool(row["path"])
    (level,) = solve(pool, max_cycle=row["max_cycle"], max_chain=row["max_chain"]).objectives
    assert 0.995 * row["values"][0] <= level.value <= row["values"][0] <= level.bound
