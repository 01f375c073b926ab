"""Compiles kernels with numba, and keeps them between runs."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from inspect import signature as parameters_of
from itertools import product
from types import NoneType
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numba
import numpy as np
from llvmlite import binding
from numba.core import event

from kep_engine._kernel import waiting
from kep_engine._kernel.arrays import READ_ONLY

# `_rebuild_lazily` could crash a numba that differs inside. Add a version once it is tested.
_KNOWN_INSIDE = ("0.68.",)
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_KERNELS: set[Any] = set()


def dispatcher(function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    try:
        compiled = numba.njit(**_OPTIONS, **options)(function)
    except RuntimeError:
        # There is no folder to write to.
        compiled = numba.njit(**_OPTIONS, **{**options, "cache": False})(function)
    else:
        _load_lightly(compiled)
    _KERNELS.add(compiled)
    return compiled


def signatures(function: Callable[..., Any]) -> list[tuple[Any, ...]]:
    """The types that a kernel's annotations state. Raises `TypeError` where they state none.

    An argument that may be None gives two signatures, of which the one with None comes first.
    """
    hints = get_type_hints(function, include_extras=True)
    examples = (_examples(hints.get(name)) for name in parameters_of(function).parameters)
    return [tuple(map(numba.typeof, arguments)) for arguments in product(*examples)]


def _examples(hint: Any) -> list[Any]:
    if NoneType in get_args(hint):
        return [None, *(_example(each) for each in get_args(hint) if each is not NoneType)]
    return [_example(hint)]


def _example(hint: Any, *notes: Any) -> Any:
    parts = get_args(hint)
    if get_origin(hint) is Annotated:
        return _example(*parts, *notes)
    if hasattr(hint, "__value__"):
        # An alias made by a `type` statement, as `NDArray` is from NumPy 2.5.
        return _example(hint.__value__[parts] if parts else hint.__value__, *notes)
    if hint in (int, float, bool):
        return hint()
    if hasattr(hint, "_fields"):
        return hint(*map(_example, get_type_hints(hint, include_extras=True).values()))
    if get_origin(hint) is not np.ndarray:
        raise TypeError(f"{hint} is not a number, an array or a named tuple")
    (element,) = get_args(parts[1])
    dimensions = next((note for note in notes if isinstance(note, int)), 1)
    array = np.empty((0,) * dimensions, np.int32 if get_origin(element) else element)
    array.flags.writeable = READ_ONLY not in notes
    return array


class _Listener(event.Listener):  # type: ignore[misc]
    """Hears of each compilation, but not of code that is read from the cache."""

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] in _KERNELS:
            waiting.begin()

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"] in _KERNELS:
            waiting.end()


event.register("numba:compile", _Listener())


def _load_lightly(compiled: Any) -> None:
    """Before it reads its cache numba imports its whole compiler, which takes longer than most
    solves. Cached code needs only the runtime. This does nothing to a numba that is laid out
    otherwise."""
    with suppress(AttributeError, ImportError):
        from numba.core.runtime import rtsys

        cache, start_runtime = compiled._cache, rtsys.initialize
        guard, load = cache._guard_against_spurious_io_errors, cache._load_overload

        def load_overload(signature: Any, context: Any) -> Any:
            start_runtime(context)
            with guard():
                return load(signature, context)

        cache.load_overload = load_overload
        if numba.__version__.startswith(_KNOWN_INSIDE):
            cache._impl.rebuild = partial(_rebuild_lazily, cache._impl.rebuild)


def _rebuild_lazily(rebuild: Callable[[Any, Any], Any], context: Any, saved: Any) -> Any:
    """Beside its machine code a kernel is cached as LLVM bitcode, which is slow to read, and is
    needed only to compile another kernel that calls it."""
    match saved:
        case ((name, "object", (bytes(code), bytes(bitcode))), described, *rest):
            symbols = context.codegen()._engine._defined_symbols
            symbols.update((described.llvm_func_name, described.llvm_cpython_wrapper_name))
            nothing = binding.parse_assembly("").as_bitcode()
            result = rebuild(context, ((name, "object", (code, nothing)), described, *rest))
            result.library._get_module_for_linking = partial(binding.parse_bitcode, bitcode)
            return result
    return rebuild(context, saved)
