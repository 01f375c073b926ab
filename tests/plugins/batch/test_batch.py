"""A batch run in turn: its table, its failures and its journal."""

import errno
import itertools
import json
import os
import textwrap

import pytest

import kepcore
from kep_batch._journal import open_journal
from kep_batch._record import Record
from match_runs import pool_of

SERIAL = ("--workers", "0")


def test_the_table_holds_what_solve_gives(bench):
    pool = kepcore.generate("uk", 25, ndds=3, seed=4)
    kepcore.write_pool(pool, bench.folder / "=a.json")
    kepcore.write_pool(pool, bench.folder / "copy.json")
    (bench.folder / "mine.toml").write_text(
        '[[levels]]\nobjective = "transplants"\n[[levels]]\nobjective = "score"\n'
    )
    study = """
        pools = [{files = "*.json"}, {generator = "uk", pairs = 25, ndd_share = 0.1, seed = 4}]
        [grid]
        hierarchy = ["uk", "mine.toml"]
        max_chain = [0, 3]
        method = ["auto", "swaps"]
    """
    (bench.folder / "study.toml").write_text(textwrap.dedent(study), encoding="utf-8-sig")
    result = bench.run(*SERIAL, "--json")
    summary = json.loads(result.stdout)
    assert (result.exit_code, summary["statuses"]) == (0, {"optimal": 12, "refused": 12})
    assert "[24/24]" in result.stderr
    rows = bench.rows()
    assert {row["pool"] for row in rows} == {"'=a.json", "copy.json", "uk-25-3-4"}
    for goal, hierarchy in {"uk": "uk", "mine.toml": bench.folder / "mine.toml"}.items():
        for chain in (0, 3):
            levels = kepcore.solve(pool, hierarchy=hierarchy, max_chain=chain).objectives
            wanted = (goal, str(chain), "auto")
            found = [r for r in rows if (r["goal"], r["max_chain"], r["method"]) == wanted]
            expected = [(level.name, level.value) for level in levels]
            assert [(row["objective"], float(row["value"])) for row in found] == expected * 3
    assert all("does not support" in row["error"] for row in rows if row["method"] == "swaps")
    assert (bench.folder / "out" / "profile.png").read_bytes().startswith(b"\x89PNG")


def test_a_grid_of_constraints_with_chains_of_any_length(bench):
    homes = dict(zip("nabcdef", "XXXXXXY", strict=True))
    kepcore.write_pool(pool_of("na ab bc cd de ef", "n", country=homes), bench.folder / "p.json")
    (bench.folder / "owed.toml").write_text('must_match = ["f"]')
    (bench.folder / "study.toml").write_text("""
        pools.files = "p.json"
        grid.max_chain = [4, "any"]
        grid.constraints = [{}, "owed.toml", {country_caps = {X = 4}}]
    """)
    result = bench.run(*SERIAL)
    assert (result.exit_code, "No two runs disagree" in result.stdout) == (0, True)
    capped = 'country_caps={"X": 4}'
    assert [(row["constraints"], row["status"], row["value"]) for row in bench.rows()] == [
        ("", "optimal", "3"),
        ("owed.toml", "infeasible", ""),
        (capped, "optimal", "3"),
        ("", "optimal", "6"),
        ("owed.toml", "optimal", "6"),
        (capped, "optimal", "4"),
    ]
    assert bench.rows()[1]["error"].startswith("recipient 'f' must be matched")
    (bench.folder / "owed.toml").write_text('must_match = ["a"]')
    assert "4 of the 6 runs were already done" in bench.run(*SERIAL).stderr


def test_an_unproved_runs_gap_and_counts_are_shown(bench):
    # Three pairs that can all swap: the relaxation is worth 3, and the optimum 2.
    kepcore.write_pool(pool_of("ab ba bc cb ac ca"), bench.folder / "odd.json")
    kepcore.write_pool(pool_of("ab ba"), bench.folder / "even.json")
    (bench.folder / "study.toml").write_text("""
        statistics = ["columns", "integer programs", "unheard of"]
        pools = {files = ["odd.json", "even.json"], label = "both"}
        grid = {method = "elementary-paths", max_cycle = 2}
    """)
    (group,) = json.loads(bench.run(*SERIAL, "--json").stdout)["groups"]
    odd, even = bench.rows()
    assert (float(odd["gap"]), even["gap"]) == (1 / 3, "0")
    assert (odd["integer programs"], even["integer programs"]) == ("1", "")
    assert (group["mean_gap"], group["mean_shortfall"]) == (1 / 6, 0)
    assert group["mean_statistics"] == {"columns": 2, "integer programs": 0.5, "unheard of": None}
    cpu_seconds = float(odd["cpu_seconds"]) + float(even["cpu_seconds"])
    assert group["mean_cpu_seconds"] == pytest.approx(cpu_seconds / 2)
    line = (bench.folder / "out" / "summary.txt").read_text().splitlines()[1]
    assert line.split()[-5:] == ["16.667%", "0.000%", "2.0", "0.5", "-"]


