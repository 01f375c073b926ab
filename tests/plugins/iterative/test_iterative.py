import pytest

import kepcore
import reference
from kep_conformance import check_method, check_solution, random_pool
from kepcore import Constraints, Donor, Hierarchy, Pool, Recipient, Sum

POLICIES = ["uk", "uk-long-chain", "spain", "netherlands"]


def pool_of(arcs, centres=None):
    """Pairs named by letters, each with one donor; 'ab' is an arc from a to b."""
    names = sorted(set(arcs) - {" "})
    return Pool.of(
        [Recipient(name, centre=(centres or {}).get(name)) for name in names],
        [Donor(name, name) for name in names],
        [(tail, head, 1) for tail, head in arcs.split()],
    )


def test_random_hierarchies():
    check_method("iterative", seeds=range(40))


def test_random_hierarchies_as_in_the_paper():
    options = {"branching": "subset", "cuts": False, "random_columns": 20, "root_ip": True}
    check_method("iterative", seeds=range(40, 60), options=options)


@pytest.mark.parametrize("policy", POLICIES)
def test_policies(policy):
    check_method("iterative", seeds=range(12), hierarchy=policy)


@pytest.mark.parametrize("branching", ["arc", "subset"])
def test_branching_closes_gaps(branching):
    hierarchy = Hierarchy("pairs", ["transplants", "score"], max_cycle=2, max_chain=0)
    options, branched = {"branching": branching, "cuts": False}, 0
    for seed in range(12):
        pool = random_pool(seed, recipients=7, ndds=0, density=0.7)
        solution = kepcore.solve(pool, hierarchy=hierarchy, method="iterative", options=options)
        check_solution(pool, hierarchy, solution)
        branched += solution.statistics.get("nodes", 0) > 2
    assert branched >= 3


def test_the_integer_program_runs_at_the_root_only_if_asked():
    # Each of the three swaps is a half at the root, and the linear bound is 3.
    request = {"method": "iterative", "max_cycle": 2}
    for root_ip in (False, True):
        options = {"cuts": False, "root_ip": root_ip}
        solution = kepcore.solve(pool_of("ab ba bc cb ca ac"), options=options, **request)
        assert (solution.status, solution.objectives[0].value) == ("optimal", 2)
        assert solution.statistics.get("integer programs", 0) == root_ip


def test_a_dense_pool_needs_few_nodes_and_fewer_pricings():
    pool = kepcore.generate("saidman-modified", 200, ndds=9, seed=1)
    ours, auto = (
        kepcore.solve(pool, max_cycle=4, max_chain=6, method=name) for name in ("iterative", "auto")
    )
    assert (ours.status, ours.objectives[0].value) == ("optimal", auto.objectives[0].value)
    assert ours.statistics["nodes"] < 20
    assert ours.statistics["polynomial calls"] < ours.statistics["linear programs"]


def test_an_unknown_scheme_is_refused():
    with pytest.raises(kepcore.UsageError, match="takes 'arc' or 'subset', not 'cycle'"):
        kepcore.solve(pool_of("ab ba"), method="iterative", options={"branching": "cycle"})


def test_individual_rationality_can_cost_a_transplant():
    # North could swap a and b alone, but the best plan takes a into a cycle with south.
    centres = {"a": "north", "b": "north", "c": "south", "d": "south"}
    pool = pool_of("ab ba ac cd da", centres)
    free, rational = (
        kepcore.solve(pool, method="iterative", constraints=Constraints(individually_rational=on))
        for on in (False, True)
    )
    assert (free.objectives[0].value, rational.objectives[0].value) == (3, 2)
    assert rational.status == "optimal"


def test_individual_rationality_under_the_dutch_criteria():
    dutch = kepcore.registry().hierarchies["netherlands"]
    constraints = Constraints(individually_rational=True)
    for seed in range(10):
        pool = random_pool(seed, recipients=8)
        solution = kepcore.solve(pool, hierarchy=dutch, method="iterative", constraints=constraints)
        check_solution(pool, dutch, solution, constraints)


def test_the_chosen_pricer_replaces_the_polynomial_one():
    pool = random_pool(1, recipients=8, ndds=1, density=0.4)
    usual, chosen = (
        kepcore.solve(pool, method="iterative", pricing=name).statistics
        for name in (None, "depth-first")
    )
    assert usual["polynomial calls"] > 0
    assert chosen["depth-first calls"] > 0
    assert "polynomial calls" not in chosen


def test_a_carried_bound_spares_a_level_its_linear_program():
    pool, doubled = pool_of("ab bc ca cd da"), Sum("doubled", transplant=2)
    one, two = (
        kepcore.solve(pool, objective=levels, method="iterative")
        for levels in (["transplants"], ["transplants", doubled])
    )
    assert (two.status, two.objectives[1].value) == ("optimal", 6)
    assert two.statistics["linear programs"] == one.statistics["linear programs"]


def test_no_bound_is_carried_to_a_level_that_gains_elsewhere():
    first = Sum("to-a", transplant=lambda t: t.recipient.position == 0)
    solution = kepcore.solve(
        pool_of("ab ba cd dc"), objective=[first, "transplants"], method="iterative"
    )
    assert [level.value for level in solution.objectives] == [1, 4]


def is_small(row):
    return row["objective"] in POLICIES and row["path"].name < "uk-0100"


@pytest.mark.parametrize("row", reference.optima("uk", is_small))
def test_small_known_optima(row):
    reference.assert_proves(row, method="iterative")


@pytest.mark.reference
@pytest.mark.parametrize("branching", ["arc", "subset"])
@pytest.mark.parametrize("row", reference.optima("uk", lambda row: row["objective"] in POLICIES))
def test_known_optima(row, branching):
    reference.assert_proves(row, method="iterative", options={"branching": branching})
