"""A pool that a program builds is taken as it was meant, or refused with a `KepError`."""

import math
from collections import namedtuple
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kepcore import Arcs, Constraints, Donor, KepError, Pool, Recipient
from kepcore._model.pool_checks import require_valid

RECIPIENTS = [Recipient("1"), Recipient("2")]
DONORS = [Donor("1", "1"), Donor("2", "2"), Donor("3")]
POOL = Pool.of(RECIPIENTS, DONORS, [("1", "2", 5)])


@pytest.mark.parametrize(
    ("arc", "said"),
    [
        *((arc, "give (donor, recipient, score)") for arc in [(), ("1",), ("1", "2"), None, 7]),
        (("1", "2", 1, 0.5, 9), "give (donor"),
        ("125", "give (donor"),
        ({"donor": "1", "recipient": "2", "score": 1}, "give (donor"),
        ({"1", "2", 5}, "give (donor"),
        (("9", "2", 1), "the donor '9' is not in the pool"),
        (("1", "3", 1), "the recipient '3' is not in the pool"),
        *(((bad, "2", 1), "donor's id must be") for bad in [None, math.nan, 1.5, True, ["1"]]),
        ((DONORS[0], RECIPIENTS[1], 1), "donor's id must be"),
        *((("1", "2", bad), "finite") for bad in [None, math.nan, math.inf, "x", [1], 10**400, 1j]),
        *((("1", "2", 1, bad), "from 0 to 1") for bad in [-0.1, 85, "x", [], math.inf]),
    ],
)
def test_a_malformed_arc_is_named(arc, said):
    with pytest.raises(KepError, match=r"^arcs\[1\] is ") as caught:
        Pool.of(RECIPIENTS, DONORS, [("2", "1", 1), arc])
    assert said in str(caught.value)


@pytest.mark.parametrize(
    ("build", "said"),
    [
        (lambda: Pool.of(None, DONORS, []), "the recipients are null; give a list"),
        (lambda: Pool.of(RECIPIENTS, DONORS[0], []), "the donors are Donor"),
        (lambda: Pool.of(RECIPIENTS, DONORS, 3), "the arcs are 3; give a list"),
        (lambda: Pool.of(RECIPIENTS, DONORS, ("1", "2", 5)), r"arcs\[0\] is '1'"),
        (lambda: Pool.of(["1"], [], []), r"recipients\[0\] is '1', not a kepcore.Recipient"),
        (lambda: Pool.of(DONORS, RECIPIENTS, []), "not a kepcore.Recipient"),
        (lambda: Pool.of([Recipient(math.nan)], [], []), r"recipients\[0\] has the id nan"),
        (lambda: Pool.of([], [Donor(["1"])], []), r"donors\[0\] has the id \['1'\]"),
        (lambda: Pool.of([Recipient(1), Recipient("1")], [], []), "id '1' comes twice"),
        (lambda: Pool.of([], [Donor("1", "9")], []), "gives for '9', who is not a recipient"),
        (lambda: Pool.of(RECIPIENTS, [Donor("1", ["1"])], []), "who is not a recipient"),
        (lambda: Pool(3), "the recipients are 3"),
        (lambda: Pool(RECIPIENTS, DONORS, [("1", "2", 5)]), "use Pool.of"),
        (lambda: Arcs(["D1"], ["R2"], [1]), "use Pool.of"),
    ],
)
def test_malformed_people_and_lists_are_named(build, said):
    with pytest.raises(KepError, match=said):
        build()


@pytest.mark.parametrize(
    "arcs",
    [
        [["1", "2", 5.0]],
        iter([iter(("1", "2", "5"))]),
        [namedtuple("Arc", "donor recipient score")("1", "2", Decimal(5))],
        [(1, 2.0, np.float32(5))],
        [(np.int64(1), np.str_("2"), 5)],
        np.array([[1.0, 2.0, 5.0]]),
    ],
)
def test_an_arc_may_come_in_any_sequence(arcs):
    assert Pool.of(RECIPIENTS, DONORS, arcs) == POOL


def test_a_chance_may_be_unknown():
    arcs = [("1", "2", 1, None), ("2", "1", 1, math.nan), ("3", "1", 1), ("3", "2", 1, 0.5)]
    found = Pool.of(RECIPIENTS, DONORS, arcs).arcs.success
    assert np.array_equal(found, [math.nan] * 3 + [0.5], equal_nan=True)


def test_people_may_have_whole_numbers_for_ids_and_nan_for_unknown():
    recipients = [Recipient(1, cpra=math.nan), Recipient(np.int32(2), centre=np.float32("nan"))]
    donors = [Donor(1, 1.0), Donor(2, np.float64(2)), Donor(3, math.nan)]
    assert Pool.of(recipients, donors, [(1, 2, 5)]) == POOL


def test_a_whole_number_names_a_person_afterwards_too():
    assert POOL.without(recipients=[1], donors=[3.0]) == Pool([RECIPIENTS[1]], [DONORS[1]])
    assert len(POOL.without(arcs=[(1, np.int64(2))]).arcs) == 0
    by_number = Constraints(must_match=np.array([1, 2]), exclude_arcs=[(1, 2)])
    assert by_number == Constraints(must_match=["1", "2"], exclude_arcs=[("1", "2")])


_atoms = st.sampled_from(["1", "2", "", 1, 2.0, 0.5, -1, None, True, math.nan, b"1", np.arange(2)])
_anything = st.recursive(_atoms, lambda inner: st.lists(inner, max_size=5), max_leaves=8)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(_atoms, _atoms, _anything)
def test_no_other_error_escapes(name, own, arcs):
    for donors in (DONORS, [Donor(name, own)]):
        try:
            pool = Pool.of(RECIPIENTS, donors, arcs)
            require_valid(pool)
        except KepError:
            continue
        assert len(pool.arcs) == len(arcs)
