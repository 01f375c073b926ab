"""Loads a solver's library, and finds out why when it cannot.

python-mip only logs why a library did not load, and drops Gurobi's own account of a licence.
"""

import ctypes
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager, nullcontext
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from kepcore import SolverError

# The variables by which python-mip is given another library than the one that pip installed.
_OVERRIDES = {"cbc": "PMIP_CBC_LIBRARY", "highs": "PMIP_HIGHS_LIBRARY"}
_REMEDIES = {
    "cbc": "reinstall mip and cbcbox",
    "highs": "install kep-engine[highs] with scripts/install.py",
    "gurobi": "install kep-engine[gurobi] with scripts/install.py, or set GUROBI_HOME",
}


class Unlicensed(SolverError):
    """Gurobi is there, but will not start."""


def load(solver: str) -> ModuleType:
    """python-mip's module for the solver. Raises the cause if that is without its library."""
    name, flag = f"mip.{solver}", f"has_{solver}"
    if getattr(sys.modules.get(name), flag, True) is False:
        # Try afresh, to hear the cause, and since a notebook's user may have mended it.
        sys.modules.pop(name, None)
    # python-mip goes to the folder of a library that it is given, and stays there if that fails.
    with _complaints(name) as heard, chdir(".") if _override(solver) else nullcontext():
        module = import_module(name)
    if getattr(module, flag):
        return module
    if solver == "highs" and not (_override(solver) or find_spec("highsbox")):
        raise SolverError(_fault_of_highspy())
    raise SolverError(" ".join(heard[-1].split()) if heard else "its library was not found")


def remedy(solver: str, error: Exception | None = None) -> str:
    """What to do about the error with which a solver failed to start."""
    if isinstance(error, Unlicensed):
        return "set GRB_LICENSE_FILE to a full licence, not the one that comes with gurobipy"
    return f"correct or unset {_OVERRIDES[solver]}" if _override(solver) else _REMEDIES[solver]


def gurobi_refusal() -> Unlicensed:
    """Gurobi's own words for why it does not start."""
    library, environment = ctypes.CDLL(load("gurobi").lib_path), ctypes.c_void_p()
    library.GRBgeterrormsg.restype = ctypes.c_char_p
    code = library.GRBloadenv(ctypes.byref(environment), b"")
    words = (library.GRBgeterrormsg(environment) or b"").decode(errors="replace").strip()
    library.GRBfreeenv(environment)
    return Unlicensed(f"{words} (Gurobi's error {code})" if code else "it did not start")


def _override(solver: str) -> bool:
    return solver in _OVERRIDES and _OVERRIDES[solver] in os.environ


@contextmanager
def _complaints(logger_name: str) -> Iterator[list[str]]:
    """The errors that are logged meanwhile, which go no further."""
    logger, heard = logging.getLogger(logger_name), list[str]()

    def hear(record: logging.LogRecord) -> bool:
        # The cause stands between python-mip's heading and cffi's note of a second attempt.
        heard.append(record.getMessage().split(":", 1)[-1].partition("Additionally,")[0])
        return False

    level = logger.level
    logger.setLevel(logging.ERROR)
    logger.addFilter(hear)
    try:
        yield heard
    finally:
        logger.removeFilter(hear)
        logger.setLevel(level)


def _fault_of_highspy() -> str:
    """python-mip turns from highspy to highsbox in silence, and complains only of the second."""
    if find_spec("highspy") is None:
        return "neither highspy nor highsbox is installed"
    try:
        import_module("highspy._core")
    except ImportError as error:
        return f"highspy cannot be imported: {error}"
    return "this highspy has no C interface, and highsbox is not installed"
