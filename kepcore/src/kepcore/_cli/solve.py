"""`kep solve`."""

import os
import time
from typing import Any

import click
from attrs import evolve

from kepcore._cli.cautions import warn_of_cautions
from kepcore._cli.constraints import constraint_options, constraints_from
from kepcore._cli.reading import reading_options
from kepcore._cli.streams import no_chatter, progress_line
from kepcore._io.files import read_pool, solution_format, solution_json, write_solution
from kepcore._io.replacing import check_not_a_pool
from kepcore._model.errors import UsageError
from kepcore._model.solution import summary
from kepcore._plugins.registry import registry
from kepcore._solve.request import SOLVERS
from kepcore._solve.solve import solve
from kepcore._storage.writing import check_writable

_COUNT = click.IntRange(min=0)


class _CountOrAny(click.IntRange):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if str(value).lower() == "any":
            return "any"
        try:
            return super().convert(value, param, ctx)
        except click.BadParameter:
            self.fail(f"give a whole number of 0 or more, or any, not {value!r}", param, ctx)


@click.command("solve")
@click.argument("pool")
@click.option("--max-cycle", type=_COUNT, metavar="K", help="Most pairs in a cycle.")
@click.option(
    "--max-chain",
    type=_CountOrAny(min=0),
    metavar="L|any",
    help="Most donors in a chain, with its NDD.",
)
@click.option("--hierarchy", metavar="NAME|FILE", help="A named hierarchy, or a TOML file.")
@click.option("--objective", metavar="A,B,...", help="Objectives in order; NAME:min turns one.")
@click.option("--method", default="auto", show_default=True, metavar="M", help="See kep plugins.")
@click.option("--pricing", metavar="P", help="A pricer, for a column-generation method.")
@click.option("--solver", type=click.Choice(SOLVERS, case_sensitive=False), default="cbc")
@click.option("--option", multiple=True, metavar="NAME=VALUE", help="Set an option of the method.")
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    metavar="S",
    help="Stop after S seconds, with the best solution so far.",
)
@click.option("--seed", type=_COUNT, default=0, metavar="N", help="Decides among ties.")
@click.option("--lottery", metavar="TEXT", help="Add a last priority order, drawn from TEXT.")
@constraint_options
@click.option("--certify", is_flag=True, help="Add a proof that kep verify can check.")
@click.option("-o", "--output", metavar="FILE", help="Write the solution to this file.")
@click.option("--json", "as_json", is_flag=True, help="Print the solution as JSON, and no more.")
@reading_options
def command(
    pool: str,
    reading: dict[str, Any],
    option: tuple[str, ...],
    time_limit: float | None,
    output: str | None,
    as_json: bool,
    **request: Any,
) -> None:
    """Choose the best cycles and chains of POOL.

    Without --hierarchy or --objective: most transplants, in cycles of up to 3 pairs and chains of
    up to 4 donors. Ctrl-C returns the best solution so far.
    """
    started = time.monotonic()
    registry().methods[request["method"]]
    if any("=" not in each for each in option):
        raise UsageError("--option takes NAME=VALUE")
    options = dict(each.split("=", 1) for each in option)
    constraints = constraints_from(request)
    if output == "-":
        output, as_json = None, True
    if output:
        _refuse_overwriting(pool, output)
        solution_format(output)
        check_writable(output)
        check_not_a_pool(output)
    loaded = read_pool(pool, **reading)
    if loaded.recipients and not len(loaded.arcs):
        advice = "`kep crossmatch` makes them from blood groups and HLA"
        click.echo(f"warning: {pool} has no arcs, so nobody can be matched; {advice}", err=True)
    left = None if time_limit is None else max(0.0, time_limit - (time.monotonic() - started))
    with no_chatter(), progress_line() as progress:
        solution = solve(
            loaded,
            time_limit=left,
            options=options,
            constraints=constraints,
            progress=progress,
            **request,
        )
    if solution.settings and solution.settings.time_limit is not None:
        solution = evolve(solution, settings=evolve(solution.settings, time_limit=time_limit))
    if output:
        write_solution(solution, output, pool=loaded)
    click.echo(solution_json(solution).rstrip() if as_json else "\n".join(summary(solution)))
    warn_of_cautions(solution, loaded)


def _refuse_overwriting(pool: str, output: str) -> None:
    if os.path.exists(pool) and os.path.exists(output) and os.path.samefile(pool, output):
        raise UsageError(f"{output} is the pool itself; write the solution to another file")
