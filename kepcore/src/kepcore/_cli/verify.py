"""`kep verify`."""

import json
from typing import Any

import click
from attrs import asdict

from kepcore._cli.cautions import warn_of_cautions
from kepcore._cli.reading import reading_options
from kepcore._io.files import read_pool, read_solution
from kepcore._io.find_hierarchy import find_hierarchy
from kepcore._model.display import plain
from kepcore._verify.verifier import verify


@click.command("verify")
@click.argument("pool")
@click.argument("solution")
@click.option("--hierarchy", metavar="NAME|FILE", help="The levels that it must answer.")
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as JSON, and no more.")
@reading_options
def command(
    pool: str, solution: str, hierarchy: str | None, as_json: bool, reading: dict[str, Any]
) -> None:
    """Check SOLUTION against POOL: its exchanges, constraints, values and any certificate.

    A level is "certified" if its certificate was checked here. "solver-proved" only repeats what
    the solution says. Exits with 1 if the solution is invalid.
    """
    wanted = None if hierarchy is None else find_hierarchy(hierarchy)
    people, answer = read_pool(pool, **reading), read_solution(solution)
    verdict = verify(people, answer, hierarchy=wanted)
    if as_json:
        click.echo(json.dumps({"valid": verdict.ok, **asdict(verdict)}, indent=2))
    elif verdict.ok:
        click.echo(f"{solution}: valid")
        for number, level in enumerate(verdict.levels, 1):
            click.echo(f"  {number}. {plain(level.name)} = {level.value:.15g}: {level.proof}")
        for note in verdict.notes:
            click.echo(f"  note: {note}")
    else:
        click.echo(f"{solution}: invalid")
        for problem in verdict.problems:
            click.echo(f"  {problem}")
    if not verdict.ok:
        raise click.exceptions.Exit(1)
    warn_of_cautions(answer, people)
