import json
import re

import numpy as np
import pytest
from attrs import evolve

import kepcore
from kep_conformance import all_plans, random_pool
from kep_match_run import Ties, ties
from kep_report import report
from kepcore import Bottleneck, Constraints, Hierarchy, KepError, Level, Priority, Run, Sum
from match_runs import holding, kep, matched, optima, pool_of, random_run, saved

#: With f left out, a and b are always matched, c with either d or e, and g never.
POOL = pool_of("ab ba cd dc ce ec af fa ag")
SORTED = Ties(always=("a", "b", "c"), sometimes=("d", "e"), never=("f", "g"))
LONGEST = Bottleneck("longest", length=lambda kind, length: length)


def by_brute_force(pool, hierarchy, constraints=None):
    plans = list(all_plans(pool, hierarchy, constraints))
    *earlier, last = hierarchy.levels
    levels = [*earlier, Level(last.objective, last.sense)]
    for position, optimum in enumerate(optima(plans, levels)):
        plans = holding(plans, levels[position], position, optimum)
    always, ever = set.intersection(*map(matched, plans)), set.union(*map(matched, plans))
    return always, ever - always, set(pool.recipient_position) - ever, set()


def as_sets(found):
    return tuple(map(set, (found.always, found.sometimes, found.never, found.undecided)))


@pytest.mark.parametrize("seeds", [24, pytest.param(1000, marks=pytest.mark.reference)])
def test_the_sorting_agrees_with_brute_force(seeds):
    tied = 0
    for seed in range(seeds):
        pool, hierarchy, constraints, solution = random_run(seed)
        found = ties(pool, solution, hierarchy=hierarchy)
        assert as_sets(found) == by_brute_force(pool, hierarchy, constraints), seed
        tied += bool(found.sometimes)
    assert tied >= seeds / 10


@pytest.mark.parametrize(
    "levels",
    [
        [Level("transplants", loss=1), LONGEST],
        [Level("transplants", relative_loss=0.4), Level(LONGEST, loss=1), Sum("nothing")],
        [Level("transplants", loss=2)],
    ],
)
def test_a_loss_widens_the_tie_only_for_the_sake_of_later_levels(levels):
    hierarchy, tied = Hierarchy("test", levels, max_chain=3), 0
    for seed in range(6):
        pool = random_pool(seed, recipients=7, ndds=1, density=0.3)
        found = ties(pool, kepcore.solve(pool, hierarchy=hierarchy), hierarchy=hierarchy)
        assert as_sets(found) == by_brute_force(pool, hierarchy), seed
        tied += bool(found.sometimes)
    assert tied


def test_a_priority_order_holds_rank_by_rank():
    order = Priority("thirds", by=lambda pool: [i % 3 for i in range(len(pool.recipients))])
    plain, narrowed = "transplants", 0
    hierarchy = Hierarchy("test", [plain, order], max_chain=3)
    for seed in range(8):
        pool = random_pool(seed, recipients=7, ndds=1, density=0.3)
        ids = [person.id for person in pool.recipients]
        counts = [
            Sum("rank", transplant=lambda t, rank=ids[k::3]: np.isin(t.recipient.id, rank))
            for k in (2, 1, 0)
        ]
        found = ties(pool, kepcore.solve(pool, hierarchy=hierarchy), hierarchy=hierarchy)
        assert as_sets(found) == by_brute_force(pool, evolve(hierarchy, levels=[plain, *counts]))
        narrowed += as_sets(found) != by_brute_force(pool, evolve(hierarchy, levels=[plain]))
    assert narrowed


@pytest.mark.parametrize("loss", [0, 1])
def test_a_lottery_decides_among_all_that_the_levels_leave(loss):
    hierarchy, tied = Hierarchy("test", [Level("transplants", loss=loss)], max_chain=3), 0
    left = evolve(hierarchy, levels=[*hierarchy.levels, Sum("nothing")])
    for seed in range(6):
        pool = random_pool(seed, recipients=7, ndds=1, density=0.3)
        found = ties(pool, kepcore.solve(pool, hierarchy=hierarchy, lottery="4 8 15"))
        assert as_sets(found) == by_brute_force(pool, left), seed
        tied += bool(found.sometimes)
    assert tied


def test_the_command_and_the_report_name_the_lottery(tmp_path):
    files = saved(tmp_path, pool_of("cd dc ce ec"), lottery="4 8 15")
    assert kep("ties", *files).stdout.startswith("The lottery decided for 2 recipients.")
    page = kep("report", *files, "-o", "-", "--ties").stdout
    assert "Who depends on the lottery <small>2<" in page


