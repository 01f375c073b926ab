"""The options of every command that reads a pool."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from kepcore._storage.writing import sparing_what_is_read


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a click command `--map` and `--run-date`. It receives them as one argument, `reading`,
    for `read_pool(path, **reading)`, and cannot write over a file that the pool draws on."""

    @click.option("--map", metavar="FILE", help="How to read sheets, or a file in doubt, in TOML.")
    @click.option("--run-date", metavar="YYYY-MM-DD", help="The day for ages and waiting times.")
    @wraps(command)
    def gathered(map: str | None, run_date: str | None, **others: Any) -> None:
        with sparing_what_is_read():
            command(reading={"map": map, "run_date": run_date}, **others)

    return gathered
