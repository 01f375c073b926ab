"""Builds the solution from what a method reported, and lets nothing unverified out."""

import time

from attrs import evolve

from kepcore._model.errors import KepError, StoppedError
from kepcore._model.exchange import Exchange
from kepcore._model.natural_order import natural_key
from kepcore._model.pool import Pool
from kepcore._model.solution import LevelResult, Settings, Solution
from kepcore._objectives.numbers import noise, tidy
from kepcore._objectives.objective import Level
from kepcore._objectives.values import Valuer
from kepcore._plugins.problem import Problem
from kepcore._plugins.registry import registry
from kepcore._plugins.run import Claim, Run, State
from kepcore._solve.trivial_bound import trivial_bound
from kepcore._storage.findings import log_warning
from kepcore._verify.cautions import caution_record
from kepcore._verify.numbering import Numbering
from kepcore._verify.rules import broken_rules
from kepcore._verify.verifier import check


def outcome(
    pool: Pool, problem: Problem, settings: Settings, run: Run, state: State, started: float
) -> Solution:
    failures = tuple(dict.fromkeys(run.failures))
    if faults := broken_rules(pool, state.exchanges, settings):
        if not state.exchanges and not any(claim.proved for claim in state.claims.values()):
            stopped = "stopped before any solution that meets the constraints was found"
            raise StoppedError(": ".join([stopped, *failures[-1:]]))
        raise _faulty(settings, faults)
    exchanges = tuple(sorted(map(_canonical, state.exchanges), key=_order))
    valuer = Valuer(problem.pool, exchanges)
    claims: list[Claim] = []
    results: list[LevelResult] = []
    for number, level in enumerate(problem.levels):
        # A claim holds only under the earlier levels' optima, so the method must have known those.
        believed = all(claim.proved for claim in claims)
        claims.append(state.claims.get(number, Claim()) if believed else Claim())
        earlier_proved = all(result.proved for result in results)
        results.append(_result(level, valuer, claims[-1], problem, earlier_proved=earlier_proved))
    if settings.lottery is not None:
        results[-1] = evolve(results[-1], from_python=False)
    proofs = tuple(claim.proof for claim in claims)
    numbering = Numbering.of(problem.pool).record() if problem.certify or any(proofs) else {}
    solution = Solution(
        "optimal" if all(result.proved for result in results) else "feasible",
        tuple(results),
        exchanges,
        pool_digest=pool.digest,
        settings=settings,
        versions={**registry().versions, **run.versions},
        seconds=round(time.monotonic() - started, 3),
        statistics=dict(run.statistics),
        failures=failures,
        handovers=tuple(dict.fromkeys(run.handovers)),
        certificate=proofs if problem.certify else None,
        extra=caution_record(pool, exchanges) | numbering,
    )
    if faults := list(check(pool, solution, problem.levels).problems):
        raise _faulty(settings, faults)
    left = "" if solution.status == "optimal" else "; the best solution so far is returned"
    for failure in failures:
        log_warning(failure + left)
    return solution


def _faulty(settings: Settings, faults: list[str]) -> KepError:
    return KepError(
        f"the method {settings.method!r} gave an answer that fails verification, so it is "
        f"withheld; please report this: {'; '.join(faults[:5])}"
    )


def _canonical(exchange: Exchange) -> Exchange:
    """A cycle turned to start at its first donor by id."""
    if exchange.kind == "chain":
        return exchange
    steps = exchange.transplants
    first = min(range(len(steps)), key=lambda i: natural_key(steps[i].donor))
    return Exchange("cycle", steps[first:] + steps[:first])


def _order(exchange: Exchange) -> tuple[bool, object]:
    return exchange.kind == "chain", natural_key(exchange.transplants[0].donor)


def _result(
    level: Level, valuer: Valuer, claim: Claim, problem: Problem, *, earlier_proved: bool
) -> LevelResult:
    objective = level.objective
    value, (order, matched) = valuer.value(objective), valuer.by_rank(objective)
    bound = trivial_bound(level, problem) if claim.bound is None else claim.bound
    # A value that meets its bound is optimal, even if the method was stopped before it said so.
    # Only exact equality shows that, and from 2**53 different whole numbers share a float.
    met = earlier_proved and value == bound and abs(value) < 2**53
    if bound is not None and abs(bound - value) <= noise(value) + claim.tolerance / 2:
        bound = value
    installed = registry().objectives
    known = objective.name in installed and installed[objective.name] == objective
    return LevelResult(
        objective.name,
        level.sense,
        value,
        None if bound is None else tidy(bound),
        proved=claim.proved or met,
        loss=level.loss,
        relative_loss=level.relative_loss,
        tolerance=claim.tolerance,
        definition=None if known else objective.definition,
        from_python=not known and objective.definition is None,
        order=order,
        matched=matched,
    )
