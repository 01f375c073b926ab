"""What each distribution declares. Who may import whom is held by import-linter."""

import ast
import re
import sys
import tomllib
from functools import cache

import pytest

from reference import ROOT
from tooling import script

install = script("install")
OURS = install.distributions()
PLUGINS = [name for name in OURS if name != "kepcore"]

MODULES = {"pyyaml": "yaml"}
# Declared for another library to load: python-mip's solvers, and openpyxl's safe XML parser.
# mhcgnomes is declared for its tables, which are read without importing it.
INDIRECT = {"highspy", "highsbox", "gurobipy", "defusedxml", "mhcgnomes"}


@cache
def trees(distribution):
    source = OURS[distribution].folder / "src"
    return {file: ast.parse(file.read_bytes()) for file in sorted(source.rglob("*.py"))}


def imports(tree):
    """Each (module, name) that is imported anywhere; the name is None for a whole module."""
    for node in ast.walk(tree):
        match node:
            case ast.Import(names):
                yield from ((each.name, None) for each in names)
            case ast.ImportFrom(module, names, 0):
                yield from ((module, each.name) for each in names)
            case ast.Call(ast.Name("import_module") | ast.Attribute(_, "import_module"), [first]):
                start = first.values[0] if isinstance(first, ast.JoinedStr) else first
                if isinstance(start, ast.Constant):
                    yield start.value, None


def imported(distribution):
    """The top-level modules that it takes from other distributions."""
    tops = {m.split(".")[0] for tree in trees(distribution).values() for m, _ in imports(tree)}
    return tops - sys.stdlib_module_names - {distribution.replace("-", "_")}


def declared(distribution, *, extras):
    about = OURS[distribution]
    lines = about.dependencies + [line for e in about.extras.values() for line in e if extras]
    names = {install.parse(line)[0] for line in lines}
    return {MODULES.get(name, name.replace("-", "_")) for name in names}


def test_the_core_imports_only_its_seven_libraries():
    allowed = {"attrs", "cattrs", "click", "lazy_loader", "numpy", "orjson", "pluggy"}
    assert imported("kepcore") == declared("kepcore", extras=False) <= allowed


@pytest.mark.parametrize("plugin", PLUGINS)
def test_a_plugin_declares_just_what_it_imports(plugin):
    assert imported(plugin) - declared(plugin, extras=True) == set()
    assert declared(plugin, extras=True) - imported(plugin) - INDIRECT == set()


def test_import_linter_knows_every_distribution():
    rules = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    layered = re.findall(r"\w+", " ".join(rules["contracts"][0]["layers"]))
    packages = sorted(name.replace("-", "_") for name in OURS)
    assert sorted(rules["root_packages"]) == sorted(layered) == packages


@pytest.mark.parametrize("distribution", OURS)
def test_the_modules_behind_a_package_are_private(distribution):
    package = OURS[distribution].folder / "src" / distribution.replace("-", "_")
    modules = {
        file.relative_to(package).parts[0] for file in trees(distribution) if file.stem != "files"
    }
    assert {name for name in modules if not name.startswith("_")} == set()
