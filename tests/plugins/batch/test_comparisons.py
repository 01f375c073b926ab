from math import inf, nan

import numpy as np
import pytest

from kep_batch._disagreements import contradiction
from kep_batch._gaps import gap, shortfall
from kep_batch._profile import ratios
from kep_batch._run import Level


def proved(value, sense="max", **more):
    return Level("x", sense, value, more.pop("bound", value), True, **more)


def open_(value, bound=None, sense="max"):
    return Level("x", sense, value, bound, False)


@pytest.mark.parametrize(
    ("one", "other", "clash"),
    [
        ([proved(5), proved(2)], [proved(5), proved(2)], None),
        ([proved(5), proved(2)], [proved(5), proved(3)], "level 2"),
        ([proved(12208.78430)], [proved(12208.78431)], "level 1"),
        ([proved(0.1 + 0.2)], [proved(0.3)], None),
        ([proved(1.0, tolerance=0.01)], [proved(1.001)], None),
        ([proved(5)], [open_(4, 6)], None),
        ([proved(0, matched=[0, 1])], [proved(0, matched=[0, 2])], "matched of rank 2"),
        (
            [proved(0, matched=[0, 2]), proved(3)],
            [Level("x", "max", 0, 9, False, matched=[0, 1]), open_(4)],
            None,
        ),
        ([proved(5)], [open_(6)], "reaches 6"),
        ([proved(5)], [open_(3, 4)], "has the bound 4"),
        ([proved(5, "min")], [open_(6, 4, "min")], None),
        ([proved(5, "min")], [open_(4, None, "min")], "reaches 4"),
        # A run that proved the constraints impossible has no levels.
        ([], [], None),
        ([], [open_(4)], "cannot be met, but b meets them"),
        # A solution that falls short on one level may well be ahead on the next.
        ([proved(5), proved(2)], [open_(4), open_(9)], None),
        ([proved(5), proved(2)], [open_(5), open_(9)], "level 2"),
        # Within an allowed loss the values may differ, and the next level still may not.
        ([proved(4, bound=5, allowed_loss=1)], [proved(5, allowed_loss=1)], None),
        ([proved(5, allowed_loss=1), proved(2)], [open_(4), open_(3)], "level 2"),
    ],
)
def test_contradictions(one, other, clash):
    found = contradiction("a", one, "b", other) or contradiction("b", other, "a", one)
    assert found is None if clash is None else clash in found


@pytest.mark.parametrize(
    ("levels", "rivals", "shares"),
    [
        ([proved(4, bound=5, allowed_loss=1)], [[proved(5)]], (0, 0)),
        ([open_(6, 10)], [], (0.4, 0)),
        ([open_(6, 10)], [[open_(5)], [proved(9)]], (0.4, 0.3)),
        ([open_(10, 6, "min")], [[open_(12, None, "min")], [open_(9, 0, "min")]], (0.4, 0.1)),
        ([open_(0, 0)], [], (0, 0)),
        ([open_(6)], [[proved(9)]], (None, None)),
        ([Level("x", "max", 0, 9, False, matched=[0, 1])], [], (None, None)),
        # The first rival is ahead only because it gives way on the level before.
        ([proved(5), open_(6, 10)], [[open_(4), open_(20)], [proved(5), open_(7)]], (0.4, 0.1)),
    ],
)
def test_a_gap_and_the_part_of_it_that_a_rival_closes(levels, rivals, shares):
    assert (gap(levels), shortfall(levels, rivals)) == shares


def test_a_profile_divides_by_the_best_time_and_keeps_the_unsolved():
    seconds = np.array([[2, 6], [inf, 4], [inf, inf], [nan, 5]])
    np.testing.assert_array_equal(ratios(seconds), [[1, 3], [inf, 1], [inf, inf], [nan, 1]])
