"""`kepcore.solve` around a method: it stops it, doubts it, and refuses what it cannot do."""

import signal
import threading

import pytest
from attrs import evolve

import kepcore
from kep_conformance import brute_force, random_hierarchy, random_pool
from kepcore import Constraints, Donor, KepError, Pool, Recipient, UsageError
from stand_ins import Scripted, chain, cycle, pool_of, proving

POOL = pool_of("ab ba cd dc bc:9 cb:9 na", ndds="n")
BOTH = [cycle("ab"), cycle("cd")]
LEVELS = "transplants,donations,score,transplants:min"


@pytest.fixture
def release():
    """Holds a method, as a solver's long call would, until the test is over."""
    event = threading.Event()
    yield event
    event.set()


def stuck_in_level_three(release):
    def solve(problem, run):
        run.offer(BOTH)
        run.prove(0, 4)
        run.prove(1, 5)
        run.bound(2, 18)
        release.wait()

    return Scripted(solve)


def assert_stopped_in_level_three(solution):
    assert solution.status == "feasible"
    assert list(solution.exchanges) == BOTH
    assert [(level.value, level.bound, level.proved) for level in solution.objectives] == [
        (4, 4, True),
        (5, 5, True),
        (4, 18, False),
        (4, 0, False),
    ]
    proofs = [level.proof for level in kepcore.verify(POOL, solution).levels]
    assert proofs == ["solver-proved"] * 2 + ["not proved"] * 2


def test_a_time_limit_within_level_three_says_which_levels_are_proved(release):
    solution = kepcore.solve(
        POOL, objective=LEVELS, method=stuck_in_level_three(release), time_limit=0.7
    )
    assert_stopped_in_level_three(solution)
    assert solution.settings.time_limit == 0.7


def test_ctrl_c_returns_the_best_so_far_and_progress_is_told(release):
    seen = []

    def progress(now):
        if now.bound == 18:
            seen.append((now.level, now.name, now.value))
            signal.raise_signal(signal.SIGINT)

    # A test run that was started in the background ignores the signal.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        method = stuck_in_level_three(release)
        solution = kepcore.solve(POOL, objective=LEVELS, method=method, progress=progress)
    finally:
        signal.signal(signal.SIGINT, before)
    assert_stopped_in_level_three(solution)
    assert solution.statistics["interrupted"] == 1
    assert seen == [(2, "score", 4)]


def test_a_stopped_method_is_told_to_end():
    ended = threading.Event()

    def solve(problem, run):
        try:
            while not ended.wait(0.01):
                run.check()
        finally:
            ended.set()

    assert kepcore.solve(POOL, method=Scripted(solve), time_limit=0.3).status == "feasible"
    assert ended.wait(30)


@pytest.mark.parametrize("seed", range(40))
def test_with_no_time_at_all_the_bound_is_still_true(seed):
    pool, goal = random_pool(seed, recipients=5), random_hierarchy(seed)
    solution = kepcore.solve(pool, hierarchy=goal, method=proving([]), time_limit=0)
    assert solution.exchanges == ()
    optima = brute_force(pool, goal).optima
    for level, stated, optimum in zip(goal.levels, solution.objectives, optima, strict=True):
        assert stated.bound is None or level.sign * (stated.bound - optimum) >= -1e-9
        assert not stated.proved or stated.value == pytest.approx(optimum)


def test_stopping_before_the_constraints_are_met_gives_no_solution():
    with pytest.raises(KepError, match="stopped before any solution"):
        kepcore.solve(POOL, method=proving([]), constraints=Constraints(must_match="a"))


@pytest.mark.parametrize(
    ("method", "asked", "words"),
    [
        (proving([cycle("ab"), cycle("bc")], 4), {}, "receives 2 times"),
        (proving([cycle("ad")], 2), {}, "no arc"),
        (proving([chain("nabcd")], 4), {}, "max_chain is 4"),
        (proving([cycle("ab")], 4), {}, "falls short of the bound"),
        (proving(BOTH, 2), {}, "better than the bound"),
        (proving(BOTH, float("nan")), {}, "bound"),
        (proving([cycle("ab")], 2), {"constraints": Constraints(must_match="d")}, "be matched"),
        (proving(BOTH, 4), {"constraints": Constraints(exclude_donors="d")}, "left out"),
    ],
)
def test_a_false_answer_is_withheld(method, asked, words):
    with pytest.raises(KepError, match=f"'scripted' .* withheld.*{words}"):
        kepcore.solve(POOL, method=method, **asked)


def test_a_proof_under_an_unproved_level_is_not_believed():
    def solve(problem, run):
        run.offer([cycle("ab")])
        run.prove(1, 2)

    solution = kepcore.solve(POOL, objective="transplants,score", method=Scripted(solve))
    assert solution.status == "feasible"
    assert [level.proved for level in solution.objectives] == [False, False]
    assert solution.objectives[1].bound >= 4


