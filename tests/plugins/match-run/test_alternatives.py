import json

import pytest

import kepcore
from kep_conformance import all_plans
from kep_match_run import alternatives
from kepcore import Run, UsageError
from match_runs import bounds, kep, matched, optima, pool_of, random_run, saved, transplants


def test_alternatives_agree_with_brute_force():
    endings = set()
    for seed in range(40):
        pool, hierarchy, constraints, solution = random_run(seed)
        plans = list(all_plans(pool, hierarchy, constraints))
        ranking = alternatives(pool, solution, 4, hierarchy=hierarchy)
        assert len(ranking.alternatives) == min(4, len(set(map(transplants, plans)))), seed
        assert ranking.exhausted == (len(ranking.alternatives) < 4)
        for each in ranking.alternatives:
            best = optima(plans, hierarchy.levels)
            assert bounds(each.solution) == pytest.approx(best, abs=1e-7), seed
            assert transplants(each.solution) in map(transplants, plans)
            assert kepcore.verify(pool, each.solution, hierarchy=hierarchy).ok
            assert each.difference.standing != "better", seed
            assert set(each.difference.lost) == matched(solution) - matched(each.solution)
            assert set(each.difference.gained) == matched(each.solution) - matched(solution)
            plans = [plan for plan in plans if transplants(plan) != transplants(each.solution)]
        endings.add(ranking.exhausted)
    assert endings == {True, False}


def test_a_solution_that_is_not_proved_does_not_come_first():
    pool = pool_of("ab ba")
    first, second = alternatives(pool, kepcore.solve(pool, time_limit=0)).alternatives
    assert (first.difference.standing, first.difference.gained) == ("better", ("a", "b"))
    assert second.solution.exchanges == ()


def test_the_ranking_ends_at_a_place_that_is_not_proved(monkeypatch):
    pool = pool_of("ab ba cd dc")
    solution = kepcore.solve(pool)
    monkeypatch.setattr(Run, "_claim", lambda *_: None)
    ranking = alternatives(pool, solution)
    assert [each.solution.status for each in ranking.alternatives] == ["optimal", "feasible"]
    assert not ranking.exhausted


def test_the_count_is_checked():
    pool = pool_of("ab ba")
    with pytest.raises(UsageError, match="1 or more"):
        alternatives(pool, kepcore.solve(pool), 0)


def test_the_command(tmp_path):
    files, folder = saved(tmp_path, pool_of("ab bc ca cd dc")), tmp_path / "ranking"
    assert kep("alternatives", *files, "-o", folder).stdout.splitlines() == [
        "Levels: max transplants",
        "",
        "1. 3: the solution given",
        "",
        "2. 2: loses 1 at level 1, transplants",
        "   Lose their transplant: a, b",
        "   Gain a transplant: d",
        "   Have another donor: c",
        "",
        "3. 0: loses 3 at level 1, transplants",
        "   Lose their transplant: a, b, c",
        "",
        "There is no other solution.",
    ]
    assert sorted(path.name for path in folder.iterdir()) == ["1.json", "2.json", "3.json"]
    assert kep("verify", files[0], folder / "2.json").exit_code == 0
    assert kep("alternatives", *files, "-o", folder).exit_code == 2
    listed = json.loads(kep("alternatives", *files, "-n", 2, "--json").stdout)["alternatives"]
    assert [each["solution"]["objectives"][0]["value"] for each in listed] == [3, 2]
    assert "not proved" in kep("alternatives", *files, "--time-limit", 0).stdout
