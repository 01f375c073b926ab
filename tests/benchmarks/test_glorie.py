"""`iterative` at the largest size of Glorie et al., Table 8. Their page has the figures."""

import os

import pytest

import kepcore

pytestmark = pytest.mark.bench
# The paper's pools have 4.5% NDDs.
POOLS = [(45, 0), (45, 1), (45, 2), (0, 3), (100, 4)]


def cpu_seconds():
    """With those of child processes, in which the solver searches."""
    return sum(os.times()[:4])


@pytest.mark.parametrize("random_columns", [0, 10_000])
@pytest.mark.parametrize(("ndds", "seed"), POOLS)
def test_modified_saidman_at_1000_pairs(benchmark, ndds, seed, random_columns):
    """The aim is 60 s."""
    lengths = {"max_cycle": 4, "max_chain": 6}
    request = {**lengths, "method": "iterative", "options": {"random_columns": random_columns}}
    # Loads the solver and the kernels, which is not the method's work.
    kepcore.solve(kepcore.generate("saidman-modified", 60, ndds=6), **request)
    pool = kepcore.generate("saidman-modified", 1000, ndds=ndds, seed=seed)
    began = cpu_seconds()
    solution = benchmark.pedantic(kepcore.solve, [pool], request, rounds=1)
    benchmark.extra_info.update(solution.statistics, cpu_seconds=cpu_seconds() - began)
    auto = kepcore.solve(pool, **lengths)
    assert (solution.status, auto.status) == ("optimal", "optimal")
    assert solution.objectives[0].value == auto.objectives[0].value
    assert solution.statistics["polynomial calls"] > 0
    assert not solution.handovers
