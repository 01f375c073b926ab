"""Keeps what CBC prints off standard output."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_LOCK = threading.Lock()


@contextmanager
def silence() -> Iterator[None]:
    if sys.platform == "win32":
        _mute_msvcrt()
        yield
        return
    with _LOCK, open(os.devnull, "wb") as nowhere:
        _flush_c_streams()
        kept = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            _flush_c_streams()
            os.dup2(kept, 1)
            os.close(kept)


def _flush_c_streams() -> None:
    with suppress(OSError, AttributeError):
        ctypes.CDLL(None).fflush(None)


class _Stream(ctypes.Structure):
    """A `FILE` of msvcrt.dll, whose layout is fixed: programs are compiled against it."""

    _fields_ = (
        ("position", ctypes.c_void_p),
        ("count", ctypes.c_int),
        ("buffer", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("descriptor", ctypes.c_int),
        ("pushed_back", ctypes.c_int),
        ("size", ctypes.c_int),
        ("name", ctypes.c_void_p),
    )


def _mute_msvcrt() -> None:
    """On Windows CBC prints through msvcrt.dll, a C library that Python does not use.

    The two share the handle of standard output. `dup2` in either would close it under the other,
    which would then write to whichever file was opened next. So the stream is pointed elsewhere,
    for good, and the handle is left alone.
    """
    library = ctypes.CDLL("msvcrt")
    _, output = (_Stream * 2).in_dll(library, "_iob")
    if output.descriptor == 1:
        output.descriptor = library._open(os.devnull.encode(), os.O_WRONLY)
