from collections import Counter

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from kep_simulate._arrivals import draw_arrivals
from kep_simulate._measures import measures
from kep_simulate._programme import Fate, run_programme
from kep_simulate._scenario import Policy, World
from kepcore import Constraints, Donor, Pool, Recipient, Transplant


def play(arcs, *, arrives=None, leaves=None, bridge_stay=np.inf, **policy):
    """Recipients a, b and c with donors A, B and C, and the NDD N; match runs on days 10, 20, 30.

    An arc is a donor and a recipient, with ! if it fails. Only c lives in the country Y.
    """
    pool = Pool.of(
        [Recipient(name, blood_group="O", cpra=0.8, country="XY"[name == "c"]) for name in "abc"],
        [*(Donor(name.upper(), name) for name in "abc"), Donor("N", country="X")],
        [(arc[0], arc[1], 1, 0 if "!" in arc else 1) for arc in arcs.split()],
    )
    comes = np.array([(arrives or {}).get(name, 0.0) for name in "abcN"])
    goes = np.array([(leaves or {}).get(name, np.inf) for name in "abcN"])
    arrivals = evolve(
        draw_arrivals(World(years=1, pool=pool), 1),
        recipient_arrives=comes[:3],
        recipient_leaves=goes[:3],
        donor_arrives=comes,
        donor_leaves=goes,
        bridge_stay=np.full(4, bridge_stay),
    )
    return arrivals, run_programme(arrivals, Policy(name="p", interval=10, **policy), 35)


def received(history):
    return {
        name: fate.day for name, fate in history.recipients.items() if fate.ending == "received"
    }


def test_a_swap_waits_for_both_pairs_and_the_figures_follow():
    arrivals, history = play("Ab Ba", arrives={"a": 2, "b": 14}, leaves={"c": 33})
    assert received(history) == {"a": 20, "b": 20}
    figures = {(m.by, m.group, m.name): m.value for m in measures(arrivals, history, [0.8])}
    for group in (("all", "all"), ("blood_group", "O"), ("cpra", "80-100%")):
        names = "arrived transplanted departed still_waiting days_to_transplant days_in_pool"
        assert [figures[*group, name] for name in names.split()] == [3, 2, 1, 0, 12, 19]
    assert figures["cpra", "0-80%", "share_transplanted"] is None
    assert history.waiting == [(10, 2), (20, 1), (30, 1)]


def test_whoever_has_left_is_not_matched():
    _, history = play("Ab Ba Nc", arrives={"b": 14, "c": 12}, leaves={"a": 19, "N": 15})
    assert received(history) == {}
    assert (history.recipients["a"], history.donors["N"]) == (Fate("left", 19), Fate("left", 15))


def test_a_failed_arc_is_remembered_and_the_run_repeated():
    _, history = play("Ab Bc Ca! Ba")
    assert (received(history), history.failed) == ({"a": 10, "b": 10}, [Transplant("C", "a")])


def test_without_reruns_a_broken_cycle_waits_for_the_next_match_run():
    _, history = play("Ab Bc Ca! Ba", reruns=0)
    assert (received(history), len(history.failed)) == ({"a": 20, "b": 20}, 1)


def test_without_reruns_a_chain_goes_ahead_up_to_its_failure():
    _, history = play("Na Ab! Bc", reruns=0)
    assert (received(history), history.donors["A"]) == ({"a": 10}, Fate("gave-to-list", 10))


@pytest.mark.parametrize(
    ("arcs", "recipients", "failures"),
    [
        ("Ab Bc Ca! Ba", "ab", 1),
        ("Ab Bc Ca! Ba!", "", 2),
        ("Na Ab! Bc Ac", "ac", 1),
        ("Na! Ab Bc Cb", "bc", 1),
        ("Na Ab! Bc", "a", 1),
    ],
)
def test_a_broken_exchange_falls_back_on_its_cross_arcs(arcs, recipients, failures):
    _, history = play(arcs, recourse="internal")
    assert received(history) == dict.fromkeys(recipients, 10)
    assert (history.recovered, len(history.failed)) == (len(recipients), failures)


