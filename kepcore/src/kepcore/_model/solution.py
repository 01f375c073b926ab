"""The solution: the chosen exchanges, what they are worth, and how they were found."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal

from attrs import field, frozen

from kepcore._model.certificate import LevelProof
from kepcore._model.chain_cap import NO_CAP
from kepcore._model.constraints import Constraints
from kepcore._model.display import Excerpt, as_html, brief_repr, clipped, counted, many, plain
from kepcore._model.exchange import Exchange

Sense = Literal["max", "min"]
Option = bool | int | float | str
#: The key of `extra` under which a solution records its cautions.
CAUTIONS = "kepcore.cautions"
# The rows of a table, and the characters of a line, that `str` and a notebook show.
_ROWS, _WIDTH = 20, 200


@frozen(repr=False)
class LevelResult:
    """One level of the hierarchy, as solved.

    No solution that holds the earlier levels is better than `bound`, which is None where nothing
    is known. On a proved level the bound is the optimum, and `value` falls short of it only by
    the loss that the level allows. `tolerance` is 0 unless the weights have too many decimals to
    be told apart exactly: then values closer than it count as equal. `definition` is the
    objective's table, if it came from a TOML file; `from_python` marks one that came as a Python
    object, which cannot be recomputed without that object.

    A priority order also has `order`, the ids of each rank from the first, and `matched`, how many
    of each receive. It is `matched` that a proof speaks of, and that later levels hold. `value`
    only sums it up: the recipients matched, down to the first rank in which someone is not.
    """

    name: str
    sense: Sense
    value: float
    bound: float | None
    proved: bool = field(default=False, kw_only=True)
    loss: float = field(default=0, kw_only=True)
    relative_loss: float = field(default=0, kw_only=True)
    tolerance: float = field(default=0, kw_only=True)
    definition: Mapping[str, Any] | None = field(default=None, kw_only=True, hash=False)
    from_python: bool = field(default=False, kw_only=True)
    order: tuple[tuple[str, ...], ...] = field(default=(), kw_only=True)
    matched: tuple[int, ...] = field(default=(), kw_only=True)

    __repr__ = brief_repr


@frozen(kw_only=True, repr=False)
class Settings:
    """The request that a solution answers."""

    max_cycle: int
    max_chain: int
    hierarchy: str | None = None
    method: str = "auto"
    pricing: str | None = None
    solver: str = "cbc"
    seed: int = 0
    time_limit: float | None = None
    options: Mapping[str, Option] = field(factory=dict, hash=False)
    constraints: Constraints = field(factory=Constraints)
    #: The text from which the order of the last level was drawn.
    lottery: str | None = None

    __repr__ = brief_repr

    @property
    def uncapped(self) -> bool:
        """Whether `max_chain` is the number that stands for `"any"`."""
        return self.max_chain == NO_CAP


def _exchanges(exchanges: Iterable[Exchange]) -> tuple[Exchange, ...]:
    return many(exchanges)


@frozen(repr=False)
class Solution:
    """`status` is `optimal` only when every level is proved.

    `certificate`, where one was asked for, has an entry for each level: None if it has no proof.
    `statistics` are the method's own counts, such as columns and nodes. `failures` says how a
    solver broke down, if one did, and `handovers` where the method left its work to another
    algorithm, so that the proof and the time taken are not the method's alone.
    """

    status: Literal["optimal", "feasible"]
    objectives: tuple[LevelResult, ...]
    exchanges: tuple[Exchange, ...] = field(converter=_exchanges)
    pool_digest: str | None = field(default=None, kw_only=True)
    settings: Settings | None = field(default=None, kw_only=True)
    versions: Mapping[str, str] = field(factory=dict, kw_only=True, hash=False)
    seconds: float | None = field(default=None, kw_only=True, eq=False)
    statistics: Mapping[str, float] = field(factory=dict, kw_only=True, eq=False)
    failures: tuple[str, ...] = field(default=(), kw_only=True)
    handovers: tuple[str, ...] = field(default=(), kw_only=True)
    certificate: tuple[LevelProof | None, ...] | None = field(default=None, kw_only=True)
    extra: Mapping[str, Any] = field(factory=dict, kw_only=True, hash=False)

    def __repr__(self) -> str:
        values = ", ".join(f"{level.name} = {level.value:.10g}" for level in self.objectives)
        parts = [_tally(self), clipped(values, _WIDTH), *_cautions(self)]
        return f"<Solution, {self.status}: {'; '.join(filter(None, parts))}>"

    def __str__(self) -> str:
        lines = [*summary(self, _ROWS), *_warning(self)]
        return "\n".join(clipped(line, _WIDTH) for line in lines)

    def _repr_html_(self) -> str:
        lines = (clipped(line, _WIDTH) for line in [*_closing(self, _ROWS), *_warning(self)])
        rows = [
            (str(number), exchange.kind, clipped(_steps(exchange), _WIDTH))
            for number, exchange in enumerate(self.exchanges[:_ROWS], 1)
        ]
        exchanges = Excerpt(("Exchange", "Kind", "Donor -> recipient"), rows, len(self.exchanges))
        return as_html(lines, [_levels(self, _ROWS), exchanges])


def summary(solution: Solution, most: int | None = None) -> Iterator[str]:
    """The lines that `kep solve` prints, with at `most` so many in any one list."""
    exchanges = solution.exchanges[:most]
    yield "Exchanges (donor -> recipient)" if exchanges else "No exchanges."
    yield from (f"  {exchange.kind}  {_steps(exchange)}" for exchange in exchanges)
    if more := len(solution.exchanges) - len(exchanges):
        yield f"  ... and {more:,} more"
    yield from ("", *_levels(solution, most).lines(), "", *_closing(solution, most))


def _steps(exchange: Exchange) -> str:
    steps = [f"{transplant.donor} -> {transplant.recipient}" for transplant in exchange.transplants]
    if exchange.last_donor is not None:
        steps.append(f"{exchange.last_donor} -> waiting list")
    return plain(", ".join(steps))


def _levels(solution: Solution, most: int | None) -> Excerpt:
    rows = [_level(number, level) for number, level in enumerate(solution.objectives[:most], 1)]
    if most is not None:
        rows = [(clipped(name, _WIDTH // 2), *rest) for name, *rest in rows]
    header = ("Level", "Value", "Bound", "")
    return Excerpt(header, rows, len(solution.objectives), numbers=("Value", "Bound"))


def _level(number: int, level: LevelResult) -> tuple[str, ...]:
    proof = "proved" if level.proved else "not proved"
    if level.proved and level.tolerance:
        proof += f" to within {level.tolerance:g}"
    if level.proved and level.value != level.bound and (level.loss or level.relative_loss):
        proof += ", within its allowed loss"
    if level.proved and level.order:
        proof += ", for the whole order"
    bound = "unknown" if level.bound is None else f"{level.bound:.15g}"
    return f"{number}. {level.sense} {plain(level.name)}", f"{level.value:.15g}", bound, proof


def _closing(solution: Solution, most: int | None) -> Iterator[str]:
    if solution.settings and solution.settings.lottery is not None:
        yield f"Lottery: drawn from {solution.settings.lottery!r} and {solution.pool_digest}."
    yield from (f"Failure: {plain(failure)}." for failure in solution.failures[:most])
    yield from (f"Handover: {plain(handover)}." for handover in solution.handovers[:most])
    took = "" if solution.seconds is None else f", in {solution.seconds:.2f} s"
    yield f"Status: {solution.status}. {_tally(solution)}{took}."


def _tally(solution: Solution) -> str:
    cycles = sum(exchange.kind == "cycle" for exchange in solution.exchanges)
    transplants = sum(len(exchange.transplants) for exchange in solution.exchanges)
    return (
        f"{counted(transplants, 'transplant')} in {counted(cycles, 'cycle')} and "
        f"{counted(len(solution.exchanges) - cycles, 'chain')}"
    )


def _cautions(solution: Solution) -> list[str]:
    recorded = solution.extra.get(CAUTIONS)
    return [counted(len(recorded), "caution")] if isinstance(recorded, list) and recorded else []


def _warning(solution: Solution) -> list[str]:
    return [f"Warning: {each}; see kepcore.cautions(solution)." for each in _cautions(solution)]
