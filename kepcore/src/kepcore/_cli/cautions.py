"""The cautions on a solution, as warnings on standard error."""

import click

from kepcore._model.pool import Pool
from kepcore._model.solution import Solution
from kepcore._verify.cautions import cautions


def warn_of_cautions(solution: Solution, pool: Pool) -> None:
    for found in cautions(solution, pool).values():
        for caution in found:
            click.echo(f"warning: {caution}", err=True)
