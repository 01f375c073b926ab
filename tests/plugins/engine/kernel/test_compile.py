"""`kep compile`, and what is said while kernels compile. See also the fixture in conftest.py."""

import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Annotated, TypeVar

import numpy as np
import pytest
from attrs import evolve
from numba import types
from typing_extensions import TypeAliasType

import kepcore
from kep_engine._graph.graph import _join, build_graph
from kep_engine._kernel.ahead import cores
from kep_engine._kernel.compiler import signatures

KEP = Path(sys.executable).with_name("kep")
PLUGIN = """
from typing import Annotated
import numpy as np
from numpy.typing import NDArray
from kep_engine import kernel

@kernel
def corner(table: Annotated[NDArray[np.int16], 2], scale: float):
    return table[0, 0] * scale

@kernel
def vague(anything):
    return anything
"""
EVERY_METHOD = """
import kepcore, mine, numpy, tuned
from numba.core import event

pool = kepcore.generate("uk", 40, seed=1, ndds=3)
with event.install_recorder("numba:compile") as compiled:
    mine.corner(numpy.ones((1, 1), "int16"), 2.0)
    deep = tuned.auto(**tuned.OWN_SIMPLEX, **tuned.ANNEALING)
    for method in (deep, "auto", "branch-price", "elementary-paths", "iterative"):
        for objective in ("transplants", "score"):
            kepcore.solve(pool, objective=objective, method=method)
print([each.data["dispatcher"] for _, each in compiled.buffer])
"""
WAITING = """
import kepcore, mine, threading
from kep_engine import compile_problem
from kep_engine._kernel import waiting

seen = threading.Event()
waiting.at_next_wait.add(lambda: seen.wait(60))

def solve(problem, run):
    compile_problem(problem, run)
    mine.vague(1), mine.vague(1.5)
    print(seen.is_set(), run.compiling)

method = kepcore.LazyMethod("mine", "", "__main__:solve", frozenset(kepcore.FEATURES))
pool = kepcore.generate("uk", 5, seed=1)
kepcore.solve(pool, max_chain=0, method=method, progress=lambda now: now.compiling and seen.set())
"""
HELPED = """
import mine, numpy
from kep_engine._kernel.ahead import will_need

will_need(mine.corner)
mine.vague(1)
print(mine.corner(numpy.ones((1, 1), "int16"), 2.0), len(mine.corner.stats.cache_hits))
"""


@pytest.fixture
def run(tmp_path):
    """Runs a command with a stranger's plugin installed."""
    (tmp_path / "mine.py").write_text(PLUGIN)
    (about := tmp_path / "mine-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[kepcore]\nmine = mine\n")
    path = os.pathsep.join(map(str, [tmp_path, Path(__file__).parents[3]]))
    options = {"env": os.environ | {"PYTHONPATH": path}, "capture_output": True, "text": True}
    return lambda *words: subprocess.run(words, check=True, **options)


def test_after_the_step_nothing_is_compiled(run):
    warnings = [line for line in run(KEP, "compile").stderr.splitlines() if "warning" in line]
    assert len(warnings) == 1
    assert "mine.vague will be compiled on first use" in warnings[0]
    solved = run(sys.executable, "-c", EVERY_METHOD)
    assert (solved.stdout, solved.stderr) == ("[]\n", "")


def test_compiling_is_told_once_on_stderr_and_meanwhile_in_the_progress(run):
    done = run(sys.executable, "-c", WAITING)
    assert done.stdout == "True False\n"
    assert done.stderr.count("compiling kernels") == 1


@pytest.mark.skipif(cores() < 2, reason="needs a second core")
def test_a_kernel_that_will_be_needed_is_compiled_by_another_process(run):
    assert run(sys.executable, "-c", HELPED).stdout == "2.0 1\n"


def test_an_array_may_be_named_by_a_type_statement():
    element = TypeVar("element")
    array = TypeAliasType("array", np.ndarray[tuple, np.dtype[element]], type_params=(element,))
    table = TypeAliasType("table", Annotated[array[np.int16], 2])

    def corner(row: array[np.float64], rows: Annotated[table, "read-only"]): ...

    fixed = types.Array(types.int16, 2, "C", readonly=True)
    assert signatures(corner) == [(types.float64[::1], fixed)]


def test_a_pool_has_one_type_however_it_was_made(monkeypatch):
    monkeypatch.setenv("KEP_ALWAYS_COMPILE", "1")
    pool = kepcore.generate("uk", 20, seed=1)
    table = np.column_stack([pool.arcs.donor, pool.arcs.recipient])
    strided = evolve(pool, arcs=evolve(pool.arcs, donor=table[:, 0], recipient=table[:, 1]))
    for each in (pool, strided, pickle.loads(pickle.dumps(pool))):
        build_graph(each, 3, 3)
    assert _join.signatures == signatures(_join.py_func)
