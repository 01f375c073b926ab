from types import MappingProxyType

import pytest
from attrs import evolve

import kepcore
from kep_conformance import brute_force, values_of
from kepcore import (
    Constraints,
    Exchange,
    InfeasibleError,
    KepError,
    Settings,
    Transplant,
    UsageError,
)
from kepcore._solve.conflict import _demands, _together, conflict
from match_runs import bounds, matched, pool_of, random_request

AB = Exchange("cycle", [Transplant("da", "b"), Transplant("db", "a")])
BC = Exchange("cycle", [Transplant("db", "c"), Transplant("dc", "b")])
CENTRES = {"a": "north", "b": "north", "c": "south", "d": "south", "e": "south", "n": "south"}


def solve(pool, **demands):
    return kepcore.solve(pool, constraints=Constraints(**demands))


def clash(pool, **demands):
    with pytest.raises(InfeasibleError) as caught:
        solve(pool, **demands)
    return list(caught.value.conflict)


def test_constraints_agree_with_brute_force():
    impossible = 0
    for seed in range(80):
        pool, hierarchy, constraints = random_request(seed)
        truth = brute_force(pool, hierarchy, constraints)
        if truth is None:
            impossible += 1
            with pytest.raises(InfeasibleError):
                kepcore.solve(pool, hierarchy=hierarchy, constraints=constraints)
        else:
            solution = kepcore.solve(pool, hierarchy=hierarchy, constraints=constraints)
            assert bounds(solution) == pytest.approx(truth.optima, abs=1e-7), seed
            assert values_of(pool, hierarchy, solution.exchanges, constraints) is not None, seed
    assert 10 < impossible < 80


def test_a_conflict_cannot_be_met_but_any_less_of_it_can():
    sizes = set()
    for seed in range(250):
        pool, hierarchy, constraints = random_request(seed)
        constraints = evolve(
            constraints, individually_rational=False, individually_rational_countries=False
        )
        hierarchy = evolve(hierarchy, levels=["transplants"])
        if brute_force(pool, hierarchy, constraints):
            continue
        with pytest.raises(InfeasibleError) as caught:
            kepcore.solve(pool, hierarchy=hierarchy, constraints=constraints)
        lengths = {"max_cycle": hierarchy.max_cycle, "max_chain": hierarchy.max_chain}
        named = [
            demand
            for demand in _demands(Settings(constraints=constraints, **lengths))
            if any(line.startswith(demand.words) for line in caught.value.conflict)
        ]
        assert brute_force(pool, hierarchy, _together(named)) is None, seed
        for spared in named:
            rest = _together([demand for demand in named if demand is not spared])
            assert brute_force(pool, hierarchy, rest) is not None, seed
        sizes.add(len(named))
    assert {1, 2} <= sizes


def test_a_conflict_leaves_out_the_demands_that_play_no_part():
    pool = pool_of("ab ba bc cb cd dc ef fe")
    assert clash(
        pool, must_match=list("eafc"), exclude_donors=["dd"], exclude_arcs=[("dd", "c")]
    ) == [
        "recipient 'a' must be matched",
        "recipient 'c' must be matched",
        "donor 'dd' is left out",
    ]


@pytest.mark.parametrize(
    ("demands", "told"),
    [
        ({"must_match": "z"}, ["recipient 'z' must be matched, but no other pair's donor"]),
        ({"must_match": "a", "exclude_recipients": "a"}, ["must be matched", "'a' is left out"]),
        ({"fixed": [AB, BC]}, ["cycle 'da' -> 'b', 'db' -> 'a' is fixed", "'db' -> 'c'"]),
        ({"fixed": [AB], "exclude_arcs": [("da", "b")]}, ["is fixed", "arc from donor 'da'"]),
        ({"must_match": "a", "exclude_recipients": list("abcz")}, ["matched", "left out"]),
    ],
)
def test_conflicts_in_words(demands, told):
    lines = clash(pool_of("ab ba bc cb za"), **demands)
    assert all(words in line for words, line in zip(told, lines, strict=True))


def test_a_fixed_exchange_that_is_too_long_says_so():
    with pytest.raises(InfeasibleError, match="it has 2 donors and max_cycle is 0"):
        kepcore.solve(pool_of("ab ba"), max_cycle=0, constraints=Constraints(fixed=[AB]))