def test_a_priority_order_is_shown_rank_by_rank(bench):
    pool = pool_of("bc cb ad", age={"a": 60, "b": 50, "c": 50, "d": 40})
    kepcore.write_pool(pool, bench.folder / "p.json")
    (bench.folder / "oldest.toml").write_text("""
        objectives.oldest = {type = "priority", by = "recipient.age"}
        levels = [{objective = "oldest"}, {objective = "transplants"}]
    """)
    (bench.folder / "study.toml").write_text(
        'pools.files = "p.json"\ngrid.hierarchy = "oldest.toml"'
    )
    bench.run(*SERIAL)
    assert [(row["value"], row["matched"]) for row in bench.rows()] == [("0", "0 2 0"), ("2", "")]


def test_pools_with_a_grid_of_their_own_and_the_total_over_sizes(bench):
    (bench.folder / "study.toml").write_text("""
        grid = {method = "swaps", max_cycle = 2, seed = [1, 2]}
        pools = [
            {generator = "saidman", pairs = 8, grid = {seed = 0, max_chain = 0}},
            {generator = "saidman", pairs = [9, 10]},
        ]
    """)
    (total,) = json.loads(bench.run(*SERIAL, "--json").stdout)["totals"]
    rows = bench.rows()
    assert [(row["pairs"], row["seed"]) for row in rows] == [
        ("8", "0"),
        *itertools.product(("9", "10"), "12"),
    ]
    assert {(row["method"], row["max_cycle"]) for row in rows} == {("swaps", "2")}
    assert (total["family"], total["runs"]) == ("saidman-*", 4)
    assert total["mean_values"] == [sum(int(row["value"]) for row in rows[1:]) / 4]


@pytest.mark.parametrize(
    ("trick", "top", "status", "attempts", "error", "exit_code"),
    [
        ("crash-once", "", "optimal", "2", "", 0),
        ("crash", "retries = 0", "failed", "1", "exit status 3", 1),
        ("raise", "retries = 2", "failed", "3", "ZeroDivisionError: oops", 1),
        ("wait", "time_limit = 1.5", "feasible", "1", "", 0),
    ],
)
def test_one_runs_trouble_leaves_the_rest_alone(
    bench, trick, top, status, attempts, error, exit_code
):
    bench.write(trick, top)
    assert bench.run(*SERIAL).exit_code == exit_code
    before, unlucky, after = bench.rows()
    assert (before["status"], after["status"]) == ("optimal", "optimal")
    assert (unlucky["status"], unlucky["attempts"]) == (status, attempts)
    assert error in unlucky["error"]
    if trick == "wait":
        starts = bench.starts()
        assert starts["pansart-30-0-0-13"] != starts["pansart-30-0-0-2"], (
            "a busy process was reused"
        )


@pytest.mark.parametrize(
    ("trick", "status", "column", "words", "summary"),
    [
        ("break", "feasible", "failures", "the solver broke", ": the solver broke"),
        ("hand-over", "optimal", "handovers", "left to another", "3/3 (1 handed over)"),
    ],
)
def test_a_failure_or_a_handover_is_shown(bench, trick, status, column, words, summary):
    bench.write(trick, "")
    result = bench.run(*SERIAL)
    assert [(row["status"], row[column]) for row in bench.rows()] == [
        ("optimal", ""),
        (status, words),
        ("optimal", ""),
    ]
    assert result.exit_code == 0
    assert summary in result.stdout


def test_a_run_is_killed_at_its_timeout_and_tried_again_only_with_more_time(bench):
    bench.write("wait", "timeout = 0.05", seeds=[13])
    assert "killed after 0.05 s" in bench.run(*SERIAL).stdout
    (bench.folder / "go").touch()
    assert "1 of the 1 runs were already done" in bench.run(*SERIAL).stderr
    assert bench.rows()[0]["status"] == "timeout"
    bench.write("wait", "timeout = 600", seeds=[13])
    bench.run(*SERIAL)
    assert bench.rows()[0]["status"] == "optimal"


def test_a_wrong_optimum_is_flagged(bench):
    bench.write("lie")
    result = bench.run(*SERIAL)
    best = int(bench.rows()[0]["value"])
    assert result.exit_code == 1
    assert result.stdout.count("DISAGREEMENT") == 2
    assert f"proves {best} but awkward (seed 13) proves {best - 2}" in result.stdout
    assert (bench.folder / "out" / "summary.txt").read_text() == result.stdout


def test_only_new_work_and_a_line_cut_short_are_run_again(bench):
    bench.write(seeds=[1, 2])
    bench.run(*SERIAL)
    journal = bench.folder / "out" / "journal.jsonl"
    journal.write_bytes(journal.read_bytes()[:-20])
    bench.write(seeds=[1, 2, 3])
    bench.run(*SERIAL)
    assert "3 of the 3 runs were already done" in bench.run().stderr
    assert [len(starts) for _, starts in sorted(bench.starts().items())] == [1, 2, 1]


