"""Runs each job in a child process, which is kept for the next.

Dask cannot stop a task, and a crash in a solver would take its worker down and count against every
task there. A child can be killed at its timeout, and its crash is one job's alone. It is not from
`multiprocessing`, because a Dask worker is a daemon and may have no such children.
"""

import json
import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress

from kep_batch._job import Outcome

_idle: list["_Child"] = []
_lock = threading.Lock()


class _Child:
    def __init__(self) -> None:
        # In a session of its own, or on Windows a group, so that Ctrl-C cannot make it report a
        # half-solved pool.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "kep_batch._child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={
                "OPENBLAS_NUM_THREADS": "1",
                # So that the warm-up loads the kernels, and no timed run does.
                "KEP_ALWAYS_COMPILE": "1",
                **os.environ,
                "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
            },
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.reusable = False

    def run(self, key: str, packed: bytes, timeout: float | None) -> Outcome:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None
        assert replies is not None
        self.reusable = False
        late = threading.Event()

        def expire() -> None:
            late.set()
            self._kill()

        timer = threading.Timer(min(timeout or 0, threading.TIMEOUT_MAX), expire)
        timer.daemon = True
        if timeout is not None:
            timer.start()
        try:
            pickle.dump(packed, requests)
            requests.flush()
            state, reply = json.loads(replies.readline()), json.loads(replies.readline())
        except (OSError, ValueError):
            if late.is_set():
                return Outcome(key, "timeout", error=f"killed after {timeout:g} s", timeout=timeout)
            code = self._process.wait()
            cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
            return Outcome(key, "failed", error=f"the run's process died: {cause}")
        finally:
            timer.cancel()
        self.reusable = not (state["spent"] or late.is_set())
        return Outcome(key, **reply)

    def _kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            if sys.platform == "win32":
                self._process.kill()
            else:
                os.killpg(self._process.pid, signal.SIGKILL)

    def close(self) -> None:
        self._kill()
        with suppress(OSError), self._process:
            pass


def run(key: str, packed: bytes, timeout: float | None) -> Outcome:
    with _lock:
        child = _idle.pop() if _idle else _Child()
    try:
        return child.run(key, packed, timeout)
    finally:
        if child.reusable:
            with _lock:
                _idle.append(child)
        else:
            child.close()


def release() -> None:
    """End the children that have no job."""
    with _lock:
        while _idle:
            _idle.pop().close()
