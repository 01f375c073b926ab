"""Work done in a child process, which can be killed at any moment and may crash without harm.

A solver's integer search cannot be relied on to stop when asked. It may also print, or abort.
"""

import gc
import math
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from itertools import chain, islice
from typing import TYPE_CHECKING, NoReturn, TypeVar, cast

from kepcore import Run, SolverError

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

Report = TypeVar("Report")
Work = Callable[[Callable[[Report], None]], Report]

_POLL_SECONDS = 0.05
# How long a child may still report once the run has stopped. The core waits half a second in all.
_LAST_WORD_SECONDS = 0.2
# A child inherits the locks that other threads held, and could wait on one for ever.
_SILENCE = 30


def forked(work: Work[Report], run: Run, patience: float = math.inf) -> Generator[Report]:
    """Each report that `work` passes to the function that it is given, and then what it returns.

    They end early if the run stops. Where the system cannot fork, the work is done here. A child
    that is waited for over `patience` seconds counts as failed.
    """
    if not hasattr(os, "fork"):
        yield work(lambda _: None)
        return
    from multiprocessing.connection import Pipe

    (reading, writing), parent = Pipe(duplex=False), os.getpid()
    with reading, writing:
        with warnings.catch_warnings():
            # The child takes none of the locks that another thread could be holding.
            warnings.simplefilter("ignore", DeprecationWarning)
            child = os.fork()
        if child == 0:
            _serve(work, writing, parent)
        try:
            writing.close()
            yield from _received(reading, run, patience)
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def ahead(steps: Iterator[Report], run: Run) -> Generator[Report]:
    """The same steps, worked out by a child that starts at once.

    Without a child, or once it has failed, each is worked out here when it is asked for.
    """
    taken = _taken(steps, run)
    next(taken, None)
    return cast(Generator[Report], taken)


def _taken(steps: Iterator[Report], run: Run) -> Generator[Report | None]:
    """None once the child has started, and then the steps."""

    def work(send: Callable[[list[Report | None]], None]) -> list[Report | None]:
        for step in chain([None], steps):
            send([step])
        return []

    count = 0
    if hasattr(os, "fork"):
        with suppress(SolverError, OSError), closing(forked(work, run, _SILENCE)) as reports:
            for report in reports:
                count += len(report)
                yield from report
            return
    yield from islice(chain([None], steps), count, None)


def cause(error: Exception) -> str:
    """What went wrong, in words for the user."""
    if isinstance(error, MemoryError):
        return "it ran out of memory"
    if isinstance(error, SolverError):
        return str(error)
    return f"{type(error).__name__}: {error}".rstrip(".: ")


def _received(pipe: "Connection", run: Run, patience: float) -> Iterator[Report]:
    asked, deadline = time.monotonic(), math.inf
    while time.monotonic() < deadline:
        if pipe.poll(_POLL_SECONDS):
            try:
                kind, content = pipe.recv()
            except (EOFError, OSError):
                raise SolverError("its process crashed, or was killed for lack of memory") from None
            if kind == "failure":
                raise SolverError(content)
            yield content
            if kind == "end":
                return
            asked = time.monotonic()
        elif time.monotonic() - asked > patience:
            raise SolverError("its process has stopped answering")
        if not run.remaining:
            deadline = min(deadline, time.monotonic() + _LAST_WORD_SECONDS)


def _serve(work: Work[Report], pipe: "Connection", parent: int) -> NoReturn:
    try:
        gc.disable()
        # Its own process group, so that Ctrl-C reaches the parent alone.
        os.setpgid(0, 0)
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, 1)
        os.dup2(nowhere, 2)
        threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
        pipe.send(("end", work(lambda report: pipe.send(("report", report)))))
    except Exception as error:
        pipe.send(("failure", cause(error)))
    finally:
        os._exit(0)


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
