"""The statistics that say which levels bettered the solution that they were handed."""

import pytest

import kepcore
from kepcore import Bottleneck, Donor, Pool, Priority, Recipient, Sum

# Either a and b swap, or b, c and d form a cycle.
POOL = Pool.of(
    [Recipient(name) for name in "abcd"],
    [Donor(name, name) for name in "abcd"],
    [(tail, head, 1) for tail, head in ("ab", "ba", "bc", "cd", "db")],
)
# This level takes the cycle, and lets the next give it up for the swap.
MOST = kepcore.Level("transplants", loss=1)


def improved(*levels):
    hierarchy = kepcore.Hierarchy("test", levels, max_cycle=3, max_chain=0)
    statistics = kepcore.solve(POOL, hierarchy=hierarchy).statistics
    return [statistics.get(f"level {number + 1} improved") for number in range(len(levels))]


@pytest.mark.parametrize(
    ("second", "wants_the_swap"),
    [
        (Sum("to-a", transplant=lambda t: t.recipient.position == 0), True),
        (Sum("to-b", transplant=lambda t: t.recipient.position == 1), False),
        (Bottleneck("shortest", length=lambda kind, length: length), True),
        (Bottleneck("longest", sense="max", length=lambda kind, length: length), False),
        (Priority("a-first", by=lambda pool: [4, 3, 2, 1]), True),
        (Priority("d-first", by=lambda pool: [1, 2, 3, 4]), False),
        (Priority("all-alike", by=lambda pool: [1, 1, 1, 1]), False),
    ],
)
def test_a_level_improves_only_if_it_prefers_another_solution(second, wants_the_swap):
    assert improved(MOST, second) == [1, wants_the_swap]


def test_a_single_level_has_no_such_statistic():
    assert improved("transplants") == [None]