def press_ctrl_c(monkeypatch, owner, name, call):
    """Interrupt that call of a function, counting from 1."""
    real, calls = getattr(owner, name), itertools.count(1)

    def interrupted(*arguments):
        if next(calls) == call:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(owner, name, interrupted)


@pytest.mark.parametrize("write", [1, 2, 3], ids=["first-line", "second-line", "table"])
def test_ctrl_c_while_the_disk_is_busy_leaves_every_finished_run_in_the_table(
    bench, monkeypatch, write
):
    bench.write(seeds=[1, 2])
    monkeypatch.setattr("kep_batch._command._TABLE_EVERY_SECONDS", float("inf"))
    press_ctrl_c(monkeypatch, os, "fsync", write)
    result = bench.run(*SERIAL)
    assert (result.exit_code, "repeat the command to resume" in result.stderr) == (1, True)
    assert [row["seed"] for row in bench.rows()] == ["1", "2"][:write]
    left = set(os.listdir(bench.folder / "out")) - {".journal.lock"}
    assert left == {"journal.jsonl", "results.csv"}


def test_ctrl_c_while_resuming_takes_no_row_from_the_table(bench, monkeypatch):
    bench.write(seeds=[1, 2, 3])
    bench.run(*SERIAL)
    before = bench.rows()
    press_ctrl_c(monkeypatch, Record, "of", 2)
    assert "repeat the command to resume" in bench.run(*SERIAL).stderr
    assert (len(before), bench.rows()) == (3, before)


def test_a_changed_pool_file_is_solved_anew(bench):
    (bench.folder / "study.toml").write_text(
        'pools = {files = "p.json"}\ngrid = {method = "swaps", max_cycle = 2}'
    )
    for pairs in (5, 6):
        kepcore.write_pool(kepcore.generate("pansart", pairs), bench.folder / "p.json")
        bench.run(*SERIAL)
        assert [row["pairs"] for row in bench.rows()] == [str(pairs)]


def test_two_batches_cannot_share_a_folder(bench):
    bench.write()
    with open_journal(bench.folder / "out"):
        assert "another command is writing here" in bench.run(*SERIAL).stderr
    assert bench.run(*SERIAL).exit_code == 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks_is_no_obstacle(tmp_path, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    with open_journal(tmp_path) as first, open_journal(tmp_path) as second:
        assert first.earlier == second.earlier == {}


POOLS = 'pools = {generator = "uk", pairs = 5}\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "'pools' is missing"),
        ("pools = [", "study.toml"),
        ("pools = 3", "must be a [[pools]] table"),
        ('pools = {files = "none/*.json"}', "no file matches 'none/*.json'"),
        ('pools = {files = "x", generator = "uk"}', "either 'files' or 'generator'"),
        ('pools = {files = "x", seed = 1}', "'seed' goes with 'generator'"),
        ('pools = {generator = "uk", pairs = 5, ndds = 0, ndd_share = 0}', "not both"),
        ('pools = {generator = "uk"}', "'pairs' is missing"),
        (
            'pools = {generator = "uk", pairs = [5, -1]}',
            "pairs, item 2 must be a whole number of 0 or more, not -1",
        ),
        ('pools = {generator = "saidmann", pairs = 5}', "item 1: there is no generator"),
        ('pools = {generator = "uk", pairs = 5, parameters = {centre = 2}}', "mean 'centres'"),
        ('pools = [{generator = "uk", pairs = 5}, {generator = "uk", pairs = [5]}]', "twice"),
        ('pools = {generator = "uk", pairs = 5, grid.method = "swap"}', "item 1: grid: there is"),
        (POOLS + "time_limt = 5", "Did you mean 'time_limit'"),
        (POOLS + "time_limit = 0", "leave it out for no limit"),
        (POOLS + "grid = {method = []}", "one value or more"),
        (POOLS + 'grid = {method = "swap"}', "Did you mean 'swaps'"),
        (POOLS + 'grid = {method = {name = "awkward", options = {trik = 1}}}', "mean 'trick'"),
        (POOLS + 'grid = {solver = "cplex"}', "no solver 'cplex'"),
        (POOLS + 'grid = {objective = "transplant"}', "Did you mean 'transplants'"),
        (POOLS + 'grid = {hierarchy = "spian"}', "Did you mean 'spain'"),
        (POOLS + 'grid = {hierarchy = "none.toml"}', "none.toml"),
        (POOLS + 'grid = {hierarchy = "study.toml"}', "grid: study.toml"),
    ],
)
def test_a_bad_file_stops_before_any_run(bench, text, message):
    (bench.folder / "study.toml").write_text(text)
    result = bench.run()
    assert result.exit_code == 1
    assert message in result.stderr
    assert "study.toml" in result.stderr
    assert not (bench.folder / "out").exists()


def test_wrong_flags(bench):
    bench.write()
    assert bench.run("--workers", "2", "--scheduler", "unused").exit_code == 2
    assert "cannot keep results here" in bench.run(output="study.toml").stderr
