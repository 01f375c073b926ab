"""Load times, at the size of PrefLib 00036-00000242 and at ten times its arcs."""

import time
import tracemalloc

import numpy as np
import pytest
from attrs import evolve

import kepcore
from kepcore import Arcs, Donor, Pool, Recipient
from pool_files import FILE_NAMES, write

pytestmark = pytest.mark.bench


def dense_pool(pairs):
    """A quarter of all arcs, with whole scores, and an NDD for every twenty pairs."""
    ids = [str(number + 1) for number in range(pairs + pairs // 20)]
    chance = np.random.default_rng(0)
    suits = chance.random((len(ids), pairs)) < 0.25
    np.fill_diagonal(suits, False)
    donor, recipient = np.nonzero(suits)
    return Pool(
        map(Recipient, ids[:pairs]),
        [Donor(name, name if i < pairs else None) for i, name in enumerate(ids)],
        Arcs(donor, recipient, chance.integers(1, 92, len(donor))),
    )


@pytest.mark.parametrize(
    ("name", "pairs"),
    [
        *((name, pairs) for name in ("json", "preflib") for pairs in (1024, 3240)),
        *((name, 1024) for name in ("input-ndds", "dickerson", "nr-pairs", "uk-json")),
        ("bracket-lists", 1024),
        *((name, 128) for name in ("csv", "uk-xml", "uk-yaml", "xlsx")),
    ],
)
def test_load(benchmark, name, pairs, tmp_path):
    pool, path = dense_pool(pairs), tmp_path / FILE_NAMES[name]
    write(pool, path, format=name)
    seconds = []

    def load():
        start = time.process_time()
        loaded = kepcore.read_pool(path)
        seconds.append(time.process_time() - start)
        return loaded

    assert evolve(benchmark.pedantic(load, rounds=3).arcs, success=None) == pool.arcs
    tracemalloc.start()
    kepcore.read_pool(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    benchmark.extra_info.update(
        arcs=len(pool.arcs),
        arcs_per_cpu_second=round(len(pool.arcs) / min(seconds)),
        peak_bytes_per_arc=round(peak / len(pool.arcs)),
    )