@pytest.mark.parametrize(
    ("levels", "bounds", "proved"),
    [
        ("score,donations:min", {0: 4}, [True, False]),
        ("score,donations:min", {0: 5}, [False, False]),
        # The bound that needs no method serves too: all four recipients receive.
        ("transplants,score", {}, [True, False]),
        ("score,transplants", {0: 4}, [True, True]),
        ("score,transplants", {0: 5}, [False, False]),
        # The method did not know the first optimum, so its next bound may be for other solutions.
        ("transplants,score", {0: 4, 1: 4}, [True, False]),
    ],
)
def test_a_level_that_meets_its_bound_is_proved_though_the_method_stops(levels, bounds, proved):
    def solve(problem, run):
        run.offer(BOTH)
        for level, bound in bounds.items():
            run.bound(level, bound)

    solution = kepcore.solve(POOL, objective=levels, method=Scripted(solve))
    assert [level.proved for level in solution.objectives] == proved
    assert solution.status == ("optimal" if all(proved) else "feasible")


@pytest.mark.parametrize("large", [10**15, 10**17])
def test_a_value_just_below_a_large_bound_is_not_proved(large):
    arcs = [("a", "b", large), ("b", "a", 1), ("other", "a", 2)]
    donors = [Donor("a", "a"), Donor("b", "b"), Donor("other", "b")]
    pool = Pool.of([Recipient("a"), Recipient("b")], donors, arcs)
    method = Scripted(lambda problem, run: run.offer([cycle("ab")]))
    assert kepcore.solve(pool, objective="score", method=method).status == "feasible"


def test_a_methods_own_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        kepcore.solve(POOL, method=Scripted(lambda problem, run: 1 / 0))


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"objective": "transplants,score"}, "more than one level"),
        ({"objective": kepcore.Sum("crossed", cross_arcs=1)}, r"cross arcs \(level 'crossed'\)"),
        ({"constraints": Constraints(must_match="a")}, "must or may be matched"),
        ({"certify": True}, "certificates"),
    ],
)
def test_what_a_method_lacks_is_refused_before_it_starts(asked, words):
    method = Scripted(lambda problem, run: 1 / 0, supports={"transplant"})
    with pytest.raises(UsageError, match=f"does not support .*{words}.*Methods that do: auto"):
        kepcore.solve(POOL, method=method, **asked)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"hierarchy": "uk", "objective": "score"}, "not both"),
        ({"hierarchy": "spian"}, "Did you mean 'spain'"),
        ({"objective": "score:most"}, "'max' or 'min'"),
        ({"objective": []}, "no levels"),
        ({"method": "atuo"}, "Did you mean 'auto'"),
        ({"solver": "cplex"}, "no solver 'cplex'"),
        ({"max_cycle": -1}, "max_cycle must be a whole number"),
        ({"max_chain": 2.5}, "max_chain must be a whole number"),
        ({"seed": True}, "seed must be a whole number"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"options": {"colour": "red"}}, "no option 'colour'"),
    ],
)
def test_a_wrong_request_says_what_is_wrong(asked, words):
    with pytest.raises(UsageError, match=words):
        kepcore.solve(POOL, **asked)


def test_the_method_is_given_the_request_and_the_solution_records_it():
    given = []
    options = {"dive": True, "rounds": 3, "share": 0.5}
    method = Scripted(lambda problem, run: given.append(problem), options=options)
    goal = kepcore.Hierarchy("mine", ["score"], max_cycle=5, max_chain=6)
    solution = kepcore.solve(
        POOL,
        hierarchy=goal,
        max_chain=0,
        method=method,
        seed=7,
        options={"dive": "off", "rounds": "8"},
        constraints=Constraints(exclude_recipients="d"),
    )
    assert "d" not in given[0].pool.recipient_position
    for record in (given[0], solution.settings):
        assert (record.max_cycle, record.max_chain, record.seed) == (5, 0, 7)
        assert record.options == {"dive": False, "rounds": 8, "share": 0.5}
    assert (solution.settings.hierarchy, solution.pool_digest) == ("mine", POOL.digest)
    assert solution.versions["kepcore"] == kepcore.__version__


def test_the_order_in_which_a_method_lists_exchanges_does_not_show():
    turned = kepcore.solve(POOL, method=proving([cycle("dc"), cycle("ba")], 4))
    assert turned == kepcore.solve(POOL, method=proving(BOTH, 4))


@pytest.mark.parametrize(
    "pool",
    [
        Pool(),
        Pool([Recipient("a"), Recipient("b")], [Donor("a", "a"), Donor("b", "b")]),
        Pool([], [Donor("n"), Donor("m")]),
        Pool([Recipient("a")]),
    ],
    ids=["empty", "no arcs", "only NDDs", "no donors"],
)
@pytest.mark.parametrize("certify", [False, True])
def test_a_pool_without_exchanges_solves_normally(pool, certify):
    solution = kepcore.solve(pool, objective="donations,score", certify=certify)
    assert (solution.status, solution.exchanges) == ("optimal", ())
    ndds = sum(donor.recipient is None for donor in pool.donors)
    proof = "certified" if certify else "solver-proved"
    levels = kepcore.verify(pool, solution).levels
    assert [(level.value, level.proof) for level in levels] == [(ndds, proof), (0, proof)]


def test_an_inconsistent_pool_is_refused():
    with pytest.raises(KepError, match="'z'"):
        kepcore.solve(evolve(POOL, donors=[*POOL.donors, Donor("y", "z")]))


def test_the_same_request_gives_the_same_exchanges():
    pool = random_pool(1, recipients=60, ndds=3, density=0.08)
    first, second = (kepcore.solve(pool, seed=5) for _ in range(2))
    assert first.exchanges
    assert first == second
