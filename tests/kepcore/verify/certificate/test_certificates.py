"""Certificates small enough to work out on paper, true and false."""

import numpy as np
import pytest
from attrs import evolve

import kepcore
from kepcore import Bottleneck, Branch, Constraints, Duals, Hierarchy, Level, LevelProof, Sum
from kepcore._verify.certificate import candidates, faults
from stand_ins import Scripted, chain, cycle, pool_of, proving

# Any two of three can swap. Half of each swap would be worth 3, but a solution is worth 2.
TRIANGLE = pool_of("ab ba bc cb ac ca")
HALVES = Duals(0, (1, 1, 1))
WITHOUT_AB, WITHOUT_BC = Duals(0, (0, 0, 2)), Duals(0, (2, 0, 0))
BY_ARC = (Branch("arc", 0, 1), WITHOUT_AB, WITHOUT_BC)
BY_CUT = Duals(0, (0, 0, 0), cuts=((0, 2),))
BY_LENGTH = (Branch("length", 0, 2, 1), Duals(0, (0, 0, 0), (2,)), Duals(0, (2, 2, 2), (2,)))


def verdict(pool, exchanges, optima, proofs, levels=("transplants",), **request):
    goal = Hierarchy("test", levels, max_cycle=2, max_chain=3)
    method = proving(exchanges, *optima)
    solution = kepcore.solve(pool, hierarchy=goal, method=method, certify=True, **request)
    return kepcore.verify(pool, evolve(solution, certificate=tuple(proofs)), hierarchy=goal)


def on_triangle(proof):
    return verdict(TRIANGLE, [cycle("ab")], [2], [proof])


def proofs_of(found):
    assert found.problems == ()
    return [level.proof for level in found.levels]


def problem_of(found):
    (problem,) = found.problems
    return problem


@pytest.mark.parametrize(
    "proof",
    [
        LevelProof((BY_CUT,), cuts=((0, 1, 2),)),
        LevelProof((HALVES, BY_CUT), cuts=((2, 0, 1),)),
        LevelProof((HALVES,), BY_ARC),
        LevelProof((), BY_ARC),
        LevelProof((), BY_LENGTH),
        LevelProof((), (Branch("vertex", 0), Duals(0, (0, 1, 1)), *BY_ARC)),
        LevelProof((), (Branch("donor", 0), Duals(0, (0, 1, 1)), *BY_ARC)),
        # No multipliers at all: one exchange fits, and the best is worth 2.
        LevelProof((Duals(0, (0, 0, 0)),)),
        LevelProof((Duals(900, (0, 0, 0), cuts=((0, 2 << 900),)),), cuts=((0, 1, 2),)),
        LevelProof((Duals(0, (0, 0, 0), cuts=((0, 4),)),), cuts=((0, 1, 2),), step="0.5"),
    ],
)
def test_a_true_certificate_is_accepted(proof):
    found = on_triangle(proof)
    assert proofs_of(found) == ["certified"]
    assert found.notes == ()


