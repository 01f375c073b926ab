"""`kep batch`."""

import json
import time
from collections import defaultdict
from contextlib import closing
from pathlib import Path

import click
from attrs import asdict

from kep_batch._job import Job
from kep_batch._journal import open_journal
from kep_batch._profile import profile_png
from kep_batch._record import Record, tidy_csv
from kep_batch._resume import run_jobs
from kep_batch._study import Study, read_study
from kep_batch._summary import summarise
from kepcore import KepError, UsageError, files

_TABLE_EVERY_SECONDS = 2


@click.command("batch")
@click.argument("study_file", metavar="STUDY", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    "folder",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="Where the results go. Runs already finished there are not repeated.",
)
@click.option(
    "--workers",
    type=click.IntRange(min=0),
    metavar="N",
    help="Processes of the local cluster [one for each core]. 0 runs in turn, without Dask.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Use this existing Dask cluster.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as one JSON document.")
def command(
    study_file: Path, folder: Path, workers: int | None, scheduler: str | None, as_json: bool
) -> None:
    """Solve every pool of the TOML file STUDY with every setting of its grid.

    Writes results.csv, summary.txt and profile.png. Exits with 1 if a run failed or two disagree.
    """
    if workers is not None and scheduler is not None:
        raise UsageError("give --workers for a local cluster or --scheduler, not both")
    study = read_study(study_file)
    for name in ("results.csv", "summary.txt", "profile.png"):
        files.check_not_a_pool(folder / name)
    try:
        records = _run(study, folder, workers, scheduler)
    except KeyboardInterrupt:
        _catch_up(study, folder)
        raise KepError(
            f"interrupted. The finished runs are kept in {folder}: repeat the command to resume."
        ) from None
    summary = summarise(records, study.statistics)
    with files.write_atomically(folder / "summary.txt") as file:
        file.write(f"{summary}\n".encode())
    with files.write_atomically(folder / "profile.png") as file:
        file.write(profile_png(records))
    click.echo(json.dumps(asdict(summary), indent=2) if as_json else summary)
    if summary.disagreements:
        raise KepError(f"some runs disagree, so a method is wrong; see {folder / 'summary.txt'}")
    if failed := summary.statuses.get("failed"):
        raise KepError(f"{failed} of the runs failed; repeat the command to try them again")


def _run(study: Study, folder: Path, workers: int | None, scheduler: str | None) -> list[Record]:
    # Two files with one pool in them share a key, and so a result.
    places = defaultdict(list)
    for place, run in enumerate(study.runs):
        places[run.key].append(place)
    jobs = [Job(key, study.runs[same[0]], study.timeout) for key, same in places.items()]
    done: dict[int, Record] = {}

    def in_order() -> list[Record]:
        return [done[place] for place in sorted(done)]

    outcomes = run_jobs(
        jobs, folder=folder, workers=workers, scheduler=scheduler, retries=study.retries
    )
    written, resumed = time.monotonic(), 0
    try:
        with closing(outcomes):
            for outcome in outcomes:
                for place in places[outcome.key]:
                    done[place] = Record.of(study.runs[place], outcome)
                    resumed += outcome.resumed
                    if not outcome.resumed:
                        click.echo(
                            f"[{len(done)}/{len(study.runs)}] {_line(done[place])}", err=True
                        )
                if time.monotonic() - written > _TABLE_EVERY_SECONDS:
                    _write_table(study, in_order(), folder)
                    written = time.monotonic()
    finally:
        _write_table(study, in_order(), folder)
    if resumed:
        click.echo(f"{resumed} of the {len(study.runs)} runs were already done.", err=True)
    return in_order()


def _catch_up(study: Study, folder: Path) -> None:
    """Write the table from the journal, which Ctrl-C can leave ahead of it."""
    with open_journal(folder) as journal:
        kept = journal.earlier
        records = [Record.of(run, kept[run.key]) for run in study.runs if run.key in kept]
        _write_table(study, records, folder)


def _write_table(study: Study, records: list[Record], folder: Path) -> None:
    if records:
        with files.write_atomically(folder / "results.csv") as file:
            file.write(tidy_csv(records, study.statistics).encode())


def _line(record: Record) -> str:
    result = record.result
    detail = f" in {result.seconds:.2f} s" if result else f": {record.outcome.error}"
    return f"{record.solver} on {record.problem}: {record.status}{detail}"
