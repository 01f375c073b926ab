"""`kep generate`."""

import json
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from kepcore._io import choosing
from kepcore._io.files import write_pool
from kepcore._model.errors import UsageError
from kepcore._plugins.generate import generate, settle
from kepcore._plugins.registry import registry
from kepcore._storage.reading import read_toml
from kepcore._storage.writing import check_writable

_COUNT = click.IntRange(min=0)


@click.command("generate")
@click.argument("name")
@click.option("--pairs", type=_COUNT, metavar="N", help="Recipients, each with their donors.")
@click.option("--ndds", type=_COUNT, default=0, metavar="M", help="Non-directed donors [0].")
@click.option("--seed", type=_COUNT, default=0, metavar="N", help="Fixes the pool drawn [0].")
@click.option(
    "--parameters",
    "parameter_file",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A TOML file of the generator's parameters.",
)
@click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="NAME=VALUE",
    help="One parameter, written as in TOML. It overrides the file, and may be repeated.",
)
@click.option("--show-parameters", is_flag=True, help="Print the parameters as TOML, and stop.")
@click.option("-o", "--output", metavar="POOL", help="The file, in the format of its extension.")
def command(
    name: str,
    pairs: int | None,
    ndds: int,
    seed: int,
    parameter_file: Path | None,
    assignments: tuple[str, ...],
    show_parameters: bool,
    output: str | None,
) -> None:
    """Draw a random pool from the generator NAME. `kep plugins` lists the generators."""
    generator = registry().generators[name]
    parameters: dict[str, Any] = {}
    if parameter_file:
        parameters.update(read_toml(parameter_file))
        try:
            settle(generator, parameters)
        except UsageError as error:
            raise UsageError(f"{parameter_file}: {error}") from None
    parameters.update(_assignment(text) for text in assignments)
    if show_parameters:
        for key, value in settle(generator, parameters).items():
            line = f"# {key} is not set" if value is None else f"{key} = {_toml(value)}"
            # TOML is UTF-8, whatever the terminal's encoding.
            click.echo(line.encode(errors="backslashreplace"))
        return
    if pairs is None or output is None:
        raise UsageError("give the size and the file, as in: --pairs 100 -o pool.json")
    choosing.for_writing(output, None)
    if not output.endswith(("/", os.sep)):
        check_writable(output)
    pool = generate(generator, pairs, ndds=ndds, seed=seed, parameters=parameters)
    write_pool(pool, output)
    click.echo(
        f"Wrote {output}: {len(pool.recipients):,} recipients, {len(pool.donors):,} donors "
        f"({int((pool.gives_for < 0).sum()):,} non-directed), {len(pool.arcs):,} arcs.",
        err=output == "-",
    )


def _assignment(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise UsageError(f"--set {text!r} has no value; write it as NAME=VALUE")
    try:
        return name.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        # The shell has taken the quotes off a word.
        return name.strip(), value


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
