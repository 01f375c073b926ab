"""pandas and NetworkX, each imported only when it is used, since either may be absent."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from kepcore import KepError


def pandas() -> Any:
    _require("pandas")
    return import_module("pandas")


def networkx() -> Any:
    _require("networkx")
    return import_module("networkx")


def _require(library: str) -> None:
    if find_spec(library) is None:
        raise KepError(
            f"{library} is not installed; run `pip install {library}`, or install "
            f"kep-notebooks[{library}] with the project's scripts/install.py"
        )
