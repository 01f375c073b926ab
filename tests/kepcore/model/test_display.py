"""What a terminal and a notebook show: short, true, and safe from what an id holds."""

import pickle
from xml.etree import ElementTree

import numpy as np
import orjson
import pytest
from attrs import asdict, evolve

import kepcore
from kepcore import (
    Arcs,
    Constraints,
    Donor,
    Duals,
    Exchange,
    LevelProof,
    LevelResult,
    Pool,
    Recipient,
    Settings,
    Solution,
    Transplant,
)

POOL = Pool(
    [Recipient("R1", cpra=0.95, extra={"urgent": True}), Recipient("R2", blood_group="O")],
    [Donor("D1", "R1"), Donor("N", age=40)],
    Arcs([0, 1], [1, 0], [2.5, 10], [np.nan, 0.7]),
    name="June",
)
CHAIN = Exchange("chain", [Transplant("N", "R1")], "D1")
SOLUTION = Solution("feasible", (LevelResult("transplants", "max", 1, 2),), (CHAIN,))


def cells(thing):
    """Each table of the HTML, as its rows of text."""
    tables = ElementTree.fromstring(thing._repr_html_()).iter("table")
    return [[[cell.text or "" for cell in row] for row in table.iter("tr")] for table in tables]


def views(thing):
    return repr(thing), str(thing), thing._repr_html_()


def test_a_pool_is_shown():
    headline = "Pool 'June': 2 recipients, 2 donors (1 non-directed), 2 arcs"
    assert repr(POOL) == f"<{headline}>"
    assert str(POOL).splitlines() == [
        headline,
        "",
        "recipient  blood_group  cpra  extra",
        "R1                      0.95  {'urgent': True}",
        "R2         O",
        "",
        "donor  gives for  age",
        "D1     R1",
        "N      (NDD)       40",
        "",
        "donor  recipient  score  success",
        "D1     R2           2.5",
        "N      R1            10      0.7",
    ]
    assert cells(POOL)[2][1:] == [["D1", "R2", "2.5", ""], ["N", "R1", "10", "0.7"]]


def test_a_solution_is_shown_with_what_is_not_proved():
    tally = "1 transplant in 0 cycles and 1 chain"
    assert repr(SOLUTION) == f"<Solution, feasible: {tally}; transplants = 1>"
    assert str(SOLUTION).splitlines() == [
        "Exchanges (donor -> recipient)",
        "  chain  N -> R1, D1 -> waiting list",
        "",
        "Level               Value  Bound",
        "1. max transplants      1      2  not proved",
        "",
        f"Status: feasible. {tally}.",
    ]
    levels, exchanges = cells(SOLUTION)
    assert levels[1:] == [["1. max transplants", "1", "2", "not proved"]]
    assert exchanges[1:] == [["1", "chain", "N -> R1, D1 -> waiting list"]]
    assert "Status: feasible" in SOLUTION._repr_html_()


def test_every_view_of_a_solution_tells_of_its_cautions():
    people = [Recipient("R", blood_group="O")], [Donor("D", "R"), Donor("N", blood_group="A")]
    solution = kepcore.solve(Pool.of(*people, [("N", "R", 1)]))
    assert all("1 caution" in view for view in views(solution))
    assert not any("caution" in view for view in views(SOLUTION))


def test_what_a_user_wrote_stays_text():
    text = "<script>&\x1b[2J\n"
    person = Recipient(text, centre=text, extra={text: text})
    pool = Pool([person], [Donor(text, text)], Arcs([0], [0], [1], extra={text: [text]}), name=text)
    level, cycle = LevelResult(text, "max", 1, 1), Exchange("cycle", [Transplant(text, text)])
    for thing in (pool, Solution("feasible", (level,), (cycle,), failures=(text,))):
        tags = {each.tag for each in ElementTree.fromstring(thing._repr_html_()).iter()}
        assert tags == {"div", "p", "table", "thead", "tbody", "tr", "th", "td"}
        assert not any("\x1b" in view for view in views(thing))
    assert cells(pool)[0][1][0] == r"<script>&\x1b[2J\n"


def test_nothing_grows_with_the_pool():
    long, ids = "x" * 10_000, [str(i) for i in range(3000)]
    own = dict.fromkeys(ids, long)
    column = {kind: np.broadcast_to(kind(0), 5_000_000) for kind in (np.int32, np.float64)}
    pool = Pool(
        [Recipient(long, extra=own), *map(Recipient, ids)],
        [Donor(name, name) for name in ids],
        Arcs(column[np.int32], column[np.int32], column[np.float64], extra={"km": ids}),
        name=long,
    )
    chain = Exchange("chain", [Transplant(name, name) for name in ids])
    level = LevelResult(long, "max", 1, 1, order=tuple((name,) for name in ids))
    duals = Duals(0, tuple(range(3000)))
    proof = LevelProof((duals,), (duals,) * 3000)
    asked = Settings(max_cycle=3, max_chain=4, constraints=Constraints(must_match=ids))
    solution = Solution("optimal", (level,) * 50, (chain,) * 500, settings=asked)
    problem = kepcore.Problem(pool=pool, levels=(kepcore.Level("score"),), max_cycle=3, max_chain=4)
    for thing in (pool, solution):
        assert all(np.less(list(map(len, views(thing))), [400, 8000, 16_000]))
    assert "... and 4,999,995 more" in str(pool)
    assert cells(solution)[1][-1] == ["... and 480 more"]
    for thing in (pool.arcs, pool.donors, level, proof, asked, problem):
        assert len(repr(thing)) < 800
    assert len(repr(pool.recipients)) < 3000
    assert len(repr(solution.exchanges)) < 7000


def test_constraints_are_shown_whole():
    """A study tells its sets of constraints apart by `repr`."""
    chain = Exchange("chain", [Transplant(f"D{i}", f"R{i}") for i in range(30)])
    constraints = Constraints(must_match=[f"R{i}" for i in range(30)], fixed=[chain])
    assert eval(repr(constraints)) == constraints


@pytest.mark.parametrize(
    "pool",
    [
        Pool(),
        Pool(["R1"], [None]),
        evolve(POOL, arcs=Arcs([7, -1], [0], [np.inf, 1, 2], extra={"km": []})),
        evolve(POOL, donors=[Donor(1, "nobody", extra=None)], name=3),
    ],
)
def test_a_pool_that_is_empty_or_not_valid_can_be_looked_at(pool):
    assert all(" recipient" in view for view in views(pool))


def test_the_lists_are_still_tuples():
    assert POOL.donors == (Donor("D1", "R1"), Donor("N", age=40))
    assert repr(POOL.donors[:]) == "(Donor(id='D1', recipient='R1'), Donor(id='N', age=40))"
    assert eval(repr(SOLUTION.exchanges)) == (CHAIN,)
    assert orjson.loads(orjson.dumps(asdict(SOLUTION)))["exchanges"][0]["last_donor"] == "D1"
    assert pickle.loads(pickle.dumps((POOL, SOLUTION))) == (POOL, SOLUTION)
