import json

import pytest
from attrs import evolve

import kepcore
from kep_conformance import all_plans
from kep_match_run import alternatives, explain
from kepcore import Constraints, Donor, KepError, Level, Pool, Recipient, Run, Sum, UsageError
from match_runs import (
    holding,
    kep,
    matched,
    optima,
    pool_of,
    random_run,
    saved,
    transplants,
)


def check_against_brute_force(answer, solution, plans, levels):
    levels = [*levels[:-1], Level(levels[-1].objective, levels[-1].sense)]
    rivals = [plan for plan in plans if answer.recipient in matched(plan)]
    if not rivals:
        assert answer.outcome not in ("matched", "tie", "cost", "improvement", "undecided")
        return
    for position, optimum in enumerate(optima(plans, levels)):
        level = levels[position]
        if not holding(rivals, level, position, optimum):
            best = level.sign * max(level.sign * plan.values[position] for plan in rivals)
            assert (answer.outcome, answer.difference.decided_at) == ("cost", position)
            assert answer.difference.levels[position].after == pytest.approx(best, abs=1e-7)
            values = pytest.approx([each.after for each in answer.difference.levels], abs=1e-7)
            rivals = [plan for plan in rivals if list(plan.values) == values]
            break
        rivals = holding(rivals, level, position, optimum)
    else:
        assert answer.outcome == "tie"
    losers = [matched(solution) - matched(plan) for plan in rivals]
    assert set(answer.difference.lost) in losers
    assert len(answer.difference.lost) == min(map(len, losers))
    assert any(transplants(plan).issuperset(answer.exchange.transplants) for plan in rivals)


def test_explanations_agree_with_brute_force():
    seen = set()
    for seed in range(70):
        pool, hierarchy, constraints, solution = random_run(seed)
        plans = list(all_plans(pool, hierarchy, constraints))
        for person in pool.recipients:
            answer = explain(pool, solution, person.id, hierarchy=hierarchy)
            seen.add(answer.outcome)
            if person.id in matched(solution):
                assert answer.outcome == "matched"
                assert answer.exchange in solution.exchanges
                assert person.id in [each.recipient for each in answer.exchange.transplants]
            else:
                check_against_brute_force(answer, solution, plans, hierarchy.levels)
    assert len(seen) == 8


def test_a_cost_names_its_level_and_who_loses():
    pool = pool_of("ab bc ca cd dc ef fe")
    answer = explain(pool, kepcore.solve(pool), "d")
    assert "matching them would cost 1 at level 1, transplants." in answer.text
    assert "Lose their transplant: a, b\n" in answer.text


def test_an_allowed_loss_is_not_spent_twice():
    """Matching x with y scores 9, within 1 of the optimum; with z it scores 8, which is not."""
    scores = {"p": 10, "x": 0, "y": 9, "z": 8}
    arcs = [("dh", "p", 10), ("dp", "h", 0), ("dh", "x", 0)]
    arcs += [arc for r in "yz" for arc in (("dx", r, scores[r]), (f"d{r}", "h", 0))]
    pool = Pool.of(map(Recipient, "hpxyz"), [Donor(f"d{r}", r) for r in "hpxyz"], arcs)
    favour_z = Sum("z", transplant=lambda t: t.recipient.id == "z")
    hierarchy = kepcore.Hierarchy("mine", [Level("score", loss=1), favour_z])
    solution = kepcore.solve(pool, hierarchy=hierarchy, constraints=Constraints())
    plain = kepcore.solve(pool, objective="score")
    levels = (evolve(solution.objectives[0], value=10), solution.objectives[1])
    solution = evolve(solution, exchanges=plain.exchanges, objectives=levels)
    answer = explain(pool, solution, "x", hierarchy=hierarchy)
    assert (answer.outcome, answer.difference.gained) == ("tie", ("x", "y"))


def test_constraints_that_rule_someone_out_are_named():
    pool = pool_of("ab ba bc cb")
    answer = explain(pool, kepcore.solve(pool, constraints=Constraints(must_match="a")), "c")
    assert answer.outcome == "constraints"
    assert answer.conflict == ("recipient 'a' must be matched", "recipient 'c' must be matched")


def test_a_solution_that_can_be_bettered_is_called_so():
    pool = pool_of("ab ba")
    answer = explain(pool, kepcore.solve(pool, time_limit=0), "a")
    assert answer.outcome == "improvement"
    assert "not optimal" in answer.text


