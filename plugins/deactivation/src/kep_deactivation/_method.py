"""Puts the three methods together."""

from kep_deactivation._descent import Descent
from kep_deactivation._listed import Listed
from kep_deactivation._positions import Positions
from kep_engine import compile_problem, solve_levels
from kepcore import Problem, Run, UsageError


def solve(problem: Problem, run: Run, *, by_position: bool) -> None:
    assumptions, patience = (_count(problem, name) for name in ("assumptions", "patience"))
    if (search := problem.options["search"]) not in ("tree", "solver"):
        raise UsageError(f"the option 'search' takes 'tree' or 'solver', not {search!r}")
    instance = compile_problem(problem, run, centres=True)
    model = Positions.of(instance, run) if by_position else Listed.of(instance, run)
    solve_levels(instance, run, Descent(model, assumptions, patience))


def _count(problem: Problem, name: str) -> int:
    value = int(problem.options.get(name, 0))
    if value < 0:
        raise UsageError(f"the option {name!r} takes a whole number, 0 or more, not {value}")
    return value
