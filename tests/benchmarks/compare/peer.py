"""kep_solver's environment, and the settings with which it is fastest."""

import subprocess
import sys
from pathlib import Path

import click
from uv import find_uv_bin

from benchmarks.compare.records import peer_software

VERSION = "4.0.2"
SCRIPT = Path(__file__).with_name("run_kep_solver.py")
# docs/benchmarks.md gives the trial that chose these.
FASTEST = {"transplants": ["picef"], "uk": ["cycle", "--alt-embed=1", "--rcvf"]}


def environment(folder, python=None):
    """A Python that has kep_solver, with its bytecode compiled. Built in `folder` if not given."""
    if python is None:
        python = folder / "bin" / "python"
        if not _has_peer(python):
            click.echo(f"Installing kep_solver {VERSION} in {folder} ...", err=True)
            _uv("venv", "--clear", "--python", sys.executable, folder)
            # It cannot be imported with PuLP 4.
            _uv("pip", "install", "--python", python, f"kep_solver=={VERSION}", "pulp<4")
    if not _has_peer(python):
        raise click.ClickException(
            f"{python} has no kep_solver {VERSION}; leave out --peer-python to have it installed"
        )
    code = "import compileall as c, sysconfig as s; c.compile_dir(s.get_path('purelib'), quiet=2)"
    subprocess.run([python, "-I", "-c", code], check=True)
    return python


def command(python, file, rules):
    lengths = [str(rules.max_cycle), str(rules.max_chain)]
    return [python, "-I", SCRIPT, file, rules.name, *lengths, *FASTEST[rules.name]]


def _has_peer(python):
    return python.exists() and (peer_software(python) or "").startswith(f"kep_solver {VERSION} ")


def _uv(*words):
    if subprocess.run([find_uv_bin(), "--quiet", *words]).returncode:
        raise click.ClickException(
            "kep_solver could not be installed; give --peer-python, or --no-peer"
        )
