"""Reads a batch file into its runs. Whatever can be found wrong is, before any run starts."""

import glob
import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from types import MappingProxyType
from typing import Any, TypeVar

from attrs import asdict, evolve, frozen

import kepcore
from kep_batch._run import Demands, Goal, Run, Way
from kep_batch._sources import Generated, PoolFile, Source
from kep_batch._study_file import Grid, Method, Pools, StudyFile
from kepcore import KepError, files

T = TypeVar("T")

# Time for a run to start its process, compile and draw its pool.
_SLACK_SECONDS = 180
_DEFAULTS = Grid(method="auto", solver="cbc", seed=0)


@frozen
class Study:
    runs: tuple[Run, ...]
    timeout: float | None
    retries: int
    statistics: tuple[str, ...]


def read_study(path: Path) -> Study:
    file, folder = files.read_toml(path, StudyFile), path.parent
    limit = file.time_limit
    names: list[str] = []
    runs: list[Run] = []
    for number, pools in enumerate(_each(file.pools), 1):
        item = f"{path}: pools, item {number}"
        with _blamed(item):
            found = _files(pools, folder) if pools.generator is None else _generated(pools)
            sources: list[Source] = list(found)
        names += [source.name for source in sources]
        with _blamed(f"{path if pools.grid == Grid() else item}: grid"):
            runs += _runs(sources, pools.grid.over(file.grid).over(_DEFAULTS), folder, limit)
    with _blamed(str(path)):
        _refuse_repeats("pool", names)
    timeout = file.timeout or (limit and 2 * limit + _SLACK_SECONDS)
    return Study(tuple(runs), timeout, file.retries, tuple(_each(file.statistics)))


def _runs(sources: Sequence[Source], grid: Grid, folder: Path, limit: float | None) -> list[Run]:
    axes: list[Sequence[Any]] = [
        sources,
        _goals(grid, folder),
        _each(grid.max_cycle) or [None],
        _each(grid.max_chain) or [None],
        _demands(grid, folder),
        _ways(grid),
        _each(grid.seed),
    ]
    runs = [
        Run(source, goal, max_cycle, max_chain, way, seed, limit, demands)
        for source, goal, max_cycle, max_chain, demands, way, seed in product(*axes)
    ]
    _rehearse(runs)
    return runs


def _each(given: list[T] | T | None) -> list[T]:
    """A list, or a single value that stands for a list of one. Repeats are dropped."""
    values = given if isinstance(given, list) else [given]
    return list({repr(value): value for value in values if value is not None}.values())


@contextmanager
def _blamed(place: str) -> Iterator[None]:
    try:
        yield
    except KepError as error:
        raise KepError(f"{place}: {error}") from None


class _Able:
    """A method that refuses nothing. In a grid, a real method's refusal is a result to record."""

    name = description = "able"
    supports = frozenset({*kepcore.FEATURES, "priority"})
    options: Mapping[str, int] = MappingProxyType({})

    def solve(self, problem: kepcore.Problem, run: kepcore.Run) -> None:
        run.offer([])


def _rehearse(runs: list[Run]) -> None:
    """Let kepcore check each way and each goal, on an empty pool and with no time to solve it."""
    first = evolve(runs[0], demands=Demands())
    for way in dict.fromkeys(run.way for run in runs):
        evolve(first, way=way, goal=Goal("transplants")).solve(kepcore.Pool(), 0)
    for goal in dict.fromkeys(run.goal for run in runs):
        evolve(first, way=Way("", ""), goal=goal).solve(kepcore.Pool(), 0, _Able())


def _goals(grid: Grid, folder: Path) -> list[Goal]:
    goals = []
    for name in _each(grid.hierarchy):
        is_file = name.lower().endswith(".toml")
        if not is_file:
            kepcore.registry().hierarchies[name]
        goals.append(Goal(name, True, files.read_text(folder / name) if is_file else None))
    goals += [Goal(names) for names in _each(grid.objective)]
    return goals or [Goal("transplants")]


def _demands(grid: Grid, folder: Path) -> list[Demands]:
    given: list[str | kepcore.Constraints] = _each(grid.constraints)
    return [
        Demands(each, kepcore.read_constraints(folder / each))
        if isinstance(each, str)
        else Demands(_spelt_out(each), each)
        for each in given
    ] or [Demands()]


def _spelt_out(constraints: kepcore.Constraints) -> str:
    given = {name: value for name, value in asdict(constraints).items() if value}
    return " ".join(
        name if value is True else f"{name}={json.dumps(value, ensure_ascii=False)}"
        for name, value in given.items()
    )


def _ways(grid: Grid) -> list[Way]:
    solvers, ways = _each(grid.solver), []
    for entry, solver in product(_each(grid.method), solvers):
        method = entry if isinstance(entry, Method) else Method(str(entry))
        options = [f"{name}={value}".lower() for name, value in method.options.items()]
        spelt_out = " ".join(filter(None, [method.name, method.pricing, *options]))
        label = spelt_out if method.label is None else method.label
        label += f" {solver}" if len(solvers) > 1 else ""
        ways.append(Way(label, method.name, method.pricing, solver, method.options))
    _refuse_repeats("method", [way.label for way in ways])
    return ways


def _files(pools: Pools, folder: Path) -> Iterator[PoolFile]:
    names: dict[str, None] = {}
    for pattern in _each(pools.files):
        exact = [pattern] if (folder / pattern).is_file() else []
        found = exact or sorted(glob.glob(pattern, root_dir=folder, recursive=True))
        found = [name for name in found if (folder / name).is_file()]
        if not found:
            raise KepError(f"no file matches {pattern!r}, counted from {folder.resolve()}")
        names |= dict.fromkeys(found)
    for name in names:
        digest = kepcore.read_pool(folder / name).digest
        yield PoolFile(name, name if pools.label is None else pools.label, folder / name, digest)


def _generated(pools: Pools) -> Iterator[Generated]:
    generator, parameters, sizes = pools.generator or "", pools.parameters or {}, _each(pools.pairs)
    label = generator if pools.label is None else pools.label
    kepcore.generate(generator, min(*sizes, 10), parameters=parameters)
    for pairs in sizes:
        shares = [int(share * pairs + 0.5) for share in _each(pools.ndd_share)]
        for ndds, seed in product(_each(shares or pools.ndds or 0), _each(pools.seed or 0)):
            yield Generated(label, generator, pairs, ndds, seed, parameters)


def _refuse_repeats(what: str, names: list[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise KepError(f"the {what} {name!r} comes twice; drop one, or give one a 'label'")
