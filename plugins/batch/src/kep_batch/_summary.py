"""What a batch found, for people and for programs."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

from attrs import frozen

from kep_batch._disagreements import disagreements
from kep_batch._gaps import gap, shortfall
from kep_batch._record import Record
from kep_batch._run import Level

_LEGEND = "Mean s and mean values are over the optimal runs; later means are over all solutions."


@frozen(kw_only=True)
class Group:
    """The runs of one method on one family of pools.

    `mean_seconds` and `mean_values` are over the optimal runs, of which `handed_over` left some of
    their work to another algorithm. The other means are over all runs that gave a solution.
    """

    family: str
    goal: str
    label: str
    runs: int
    optimal: int
    mean_seconds: float | None
    mean_values: tuple[float, ...]
    handed_over: int
    mean_cpu_seconds: float | None
    mean_gap: float | None
    mean_shortfall: float | None
    mean_statistics: Mapping[str, float | None]

    def cells(self, *, gaps: bool) -> dict[str, str]:
        handed_over = f" ({self.handed_over} handed over)" if self.handed_over else ""
        shares = {"gap": self.mean_gap, "shortfall": self.mean_shortfall} if gaps else {}
        return {
            "pools": self.family,
            "goal": self.goal,
            "method": self.label,
            "optimal": f"{self.optimal}/{self.runs}{handed_over}",
            "mean s": _shown(self.mean_seconds, ".2f"),
            "mean values": " ".join(f"{round(each, 2):.10g}" for each in self.mean_values) or "-",
            "CPU s": _shown(self.mean_cpu_seconds, ".2f"),
            **{name: _shown(share, ".3%") for name, share in shares.items()},
            **{name: _shown(count, ".1f") for name, count in self.mean_statistics.items()},
        }


@frozen
class Summary:
    """`totals` merge the groups whose pools differ only in size."""

    statuses: Mapping[str, int]
    groups: tuple[Group, ...]
    totals: tuple[Group, ...]
    errors: tuple[str, ...]
    disagreements: tuple[str, ...]

    def __str__(self) -> str:
        gaps = "feasible" in self.statuses
        cells = [group.cells(gaps=gaps) for group in (*self.groups, *self.totals)]
        rows = [list(cells[0]), *(list(row.values()) for row in cells)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        counts = ", ".join(f"{count} {status}" for status, count in self.statuses.items())
        lines += ["", *([_LEGEND] if gaps else []), f"Runs: {counts}.", *self.errors]
        lines += [f"DISAGREEMENT on {each}" for each in self.disagreements]
        return "\n".join(lines + ([] if self.disagreements else ["No two runs disagree."]))


def summarise(records: Sequence[Record], statistics: Sequence[str]) -> Summary:
    families, series, solutions = defaultdict(list), defaultdict(list), defaultdict(list)
    for record in records:
        source, label = record.run.source, record.run.way.label
        families[source.family, record.goal, label].append(record)
        series[source.series, record.goal, label].append(record)
        if record.result and record.result.levels:
            solutions[record.problem].append(record.result.levels)
    return Summary(
        Counter(record.status for record in records),
        tuple(_group(key, members, solutions, statistics) for key, members in families.items()),
        tuple(
            _group(key, members, solutions, statistics)
            for key, members in series.items()
            if len({record.run.source.family for record in members}) > 1
        ),
        tuple(
            f"{record.status}: {record.solver} on {record.problem}: {fault}"
            for record in records
            for fault in record.faults
        ),
        tuple(disagreements(records)),
    )


def _group(
    key: tuple[str, str, str],
    records: Sequence[Record],
    solutions: Mapping[str, Sequence[Sequence[Level]]],
    statistics: Sequence[str],
) -> Group:
    family, goal, label = key
    solved = [(r.result, solutions[r.problem]) for r in records if r.result and r.result.levels]
    results = [result for result, _ in solved]
    optimal = [result for result in results if result.status == "optimal"]
    by_level = zip(*(result.levels for result in optimal), strict=True)
    counted = {name for result in results for name in result.statistics}
    return Group(
        family=family,
        goal=goal,
        label=label,
        runs=len(records),
        optimal=len(optimal),
        mean_seconds=_mean(result.seconds for result in optimal),
        mean_values=tuple(fmean(level.value for level in levels) for levels in by_level),
        handed_over=sum(bool(result.handovers) for result in optimal),
        mean_cpu_seconds=_mean(result.cpu_seconds for result in results),
        mean_gap=_mean(gap(result.levels) for result in results),
        mean_shortfall=_mean(shortfall(result.levels, rivals) for result, rivals in solved),
        mean_statistics={
            name: _mean(r.statistics.get(name, 0) for r in results) if name in counted else None
            for name in statistics
        },
    )


def _mean(numbers: Iterable[float | None]) -> float | None:
    """None if any is unknown: a mean of the rest would flatter the method."""
    given = list(numbers)
    known = [number for number in given if number is not None]
    return fmean(known) if given and known == given else None


def _shown(number: float | None, style: str) -> str:
    return "-" if number is None else format(number, style)
