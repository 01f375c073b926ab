"""The tables and keys of a batch file."""

from typing import Annotated, Any, Literal, TypeAlias, TypeVar

from attrs import asdict, evolve, field, frozen
from attrs.converters import optional

from kepcore import Constraints, KepError

T = TypeVar("T")
_Several: TypeAlias = T | Annotated[list[T], "a list of one value or more", bool]
_Count = Annotated[int, "a whole number of 0 or more", lambda count: count >= 0]
_Share = Annotated[float, "a number of 0 or more", lambda share: share >= 0]
_Seconds = Annotated[float, "a time above 0 (leave it out for no limit)", lambda time: time > 0]


@frozen
class Method:
    name: str = "auto"
    pricing: str | None = None
    options: dict[str, Any] = field(factory=dict)
    label: str | None = None


@frozen
class Grid:
    method: _Several[str | Method] | None = None
    solver: _Several[str] | None = None
    hierarchy: _Several[str] | None = None
    objective: _Several[str] | None = None
    max_cycle: _Several[_Count] | None = None
    max_chain: _Several[_Count | Literal["any"]] | None = None
    constraints: _Several[str | Constraints] | None = None
    seed: _Several[_Count] | None = None

    def over(self, other: "Grid") -> "Grid":
        """This grid, with the other's value for each key that it leaves out."""
        return evolve(other, **_given(self))


@frozen
class Pools:
    files: _Several[str] | None = None
    generator: str | None = None
    pairs: _Several[_Count] | None = None
    ndds: _Several[_Count] | None = None
    ndd_share: _Several[_Share] | None = None
    seed: _Several[_Count] | None = None
    parameters: dict[str, Any] | None = None
    label: str | None = None
    grid: Grid = Grid()

    def __attrs_post_init__(self) -> None:
        given = _given(self).keys() - {"label", "grid"}
        if ("files" in given) == ("generator" in given):
            raise KepError("give either 'files' or 'generator'")
        if "files" in given and len(given) > 1:
            raise KepError(f"{min(given - {'files'})!r} goes with 'generator', not with 'files'")
        if "generator" in given and "pairs" not in given:
            raise KepError("'pairs' is missing; give the size of the pools")
        if {"ndds", "ndd_share"} <= given:
            raise KepError("give 'ndds' or 'ndd_share', not both")


@frozen
class StudyFile:
    pools: Annotated[_Several[Pools], "a [[pools]] table with 'files' or 'generator'"]
    grid: Grid = Grid()
    # A run's key holds its limit, so 60 and 60.0 must be spelt alike.
    time_limit: _Seconds | None = field(default=None, converter=optional(float))
    timeout: _Seconds | None = field(default=None, converter=optional(float))
    retries: _Count = 1
    statistics: _Several[str] | None = None


def _given(table: Grid | Pools) -> dict[str, Any]:
    return asdict(table, recurse=False, filter=lambda _, value: value is not None)
