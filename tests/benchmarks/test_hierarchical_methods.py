"""The methods of Glorie et al. and Delorme et al. on the larger pools with known optima."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import kepcore
import reference

pytestmark = pytest.mark.bench
VARIANTS = {
    "iterative": ("iterative", {}),
    "iterative-subset": ("iterative", {"branching": "subset"}),
    "deactivation": ("deactivation", {}),
    "diving": ("diving", {}),
    "diving-all-chains": ("diving", {"dominance": False}),
    "hybrid": ("hybrid", {}),
}


def is_large(row):
    return len(row["values"]) > 1 and row["path"].name >= "uk-0200"


def cpu_seconds():
    """With those of child processes, in which the solver searches."""
    return sum(os.times()[:4])


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("row", reference.optima("uk", is_large))
def test_hierarchy(benchmark, row, variant):
    method, options = VARIANTS[variant]
    # Loads the solver and the kernels, which is not the method's work.
    kepcore.solve(kepcore.generate("uk", 60, ndds=6), hierarchy=row["objective"], method=method)
    benchmark.group = f"{row['path'].name} {row['objective']}"
    request, began = {"method": method, "options": options}, cpu_seconds()
    solution = benchmark.pedantic(reference.assert_proves, [row], request, rounds=1)
    benchmark.extra_info.update(solution.statistics, cpu_seconds=cpu_seconds() - began)


@pytest.mark.parametrize(
    ("pool", "seconds"), [("uk-1000-a", 120), ("uk-1000-b", 120), ("uk-1400-a", 600)]
)
def test_hybrid_at_the_papers_sizes(benchmark, tmp_path, pool, seconds):
    """The whole process is timed. Its target is recorded beside the time, not asserted."""
    path, written = reference.path(f"uk/{pool}.json.xz"), tmp_path / "solution.json"
    command = [Path(sys.executable).with_name("kep"), "solve", path, "-o", written]
    command += ["--hierarchy", "uk-long-chain", "--method", "hybrid"]
    began = cpu_seconds()
    benchmark.pedantic(subprocess.run, [command], {"check": True}, rounds=1)
    spent, solution = cpu_seconds() - began, kepcore.read_solution(written)
    benchmark.extra_info.update(solution.statistics, cpu_seconds=spent, target_seconds=seconds)
    by_auto = kepcore.solve(kepcore.read_pool(path), hierarchy="uk-long-chain")
    assert solution.status == by_auto.status == "optimal"
    assert solution.objectives == by_auto.objectives
    assert not solution.handovers
