"""What a user of `kep solve` sees."""

import json
import os
import signal
import subprocess
import sys

import pytest

import kepcore
from kepcore._cli.streams import _describe
from stand_ins import Scripted, chain, cycle, install, kep, pool_of, proving

POOL = pool_of("ab ba cd:2.5 nc", ndds="n")
BEST = [cycle("ab"), chain("ncd")]

# A whole process, whose method is noisy and then never returns.
STUCK = """
import ctypes, os, signal, sys, threading, time
import kepcore, stand_ins
from kepcore._cli import main

def solve(problem, run):
    print("chatter from Python")
    ctypes.CDLL(None).puts(b"chatter from C")
    run.offer([stand_ins.cycle("ab")])
    run.bound(0, 4)
    if "--time-limit" in sys.argv:
        threading.Event().wait()
    os.kill(os.getpid(), signal.SIGINT)
    while True:
        os.write(1, b"chatter after the stop")
        time.sleep(0.0001)

class Plugin:
    @kepcore.hookimpl
    def kep_formulations(self):
        return [stand_ins.Scripted(solve)]

signal.signal(signal.SIGINT, signal.default_int_handler)
kepcore.registry().register(Plugin(), "a test")
main()
"""


@pytest.fixture
def pool(tmp_path):
    kepcore.write_pool(POOL, tmp_path / "pool.json")
    return tmp_path / "pool.json"


@pytest.fixture
def earlier(tmp_path):
    (tmp_path / "out.json").write_text("an earlier result")
    return tmp_path / "out.json"


def test_the_summary_gives_exchanges_levels_status_and_time(pool):
    result = kep("solve", pool, "--objective", "transplants,score")
    *lines, status = result.stdout.splitlines()
    assert result.exit_code == 0
    assert lines[1] == "  cycle  a -> b, b -> a"
    assert lines[2].startswith("  chain  n -> c, c -> d")
    assert [line.split() for line in lines[5:7]] == [
        ["1.", "max", "transplants", "4", "4", "proved"],
        ["2.", "max", "score", "5.5", "5.5", "proved"],
    ]
    assert status.startswith("Status: optimal. 4 transplants in 1 cycle and 1 chain, in ")


def test_the_summary_says_what_is_not_proved(pool, monkeypatch):
    install(monkeypatch, proving(BEST, 4))
    result = kep("solve", pool, "--objective", "transplants,score:min", "--method", "scripted")
    assert result.exit_code == 0
    assert [line.endswith("not proved") for line in result.stdout.splitlines()[5:7]] == [
        False,
        True,
    ]
    assert "Status: feasible" in result.stdout


def test_an_id_cannot_steer_the_terminal(tmp_path):
    people = [kepcore.Recipient("r")], [kepcore.Donor("\x1b[2J"), kepcore.Donor("d", "r")]
    kepcore.write_pool(kepcore.Pool.of(*people, [("\x1b[2J", "r", 1)]), tmp_path / "pool.json")
    assert r"\x1b[2J -> r" in kep("solve", tmp_path / "pool.json").stdout


def test_json_and_the_output_file_hold_the_same_verified_solution(pool, earlier):
    result = kep("solve", pool, "--max-chain", 2, "--json", "-o", earlier)
    document = json.loads(result.stdout)
    assert document == json.loads(earlier.read_text())
    assert document["status"] == "optimal"
    fixed = {"name": "transplants", "sense": "max", "value": 3, "bound": 3}
    assert fixed.items() <= document["objectives"][0].items()
    assert document["exchanges"][0]["transplants"][0] == {"donor": "a", "recipient": "b"}
    assert kep("verify", pool, earlier).exit_code == 0


def test_a_plugins_prints_stay_off_standard_output(pool, monkeypatch):
    install(monkeypatch, Scripted(lambda problem, run: print("chatter")))
    result = kep("solve", pool, "--method", "scripted", "--json")
    assert json.loads(result.stdout)["status"] == "feasible"
    assert "chatter" in result.stderr


