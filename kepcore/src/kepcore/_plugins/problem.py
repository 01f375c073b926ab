"""What a method is asked to solve."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from attrs import field, frozen

from kepcore._model.display import counted
from kepcore._model.pool import Pool
from kepcore._model.solution import Option
from kepcore._objectives.objective import Level
from kepcore._plugins.limits import Limit

if TYPE_CHECKING:
    from kepcore._plugins.protocols import Pricer


@frozen(kw_only=True, repr=False)
class Problem:
    """A checked request, which holds only features that the method supports.

    Whoever was left out is already gone from `pool`, and the other constraints have become
    `limits` and `max_countries`. `options` has a value for each option of the method.

    The pool and the limits are shuffled by the digest and the seed, so that their order is a fair
    way to break a tie.
    """

    pool: Pool
    levels: tuple[Level, ...]
    max_cycle: int
    max_chain: int
    limits: tuple[Limit, ...] = ()
    max_countries: int | None = None
    pricer: "Pricer | None" = None
    solver: str = "cbc"
    seed: int = 0
    options: Mapping[str, Option] = field(factory=dict)
    certify: bool = False

    def __repr__(self) -> str:
        levels = ", ".join(f"{level.sense} {level.objective.name}" for level in self.levels)
        lengths = f"cycle {self.max_cycle}, chain {self.max_chain}"
        return (
            f"<Problem: {levels}; {lengths}; {counted(len(self.limits), 'limit')}; {self.pool!r}>"
        )
