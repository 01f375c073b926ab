"""Keeps standard output for the result, and shows progress on standard error."""

import ctypes
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout, suppress

from kepcore._solve.solve import Progress
from kepcore._solve.thread import method_left_running

_QUIET_SECONDS = 1.0


@contextmanager
def no_chatter() -> Iterator[None]:
    """Discard what solver libraries print, and send a plugin's prints to standard error."""
    # In a Windows console click holds the output's handle, which moving the descriptor would close.
    console = sys.platform == "win32" and sys.stdout.isatty()
    with nullcontext() if console else _descriptor_muted(), redirect_stdout(sys.stderr):
        yield


@contextmanager
def _descriptor_muted() -> Iterator[None]:
    sys.stdout.flush()
    kept = os.dup(1)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        # C buffers its output, and would otherwise write it after the descriptor is back.
        with suppress(OSError, TypeError, AttributeError):
            ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        encoding, errors = sys.stdout.encoding, sys.stdout.errors
        if sys.stdout is sys.__stdout__ and method_left_running():
            # It may yet print, so the result goes round it.
            sys.stdout = open(kept, "w", encoding=encoding, errors=errors)  # noqa: SIM115
        else:
            os.dup2(kept, 1)
            os.close(kept)


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None] | None]:
    """A function that redraws one line of a terminal, or None where there is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return

    drawn = 0

    def draw(line: str) -> None:
        nonlocal drawn
        # Spaces rub out the last line, since a Windows console may print an escape code as text.
        # The cursor goes back, so that a message overwrites the line and does not join it.
        print(f"\r{line.ljust(drawn)}\r", end="", file=sys.stderr, flush=True)
        drawn = len(line)

    def show(progress: Progress) -> None:
        if progress.seconds >= _QUIET_SECONDS:
            draw(_describe(progress)[: shutil.get_terminal_size().columns - 1])

    try:
        yield show
    finally:
        draw("")


def _describe(progress: Progress) -> str:
    if progress.compiling:
        return f"{progress.seconds:.0f} s  compiling kernels"
    line = f"{progress.seconds:.0f} s  level {progress.level + 1} {progress.name}"
    line += f"  incumbent {progress.value:.10g}"
    if progress.bound is None:
        return line
    size = max(abs(progress.bound), abs(progress.value)) or 1
    gap = abs(progress.bound - progress.value) / size
    return f"{line}  bound {progress.bound:.10g}  gap {gap:.2%}"
