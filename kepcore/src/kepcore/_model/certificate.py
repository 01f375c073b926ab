"""The proof of one level's optimum, as data. docs/certificates.md gives the argument.

Vertices are numbered by the pool as solved, that is, less the people left out: the recipients in
order, then the NDDs in order. `solve` records that order in the solution. Every level is read as a
maximum, a `min` level negated, less its constant, and counted in its own steps.
"""

from typing import Literal

from attrs import frozen

from kepcore._model.display import brief_repr
from kepcore._model.exchange import Exchange


@frozen(repr=False)
class Duals:
    """Multipliers for the rows in force, each an integer to be divided by `2**shift`.

    `vertices` has one for each vertex. `rows` has one for each limit, then each earlier level,
    then each `length` branch above this node, from the root down. `cuts` pairs a position in the
    proof's cuts with its multiplier.
    """

    shift: int
    vertices: tuple[int, ...]
    rows: tuple[int, ...] = ()
    cuts: tuple[tuple[int, int], ...] = ()

    __repr__ = brief_repr


@frozen
class Branch:
    """A question that splits the solutions in two: first those that say no, then yes.

    - `vertex`: is vertex `first` in an exchange?
    - `arc`: does a donor of vertex `first` give to vertex `second`?
    - `donor`: does the donor at position `first` give, be it to the waiting list at a chain's end?
    - `length`: are more than `count` exchanges of kind `first` (0 cycle, 1 chain) and length
      `second` (0 for any) chosen?
    """

    on: Literal["vertex", "arc", "donor", "length"]
    first: int
    second: int = 0
    count: int = 0


@frozen(repr=False)
class LevelProof:
    """Why no solution beats a level's optimum.

    Each of `sieves` is a dual solution for reduced-cost fixing: it bounds the level, and rules out
    the exchanges whose reduced cost exceeds the gap.

    `tree` lists a binary tree in preorder, whose leaves bound what remains; it is empty when a
    sieve alone closes the gap. `cuts` are sets of vertices: the chosen exchanges' halves of a set,
    each rounded down, sum to at most half the set, rounded down. `step`, a decimal number, divides
    every weight of the level. Where the level allows a loss, `witness` is a solution that holds the
    earlier levels and reaches this one's optimum.
    """

    sieves: tuple[Duals, ...]
    tree: tuple[Branch | Duals, ...] = ()
    cuts: tuple[tuple[int, ...], ...] = ()
    step: str = "1"
    witness: tuple[Exchange, ...] | None = None

    __repr__ = brief_repr
