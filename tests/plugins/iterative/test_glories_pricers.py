import numpy as np
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

import kepcore
from kep_conformance import check_method, random_pool
from kep_engine import Prices, Search, Weights, as_paths, build_graph, is_exchange, list_exchanges
from kepcore import Donor, Pool, Recipient, Run


def answer(name, prices):
    return kepcore.registry().pricers[name].start(Search(prices.graph))(prices)


def priced(prices):
    return answer("polynomial", prices).exchanges


def random_prices(seed, longest, kind, *, by_length=False):
    pool = random_pool(seed, recipients=8, ndds=2, density=0.35)
    graph = build_graph(pool, longest, longest, merge=not by_length)
    random, shape = np.random.default_rng(seed), Weights.zero(graph).shape
    arc = random.integers(-6, 4, len(graph.head)).astype(float)
    arc[random.random(len(arc)) < 0.1] = -np.inf
    start = random.integers(-3, 1, graph.nodes).astype(float)
    shape += by_length * random.integers(-2, 3, shape.shape)
    return Prices(graph, arc, start, shape, kinds=frozenset({kind}))


@given(st.integers(0, 10_000), st.integers(2, 6))
def test_it_finds_a_cycle_whenever_there_is_one(seed, longest):
    prices = random_prices(seed, longest, "cycle")
    cycles = list_exchanges(prices.graph, Run(), 100_000, kinds=prices.kinds)
    assert (len(priced(prices)) > 0) == (prices.reduced_costs(cycles) > 0).any()


@given(st.integers(0, 10_000), st.integers(2, 6), st.sampled_from(["cycle", "chain"]))
def test_whatever_it_finds_is_a_gainful_exchange_of_the_kind(seed, longest, kind):
    prices = random_prices(seed, longest, kind, by_length=True)
    found = priced(prices)
    assert is_exchange(prices.graph, found).all()
    assert (prices.reduced_costs(found) > 0).all()
    assert ((found[:, 0] >= prices.graph.first_ndd) == (kind == "chain")).all()


def test_a_chain_that_it_misses_is_found_behind_it():
    # The best path to c passes a, so it cannot go on to a; the one through b can.
    scores = {"na": -10, "nb": -11, "ac": 0, "bc": 0, "ca": 20}
    pool = Pool.of(
        [Recipient(name) for name in "abc"],
        [*(Donor(name, name) for name in "abc"), Donor("n", None)],
        [(tail, head, score + 11) for (tail, head), score in scores.items()],
    )
    graph = build_graph(pool, 0, 4)
    zero = Weights.zero(graph)
    prices = Prices(graph, pool.arcs.score[graph.source] - 11.0, zero.node, zero.shape)
    assert len(priced(prices)) == 0

    gain = kepcore.Sum("gain", transplant=lambda t: t.score - 11)
    solution = kepcore.solve(pool, objective=gain, max_cycle=0, max_chain=4, method="iterative")
    assert (solution.status, solution.objectives[0].value) == ("optimal", 9)


def test_it_finds_a_chain_that_gains_only_at_full_length():
    pool = random_pool(3, recipients=8, ndds=1, density=0.6)
    graph = build_graph(pool, 0, 4)
    zero = Weights.zero(graph)
    found = priced(Prices(graph, np.ones(len(graph.head)), zero.node - 2.5, zero.shape))
    assert set((found >= 0).sum(axis=1)) == {4}


def test_another_method_can_use_it():
    check_method("auto", seeds=range(20), pricing="polynomial")


def test_the_shortest_exchanges_that_gain_come_first():
    graph = build_graph(random_pool(3, recipients=6, ndds=1, density=1), 4, 4)
    zero = Weights.zero(graph)
    found = priced(Prices(graph, np.ones(len(graph.head)), zero.node, zero.shape))
    assert set((found >= 0).sum(axis=1)) == {2}


def test_a_cycle_that_gains_only_by_its_length_is_not_pruned():
    pool = Pool.of(
        [Recipient(name) for name in "abc"],
        [Donor(name, name) for name in "abc"],
        [(tail, head, 1) for tail, head in ("ab", "bc", "ca", "ba")],
    )
    graph = build_graph(pool, 3, 0)
    zero = Weights.zero(graph)
    zero.shape[0, 3] = 3.5
    assert priced(Prices(graph, np.full(4, -1.0), zero.node, zero.shape)).tolist() == [[0, 1, 2]]


@given(st.integers(0, 10_000), st.integers(2, 6), st.sampled_from(["cycle", "chain"]))
def test_dual_order_gives_one_exchange_that_gains_or_proves_that_none_does(seed, longest, kind):
    prices = random_prices(seed, longest, kind, by_length=True)
    every = list_exchanges(prices.graph, Run(), 1_000_000, kinds=prices.kinds)
    best = prices.reduced_costs(every).max(initial=0)
    below, above = (answer("dual-order", evolve(prices, threshold=best + by)) for by in (-0.5, 0.5))
    assert (list(above.exchanges), above.bound) == ([], best + 0.5)
    if best > 0:
        found = as_paths(prices.graph, below.exchanges)
        assert is_exchange(prices.graph, found).all()
        assert prices.reduced_costs(found).tolist() == [best]
        assert below.bound >= best


def test_dual_order_alone_proves_the_optimum():
    request = {"pricing": "dual-order", "options": {"cuts": False}}
    check_method("iterative", seeds=range(15), **request)
    solution = kepcore.solve(random_pool(1, recipients=8, ndds=1), method="iterative", **request)
    assert solution.status == "optimal"
    assert "depth-first calls" not in solution.statistics
