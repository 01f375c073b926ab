"""Chances of failure, as these files give them, and of success, as a pool holds them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from kepcore.files import Source, Target

Chances = NDArray[np.float64]
# Every decimal of 15 places from 0 to 1 is a float of its own.
_SCALE = 1e15


def complement(chances: Chances) -> Chances:
    """One less each chance, in decimal: in floats, 1 - 0.9 is 0.09999999999999998."""
    units = np.rint(chances * _SCALE)
    return np.where(units / _SCALE == chances, (_SCALE - units) / _SCALE, 1 - chances)


def together(one: Chances, other: Chances) -> Chances:
    """The chance of two independent events."""
    return np.rint(one * other * _SCALE) / _SCALE


def success_from(source: Source, place: Callable[[int], str], failure: Chances) -> Chances:
    """NaN stays unknown."""
    wrong = (failure < 0) | (failure > 1)
    for at in np.flatnonzero(wrong).tolist():
        source.error(place(at), f"the chance of failure is {failure[at]:g}; it must be from 0 to 1")
    return complement(np.where(wrong, 0, failure))


def failure_from(success: Chances, target: Target) -> Chances:
    """Tells `target` of the chances that will not read back as they are."""
    if np.isnan(success).any():
        target.lose("an unknown chance of success; its chance of failure is written as 0")
        success = np.nan_to_num(success, nan=1)
    failure = complement(success)
    if not np.array_equal(complement(failure), success):
        target.lose("a chance of success beyond its 15th decimal")
    return failure
