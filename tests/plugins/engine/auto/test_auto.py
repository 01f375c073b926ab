import itertools
import math
from types import SimpleNamespace

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

import kepcore
import reference
import tuned
from kep_conformance import check_method, check_solution, random_pool
from kep_engine import Listing, Pricing, cut_rounds
from kep_engine._auto import gap, level_search, method
from kep_engine._auto.tuning import Tuning
from kep_engine._branch_and_cut import tree_strategy
from kep_engine._branch_and_cut.tree_strategy import cut_at_node
from kep_engine._branch_and_cut.warm_master import WarmMaster
from kep_engine._lp.simplex.dual_simplex import Simplex, SimplexError
from kep_engine._search.decision import Decision
from kepcore import Constraints, Donor, Hierarchy, Level, Pool, Recipient


def pairs(arcs, ndds=()):
    """A pool of pairs named in (giver, taker, score) arcs."""
    names = sorted({name for arc in arcs for name in arc[:2]} - set(ndds))
    donors = [Donor(name, name) for name in names] + [Donor(name) for name in ndds]
    return Pool.of(map(Recipient, names), donors, arcs)


def swaps(*edges):
    return pairs([arc for a, b, score in edges for arc in ((a, b, score), (b, a, 0))])


@pytest.fixture
def tuning(monkeypatch):
    """Changes to the default tuning."""
    changes = {}
    monkeypatch.setattr(method, "Tuning", lambda: Tuning(**changes))
    return changes


@pytest.fixture
def tree_only(tuning, monkeypatch):
    """Leaves every gap to branching, and to pricing on the graph."""
    monkeypatch.setattr(method, "combinatorial_bounds", lambda *_: [])
    monkeypatch.setattr(level_search, "cut_rounds", lambda master, source, start: start)
    monkeypatch.setattr(level_search, "dive_on_columns", lambda *arguments: None)
    tuning.update(tuned.enumerating(0))
    monkeypatch.setattr(gap, "cut_rounds", lambda master, source, start: start)
    monkeypatch.setattr(tree_strategy, "cut_at_node", lambda master, source, start, rounds: start)
    for module in (gap, tree_strategy):
        monkeypatch.setattr(module, "dive_on_arcs", lambda *arguments: None)


@pytest.fixture(params=["solver", "own simplex"])
def either_simplex(request, tuning):
    """Small pools would never leave the solver."""
    if request.param == "own simplex":
        tuning.update(tuned.OWN_SIMPLEX)


@pytest.mark.usefixtures("either_simplex")
def test_agrees_with_brute_force_under_every_feature():
    check_method("auto", seeds=range(150))


@settings(max_examples=80)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["transplants", "donations", "score"]),
    st.integers(0, 5),
    st.integers(0, 7),
)
def test_agrees_with_brute_force_at_every_length(seed, objective, max_cycle, max_chain):
    pool = random_pool(seed)
    hierarchy = Hierarchy("one", [objective], max_cycle=max_cycle, max_chain=max_chain)
    check_solution(pool, hierarchy, kepcore.solve(pool, hierarchy=hierarchy))


@pytest.mark.usefixtures("either_simplex")
@pytest.mark.parametrize("policy", ["uk", "uk-long-chain", "spain", "netherlands"])
def test_agrees_with_brute_force_under_each_policy(policy):
    check_method("auto", seeds=range(15), hierarchy=policy)


@pytest.mark.usefixtures("either_simplex")
@pytest.mark.parametrize("most_to_list", [0, 6])
def test_the_tree_alone_agrees_with_brute_force(most_to_list, tree_only, tuning):
    tuning["most_enumerated"] = most_to_list
    check_method("auto", seeds=range(200 + 20 * most_to_list, 270 + 20 * most_to_list))


@pytest.mark.parametrize("helps", [False, True])
def test_an_installed_pricer_is_used_where_it_says_that_it_helps(helps, tree_only, monkeypatch):
    own = kepcore.registry().pricers["depth-first"]
    fields = {name: getattr(own, name) for name in ("kind", "supports", "prices", "start")}
    eager = SimpleNamespace(name="eager", helps=lambda graph: helps, **fields)
    monkeypatch.setitem(kepcore.registry().pricers._claims, "eager", [("kep-eager", eager)])
    solution = kepcore.solve(swaps(("a", "b", 1)))
    assert ("eager calls" in solution.statistics) == helps


def test_highs_agrees_with_brute_force():
    check_method("auto", seeds=range(300, 330), solver="highs")