def test_a_fallback_takes_in_nobody_from_outside_the_exchange():
    owed = Constraints(must_match="b")
    _, history = play("Ab! Ba Ac Ca", recourse="internal", constraints=owed)
    assert received(history) == {"a": 20, "c": 20}


@pytest.mark.parametrize(
    ("arcs", "demands", "days", "relaxed"),
    [
        ("Ab Bc Ca Ba", {"individually_rational_countries": True}, {"a": 10, "b": 10, "c": 10}, 0),
        ("Ab Bc Ca Ba", {"country_caps": {"Y": 0}}, {"a": 10, "b": 10}, 0),
        ("Ab Bc Ca Ba", {"max_countries": 1}, {"a": 10, "b": 10}, 0),
        ("Ab Bc Ca Ba", {"exclude_arcs": [("C", "a")]}, {"a": 10, "b": 10}, 0),
        ("Na Ab Nc", {"country_floors": {"Y": 1}}, {"c": 10}, 2),
        ("Na Ab Nc", {"country_floors": {"Y": 5}}, {"c": 10}, 3),
        ("Na Ab Nc", {"must_match": "c"}, {"c": 10}, 0),
        (
            "Na Ab Ba",
            {"individually_rational_countries": True, "country_caps": {"X": 1}},
            {"a": 10},
            1,
        ),
    ],
)
def test_constraints_hold_in_each_match_run_as_far_as_they_can(arcs, demands, days, relaxed):
    _, history = play(arcs, constraints=Constraints(**demands))
    assert (received(history), history.relaxed) == (days, relaxed)


def test_floors_that_clash_are_served_by_lot():
    luck, _ = play("Na Nc")
    policy = Policy(name="p", interval=30, constraints=Constraints(country_floors={"X": 1, "Y": 1}))
    served = (received(run_programme(evolve(luck, seed=seed), policy, 35)) for seed in range(12))
    assert {tuple(each) for each in served} == {("a",), ("c",)}


def test_the_figures_by_country():
    arrivals, history = play("Na Ac")
    figures = {
        (m.group, m.name): m.value for m in measures(arrivals, history, []) if m.by == "country"
    }
    for name, counts in {
        "arrived": [2, 1],
        "transplanted": [1, 1],
        "kidneys_given": [2, 0],
    }.items():
        assert [figures[country, name] for country in "XY"] == counts


@pytest.mark.parametrize(
    ("settings_", "recipients", "fate"),
    [
        ({}, {"a": 10}, Fate("gave-to-list", 10)),
        ({"chain_end": "bridge"}, {"a": 10, "b": 20, "c": 30}, Fate("gave", 20)),
        (
            {"chain_end": "bridge", "leaves": {"a": 11}},
            {"a": 10, "b": 20, "c": 30},
            Fate("gave", 20),
        ),
        ({"chain_end": "bridge", "bridge_stay": 4}, {"a": 10}, Fate("left", 14)),
    ],
)
def test_a_chains_last_donor(settings_, recipients, fate):
    _, history = play("Na Ab Bc", max_chain=2, **settings_)
    assert (received(history), history.donors["A"]) == (recipients, fate)


def test_an_unmatched_ndd_waits_or_gives_to_the_list():
    assert received(play("Na", arrives={"a": 15})[1]) == {"a": 20}
    _, history = play("Na", arrives={"a": 15}, unmatched_ndds="waiting-list")
    assert (received(history), history.donors["N"]) == ({}, Fate("gave-to-list", 10))


@pytest.mark.parametrize("first", "ab")
def test_a_hierarchy_sees_the_time_waited_in_the_programme(first):
    _, history = play("Na Nb", arrives={"a": 5, "b": 5, first: 1}, objective="longest-wait")
    assert received(history) == {first: 10}


