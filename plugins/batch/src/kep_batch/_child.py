"""The process in which jobs run: pickled functions come in, and lines of JSON go out."""

import json
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from typing import Any, BinaryIO, NoReturn

from kepcore import KepError


def main() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w", encoding="utf-8")
    # Solvers write to the standard output, which must not reach the replies.
    null = os.open(os.devnull, os.O_RDWR)
    os.dup2(null, 0)
    os.dup2(null, 1)
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    threads = threading.active_count()
    while True:
        reply = _attempt(inbox.get())
        try:
            # A method that was left behind at its time limit would slow the next job.
            print(json.dumps({"spent": threading.active_count() > threads}), file=replies)
            print(reply, file=replies, flush=True)
        except OSError:
            _follow_parent()


def _listen(requests: BinaryIO, inbox: "queue.SimpleQueue[bytes]") -> None:
    try:
        while True:
            inbox.put(pickle.load(requests))
    except (EOFError, OSError, pickle.UnpicklingError):
        _follow_parent()


def _follow_parent() -> NoReturn:
    """The parent is gone: end, with any solver that a job has forked."""
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def _attempt(packed: bytes) -> str:
    reply: dict[str, Any]
    try:
        return json.dumps({"ending": "done", "result": pickle.loads(packed)()})
    except KepError as error:
        reply = {"ending": "refused", "error": str(error)}
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{os.path.basename(frame.filename)}, line {frame.lineno}"
        reply = {"ending": "failed", "error": f"{type(error).__name__}: {error} ({place})"}
    return json.dumps(reply)


if __name__ == "__main__":
    main()