def test_an_odd_ring_forces_branching(tree_only):
    ring = swaps(*((str(i), str((i + 1) % 7), 1) for i in range(7)))
    solution = kepcore.solve(ring, max_cycle=2)
    assert (solution.status, solution.objectives[0].value) == ("optimal", 6)
    assert solution.statistics["nodes"] > 1


@pytest.mark.parametrize("seed", range(6))
def test_shortcuts_do_not_change_the_values_of_a_larger_pool(seed, request):
    pool = kepcore.generate("uk", 90, ndds=6, seed=seed)
    hierarchy = ["uk", "uk-long-chain", "spain"][seed % 3]
    quick = kepcore.solve(pool, hierarchy=hierarchy)
    request.getfixturevalue("tree_only")
    slow = kepcore.solve(pool, hierarchy=hierarchy, seed=1)
    assert quick.status == "optimal"
    assert quick.objectives == slow.objectives


def test_a_dive_ends_where_the_master_would_rather_break_a_decision(monkeypatch):
    """The same arc then stays fractional, however often it is settled."""
    ring = swaps(*((str(i), str((i + 1) % 7), 1000) for i in range(7)))
    relax, calls = WarmMaster.relax, itertools.count()

    def stubborn(master, source, decision=None, *, proof=True, **options):
        assert next(calls) < 200
        return relax(master, source, decision if proof else Decision(), proof=proof, **options)

    monkeypatch.setattr(WarmMaster, "relax", stubborn)
    monkeypatch.setattr(method, "combinatorial_bounds", lambda *_: [])
    monkeypatch.setattr(level_search, "dive_on_columns", lambda *arguments: None)
    for module in (level_search, gap):
        monkeypatch.setattr(module, "cut_rounds", lambda master, source, start: start)
    solution = kepcore.solve(ring, objective="score", max_cycle=2)
    assert (solution.status, solution.objectives[0].value) == ("optimal", 3000)


@pytest.mark.parametrize("patience", [0, 2, 5])
def test_a_simplex_that_fails_hands_back_to_the_solver(patience, tree_only, tuning, monkeypatch):
    pool = random_pool(2, recipients=60, ndds=2, density=0.1)
    wanted = kepcore.solve(pool, objective="transplants,score")
    renew, calls = Simplex._renew, itertools.count()

    def failing(simplex):
        if next(calls) >= patience:
            raise SimplexError
        return renew(simplex)

    tuning.update(tuned.OWN_SIMPLEX)
    monkeypatch.setattr(Simplex, "_renew", failing)
    solution = kepcore.solve(pool, objective="transplants,score")
    assert solution.statistics["returns to the solver"] > 0
    assert (solution.status, solution.objectives) == ("optimal", wanted.objectives)