def test_an_empty_pool_solves_normally(tmp_path):
    kepcore.write_pool(kepcore.Pool(), tmp_path / "empty.json")
    result = kep("solve", tmp_path / "empty.json")
    assert result.exit_code == 0
    assert "No exchanges." in result.stdout
    assert "Status: optimal. 0 transplants" in result.stdout


def assert_fails(result, status, words, earlier):
    assert (result.exit_code, result.stdout) == (status, "")
    assert words in result.stderr
    assert earlier.read_text() == "an earlier result"
    assert {path.name for path in earlier.parent.iterdir()} <= {"pool.json", "out.json"}


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(path.read_bytes()[:-40]),
        lambda path: path.write_text(path.read_text().replace('"a"', '"z"', 1)),
    ],
    ids=["missing", "blank", "cut off", "inconsistent"],
)
def test_a_bad_pool_exits_1_and_leaves_the_output(pool, earlier, damage):
    damage(pool)
    assert_fails(kep("solve", pool, "-o", earlier, "--json"), 1, "pool.json", earlier)


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--method atuo", 2, "Did you mean 'auto'?"),
        ("--objective scor", 2, "Did you mean 'score'?"),
        ("--hierarchy uk --objective score", 2, "not both"),
        ("--max-cycle -1", 2, "--max-cycle"),
        ("--time-limit soon", 2, "--time-limit"),
        ("--option dive", 2, "NAME=VALUE"),
        ("--solver cplex", 2, "cplex"),
        ("--hierarchy uk", 1, "'age' is missing"),
        ("--max-chain 2 --must-match d", 1, "no set of exchanges"),
        ("--method scripted", 1, "withheld"),
    ],
)
def test_a_failed_request_leaves_the_output(pool, earlier, monkeypatch, flags, status, words):
    install(monkeypatch, proving(BEST, 5))
    result = kep("solve", pool, "-o", earlier, "--json", *flags.split())
    assert_fails(result, status, words, earlier)


def test_an_output_that_cannot_be_written_is_refused_before_solving(pool, monkeypatch):
    install(monkeypatch, Scripted(lambda problem, run: 1 / 0))
    before = pool.read_bytes()
    result = kep("solve", pool, "--method", "scripted", "-o", pool.parent / "absent" / "out.json")
    assert result.exit_code == 1
    assert "absent" in result.stderr
    assert kep("solve", pool, "--method", "scripted", "-o", pool).exit_code == 2
    assert pool.read_bytes() == before


def stuck(pool, *flags, stderr=subprocess.PIPE):
    result = subprocess.run(
        [sys.executable, "-c", STUCK, "solve", pool, "--method", "scripted", "--json", *flags],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        stdout=subprocess.PIPE,
        stderr=stderr,
        timeout=120,
    )
    assert result.returncode == 0, result.stderr
    document = json.loads(result.stdout)
    level = document["objectives"][0]
    assert (document["status"], level["value"], level["bound"]) == ("feasible", 2, 4)
    return result


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs POSIX signals")
def test_ctrl_c_prints_and_writes_the_best_so_far(pool, earlier):
    result = stuck(pool, "-o", earlier)
    assert b"Traceback" not in result.stderr
    assert kep("verify", pool, earlier).exit_code == 0


def test_the_time_limit_ends_a_stuck_method_and_a_terminal_shows_progress(pool):
    screen, terminal = pytest.importorskip("pty").openpty()
    try:
        stuck(pool, "--time-limit", "4", stderr=terminal)
        shown = os.read(screen, 65536).decode()
    finally:
        os.close(terminal)
        os.close(screen)
    assert "level 1 transplants  incumbent 2  bound 4  gap 50.00%" in shown


def test_the_progress_line_says_when_kernels_are_compiling():
    waiting = kepcore.Progress(0, "transplants", 0, None, 3.2, compiling=True)
    assert _describe(waiting) == "3 s  compiling kernels"
