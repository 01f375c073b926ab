"""What the descent needs from a formulation."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from kep_engine import Stage

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Model(Protocol):
    """The variables that are still active."""

    def relax(self, stage: Stage) -> "Relaxed":
        """Solve the stage's linear program."""

    def search(self, stage: Stage, wanted: float) -> bool:
        """Offer the stage the best solution worth `wanted` or more. True if none was missed.

        It may end sooner, with a solution that is `enough` for the stage.
        """


@frozen(eq=False)
class Relaxed:
    """A proved bound, and for any value, the variables that a solution worth so much can use.

    `reach` is, for each variable, about the most that a solution which uses it can be worth.
    """

    bound: float
    reach: Floats
    active: Callable[[float], Model]
