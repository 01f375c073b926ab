"""A run with what came of it, and the tidy table of all of them."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from attrs import frozen

from kep_batch._gaps import gap
from kep_batch._job import Outcome
from kep_batch._run import Result, Run
from kepcore import files

_COLUMNS = (
    "pool family pairs ndds arcs goal max_cycle max_chain label method pricing solver seed status "
    "level objective sense value bound proved transplants seconds cpu_seconds columns nodes "
    "attempts error failures handovers constraints gap matched"
)


@frozen
class Record:
    run: Run
    outcome: Outcome
    result: Result | None

    @classmethod
    def of(cls, run: Run, outcome: Outcome) -> "Record":
        return cls(run, outcome, Result.of(outcome.result) if outcome.ending == "done" else None)

    @property
    def status(self) -> str:
        return self.result.status if self.result else self.outcome.ending

    @property
    def faults(self) -> list[str]:
        """Why there is no result, or how a solver broke down on the way to it."""
        if self.result:
            return [self.result.conflict] if self.result.conflict else list(self.result.failures)
        return [self.outcome.error] if self.outcome.error else []

    @property
    def goal(self) -> str:
        """The goal, with the lengths and constraints that the grid sets."""
        lengths = {"cycle": self.run.max_cycle, "chain": self.run.max_chain}
        given = [f"{kind} {length}" for kind, length in lengths.items() if length is not None]
        return ", ".join(filter(None, [self.run.goal.name, *given, self.run.demands.label]))

    @property
    def problem(self) -> str:
        """Runs with the same problem must have the same optimum."""
        return f"{self.run.source.name} ({self.goal})"

    @property
    def solver(self) -> str:
        return self.run.way.label + (f" (seed {self.run.seed})" if self.run.seed else "")


def tidy_csv(records: Iterable[Record], statistics: Sequence[str]) -> str:
    """A row for each level of each run, and one for a run without a solution."""
    text = io.StringIO()
    added = [name for name in statistics if name not in _COLUMNS.split()]
    writer = csv.DictWriter(text, _COLUMNS.split() + added, lineterminator="\n")
    writer.writerow({name: _cell(name) for name in writer.fieldnames})
    for record in records:
        for row in _rows(record, ["columns", "nodes", *added]):
            writer.writerow({name: _cell(value) for name, value in row.items()})
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return files.spreadsheet_text(value)
    if isinstance(value, bool):
        return str(value).lower()
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _rows(record: Record, statistics: Sequence[str]) -> Iterator[dict[str, Any]]:
    run, result = record.run, record.result
    row = {
        "pool": run.source.name,
        "family": run.source.family,
        "goal": run.goal.name,
        **{name: getattr(run, name) for name in ("max_cycle", "max_chain", "seed")},
        **{name: getattr(run.way, name) for name in ("label", "method", "pricing", "solver")},
        "status": record.status,
        "attempts": record.outcome.attempts,
        "error": result.conflict if result else record.outcome.error,
        "constraints": run.demands.label,
    }
    if result is None:
        yield row
        return
    measures = "pairs ndds arcs max_cycle max_chain transplants seconds cpu_seconds"
    row |= {name: got for name in measures.split() if (got := getattr(result, name)) is not None}
    row |= {name: result.statistics.get(name) for name in statistics}
    row |= {name: "; ".join(getattr(result, name)) for name in ("failures", "handovers")}
    if not result.levels:
        yield row
    for number, level in enumerate(result.levels, 1):
        values = {name: getattr(level, name) for name in ("sense", "value", "bound", "proved")}
        values |= {"gap": gap([level]), "matched": " ".join(map(str, level.matched))}
        yield {**row, "level": number, "objective": level.name, **values}
