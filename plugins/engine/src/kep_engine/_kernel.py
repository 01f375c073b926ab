"""Compiles kernels with numba, and keeps them between runs."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import binding
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
Bits = NDArray[np.uint64]

_Function = TypeVar("_Function", bound=Callable[..., Any])
# `_rebuild_lazily` could crash a numba that differs inside. Add a version once it is tested.
_KNOWN_INSIDE = ("0.68.",)
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile on first call, to run without the interpreter's lock.

    The code is cached beside the source or, for a read-only install, in the user's cache folder.
    numba renews it only when the kernel's own file changes, so kernels that call each other must
    share a file.
    """
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        # There is no folder to write to.
        return cast(_Function, numba.njit(**_OPTIONS)(function))
    _load_lightly(compiled)
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """For a step of an inner loop, which allocates nothing: its arrays' references go uncounted."""
    return cast(_Function, numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function))


def summing(function: _Function) -> _Function:
    """For a step that allocates nothing, and whose sums may be taken in any order."""
    loose = {"reassoc", "contract", "nsz"}
    return cast(_Function, numba.njit(fastmath=loose, _nrt=False, **_OPTIONS)(function))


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