@pytest.mark.usefixtures("either_simplex")
@pytest.mark.parametrize("most_to_list", [0, 30, 10**6])
@pytest.mark.parametrize("seed", range(8))
def test_what_the_tree_proves_is_certified(seed, most_to_list, tree_only, tuning, monkeypatch):
    """The checker shares no code with the search, and the pools are too big for brute force."""
    tuning["most_enumerated"] = most_to_list
    if seed % 2:
        monkeypatch.setattr(tree_strategy, "cut_at_node", cut_at_node)
        monkeypatch.setattr(gap, "cut_rounds", cut_rounds)
    pool = random_pool(seed, recipients=24, ndds=seed % 3, density=0.17)
    levels = ["transplants", Level("cross-arcs", loss=seed % 4 // 3), "score"]
    solution = kepcore.solve(pool, objective=levels, max_cycle=3, max_chain=3, certify=True)
    verdict = kepcore.verify(pool, solution)
    assert (verdict.problems, [level.proof for level in verdict.levels]) == ((), ["certified"] * 3)


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.floats(0, 1.5), st.integers(0, 4), st.integers(0, 6))
def test_the_segment_bound_holds_whoever_is_a_hub(seed, degree, max_cycle, max_chain):
    pool = random_pool(seed)
    hierarchy = Hierarchy("most", ["transplants"], max_cycle=max_cycle, max_chain=max_chain)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("kep_engine._auto.bounds.combinatorial._assignment_bound", lambda stage: None)
        solution = kepcore.solve(pool, hierarchy=hierarchy, method=tuned.auto(hub_degree=degree))
    check_solution(pool, hierarchy, solution)


def test_a_dense_pool_needs_no_linear_program():
    solution = kepcore.solve(kepcore.generate("saidman", 300, ndds=30, seed=1))
    assert solution.status == "optimal"
    assert "linear programs" not in solution.statistics


@pytest.mark.parametrize(
    ("low", "high"),
    [
        (9999.12345, 9999.12346),
        (1e-12, 2e-12),
        (10**11, 10**11 + 1),
        (1, 1.000000001),
        (1 / 3, 1 / 3 + 1e-6),
    ],
)
@pytest.mark.parametrize("flip", [False, True])
def test_the_last_decimal_decides(low, high, flip):
    first, second = (high, low) if flip else (low, high)
    pool = swaps(("a", "b", first), ("b", "c", second), ("a", "c", low))
    solution = kepcore.solve(pool, objective="score,transplants", max_cycle=2)
    assert solution.status == "optimal"
    assert solution.objectives[0].value == pytest.approx(high, rel=1e-13)


def test_decimals_that_tie_leave_the_choice_to_the_next_level():
    pool = swaps(("a", "b", 0.1), ("b", "c", 0.3), ("c", "d", 0.2))
    for sense, transplants in (("max", 4), ("min", 2)):
        solution = kepcore.solve(pool, objective=f"score,transplants:{sense}", max_cycle=2)
        assert [level.value for level in solution.objectives] == [0.3, transplants]


def test_lengths_beyond_the_pool_are_harmless():
    line = pairs([("n", "0", 1), *((str(i), str(i + 1), 1) for i in range(59))], ndds=["n"])
    solution = kepcore.solve(line, max_cycle=10**6, max_chain=10**9)
    assert (solution.status, solution.objectives[0].value) == ("optimal", 60)


@pytest.mark.usefixtures("either_simplex")
def test_the_same_seed_gives_the_same_exchanges():
    pool = kepcore.generate("uk", 150, ndds=10, seed=3)
    first, second = (kepcore.solve(pool, hierarchy="uk-long-chain", seed=5) for _ in range(2))
    assert first.exchanges == second.exchanges


def test_a_missing_country_is_named():
    pool = random_pool(1, recipients=4)
    pool = evolve(pool, recipients=[evolve(pool.recipients[0], country=None), *pool.recipients[1:]])
    with pytest.raises(kepcore.KepError, match="'country' is missing"):
        kepcore.solve(pool, constraints=Constraints(max_countries=1))


def test_a_solver_that_is_not_installed_says_what_to_install(tree_only):
    try:
        solution = kepcore.solve(swaps(("a", "b", 1)), solver="gurobi")
    except kepcore.UsageError as error:
        message = str(error)
        assert "kep-engine[gurobi]" in message
    else:
        assert solution.objectives[0].value == 2


@pytest.mark.parametrize("row", reference.optima("uk", lambda row: "-00" in row["path"].name))
def test_proves_the_small_reference_rows(row):
    reference.assert_proves(row)


@pytest.mark.reference
@pytest.mark.parametrize("row", [*reference.optima("preflib"), *reference.optima("uk")])
def test_proves_every_reference_row(row):
    reference.assert_proves(row)


@pytest.mark.parametrize("seed", range(4))
def test_a_bound_that_rounding_keeps_open_is_closed_by_branching(seed, monkeypatch):
    """Every bound is a few steps too high, so no node is pruned until it holds one solution."""
    for source in (Pricing, Listing):

        def overstated(*arguments, extend=source.extend):
            added, excess = extend(*arguments)
            return added, excess + 2

        monkeypatch.setattr(source, "extend", overstated)
    monkeypatch.setattr(method, "combinatorial_bounds", lambda *_: [])
    pool = random_pool(seed, recipients=7, ndds=1, density=0.4)
    hierarchy = Hierarchy("most", [Level("transplants", loss=1), "score"])
    check_solution(pool, hierarchy, kepcore.solve(pool, hierarchy=hierarchy))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("score", [math.sqrt, lambda k: k / 997, lambda k: 10**9 * (k % 3) + k % 2])
def test_awkward_scores_are_proved_under_constraints(score, seed):
    pool = random_pool(seed, recipients=9, ndds=1, density=0.4)
    pool = evolve(pool, arcs=evolve(pool.arcs, score=[score(7 * k) for k in range(len(pool.arcs))]))
    hierarchy = Hierarchy("fine", [Level("score", loss=1), "transplants"], max_cycle=5)
    asked = Constraints(centre_caps={pool.recipients[0].centre: 2})
    solution = kepcore.solve(pool, hierarchy=hierarchy, constraints=asked)
    check_solution(pool, hierarchy, solution, asked)
