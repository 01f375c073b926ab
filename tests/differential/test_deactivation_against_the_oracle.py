"""Brute force on tiny pools seldom reaches the cuts and tree of Delorme et al.'s methods."""

from collections import Counter

import pytest

from differential.agreement import assert_agrees
from differential.cases import Case, PriorityCase
from kep_deactivation import _positions

METHODS = ["hybrid", "diving", "hybrid", "deactivation"]


def compare(seed, folder, kind=Case):
    options = {"cuts": seed % 3 > 0}
    return assert_agrees(seed, kind(seed), folder, method=METHODS[seed % 4], options=options)


def test_they_agree_with_the_oracle_through_cuts_and_trees(tmp_path):
    reached = Counter()
    for seed in (0, 2):
        reached.update(compare(seed, tmp_path))
    assert [path for path in ("cuts", "nodes", "backtracks") if not reached[path]] == []


@pytest.mark.reference
@pytest.mark.parametrize("seed", range(200))
def test_they_agree_with_the_oracle_at_length(seed, tmp_path, record_property, monkeypatch):
    if seed % 4 == 2:
        monkeypatch.setattr(_positions, "_MOST_FOR_THE_TREE", 0)
    for name, count in compare(seed, tmp_path, PriorityCase if seed % 5 == 4 else Case).items():
        record_property(name, count)
