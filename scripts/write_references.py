"""Rewrite the generated parts of the manual from the code.

    ./run python scripts/write_references.py

A generated part stands between `<!-- generated: NAME -->` and `<!-- end -->`. The pages of
docs/api/ are generated whole, one for each package that exports a name.
"""

import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, ForwardRef, Literal, Union, get_args, get_origin

import click
import numpy as np
import public_names as public
from install import ROOT
from numpy.typing import ArrayLike, NDArray

import kepcore
from kepcore._plugins.protocols import NAMED_FEATURES

_PART = re.compile(r"(<!-- generated: (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)
# The core's page is long, so it is grouped by the layer that defines each name, users' first.
_CORE_SECTIONS = {
    "_solve": "Solving",
    "_io": "Reading and writing",
    "_model": "Pools, solutions and errors",
    "_verify": "Checking a solution",
    "_objectives": "Objectives",
    "_plugins": "Plugins",
}


def _table(heading: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    heading = list(heading)
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def commands() -> Iterator[str]:
    for name, command in public.commands().items():
        yield f"## {name}"
        if name != "kep":
            yield f"From `{kepcore.registry().commands.plugin_of(name.split()[1])}`."
        context = click.Context(command, info_name=name, terminal_width=92, help_option_names=[])
        yield f"```text\n{command.get_help(context)}\n```"


def _type(annotation: Any) -> str:
    """A type by its short names, spelt alike whichever Python and NumPy are installed."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if isinstance(annotation, str | ForwardRef):
        return getattr(annotation, "__forward_arg__", annotation)
    if isinstance(annotation, list):
        return f"[{', '.join(map(_type, annotation))}]"
    if annotation in (None, NoneType, ...):
        return "..." if annotation is ... else "None"
    if origin is Literal:
        return " | ".join(map(repr, parts))
    if origin in (Union, UnionType):
        if (arrays := set(get_args(ArrayLike))) and arrays <= set(parts):
            parts = ("ArrayLike", *(part for part in parts if part not in arrays))
        return " | ".join(map(_type, parts))
    if origin in (np.ndarray, NDArray):
        scalar = get_args(parts[1])[0] if origin is np.ndarray else parts[0]
        return f"NDArray[{_type(get_origin(scalar) or scalar)}]"
    name = (origin or annotation).__name__
    return f"{name}[{', '.join(map(_type, parts))}]" if parts else name


def _call(name: str, signature: inspect.Signature) -> str:
    parts, starred = [], False
    for each in signature.parameters.values():
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        if each.kind is each.KEYWORD_ONLY and not starred:
            parts.append("*")
        starred |= each.kind in (each.KEYWORD_ONLY, each.VAR_POSITIONAL)
        typed = "" if each.annotation is each.empty else f": {_type(each.annotation)}"
        default = "" if each.default is each.empty else f" = {public.default_text(each.default)}"
        parts.append(f"{stars}{each.name}{typed}{default}")
    returns = signature.return_annotation
    end = "" if returns is signature.empty else f" -> {_type(returns)}"
    line = f"{name}({', '.join(parts)}){end}"
    return line if len(line) <= 92 else f"{name}(\n    " + ",\n    ".join(parts) + f",\n){end}"


def _doc(thing: Any) -> str:
    return inspect.cleandoc(thing.__doc__ or "")


def _entry(name: str, thing: Any) -> Iterator[str]:
    yield f"### {name.rpartition('.')[2]}"
    if inspect.isfunction(thing):
        yield f"```text\n{_call(name, public.signature(thing))}\n```"
        yield _doc(thing)
    elif inspect.isclass(thing):
        made = public.constructor(thing)
        if made is not None:
            yield f"```text\n{_call(name, made)}\n```"
        yield ("A protocol. " if public.is_protocol(thing) else "") + _doc(thing)
        listed = []
        for member, value in public.members(thing).items():
            if value is None and made and member in made.parameters:
                continue
            if inspect.isfunction(value):
                member = " ".join(_call(member, public.signature(value)).split())
                member = member.replace("( ", "(").replace(", )", ")")
            about = "" if value is None else " ".join(_doc(value).split())
            listed.append(f"- `{member}`" + (f": {about}" if about else ""))
        yield "\n".join(listed)
    elif thing is kepcore.FEATURES:
        yield "What a method or pricer may support. [Methods](../methods.md) lists the keys."
    elif thing is kepcore.hookimpl:
        yield "The decorator that marks a function as one of the [hooks](#hooks)."
    else:
        yield f"The type `{_type(thing)}`."


def _section(package: str, thing: Any) -> str:
    if package != "kepcore":
        return "Names"
    module = getattr(thing, "__module__", "")
    layer = module.split(".")[1] if module.startswith("kepcore.") else "_plugins"
    return _CORE_SECTIONS[layer]


def _api(package: str) -> Iterator[str]:
    yield f"# {package}"
    yield "<!-- Written by scripts/write_references.py from the docstrings. -->"
    yield f"Import these names from `{package}`. The [Python API](../api.md) lists the packages."
    names = public.exports(package)
    for section in ("Names", *_CORE_SECTIONS.values()):
        if here := [name for name in names if _section(package, names[name]) == section]:
            yield f"## {section}"
            for name in sorted(here, key=str.lower):
                yield from _entry(name, names[name])
    if handed := {n: t for n, t in public.handed_out().items() if n.split(".")[0] == package}:
        yield "## Types that are handed out"
        yield "These come back from public calls. They are not to be imported or made."
        for name, thing in handed.items():
            yield from _entry(name, thing)
    if package == "kepcore":
        yield "## Hooks"
        yield "\n".join(
            f"- `{_call(name, public.signature(hook))}`: {_doc(hook)}"
            for name, hook in public.hooks().items()
        )


def _codes(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def features() -> Iterator[str]:
    yield _table(["Key", "A request with"], ([f"`{k}`", v] for k, v in NAMED_FEATURES.items()))


def methods() -> Iterator[str]:
    yield _table(
        ["Method", "Refuses"],
        (
            [f"`{name}`", _codes(k for k in NAMED_FEATURES if k not in m.supports) or "nothing"]
            for name, m in kepcore.registry().methods.items()
        ),
    )


def options() -> Iterator[str]:
    def typed(value: object) -> str:
        return str(value).lower() if isinstance(value, bool) else str(value)

    yield _table(
        ["Method", "Options, with their defaults"],
        (
            [f"`{name}`", _codes(f"{k}={typed(v)}" for k, v in method.options.items())]
            for name, method in kepcore.registry().methods.items()
            if method.options
        ),
    )


def pricers() -> Iterator[str]:
    found = kepcore.registry().pricers
    yield _table(
        ["Pricer", "From", "Kind", "Finds", "Supports"],
        (
            [
                f"`{name}`",
                f"`{found.plugin_of(name)}`",
                pricer.kind,
                ", ".join(f"{kind}s" for kind in sorted(pricer.prices, reverse=True)),
                _codes(key for key in kepcore.FEATURES if key in pricer.supports),
            ]
            for name, pricer in found.items()
        ),
    )


_WRITERS: dict[str, Callable[[], Iterable[str]]] = {
    each.__name__: each for each in (commands, features, methods, options, pricers)
}


def _joined(blocks: Iterable[str]) -> str:
    return "\n\n".join(block for block in blocks if block) + "\n"


def stale_pages() -> dict[Path, str]:
    """Each page that differs from the code, with the text that it should have."""

    def written(part: re.Match[str]) -> str:
        return f"{part[1]}\n{_joined(_WRITERS[part[2]]())}\n{part[3]}"

    old = {page: page.read_text(encoding="utf-8") for page in sorted(ROOT.glob("docs/**/*.md"))}
    new = {page: _PART.sub(written, text) for page, text in old.items()}
    for package in filter(public.exports, public.packages()):
        new[ROOT / f"docs/api/{package}.md"] = _joined(_api(package))
    return {page: text for page, text in new.items() if text != old.get(page)}


if __name__ == "__main__":
    for page, text in stale_pages().items():
        page.write_text(text, encoding="utf-8")
        print(page.relative_to(ROOT))