@pytest.mark.parametrize(
    ("proof", "words"),
    [
        (LevelProof(()), "does not rule out a better solution"),
        (LevelProof((HALVES,)), "does not rule out a better solution"),
        (LevelProof((), (BY_ARC[0], WITHOUT_BC, WITHOUT_AB)), "node 2 of the tree does not rule"),
        (LevelProof((), BY_ARC[:2]), "a branch is missing"),
        (LevelProof((), BY_ARC[:1] * 100_000), "a branch is missing"),
        (LevelProof((), (*BY_ARC, HALVES)), "complete before its node 4"),
        (LevelProof((), (Branch("arc", 0, 3), *BY_ARC[1:])), "not a question"),
        (LevelProof((), (Branch("vertex", -1), *BY_ARC[1:])), "not a question"),
        (LevelProof((), (Branch("donor", 3), *BY_ARC[1:])), "not a question"),
        (LevelProof((), (Branch("length", 2, 2), *BY_LENGTH[1:])), "not a question"),
        (LevelProof((), (Branch("colour", 0), *BY_ARC[1:])), "not a question"),
        (LevelProof((), (BY_LENGTH[0], HALVES, HALVES)), "0 multipliers for 1 rows"),
        (LevelProof((), (*BY_LENGTH[:2], Duals(0, (0, 0, 0), (-2,)))), "negative multiplier"),
        (LevelProof((Duals(0, (-5, 0, 0)),)), "vertex 0 has a negative multiplier"),
        (LevelProof((Duals(0, (1, 1)),)), "2 multipliers for 3 vertices"),
        (LevelProof((Duals(0, (0.5, 0.5, 0.5)),)), "not an integer"),
        (LevelProof((Duals(0, tuple(np.zeros(3, np.int64))),)), "not an integer"),
        (LevelProof((Duals(0, (1 << 5000, 0, 0)),)), "not an integer"),
        (LevelProof((Duals(10**12, (0, 0, 0)),)), "shift"),
        (LevelProof((Duals(-1, (0, 0, 0)),)), "shift"),
        (LevelProof((None,)), "needs multipliers"),
        (LevelProof(None), "form"),
        ("optimal, honestly", "form"),
        (LevelProof((BY_CUT,)), "names a cut"),
        (LevelProof((BY_CUT,), cuts=((0, 0, 1),)), "cut 1 is not a set"),
        (LevelProof((BY_CUT,), cuts=((0, 1, 3),)), "cut 1 is not a set"),
        (LevelProof((evolve(BY_CUT, cuts=((0, -2),)),), cuts=((0, 1, 2),)), "negative"),
        (LevelProof((Duals(0, (0, 0, 0)),), step="3"), "does not divide"),
        *(
            (LevelProof((), BY_ARC, step=step), "not a usable positive number")
            for step in ("0", "-1", "NaN", "Infinity", "one", "", "1e999999999", "1e-99999", 1)
        ),
    ],
)
def test_a_false_or_malformed_certificate_is_a_problem(proof, words):
    assert words in problem_of(on_triangle(proof))


TWO_SWAPS = pool_of("ab ba cd dc bc cb")


@pytest.mark.parametrize("shift", [0, 31, 60, 61, 62, 63, 64, 200])
def test_no_size_of_multiplier_hides_a_better_solution(shift):
    one = 1 << shift
    true = LevelProof((Duals(shift, (one,) * 4),))
    assert proofs_of(verdict(TWO_SWAPS, [cycle("ab"), cycle("cd")], [4], [true])) == ["certified"]
    # Four times 2**62 is 0 in 64 bits.
    for vertices in [(one,) * 4, (1 << 62,) * 4, (0, one, one, 0), (0, 0, 0, 0)]:
        false = LevelProof((Duals(shift, vertices),))
        assert "does not rule out" in problem_of(verdict(TWO_SWAPS, [cycle("bc")], [2], [false]))


def test_a_bound_is_compared_to_its_last_bit():
    def with_first(multiplier):
        proof = LevelProof((Duals(70, (multiplier, 1 << 70, 1 << 70, 1 << 70)),))
        return verdict(TWO_SWAPS, [cycle("ab"), cycle("cd")], [4], [proof])

    assert with_first((2 << 70) - 1).ok
    assert not with_first(2 << 70).ok


def test_a_coarse_step_cannot_hide_a_small_gain():
    pool = pool_of("ab:1 ba:1 bc:1 cb:1.00001")
    proof = LevelProof((Duals(20, (0, (2 << 20) + 11, 0)),))
    assert "does not divide" in problem_of(verdict(pool, [cycle("ab")], [2], [proof], ["score"]))


def test_the_step_need_not_divide_an_arc_that_no_exchange_uses():
    proof = LevelProof((Duals(0, (1, 1, 0)),))
    found = verdict(pool_of("ab ba bc:0.3"), [cycle("ab")], [2], [proof], ["score"])
    assert proofs_of(found) == ["certified"]


def test_a_gain_too_small_for_a_float_still_counts():
    pool = pool_of("ab:1e17 ba:0 bc:1e17 cb:1")
    proof = LevelProof((Duals(0, (0, 10**17 + 1, 0)),))
    assert verdict(pool, [cycle("bc")], [1e17], [proof], ["score"]).ok
    assert not verdict(pool, [cycle("ab")], [1e17], [proof], ["score"]).ok


