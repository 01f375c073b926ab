"""Graphs as people have them, and the graphs that we make."""

import networkx as nx
import numpy as np
import pytest

from kep_notebooks import from_networkx, to_networkx
from kepcore import Donor, Exchange, KepError, Pool, Recipient, Solution, Transplant
from pool_files import arcs_of

# Recipient 1 has two donors who both suit 2, the NDD has the id of a recipient, and 3 has no donor.
POOL = Pool.of(
    [Recipient("1", cpra=0.9), Recipient("2"), Recipient("3")],
    [Donor("a", "1"), Donor("b", "1", age=30), Donor("c", "2"), Donor("2")],
    [("a", "2", 1, 0.5), ("b", "2", 4), ("c", "1", 2), ("2", "1", 3)],
)
TWO_DONORS = {1: {"donor": "a", "other_donors": [{"donor": "b"}]}}


def graph(edges=((1, 2), (2, 1)), nodes=None, kind=nx.DiGraph):
    made = kind()
    made.add_edges_from(edges)
    made.add_nodes_from((nodes or {}).items())
    return made


def test_a_pool_has_a_node_for_each_pair_and_the_best_arc_as_an_edge():
    made = to_networkx(POOL)
    assert dict(made.nodes(data=True)) == {
        "1": {"ndd": False, "recipient": "1", "recipient_cpra": 0.9, "donor": "a"}
        | {"other_donors": [{"donor": "b", "age": 30}]},
        "2": {"ndd": False, "recipient": "2", "donor": "c"},
        "3": {"ndd": False, "recipient": "3", "has_donor": False},
        "2 (NDD)": {"ndd": True, "donor": "2"},
    }
    lesser = {"donor": "a", "weight": 1, "success": 0.5}
    assert dict(made.edges) == {
        ("1", "2"): {"donor": "b", "weight": 4, "other_arcs": [lesser]},
        ("2", "1"): {"donor": "c", "weight": 2},
        ("2 (NDD)", "1"): {"donor": "2", "weight": 3},
    }
    assert from_networkx(nx.convert_node_labels_to_integers(made)).digest == POOL.digest


def test_a_solution_has_the_arcs_that_were_chosen_and_not_the_best():
    cycle = Exchange("cycle", [Transplant("a", "2"), Transplant("c", "1")])
    solution = Solution("feasible", (), (cycle,))
    made = to_networkx(solution, POOL)
    assert list(made) == list(to_networkx(POOL))
    found = {ends: (e["donor"], e["weight"], e["exchange"]) for ends, e in made.edges.items()}
    assert found == {("1", "2"): ("a", 1, 1), ("2", "1"): ("c", 2, 1)}
    with pytest.raises(KepError, match="needs its pool"):
        to_networkx(solution)


def test_a_plain_graph_is_one_of_pairs():
    nodes = {
        1: {"cpra": np.float32(0.95), "donor_blood_group": "O", "recipient.age": 9, "ndd": np.nan},
        2: {"extra.urgent": np.True_, "centre": None},
        3.0: {"altruist": 1, "age": 50},
    }
    pool = from_networkx(graph([(np.int64(1), 2), (2, 1), (3.0, 1)], nodes), warn=pytest.fail)
    assert pool == Pool.of(
        [Recipient("1", cpra=0.95, age=9), Recipient("2", extra={"urgent": True})],
        [Donor("1", "1", blood_group="O"), Donor("2", "2"), Donor("3", age=50)],
        [("1", "2", 1), ("2", "1", 1), ("3", "1", 1)],
    )


def test_parallel_edges_are_those_of_different_donors():
    edges = [(1, 2, {"donor": name, "score": score}) for name, score in (("a", 1), ("b", 4))]
    pool = from_networkx(graph([*edges, (2, 1, {"score": 2})], TWO_DONORS, nx.MultiDiGraph))
    assert arcs_of(pool) == {("a", "2"): 1, ("b", "2"): 4, ("2", "1"): 2}


def test_what_may_be_an_ndd_under_another_name_is_warned_of():
    warnings = []
    made = graph([(1, 2), (2, 1), (3, 1)], {3: {"type": "altruist"}})
    assert from_networkx(made, warn=warnings.append).recipients[2].extra == {"type": "altruist"}
    assert ["'type'" in warnings[0], "only give" in warnings[1]] == [True, True]


@pytest.mark.parametrize(
    ("made", "said"),
    [
        ({1: [2]}, "not a dict"),
        (graph(kind=nx.Graph), "undirected"),
        (graph(kind=nx.MultiGraph), "undirected"),
        (graph([(1, 2), (1, 2), (2, 1)], kind=nx.MultiDiGraph), "also at edge 1 -> 2"),
        (graph([(1, "1"), ("1", 1)]), "node '1': the recipient id '1' is also at node 1"),
        (graph([((0, 1), 2)]), "use text or a whole number"),
        (graph([(np.nan, 2)]), "id is missing"),
        (graph([("D1", "R2"), ("D2", "R1")]), "no id both gives and receives"),
        (graph([(1, 2, {"weight": 1}), (2, 1)]), "edge 2 -> 1: the score is missing"),
        (graph([(1, 2, {"weight": np.nan}), (2, 1, {"weight": 1})]), "1 -> 2: the score is miss"),
        (graph([(1, 2, {"weight": 1, "score": 2}), (2, 1)]), "mean the same"),
        (graph([(1, 2, {"compatible": False}), (2, 1)]), "some are not arcs"),
        (graph([(1, 2, {"ndd": True}), (2, 1)]), "belongs on the nodes"),
        (graph([(1, 2, {"donor": 2}), (2, 1)]), "node 1 has no donor '2'"),
        (graph([(1, 2, {"recipient": 1}), (2, 1)]), "node 2 has no recipient '1'"),
        (graph([(1, 2, {"other_arcs": 3}), (2, 1)]), "must be a list of dictionaries"),
        (graph(nodes=TWO_DONORS), "edge 1 -> 2: node 1 has several donors"),
        (graph(nodes={1: {"has_donor": False}}), "edge 1 -> 2: node 1 has no donor"),
        (graph(nodes={3: {"has_donor": False, "donor_age": 30}}), "describes a donor"),
        (graph(nodes={1: {"ndd": True}}), "edge 2 -> 1: node 1 is an NDD"),
        (graph(nodes={3: {"ndd": True, "recipient": 3}}), "no recipient to describe"),
        (graph(nodes={1: {"ndd": "perhaps"}}), "use yes or no"),
        (graph(nodes={1: {"blood_group": "O"}}), "'recipient_blood_group' or 'donor_blood_group'"),
        (graph(nodes={1: {"id": 5}}), "'recipient_id' or 'donor_id'"),
    ],
)
def test_an_unclear_graph_is_refused(made, said):
    with pytest.raises(KepError) as caught:
        from_networkx(made)
    assert said in str(caught.value)
