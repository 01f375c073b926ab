import numpy as np
import pytest

import kepcore
from kep_conformance import random_pool
from kep_engine import build_graph, is_exchange, list_exchanges
from kep_iterative._random_columns import random_columns
from kepcore import Pool, Run

POOL = kepcore.generate("dutch", 60, ndds=10)


def rows(paths):
    return set(map(tuple, paths.tolist()))


def test_there_are_as_many_as_asked_of_every_kind_and_length():
    graph = build_graph(POOL, 4, 6)
    paths = random_columns(graph, Run(), 3000, 0)
    assert len(rows(paths)) == len(paths) == 3000
    assert is_exchange(graph, paths).all()
    sizes, is_chain = (paths >= 0).sum(axis=1), paths[:, 0] >= graph.first_ndd
    assert (set(sizes[~is_chain]), set(sizes[is_chain])) == ({2, 3, 4}, {2, 3, 4, 5, 6})


def test_the_seed_decides_them():
    graph = build_graph(POOL, 4, 6)
    first, again, other = (random_columns(graph, Run(), 100, seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert rows(first) != rows(other)


@pytest.mark.parametrize("lengths", [(2, 3), (0, 3), (2, 0), (0, 0)])
@pytest.mark.parametrize("pool", [random_pool(2, recipients=6, ndds=1, density=0.4), Pool()])
def test_a_small_pool_gives_all_that_it_has(pool, lengths):
    graph = build_graph(pool, *lengths)
    assert rows(random_columns(graph, Run(), 10**12, 0)) == rows(list_exchanges(graph, Run(), 999))


def test_they_reach_the_master():
    plain, seeded = (
        kepcore.solve(POOL, max_chain=6, method="iterative", options={"random_columns": count})
        for count in (0, 1000)
    )
    assert plain.statistics["columns"] < 1000 <= seeded.statistics["columns"]
    assert (seeded.status, seeded.objectives[0].value) == ("optimal", plain.objectives[0].value)


def test_a_negative_number_is_refused():
    with pytest.raises(kepcore.UsageError, match="'random_columns' takes 0 or more, not -1"):
        kepcore.solve(POOL, method="iterative", options={"random_columns": -1})