@pytest.fixture
def files(tmp_path):
    return saved(tmp_path, POOL, constraints=Constraints(exclude_recipients="f"))


@pytest.fixture
def run(files):
    return POOL, kepcore.read_solution(files[1])


def test_many_ties_are_settled_in_one_round_and_proved_in_another(monkeypatch):
    pool = pool_of("ab ba ac ca de ed df fd gh hg gi ig jk kj jl lj")
    solution, solves, solve = kepcore.solve(pool), [], kepcore.solve
    monkeypatch.setattr(kepcore, "solve", lambda *a, **k: solves.append(1) or solve(*a, **k))
    assert ties(pool, solution).always == tuple("adgj")
    assert len(solves) == 2


def test_with_no_time_only_what_needs_no_solver_is_decided():
    demands = Constraints(exclude_recipients="f", must_match="a")
    found = ties(POOL, kepcore.solve(POOL, constraints=demands), time_limit=0)
    assert found == Ties(always=("a",), sometimes=(), never=("f", "g"), undecided=tuple("bcde"))


def test_another_outcome_needs_no_proof_but_its_absence_does(run, monkeypatch):
    claim = Run._claim
    monkeypatch.setattr(Run, "_claim", lambda self, level, said: level or claim(self, level, said))
    assert ties(*run) == evolve(SORTED, always=(), undecided=SORTED.always)


def test_nothing_is_learnt_from_a_solution_that_may_not_tie(run, monkeypatch):
    monkeypatch.setattr(Run, "_claim", lambda *_: None)
    assert ties(*run).undecided == tuple("abcde")


def test_a_solution_that_is_not_optimal_is_refused():
    empty = kepcore.solve(POOL, time_limit=0)
    with pytest.raises(KepError, match="level 'transplants' is not proved optimal"):
        ties(POOL, empty)
    claim = evolve(empty.objectives[0], bound=0, proved=True)
    with pytest.raises(KepError, match="another optimum at level 'transplants'"):
        ties(POOL, evolve(empty, status="optimal", objectives=(claim,)))


def test_the_command(files, run):
    won, lost = "de" if "d" in matched(run[1]) else "ed"
    assert kep("ties", *files).stdout.splitlines() == [
        "A tie decided for 2 recipients.",
        "",
        "Matched in every optimal solution: 3",
        "  a, b, c",
        "Matched in some: 2",
        f"  Matched in this run: {won}",
        f"  Not matched in this run: {lost}",
        "Matched in none: 2",
        "  f, g",
    ]
    assert json.loads(kep("ties", *files, "--json").stdout) == {
        "always": ["a", "b", "c"],
        "sometimes": ["d", "e"],
        "never": ["f", "g"],
        "undecided": [],
    }
    stopped = kep("ties", *files, "--time-limit", 0).stdout
    assert stopped.startswith("The search stopped early.")
    assert "Undecided: 5" in stopped


def groups_in(page):
    section = re.search('<section id="ties".*?</section>', page, re.DOTALL)[0]
    rows = re.findall(r'class="id">(.*?)</bdi>.*<td>(.*?)</td><td>(.*?)</td></tr>', section)
    return {person: (group, fate) for person, group, fate in rows}


def test_the_report_has_the_section_when_asked(files, run):
    def page(*flags):
        return kep("report", *files, "-o", "-", *flags).stdout

    assert '"#ties"' not in page()
    names = ["In every one"] * 3 + ["In some"] * 2 + ["In none"] * 2
    assert groups_in(page("--ties")) == {
        person: (name, "Matched" if person in matched(run[1]) else "Not matched")
        for person, name in zip("abcdefg", names, strict=True)
    }
    assert groups_in(page("--ties", "--time-limit", 0))["a"] == ("Undecided", "Matched")
    assert "is for --ties" in kep("report", *files, "-o", "-", "--time-limit", 1).stderr


def test_the_report_keeps_an_id_as_text():
    pool = pool_of("<b b<")
    solution = kepcore.solve(pool)
    assert groups_in(report(pool, solution, ties=ties(pool, solution))).keys() == {"&lt;", "b"}


@pytest.mark.parametrize(
    "wrong",
    [evolve(SORTED, never=("f",)), evolve(SORTED, always=SORTED.never, never=SORTED.always)],
)
def test_the_report_refuses_the_ties_of_another_run(run, wrong):
    with pytest.raises(KepError, match="another pool or solution"):
        report(*run, ties=wrong)


def test_the_report_says_which_plugin_it_lacks(files, monkeypatch):
    monkeypatch.delitem(kepcore.registry().commands._claims, "ties")
    assert "install kep-match-run" in kep("report", *files, "-o", "-", "--ties").stderr