def test_every_choice_of_a_last_donor_counts():
    pool = pool_of("na ab Ab", ndds="n")
    second = Sum("second", transplant=lambda t: t.next_donor.id == "A")
    best, nothing = LevelProof((Duals(0, (1, 0, 0)),)), LevelProof((Duals(0, (0, 0, 0)),))
    assert verdict(pool, [chain("nA")], [1], [best], [second], max_chain=2).ok
    assert not verdict(pool, [chain("na")], [0], [nothing], [second], max_chain=2).ok


def test_a_minimum_under_a_limit_uses_the_limits_row():
    asked = {"levels": [Level("transplants", "min")], "constraints": Constraints(must_match="a")}
    proof = LevelProof((Duals(0, (0, 0, 0, 0), (2,)),))
    assert proofs_of(verdict(TWO_SWAPS, [cycle("ab")], [2], [proof], **asked)) == ["certified"]
    assert not verdict(TWO_SWAPS, [cycle("ab"), cycle("cd")], [4], [proof], **asked).ok


def test_vertices_are_numbered_without_those_left_out():
    proof = LevelProof((Duals(0, (0, 2, 0)),))
    left_out = Constraints(exclude_recipients="a")
    assert verdict(TWO_SWAPS, [cycle("bc")], [2], [proof], constraints=left_out).ok


# The middle swap scores best, but costs two transplants.
TEMPTING = pool_of("ab ba cd dc bc:9 cb:9")
BOTH = [cycle("ab"), cycle("cd")]
FIRST = LevelProof((Duals(0, (1, 1, 1, 1)),))
BY_ROW = LevelProof((Duals(0, (0, 16, 16, 0), (7,)),))
BY_COVER = LevelProof((Duals(0, (-7, 9, 9, -7), (0,)),))


@pytest.mark.parametrize("second", [BY_ROW, BY_COVER])
def test_a_later_level_rests_on_the_earlier(second):
    found = verdict(TEMPTING, BOTH, [4, 4], [FIRST, second], ["transplants", "score"])
    assert proofs_of(found) == ["certified", "certified"]


@pytest.mark.parametrize("second", [BY_ROW, BY_COVER])
def test_a_loss_widens_what_the_later_level_must_rule_out(second):
    def allowing(**loss):
        levels = [Level("transplants", **loss), "score"]
        return verdict(TEMPTING, BOTH, [4, 4], [FIRST, second], levels)

    assert allowing(loss=0.99).ok
    assert allowing(relative_loss=0.24).ok
    assert "level 'score'" in problem_of(allowing(loss=2))
    assert "level 'score'" in problem_of(allowing(relative_loss=0.5))


def test_an_inflated_bound_cannot_certify_a_later_level():
    # Nothing beats 6, and 4 is within 2 of it. But the optimum is 4, so a score of 18 was allowed.
    levels = [Level("transplants", loss=2), "score"]
    found = verdict(TEMPTING, BOTH, [6, 4], [FIRST, BY_ROW], levels)
    assert proofs_of(found) == ["certified", "solver-proved"]
    assert "nothing shows that any solution reaches its bound" in found.notes[0]


def test_a_witness_shows_that_the_bound_of_a_level_with_a_loss_is_reached():
    def with_witness(witness, **request):
        proofs = [evolve(FIRST, witness=witness), LevelProof((Duals(0, (0, 9, 9, 0), (0,)),))]
        levels = [Level("transplants", loss=2), "score"]
        return verdict(TEMPTING, [cycle("bc")], [4, 18], proofs, levels, **request)

    assert proofs_of(with_witness(tuple(BOTH))) == ["certified", "certified"]
    assert proofs_of(with_witness(None)) == ["certified", "solver-proved"]
    assert "does not reach the bound" in problem_of(with_witness((cycle("ab"),)))
    assert "receives 2 times" in problem_of(with_witness((cycle("ab"), cycle("bc"))))
    assert "form" in problem_of(with_witness(("ab", "cd")))
    left_out = Constraints(exclude_arcs=[("a", "b")])
    assert "is left out" in problem_of(with_witness(tuple(BOTH), constraints=left_out))


