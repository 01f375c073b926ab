"""Brute force on tiny pools does not reach `auto`'s deep paths. These pools do."""

from collections import Counter
from functools import partial

import pytest

import tuned
from differential.agreement import assert_agrees
from differential.cases import Case, DiscountedCase, PriorityCase
from kep_engine._auto.budgets import work_done
from kep_engine._auto.improvement import second_core

DEEP_PATHS = ("cuts", "pivots", "annealed solutions", "strong branchings")
SECOND_CORE = ("neighbourhoods", "second-core dives", "second-core solutions")


def method(seed, **more):
    """Each fourth case runs as it would for a user, and the others as on a far larger pool."""
    lower = {**tuned.SECOND_CORE, **tuned.ANNEALING, "pause_for_scores": 20}
    ways = ({}, lower, lower | tuned.enumerating(0), lower | tuned.enumerating(150))
    return tuned.auto(**ways[seed % 4] | more)


def compare(seed, folder, kind=Case, **tuning):
    request = {"solver": "highs" if seed % 7 == 0 else "cbc", "certify": seed % 3 == 0}
    return assert_agrees(seed, kind(seed), folder, method=method(seed, **tuning), **request)


def test_agrees_with_the_oracle_on_every_deep_path(tmp_path):
    reached = Counter()
    for seed in range(24):
        reached.update(compare(seed, tmp_path))
    assert [path for path in DEEP_PATHS if not reached[path]] == []


def test_agrees_with_the_oracle_on_chains_of_any_length(tmp_path):
    reached = Counter()
    for seed in range(8):
        reached.update(compare(seed, tmp_path, partial(Case, uncapped=True)))
    assert [path for path in ("uncapped stages", "cutsets", "pivots") if not reached[path]] == []


@pytest.mark.reference
@pytest.mark.parametrize("seed", range(300))
def test_agrees_with_the_oracle_on_chains_of_any_length_at_length(seed, tmp_path):
    compare(seed, tmp_path, partial(Case, uncapped=True))


@pytest.fixture
def with_second_core(monkeypatch, tmp_path):
    """The first core seems so quick that it takes up a whole round of the second at every turn."""
    monkeypatch.setattr(second_core, "work_done", lambda run: 50 * work_done(run))
    tuning = tuned.SECOND_CORE | {"neighbourhood_work": 20, "dives_in_a_round": 2}
    diving = {"gap_for_dives": 10**9, "largest_in_a_count": 10**9, "neighbourhood_patience": 0}
    return lambda seed: compare(seed, tmp_path, **tuning | (diving if seed % 2 else {}))


def test_agrees_with_the_oracle_with_the_second_core(with_second_core):
    reached = Counter()
    # Most cases are over before a round could begin. These have trees.
    for seed in (2, 6, 13, 55, 67):
        reached.update(with_second_core(seed))
    assert [path for path in SECOND_CORE if not reached[path]] == []


@pytest.mark.reference
@pytest.mark.parametrize("seed", range(200))
def test_agrees_with_the_oracle_with_the_second_core_at_length(seed, with_second_core):
    with_second_core(seed)


def on_capped_links(seed, folder):
    case = Case(seed, uncapped=True)
    case.longest["chain"] = 6
    return compare(seed, folder, lambda _: case, **tuned.CAPPED_LINKS)


def test_agrees_with_the_oracle_on_links_under_a_cap(tmp_path):
    reached = Counter()
    for seed in range(8):
        reached.update(on_capped_links(seed, tmp_path))
    assert reached["capped link stages"]


@pytest.mark.reference
@pytest.mark.parametrize("seed", range(200))
def test_agrees_with_the_oracle_on_links_under_a_cap_at_length(seed, tmp_path):
    on_capped_links(seed, tmp_path)


def test_agrees_with_the_oracle_on_discounted_levels(tmp_path):
    reached = Counter()
    for seed in range(12):
        statistics = compare(seed, tmp_path, DiscountedCase)
        reached.update(statistics if "discounted pricings" in statistics else {})
    assert [path for path in ("cuts", "pivots", "strong branchings") if not reached[path]] == []


@pytest.mark.reference
@pytest.mark.parametrize("seed", range(2000))
def test_agrees_with_the_oracle_at_length(seed, tmp_path, record_property):
    for name, count in compare(seed, tmp_path).items():
        record_property(name, count)


@pytest.mark.reference
@pytest.mark.parametrize("seed", range(500))
def test_agrees_with_the_oracle_on_discounted_levels_at_length(seed, tmp_path):
    compare(seed, tmp_path, DiscountedCase)


def priority_case(seed):
    return PriorityCase(seed, uncapped=seed % 5 == 4)


def test_agrees_with_the_oracle_on_priority_orders(tmp_path):
    reached = Counter()
    for seed in range(2, 5):
        reached.update(compare(seed, tmp_path, priority_case))
    kinds = ("priority challenges", "priority sweeps", "priority blocks", "uncapped stages")
    assert [kind for kind in kinds if not reached[kind]] == []


@pytest.mark.reference
@pytest.mark.parametrize("seed", range(500))
def test_agrees_with_the_oracle_on_priority_orders_at_length(seed, tmp_path):
    compare(seed, tmp_path, priority_case)