def test_a_cost_is_never_stated_without_a_proof(monkeypatch):
    pool = pool_of("ab bc ca cd dc")
    solution = kepcore.solve(pool)
    assert explain(pool, solution, "d", time_limit=0).outcome == "undecided"
    monkeypatch.setattr(Run, "_claim", lambda *_: None)
    answer = explain(pool, solution, "d")
    assert answer.outcome == "undecided"
    assert "stopped before proving" in answer.text


def test_what_cannot_be_explained_is_refused():
    pool = pool_of("ab ba")
    solution = kepcore.solve(pool)
    with pytest.raises(UsageError, match="a donor of recipient 'a'"):
        explain(pool, solution, "da")
    with pytest.raises(UsageError, match=r"no recipient 'aa'\. Did you mean 'a'"):
        explain(pool, solution, "aa")
    with pytest.raises(KepError, match="the exchanges give 0"):
        explain(pool, evolve(solution, exchanges=()), "a")
    with pytest.raises(KepError, match="does not record"):
        explain(pool, evolve(solution, settings=None), "a")


def test_the_command(tmp_path):
    pool, solution = saved(tmp_path, pool_of("ab bc ca cd dc"))
    assert "receives from donor dc in this cycle" in kep("explain", pool, solution, "a").stdout
    answer = json.loads(kep("explain", pool, solution, "d", "--json").stdout)
    assert (answer["outcome"], answer["difference"]["lost"]) == ("cost", ["a", "b"])
    kepcore.write_pool(pool_of("ab ba"), pool)
    result = kep("explain", pool, solution, "a")
    assert result.exit_code == 1
    assert "solution.json" in result.stderr
    assert "another pool" in result.stderr


def test_an_id_cannot_steer_the_terminal():
    pool = Pool.of([Recipient("\x1b[2J\n")], [], [])
    assert explain(pool, kepcore.solve(pool), "\x1b[2J\n").text.startswith(r"Recipient \x1b[2J\n ")


@pytest.mark.parametrize(
    ("scores", "outcome"),
    [
        ((1 / 3, 2 / 3, 1, 0), "tie"),
        ((0.1, 0.2, 0.3, 0), "tie"),
        ((72.3 - 72.2, 0, 22.1 - 22, 0), "tie"),
        ((0.1, 0.2, 0.299999999, 0), "cost"),
    ],
)
@pytest.mark.parametrize("kind", [kepcore.Sum, kepcore.Bottleneck])
def test_a_tie_is_what_the_solve_calls_one(kind, scores, outcome):
    """A can swap with B or with C."""
    if kind is kepcore.Bottleneck:
        scores = (scores[0] + scores[1], 0, *scores[2:])
    couples = [("A", "B"), ("B", "A"), ("A", "C"), ("C", "A")]
    pool = kepcore.Pool.of(
        map(kepcore.Recipient, "ABC"),
        [kepcore.Donor(name, name) for name in "ABC"],
        [(*couple, score) for couple, score in zip(couples, scores, strict=True)],
    )
    hierarchy = kepcore.Hierarchy("own", [kind("own", sense="max", transplant=lambda t: t.score)])
    solution = kepcore.solve(pool, hierarchy=hierarchy)
    (unmatched,) = kepcore.why_unmatched(pool, solution)
    assert explain(pool, solution, unmatched, hierarchy=hierarchy).outcome == outcome
    second = alternatives(pool, solution, 2, hierarchy=hierarchy).alternatives[1]
    assert second.difference.standing == {"tie": "tie", "cost": "worse"}[outcome]


def test_a_run_with_chains_of_any_length():
    pool = pool_of("na ab bc cd de ef nz zy xz", "n")
    solution = kepcore.solve(pool, max_chain="any")
    told = explain(pool, solution, "y")
    assert (told.outcome, told.exchange.length) == ("cost", 3)
    assert "cost 4 at level 1" in told.text
    assert explain(pool, solution, "f").exchange.length == 7
    assert explain(pool, solution, "x").outcome == "no-donor-suits"
    stranded = pool_of("ab bc nd", "n")
    capless = explain(stranded, kepcore.solve(stranded, max_chain="any"), "b")
    assert capless.outcome == "no-exchange"
    assert "2147483647" not in capless.text.replace(",", "")
