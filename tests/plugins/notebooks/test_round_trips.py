"""A pool that goes to a frame or a graph comes back with the same digest."""

import networkx as nx
import pandas as pd
import pytest
from attrs import evolve
from hypothesis import HealthCheck, given, settings

import kepcore
from kep_conformance._format_samples import plain_pool, variations
from kep_notebooks import from_networkx, from_pandas, to_networkx, to_pandas
from kepcore import Donor, Pool, Recipient
from pool_files import EXAMPLE, pools

WAYS = {
    "pandas": lambda pool, **options: from_pandas(*to_pandas(pool), **options),
    "networkx": lambda pool, **options: from_networkx(to_networkx(pool), **options),
}
either_way = pytest.mark.parametrize("there_and_back", WAYS.values(), ids=WAYS)


@settings(max_examples=60, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(pools())
def test_a_random_pool_keeps_its_digest(pool):
    for there_and_back in WAYS.values():
        assert there_and_back(pool).digest == pool.digest


@either_way
def test_each_feature_of_a_pool_comes_back_with_no_warning(there_and_back):
    for what, pool in variations(plain_pool()):
        assert there_and_back(pool, warn=pytest.fail).digest == pool.digest, what


@either_way
@pytest.mark.parametrize("seed", range(2))
def test_a_generated_pool_keeps_its_digest(there_and_back, seed):
    pool = kepcore.generate("uk", pairs=60, ndds=4, seed=seed)
    assert len(pool.donors) > 64
    assert there_and_back(pool, warn=pytest.fail).digest == pool.digest


@either_way
def test_a_long_whole_number_is_not_rounded(there_and_back):
    numbers = [{"n": 2**60 + 1}, {}, {"n": 0.5}, {"n": 10**30 + 1}]
    pool = Pool([Recipient(str(i), extra=extra) for i, extra in enumerate(numbers)])
    assert there_and_back(pool) == pool


@either_way
def test_the_loss_of_a_null_is_warned_of(there_and_back, caplog):
    pool = Pool([Recipient("1", extra={"seen": None})], [Donor("1", "1")])
    assert there_and_back(pool).recipients[0].extra == {}
    assert "changes the digest" in caplog.text


def test_a_graph_keeps_the_name_and_the_extra():
    pool = evolve(plain_pool(), name="June", extra={"run_date": "2027-06-01"})
    assert from_networkx(to_networkx(pool)) == pool


@pytest.mark.parametrize(
    "recast",
    [
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype(object),
        lambda frame: frame.astype("category"),
        lambda frame: frame.sample(frac=1, random_state=1).iloc[:, ::-1],
        lambda frame: frame.set_index(frame.columns[0]),
        lambda frame: frame.set_index(list(frame.columns[:2]), drop=False),
    ],
)
def test_frames_may_be_recast(recast):
    pool = kepcore.read_pool(EXAMPLE)
    assert from_pandas(*map(recast, to_pandas(pool)), warn=pytest.fail).digest == pool.digest


def test_our_csv_tables_may_come_by_way_of_pandas(tmp_path):
    pool = kepcore.read_pool(EXAMPLE)
    kepcore.write_pool(pool, f"{tmp_path}/")
    frames = [pd.read_csv(tmp_path / f"{name}.csv") for name in ("recipients", "donors", "arcs")]
    assert from_pandas(*frames).digest == pool.digest


def test_a_graph_of_single_donors_survives_graphml(tmp_path):
    pool = kepcore.generate("saidman", pairs=12, ndds=2, seed=1)
    nx.write_graphml(to_networkx(evolve(pool, extra={})), tmp_path / "pool.graphml")
    assert from_networkx(nx.read_graphml(tmp_path / "pool.graphml")).digest == pool.digest
