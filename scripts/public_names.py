"""Finds what is public: each package's exports, each class's members, and the commands."""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from typing import Any, get_args, get_origin

import attrs
import click
from install import distributions

import kepcore
from kepcore._plugins.hooks import Hooks

_OPERATORS = ("__call__", "__getitem__", "__iter__", "__len__", "__add__", "__sub__", "__mul__")


def packages() -> list[str]:
    names = [name.replace("-", "_") for name in distributions()]
    return [names[0], "kepcore.files", *names[1:]]


def exports(package: str) -> dict[str, Any]:
    module = import_module(package)
    return {name: getattr(module, name) for name in sorted(getattr(module, "__all__", ()))}


@cache
def _exported() -> list[Any]:
    return [thing for package in packages() for thing in exports(package).values()]


def handed_out() -> dict[str, type]:
    """Our classes that are not exported, but that public calls and members give."""
    # Catalogues are plain attributes of the registry, whose types cannot be looked up.
    waiting, found = [*_exported(), type(kepcore.registry().methods)], {}
    while waiting:
        thing = waiting.pop()
        if isinstance(thing, property):
            waiting.append(thing.fget)
        elif inspect.isfunction(thing):
            waiting.append(thing.__annotations__.get("return"))
        elif get_origin(thing):
            waiting += get_args(thing)
        elif inspect.isclass(thing) and thing.__module__.startswith("kep") and thing not in found:
            found[thing] = f"{thing.__module__.partition('.')[0]}.{thing.__name__}"
            waiting += members(thing).values()
            waiting += [kind for name, kind in thing.__annotations__.items() if name[0] != "_"]
    return dict(sorted((name, each) for each, name in found.items() if each not in _exported()))


def hooks() -> dict[str, Any]:
    return {name: hook for name, hook in vars(Hooks).items() if name.startswith("kep_")}


def is_protocol(thing: type) -> bool:
    return bool(getattr(thing, "_is_protocol", False))


def constructor(thing: type) -> inspect.Signature | None:
    """How to make one, if the class says."""
    if is_protocol(thing) or thing not in _exported():
        return None
    if not (inspect.isfunction(thing.__init__) or issubclass(thing, tuple)):
        return None
    return inspect.signature(thing).replace(return_annotation=inspect.Signature.empty)


@cache
def members(thing: type) -> dict[str, Any]:
    """A class's public members: a function, a property, or None for a plain attribute."""
    found: dict[str, Any] = {}
    for base in reversed(thing.__mro__):
        if base.__module__.startswith("kep"):
            found |= dict(_own_members(base))
    return {n: member for n, member in found.items() if n[0] != "_" or n in _OPERATORS}


def _own_members(thing: type) -> Iterator[tuple[str, Any]]:
    # Read from the source, because attrs and `self.x = ...` leave no trace on the class.
    for node in ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0].body:
        if isinstance(node, ast.AnnAssign):
            yield node.target.id, None
        elif isinstance(node, ast.Assign):
            yield from ((each.id, None) for each in node.targets if isinstance(each, ast.Name))
        elif isinstance(node, ast.FunctionDef):
            member = vars(thing).get(node.name)
            member = getattr(member, "__func__", member)
            if not inspect.isfunction(member) and not isinstance(member, property):
                member = property(_cached_function(thing, node.name), doc=ast.get_docstring(node))
            yield node.name, member
            if node.name in ("__init__", "__attrs_post_init__"):
                yield from ((name, None) for name in _assigned(node))


def _cached_function(thing: type, name: str) -> Any:
    """The function behind a cached property. For a class with slots, attrs moves it."""
    if inspect.ismemberdescriptor(member := vars(thing).get(name)):
        return inspect.signature(thing.__getattr__).parameters["cached_properties"].default[name]
    return getattr(member, "func", None)


def _assigned(function: ast.FunctionDef) -> Iterator[str]:
    for node in ast.walk(function):
        match node:
            case ast.Attribute(ast.Name("self"), name, ast.Store()):
                yield name


def signature(function: Any) -> inspect.Signature:
    """As a caller sees it: without `self` or `cls`."""
    whole = inspect.signature(function)
    return whole.replace(
        parameters=[p for p in whole.parameters.values() if p.name not in ("self", "cls")]
    )


def default_text(value: Any) -> str:
    """A default as it would be typed, or `...` if it is made afresh or has no stable spelling."""
    if value is attrs.NOTHING:
        return "..."
    plain = isinstance(value, bool | int | float | str | tuple | type(None))
    return repr(value) if plain and " at 0x" not in repr(value) else "..."


def commands() -> dict[str, click.Command]:
    from kepcore._cli import kep

    found = kepcore.registry().commands
    return {"kep": kep} | {f"kep {name}": ours.load() for name, ours in found.items()}