def test_a_witness_must_hold_the_earlier_levels():
    second = evolve(BY_ROW, witness=(cycle("bc"),))
    levels = ["transplants", Level("score", loss=14)]
    found = verdict(TEMPTING, BOTH, [4, 18], [FIRST, second], levels)
    assert "does not hold the earlier levels" in problem_of(found)


def test_a_relative_loss_is_a_share_of_the_value_with_its_constant():
    levels = [Level(Sum("mine", transplant=1, per_ndd=16), relative_loss=0.1), "score"]
    pool = pool_of("ab ba cd dc bc:9 cb:9", ndds="n")
    sieves = Duals(0, (1, 1, 1, 1, 0)), Duals(0, (0, 16, 16, 0, 0), (7,))
    proofs = [LevelProof((duals,)) for duals in sieves]
    assert "level 'score'" in problem_of(verdict(pool, BOTH, [20, 4], proofs, levels))


def test_a_tolerance_does_not_stretch_a_loss():
    pool, goal = pool_of("ab:1e-9 ba:0"), Hierarchy("test", [Level("score", loss=1e-10)])
    proof = LevelProof((Duals(0, (1, 0)),), step="1e-9")
    method = Scripted(lambda problem, run: run.prove(0, 1e-9, tolerance=1e-9))
    solution = evolve(kepcore.solve(pool, hierarchy=goal, method=method), certificate=(proof,))
    assert "more than the level allows" in problem_of(kepcore.verify(pool, solution))


def test_a_bound_of_exactly_one_more_closes_no_earlier_level():
    proofs = [LevelProof((HALVES,)), LevelProof((Duals(0, (0, 0, 0), (0,)),))]
    found = verdict(TRIANGLE, [cycle("ab")], [2, 2], proofs, ["transplants", "score"])
    assert "level 'transplants': the certificate does not rule out" in problem_of(found)


def test_only_a_tree_may_use_what_a_better_solution_would_need():
    # To be worth 3, a solution needs all three vertices. The one at hand leaves c out.
    leaf = Duals(0, (0, 0, -1), cuts=((0, 3),))
    first = LevelProof((HALVES,), (leaf,), cuts=((0, 1, 2),))
    levels = ["transplants", "score"]
    true = LevelProof((Duals(0, (0, 0, 0), (0,)),))
    assert verdict(TRIANGLE, [cycle("ab")], [2, 2], [first, true], levels).ok
    false = LevelProof((Duals(0, (3, 3, -1), (0,)),))
    found = verdict(TRIANGLE, [cycle("ab")], [2, 2], [first, false], levels)
    assert "level 'score': vertex 2 has a negative" in problem_of(found)


@pytest.mark.parametrize(
    ("branch", "covered"),
    [(Branch("vertex", 1), 1), (Branch("arc", 0, 1), 1), (Branch("donor", 3), 0)],
)
def test_only_a_yes_covers_a_vertex_and_only_that_one(branch, covered):
    # The donor at position 3 is the second donor of vertex 0.
    pool, plain = pool_of("ab ba bc cb ac ca Ab"), Duals(0, (0, 0, 0))
    for vertex in range(3):
        leaf = Duals(4, tuple(-(other == vertex) for other in range(3)))
        no, yes = (LevelProof((), (branch, *leaves)) for leaves in [(leaf, plain), (plain, leaf)])
        assert "negative multiplier" in problem_of(verdict(pool, [cycle("ab")], [2], [no]))
        assert verdict(pool, [cycle("ab")], [2], [yes]).ok == (vertex == covered)


@pytest.mark.parametrize("count", [1, 2])
def test_a_count_of_exchanges_falls_on_one_side_of_a_length_branch(count):
    # Each pair of leaves would hold if exactly two swaps fell on neither side.
    tree = (Branch("length", 0, 2, count), Duals(0, (0,) * 4, (2,)), Duals(0, (2,) * 4, (2,)))
    found = verdict(TWO_SWAPS, [cycle("bc")], [2], [LevelProof((), tree)])
    assert f"node {4 - count} of the tree does not rule out" in problem_of(found)


