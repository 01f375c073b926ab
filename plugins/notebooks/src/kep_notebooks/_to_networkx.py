"""A pool, or a solution's part of it, as a directed graph."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from kep_notebooks import _libraries, _records
from kepcore import Pool, Solution, UsageError

if TYPE_CHECKING:
    from networkx import DiGraph


def to_networkx(subject: Pool | Solution, pool: Pool | None = None) -> "DiGraph":
    """A directed graph with a node for each pair and each NDD, and an edge for each arc.

    A pair's node is its recipient's id. An edge has the attributes `donor` and `weight`, which is
    the score. Where several donors of one recipient suit the same recipient, the edge is the arc
    of highest score, and lists the rest in `other_arcs`.

    A solution needs its `pool`. Its graph has the same nodes, but only the transplants as edges,
    each with its `exchange`, `kind` and `position`.
    """
    _records.check_request(subject, pool)
    if isinstance(subject, Pool):
        _records.warn_of_nulls(subject)
        arcs = subject.arcs
        best_first = np.lexsort((arcs.donor, -arcs.score, arcs.recipient)).tolist()
        return _graph(subject, ((arc, {}) for arc in best_first))
    if pool is None:
        raise UsageError("a solution's graph needs its pool: to_networkx(solution, pool)")
    chosen = _records.chosen_arcs(subject, pool)
    remarks = (
        {name: value for name, value in row.items() if value is not None}
        for row in _records.transplants(subject, pool)
    )
    return _graph(pool, zip(chosen, remarks, strict=True))


def _graph(pool: Pool, arcs: Iterable[tuple[int, dict[str, Any]]]) -> "DiGraph":
    """`arcs` has the position of each that is wanted, with any further attributes."""
    graph = _libraries.networkx().DiGraph()
    graph.graph.update({k: v for k, v in (("name", pool.name), ("extra", dict(pool.extra))) if v})
    tails = _add_nodes(graph, pool)
    donors, recipients = pool.arcs.donor.tolist(), pool.arcs.recipient.tolist()
    scores = pool.arcs.score.tolist()
    for arc, further in arcs:
        tail, head = tails[donors[arc]], pool.recipients[recipients[arc]].id
        about = {"donor": pool.donors[donors[arc]].id, "weight": scores[arc]}
        about |= _records.arc_details(pool, arc) | further
        if graph.has_edge(tail, head):
            graph.edges[tail, head].setdefault("other_arcs", []).append(about)
        else:
            graph.add_edge(tail, head, **about)
    return graph


def _add_nodes(graph: "DiGraph", pool: Pool) -> list[str]:
    """Returns the node of each donor."""
    for person in pool.recipients:
        about = _records.prefixed("recipient", _records.details(person))
        graph.add_node(person.id, ndd=False, recipient=person.id, **about, has_donor=False)
    nodes = []
    for donor in pool.donors:
        node = donor.recipient or donor.id
        if donor.recipient is None:
            # Donors and recipients have separate ids, so an NDD's may be a pair's as well.
            while node in graph:
                node += " (NDD)"
            graph.add_node(node, ndd=True)
        attributes, details = graph.nodes[node], _records.details(donor)
        attributes.pop("has_donor", None)
        if "donor" in attributes:
            attributes.setdefault("other_donors", []).append({"donor": donor.id, **details})
        else:
            attributes.update(donor=donor.id, **_records.prefixed("donor", details))
        nodes.append(node)
    return nodes
