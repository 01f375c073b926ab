"""Pools and solutions to and from files."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from typing import TYPE_CHECKING

from attrs import evolve

from kepcore._io import choosing
from kepcore._io.replacing import check_not_a_pool
from kepcore._model.errors import UsageError
from kepcore._model.plain_values import TOO_DEEP
from kepcore._storage.findings import log_warning
from kepcore._storage.reading import StrPath
from kepcore._storage.source import Source
from kepcore._storage.target import Target

if TYPE_CHECKING:
    from kepcore._model.pool import Pool
    from kepcore._model.solution import Solution
    from kepcore._plugins.file_format import FileFormat

Warn = Callable[[str], object]


def read_pool(
    path: StrPath,
    *,
    format: str | None = None,
    warn: Warn = log_warning,
    map: StrPath | None = None,
    run_date: date | str | None = None,
) -> "Pool":
    """Read a pool in any installed format, which the content tells unless `format` names it.

    `-` is standard input. A bad file raises `KepError`. Each warning goes to `warn`, and by
    default to the logger `kepcore`.

    `map` is a TOML file that says how to read a programme's sheets, or a file that could mean two
    things. `run_date` is the day at which dates become ages and waiting times, and is recorded in
    `pool.extra["run_date"]`.
    """
    source = Source(path, map=map, run_date=run_date)
    pool = pool_in(source, choosing.for_reading(source, format))
    pass_on_warnings(source, warn)
    return pool


def read_solution(path: StrPath, *, warn: Warn = log_warning) -> "Solution":
    """Read a solution's JSON. Whether it is a right answer is for `verify` to say."""
    source = Source(path)
    solution = solution_in(source)
    pass_on_warnings(source, warn)
    return solution


def write_pool(
    pool: "Pool",
    path: StrPath,
    *,
    format: str | None = None,
    allow_loss: bool = False,
    warn: Warn = log_warning,
) -> None:
    """Write a pool, whole or not at all, in the format of the extension unless `format` names one.

    What the format cannot hold goes to `warn`. If the optimum could change by it, `KepError` is
    raised instead, unless `allow_loss`.
    """
    from kepcore._model.pool_checks import require_valid

    chosen = choosing.for_writing(os.fspath(path), format)
    require_valid(pool)
    with _target(path, chosen, allow_loss, warn) as target:
        chosen.write(pool, target)


def write_solution(
    solution: "Solution", path: StrPath, *, format: str | None = None, pool: "Pool | None" = None
) -> None:
    """Write a solution, whole or not at all, as JSON or, for people to read, as CSV or xlsx.

    Given the solution's `pool`, the tables add centres, blood groups, scores and the unmatched.
    A file that holds a pool is not replaced: `UsageError` is raised instead.
    """
    chosen = solution_format(path, format)
    check_not_a_pool(path)
    if pool is not None and not _answers(solution, pool):
        raise UsageError("the solution was made for another pool; give the pool as it was solved")
    with _target(path, chosen, False, log_warning) as target:
        target.pool = pool
        chosen.write_solution(solution, target)  # type: ignore[attr-defined]


def _answers(solution: "Solution", pool: "Pool") -> bool:
    couples = [(t.donor, t.recipient) for each in solution.exchanges for t in each.transplants]
    return (
        solution.pool_digest in (None, pool.digest)
        and all(pool.find_arcs(couples) >= 0)
        and all(e.last_donor in pool.donor_position for e in solution.exchanges if e.last_donor)
    )


def solution_format(path: StrPath, name: str | None = None) -> "FileFormat":
    """The format that `write_solution` would use, or its error, before the work is done."""
    try:
        chosen = choosing.for_writing(os.fspath(path), name)
    except UsageError:
        if name is not None or choosing.awaits_plugin(os.fspath(path)):
            raise
        # Nobody should lose a long run's answer for calling it `result.out`.
        return choosing.JSON
    if not hasattr(chosen, "write_solution"):
        raise UsageError(f"the format {chosen.name} holds no solutions; use .json, .csv or .xlsx")
    return chosen


def solution_json(solution: "Solution") -> bytes:
    from kepcore._io.own_json import solution_writer

    return solution_writer.solution_json(solution)


def pool_in(source: Source, chosen: "FileFormat") -> "Pool":
    try:
        pool = chosen.read(source)
    except RecursionError:
        source.fail("", TOO_DEEP)
    if source._map is not None and not source._map_is_used:
        source.warn("", f"the format {chosen.name} takes no map, so the map is not used")
    if source.run_date is not None:
        given = source.run_date.isoformat()
        if (recorded := pool.extra.get("run_date", given)) != given:
            message = f"its ages and waiting times are those of {recorded}, not of {given}"
            source.error("", f"{message}; give no run date, or read the sheets again")
        pool = evolve(pool, extra={**pool.extra, "run_date": given})
    source.check()
    return pool


def solution_in(source: Source) -> "Solution":
    from kepcore._io.own_json import solution_reader

    choosing.check_content(source)
    if not source.head.startswith(("{", "[")):
        source.fail("", "is not JSON, the only format from which a solution is read")
    solution = solution_reader.read(source)
    source.check()
    return solution


def pass_on_warnings(source: Source, warn: Warn) -> None:
    for finding in source._findings:
        warn(str(finding))


@contextmanager
def _target(path: StrPath, chosen: "FileFormat", allow_loss: bool, warn: Warn) -> Iterator[Target]:
    with ExitStack() as renames:
        target = Target(os.fspath(path), chosen.name, allow_loss, renames)
        yield target
    for message in target._warnings:
        warn(message)