def test_without_time_a_conflict_is_coarse_but_true():
    pool, auto = pool_of("ab ba bc cb ef fe"), kepcore.registry().methods["auto"]
    settings = Settings(max_cycle=3, max_chain=0, constraints=Constraints(must_match=list("aec")))
    assert len(conflict(pool, settings, auto, 0)) == 3
    assert len(conflict(pool, settings, auto, None)) == 2


def test_an_exchange_fixed_twice_in_other_words_is_fixed_once():
    chain = Exchange("chain", [Transplant("dn", "c")])
    twice = [AB, Exchange("cycle", AB.transplants[::-1]), chain, evolve(chain, last_donor="dc")]
    solution = solve(pool_of("ab ba nc cd", "n"), fixed=twice)
    assert matched(solution) == set("abc")
    assert solution.settings.constraints.fixed == (AB, twice[-1])


@pytest.mark.parametrize(
    ("demands", "kind", "message"),
    [
        ({"must_match": "A"}, UsageError, "must_match: .* no recipient 'A'. Did you mean 'a'"),
        ({"must_match": "a,b"}, UsageError, "Give each one separately"),
        ({"must_match": [1]}, UsageError, "no recipient '1'"),
        ({"centre_caps": {1: 1}}, UsageError, "write '1'"),
        ({"exclude_recipients": "zz"}, UsageError, "no recipient 'zz'. It has 'a', 'b', 'c'"),
        ({"exclude_donors": "dda"}, UsageError, "no donor 'dda'. Did you mean 'da'"),
        ({"exclude_arcs": [("da", "c")]}, UsageError, "no arc from donor 'da' to recipient 'c'"),
        ({"differ_from": [[("dq", "a")]]}, UsageError, "differ_from: .* no donor 'dq'"),
        ({"centre_caps": {"nort": 1}}, UsageError, "no centre 'nort'. Did you mean 'north'"),
        ({"centre_floors": {"South": 1}}, UsageError, "Did you mean 'south'"),
        ({"max_countries": 1}, KepError, "'country' is missing for recipient 'a', 'b', 'c'"),
        ({"fixed": [evolve(AB, kind="chain")]}, KepError, "1 is not a possible chain: donor 'da'"),
        ({"fixed": [AB, Exchange("cycle", [])]}, KepError, "exchange 2 is not a possible cycle"),
        ({"fixed": [evolve(AB, kind="swap")]}, UsageError, "'cycle' or 'chain'"),
    ],
)
def test_slips_are_named(demands, kind, message):
    with pytest.raises(KepError, match=message) as caught:
        solve(pool_of("ab ba bc cb", centre=CENTRES), **demands)
    assert type(caught.value) is kind


def test_a_field_is_needed_only_of_those_in_the_run():
    pool = pool_of("ab ba bz zb nz", "n", centre={"a": "north", "b": "north"})
    with pytest.raises(KepError, match="'centre' is missing for recipient 'z'"):
        solve(pool, centre_caps={"north": 2})
    assert matched(solve(pool, centre_caps={"north": 2}, exclude_recipients="z")) == set("ab")
    with pytest.raises(KepError, match="'centre' is missing for donor 'dn'"):
        solve(pool, individually_rational=True, exclude_recipients="z")


def test_individual_rationality_can_cost_a_transplant():
    pool = pool_of("ab ba bc cd db", centre=CENTRES)
    assert matched(solve(pool)) == set("bcd")
    solution = solve(pool, individually_rational=True)
    assert matched(solution) == set("ab")
    assert solution.settings.constraints.centre_floors == {"north": 2}


def test_a_centre_alone_has_its_own_ndds_and_the_run_s_exclusions():
    pool = pool_of("ab ba nc cd de na", "n", centre=CENTRES)
    solution = solve(
        pool, individually_rational=True, exclude_recipients="e", centre_floors={"south": 1}
    )
    assert solution.settings.constraints.centre_floors == {"north": 2, "south": 2}


def test_a_floor_that_is_not_proved_is_never_used():
    class Idle:
        name, description, options = "idle", "Finds nothing", MappingProxyType({})
        supports = frozenset(kepcore.FEATURES)

        def solve(self, problem, run):
            run.offer([])

    demands = Constraints(individually_rational=True)
    for how in ({"method": Idle()}, {"time_limit": 0}):
        with pytest.raises(KepError, match="centre 'north' could arrange alone"):
            kepcore.solve(pool_of("ab ba", centre=CENTRES), constraints=demands, **how)