def test_the_luck_has_the_rates_asked_for():
    world = World(
        years=4,
        generator="dutch",
        pairs_per_year=200,
        ndds_per_year=50,
        initial_pairs=100,
        mean_stay=300,
        failure=((0, 0.1), (0.8, 0.5)),
    )
    luck = draw_arrivals(world, 1)
    later = luck.recipient_arrives[luck.recipient_arrives > 0]
    assert len(luck.recipient_arrives) - len(later) == 100
    assert len(later) == pytest.approx(800, abs=4 * 800**0.5)
    assert (luck.pool.gives_for < 0).sum() == pytest.approx(200, abs=4 * 200**0.5)
    assert later.mean() == pytest.approx(world.days / 2, rel=0.08)
    assert (luck.recipient_leaves - luck.recipient_arrives).mean() == pytest.approx(300, rel=0.13)
    hard = np.array([person.cpra >= 0.8 for person in luck.pool.recipients])[
        luck.pool.arcs.recipient
    ]
    assert luck.fails[~hard].mean() == pytest.approx(0.1, abs=0.005)
    assert luck.fails[hard].mean() == pytest.approx(0.5, abs=0.03)
    assert draw_arrivals(world, 1).pool == luck.pool != draw_arrivals(world, 2).pool


@settings(max_examples=40)
@given(
    seed=st.integers(0, 1000),
    generator=st.sampled_from(["uk", "dutch"]),
    policy=st.builds(
        Policy,
        name=st.just("p"),
        interval=st.sampled_from([60, 150]),
        objective=st.sampled_from(["transplants", "uk-score"]),
        max_chain=st.integers(2, 4),
        chain_end=st.sampled_from(["waiting-list", "bridge"]),
        unmatched_ndds=st.sampled_from(["wait", "waiting-list"]),
        reruns=st.sampled_from([None, 0, 1]),
        recourse=st.sampled_from(["none", "internal"]),
    ),
)
def test_everyone_is_accounted_for_and_nobody_gives_or_receives_twice(seed, generator, policy):
    world = World(
        years=1,
        generator=generator,
        parameters={"donors": [1, 1, 1]} if generator == "uk" else {},
        pairs_per_year=25,
        ndds_per_year=6,
        mean_stay=400,
        ndd_mean_stay=200,
        bridge_mean_stay=100,
        failure=((0, 0.25),),
        seed=seed,
    )
    luck = draw_arrivals(world, 1)
    pool, history = luck.pool, run_programme(luck, policy, world.days)
    assert history.recipients.keys() == pool.recipient_position.keys()
    assert history.donors.keys() == pool.donor_position.keys()
    gave = [name for name, fate in history.donors.items() if fate.ending == "gave"]
    assert sorted(each.donor for each in history.transplants) == sorted(gave)
    assert sorted(each.recipient for each in history.transplants) == sorted(received(history))
    assert len(set(history.failed)) == len(history.failed)

    arcs = pool.find_arcs((each.donor, each.recipient) for each in history.transplants)
    assert (arcs >= 0).all()
    assert not luck.fails[arcs].any()
    for each in history.transplants:
        day, i = history.donors[each.donor].day, pool.recipient_position[each.recipient]
        assert history.recipients[each.recipient].day == day
        assert luck.recipient_arrives[i] <= day < luck.recipient_leaves[i]
        assert luck.donor_arrives[pool.donor_position[each.donor]] <= day

    # Exactly one donor pays for each kidney received, and never before it is.
    paid = Counter()
    for donor in pool.donors:
        fate, own = history.donors[donor.id], history.recipients.get(donor.recipient)
        if own and own.ending != "received":
            assert fate == own
        elif own and fate.ending != "released":
            assert fate.day >= own.day
            assert fate.ending in ("gave", "gave-to-list") or donor.id in history.bridges
            paid[donor.recipient] += 1
    assert paid == dict.fromkeys(received(history), 1)


def test_each_level_has_the_share_of_solves_that_it_improved():
    # Only the second of four solves finds anything: a swap, which fails. No score adds to it.
    arrivals, history = play("Ab! Ba! Ca", arrives={"b": 14}, objective="transplants,score")
    assert history.improved == {1: [False, True, False, False], 2: [False] * 4}
    shares = {m.group: m.value for m in measures(arrivals, history, [0.8]) if m.by == "level"}
    assert shares == {"1": 0.25, "2": 0}
