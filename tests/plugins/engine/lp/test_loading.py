"""What the user is told when a solver does not load. python-mip's own loaders are run."""

import ctypes.util
import os
import sys
from importlib import import_module
from importlib.util import find_spec
from types import SimpleNamespace

import mip
import pytest

import kepcore
from kep_engine import Program
from kep_engine._lp import loading

WAY_ROUND = {"cbc": "--solver highs, which works", "highs": "--solver cbc, which works"}


@pytest.fixture
def unload(monkeypatch):
    """Makes python-mip look for a solver's library again. All is put back afterwards."""

    def unload(solver):
        module = import_module(f"mip.{solver}")
        monkeypatch.setattr(mip, solver, module)
        monkeypatch.delitem(sys.modules, module.__name__)

    return unload


@pytest.fixture
def hide(monkeypatch):
    def hide(*names):
        for name in names:
            monkeypatch.setitem(sys.modules, name, None)

    return hide


def refusal(solver):
    with pytest.raises(kepcore.UsageError, match=f"the solver '{solver}' cannot be used") as raised:
        Program(solver, kepcore.Run())
    return str(raised.value)


@pytest.mark.parametrize("solver", WAY_ROUND)
@pytest.mark.parametrize("content", [None, b"not a library"])
def test_a_library_that_is_absent_or_broken_is_named(
    solver, content, unload, tmp_path, monkeypatch, capfd
):
    library, variable = tmp_path / "solver.so", f"PMIP_{solver.upper()}_LIBRARY"
    if content:
        library.write_bytes(content)
    unload(solver)
    monkeypatch.setenv(variable, str(library))
    folder, said = os.getcwd(), refusal(solver)
    assert "cannot load library" in said
    assert library.name in said
    assert "find_library" not in said
    assert f"unset {variable}" in said
    assert WAY_ROUND[solver] in said
    assert refusal(solver) == said
    assert (os.getcwd(), *capfd.readouterr()) == (folder, "", "")


def test_a_solver_that_is_mended_works_without_a_restart(unload, monkeypatch):
    unload("cbc")
    with monkeypatch.context() as broken:
        broken.setitem(sys.modules, "cbcbox", None)
        assert "cbcbox" in refusal("cbc").splitlines()[0]
    program = Program("cbc", kepcore.Run())
    program.add_columns([2], upper=3)
    assert program.relax().value == 6


def test_a_solver_that_does_not_work_is_not_offered(unload, hide):
    unload("cbc"), unload("highs")
    hide("cbcbox", "highspy", "highspy._core", "highsbox")
    assert "Nor does 'highs' work here; for that, install kep-engine[highs]" in refusal("cbc")
    assert "neither highspy nor highsbox is installed" in refusal("highs")


@pytest.mark.parametrize(
    ("core", "said"),
    [
        ("raise ImportError('libstdc++ is too old')", "libstdc++ is too old"),
        ("from numpy.linalg._umath_linalg import __file__", "this highspy has no C interface"),
    ],
)
def test_the_fault_of_highspy_is_not_put_down_to_highsbox(
    core, said, unload, hide, tmp_path, monkeypatch
):
    unload("highs")
    hide("highsbox", "highspy", "highspy._core")
    del sys.modules["highspy"], sys.modules["highspy._core"]
    (tmp_path / "highspy").mkdir()
    (tmp_path / "highspy/__init__.py").touch()
    (tmp_path / "highspy/_core.py").write_text(core)
    monkeypatch.syspath_prepend(tmp_path)
    assert said in refusal("highs")


def test_a_python_mip_that_cannot_be_imported_is_named(hide):
    hide("mip")
    assert "import of mip halted" in refusal("cbc")


@pytest.mark.skipif(find_spec("gurobipy") is not None, reason="Gurobi is installed")
def test_gurobi_says_that_it_is_absent(unload, monkeypatch):
    monkeypatch.delenv("GUROBI_HOME", raising=False)
    monkeypatch.setattr(ctypes.util, "find_library", lambda name: None)
    unload("gurobi")
    said = refusal("gurobi")
    assert "its library was not found" in said
    assert "kep-engine[gurobi]" in said
    assert "--solver cbc, which works" in said


def test_gurobi_gives_its_own_reason_for_refusing_a_licence(monkeypatch):
    def start(*_):
        raise mip.InterfacingError("Gurobi environment could not be loaded, check your license.")

    gurobi = SimpleNamespace(has_gurobi=True, lib_path="gurobi", SolverGurobi=start)
    library = SimpleNamespace(
        GRBloadenv=lambda *_: 10009,
        GRBgeterrormsg=lambda _: b"PIP license can only be used from gurobipy interface",
        GRBfreeenv=lambda _: None,
    )
    monkeypatch.setitem(sys.modules, "mip.gurobi", gurobi)
    monkeypatch.setattr(mip, "gurobi", gurobi, raising=False)
    opened = {"CDLL": {"gurobi": library}.get}
    monkeypatch.setattr(loading, "ctypes", SimpleNamespace(**vars(ctypes) | opened))
    said = refusal("gurobi")
    assert "only be used from gurobipy interface (Gurobi's error 10009)" in said
    assert "GRB_LICENSE_FILE" in said
    assert "--solver cbc, which works" in said
