"""What each writer of numbered vertices keeps, and what it says that it loses."""

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from kepcore import Donor, Pool, Recipient
from pool_files import arcs_of, pools, read, write

FIRST = {"dickerson": 0, "bracket-lists": 1, "nr-pairs": 0}
_GROUPS = st.sampled_from(["O", "A", "B", "AB"])
_SCORES = st.integers(-3, 90) | st.just(0) | st.floats(allow_nan=False, allow_infinity=False)
_CHANCES = st.integers(1, 15).flatmap(lambda n: st.integers(1, 10**n).map(lambda k: k / 10**n))


@st.composite
def held_pools(draw, name):
    """Pools of just what the format holds."""
    pairs, ndds = draw(st.integers(1, 5)), draw(st.integers(0, 2))
    ids = [str(FIRST[name] + at) for at in range(pairs + ndds)]
    kind = name, draw(st.booleans())

    def fields(ndd=False):
        if kind == ("nr-pairs", False):
            return {"extra": {"success": draw(_CHANCES)}}
        if kind == ("nr-pairs", True):
            band = {} if ndd else {"pra_band": draw(st.integers(0, 2))}
            return {"blood_group": draw(_GROUPS), "extra": band}
        typed = kind == ("bracket-lists", True) and not ndd
        return {"extra": {"pair_type": draw(st.sampled_from([0, 1, 0.45]))}} if typed else {}

    group = _GROUPS if kind == ("nr-pairs", True) else st.none()
    chance = _CHANCES if name == "dickerson" or kind == ("nr-pairs", False) else None
    return Pool.of(
        [Recipient(each, **fields()) for each in ids[:pairs]],
        [
            *(Donor(each, each, blood_group=draw(group)) for each in ids[:pairs]),
            *(Donor(each, **fields(ndd=True)) for each in ids[pairs:]),
        ],
        [
            (tail, head, draw(_SCORES), *([] if chance is None else [draw(chance)]))
            for tail in ids
            for head in ids[:pairs]
            if tail != head and draw(st.booleans())
        ],
    )


@pytest.mark.parametrize("name", FIRST)
@settings(max_examples=40)
@given(data=st.data())
def test_what_a_format_holds_comes_back_whole(name, data, tmp_path_factory):
    pool, path = data.draw(held_pools(name)), tmp_path_factory.mktemp("trip") / "pool"
    assert write(pool, path, format=name) == []
    assert read(path)[0].digest == pool.digest


@pytest.mark.parametrize("name", FIRST)
@settings(max_examples=20)
@given(pool=pools())
def test_any_pool_keeps_the_best_arc_between_its_vertices(name, pool, tmp_path_factory):
    path = tmp_path_factory.mktemp("trip") / "pool"
    losses = write(pool, path, format=name, allow_loss=True)
    paired = list(dict.fromkeys(d.recipient for d in pool.donors if d.recipient is not None))
    vertices = [*paired, *((d.id,) for d in pool.donors if d.recipient is None)]
    number = {vertex: str(FIRST[name] + at) for at, vertex in enumerate(vertices)}
    tails = {d.id: number[(d.id,) if d.recipient is None else d.recipient] for d in pool.donors}
    best = {}
    for (donor, recipient), score in arcs_of(pool).items():
        if recipient in number and (arc := (tails[donor], number[recipient]))[0] != arc[1]:
            best[arc] = max(score, best.get(arc, score))
    back = read(path)[0]
    assert (arcs_of(back), len(back.donors)) == (best, len(vertices))
    assert losses or back.digest == pool.digest


POOL = Pool.of(
    [Recipient("0"), Recipient("1")],
    [Donor("0", "0"), Donor("1", "1"), Donor("2")],
    [("0", "1", 2.5, 0.7), ("1", "0", 3, 0.1), ("2", "1", 0, 1)],
)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "dickerson",
            "3 5\n0 1 2.5 0 0.3\n0 2 0.0 1 0.0\n1 0 3.0 0 0.9\n1 2 0.0 1 0.0\n2 1 0.0 0 0.0\n"
            "-1 -1 -1\n",
        ),
        ("bracket-lists", "3\t1\t2\t3\n[[2],\n[1],\n[2]]\n[[2.5],\n[3.0],\n[0.0]]\n"),
        (
            "nr-pairs",
            "Nr_Pairs = 2\nNr_NDD = 1\nNr_Arcs = 3\n0\t0.0\n1\t0.0\n2\t0.0\n"
            "(0,1), 0.3, 2.5\n(1,0), 0.9, 3\n(2,1), 0, 0\n",
        ),
    ],
)
def test_the_text_that_a_solver_gets(name, text, tmp_path):
    write(POOL, tmp_path / "a", format=name)
    assert (tmp_path / "a").read_text() == text


@pytest.mark.parametrize(
    ("name", "success", "loss"),
    [
        ("dickerson", None, "an unknown chance of success"),
        ("dickerson", [1e-20, 1, 1], "beyond its 15th decimal"),
        ("nr-pairs", [0, 0, 0], "0 on every arc"),
        ("bracket-lists", [1, 1, 1], "the arcs' success"),
    ],
)
def test_a_chance_that_will_not_come_back_is_named(name, success, loss, tmp_path):
    pool = evolve(POOL, arcs=evolve(POOL.arcs, success=success))
    assert loss in " ".join(write(pool, tmp_path / "a", format=name))
