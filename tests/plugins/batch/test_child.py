"""The process in which a batch's jobs run."""

import functools
import os
import pickle
import signal
import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    "job", [os.getpid, functools.partial(str.zfill, "", 100_000)], ids=["short", "long"]
)
def test_a_child_whose_parent_goes_just_before_its_reply_ends_in_silence(job):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    command = [sys.executable, "-m", "kep_batch._child"]
    with subprocess.Popen(command, start_new_session=True, **pipes) as child:
        # The requests stay open, so it is the reply that finds the parent gone.
        child.stdout.close()
        pickle.dump(pickle.dumps(job), child.stdin)
        child.stdin.flush()
        assert (child.wait(240), child.stderr.read()) == (-signal.SIGKILL, b"")