def test_a_level_without_a_proof_leaves_the_later_ones_solver_proved():
    levels = ["transplants", "score"]
    found = verdict(TEMPTING, BOTH, [4, 4], [FIRST, None], levels)
    assert (proofs_of(found), found.notes) == (["certified", "solver-proved"], ())
    found = verdict(TEMPTING, BOTH, [4, 4], [None, BY_ROW], levels)
    assert proofs_of(found) == ["solver-proved", "solver-proved"]
    assert "level 'transplants' has no certificate" in found.notes[0]


def test_a_level_that_is_not_called_proved_is_not_certified():
    assert proofs_of(verdict(TRIANGLE, [cycle("ab")], [], [LevelProof((HALVES,), BY_ARC)])) == [
        "not proved"
    ]


def test_a_bottleneck_is_never_certified():
    longest = Bottleneck("longest", length=lambda kind, length: length, sense="max")
    found = verdict(TEMPTING, BOTH, [2], [FIRST], [longest])
    assert proofs_of(found) == ["solver-proved"]
    assert "sums only" in found.notes[0]


def test_the_certificate_needs_an_entry_for_each_level():
    assert "2 entries for 1 levels" in problem_of(verdict(TEMPTING, BOTH, [4], [FIRST, FIRST]))


def test_nothing_is_certified_without_the_settings():
    solution = evolve(kepcore.solve(TEMPTING, method=proving(BOTH, 4)), certificate=(FIRST,))
    assert proofs_of(kepcore.verify(TEMPTING, solution)) == ["certified"]
    assert proofs_of(kepcore.verify(TEMPTING, evolve(solution, settings=None))) == ["solver-proved"]


def test_a_function_is_asked_about_every_exchange(monkeypatch):
    least = [Sum("least", exchange=lambda exchange: min(exchange.scores))]
    proof = LevelProof((Duals(0, (0, 5, 4, 0)),))
    assert proofs_of(verdict(TEMPTING, [cycle("bc")], [9], [proof], least)) == ["certified"]
    assert not verdict(TEMPTING, BOTH, [2], [LevelProof((Duals(0, (1, 0, 0, 1)),))], least).ok
    coarse = evolve(proof, step="9")
    assert "does not divide" in problem_of(verdict(TEMPTING, [cycle("bc")], [9], [coarse], least))
    monkeypatch.setattr(candidates, "_MOST_FOR_FUNCTIONS", 2)
    found = verdict(TEMPTING, [cycle("bc")], [9], [proof], least)
    assert proofs_of(found) == ["solver-proved"]
    assert "too many exchanges" in found.notes[0]


def test_too_much_work_is_a_note_and_no_certificate(monkeypatch):
    monkeypatch.setattr(faults, "_MOST_WORK", 10**7)
    # Walks go round and round the swap y-z, so they rule out none of the paths that lead to it.
    crowd = "abcdefghijkl"
    arcs = [f"{a}{b}:0" for a in crowd + "n" for b in crowd + "y" if a != b]
    pool = pool_of(" ".join([*arcs, "yz:1", "zy:1"]), ndds="n")
    proof = LevelProof((Duals(0, (0,) * 14 + (1,)),))
    found = verdict(pool, [chain("nyz")], [1], [proof], ["score"], max_cycle=0, max_chain=10**9)
    assert proofs_of(found) == ["solver-proved"]
    assert "too much work" in found.notes[0]


@pytest.mark.parametrize(
    ("tree", "true"), [(BY_ARC, True), (BY_LENGTH, True), ((*BY_ARC[:2], WITHOUT_AB), False)]
)
def test_a_tree_is_checked_where_the_exchanges_cannot_be_listed(tree, true, monkeypatch):
    monkeypatch.setattr(candidates, "_MOST_CELLS", 0)
    assert on_triangle(LevelProof((), tree)).ok == true


@pytest.mark.parametrize(
    ("pool", "vertices"), [(kepcore.Pool(), 0), (kepcore.Pool([], [kepcore.Donor("n")]), 1)]
)
def test_a_pool_without_exchanges_is_certified(pool, vertices):
    proofs = [LevelProof((Duals(0, (0,) * vertices, rows),)) for rows in [(), (0,)]]
    found = verdict(pool, [], [vertices, 0], proofs, ["donations", "score"])
    assert proofs_of(found) == ["certified", "certified"]
