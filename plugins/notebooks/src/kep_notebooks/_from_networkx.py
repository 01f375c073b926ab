"""A pool from a directed graph, whose nodes are pairs and NDDs."""

import re
from collections.abc import Hashable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from attrs import frozen

from kep_notebooks import _libraries
from kep_notebooks._names import Role, field_of
from kep_notebooks._reading import Reading, Warn, log_warning
from kep_notebooks._values import label, plain
from kepcore import KepError, Pool, UsageError

if TYPE_CHECKING:
    from networkx import DiGraph

_ENDS = ("donor", "recipient")
_WHOSE = re.compile(r"(recipient|donor)(?:[._ ](.+))?", re.IGNORECASE | re.DOTALL)


def from_networkx(graph: "DiGraph", *, warn: Warn = log_warning) -> Pool:
    """A pool from a directed graph, such as `to_networkx` gives.

    Each node is a pair or, where its attribute `ndd` says so, an NDD. Its people take their id
    from it, unless it has the attributes `recipient` and `donor`. Their fields are named as in
    `recipient_cpra` and `donor_age`.

    An edge's score is its `weight` or `score`, or 1 if no edge has any. An edge out of a recipient
    with several donors names its `donor`, and only such edges may be parallel.

    Values, errors and warnings are as for `from_pandas`.
    """
    if not isinstance(graph, _libraries.networkx().Graph):
        raise UsageError(f"expected a NetworkX graph, not a {type(graph).__name__}")
    if not graph.is_directed():
        raise KepError(
            "the graph is undirected, so it does not say who gives to whom; if each edge is a "
            "two-way exchange whose weight holds for each transplant, use graph.to_directed()"
        )
    reading = Reading()
    vertices = {node: _vertex(reading, node, about) for node, about in graph.nodes(data=True)}
    for vertex in vertices.values():
        if vertex.recipient is not None:
            reading.add_recipient(vertex.place, vertex.recipient)
    for vertex in vertices.values():
        for donor in vertex.donors:
            reading.add_donor(vertex.place, donor)
    reading.record.check()
    if not any(vertex.marked for vertex in vertices.values()):
        receivers = {node for node, count in graph.in_degree if count}
        reading.doubt_pairs([node for node, count in graph.out_degree if count], receivers)
    _add_edges(reading, graph, vertices)
    return reading.finish(warn, name=str(graph.name) or None, extra=plain(graph.graph.get("extra")))


@frozen
class _Vertex:
    """The fields of a node's people. It is `marked` if it says whether it is an NDD."""

    place: str
    marked: bool
    recipient: dict[str, Any] | None
    donors: list[dict[str, Any]]


def _vertex(reading: Reading, node: Hashable, attributes: Mapping[Any, Any]) -> _Vertex:
    place = f"node {plain(node)!r}"
    given = _plain(attributes)
    marks = {name: given.pop(name) for name in list(given) if field_of("donor", name) == "ndd"}
    ndd = reading.flag(place, "ndd", reading.named(place, "donor", marks.items()).get("ndd"))
    has_donor = reading.flag(place, "has_donor", given.pop("has_donor", None)) is not False
    others = _listed(reading, place, "other_donors", given)

    shares: dict[str, list[tuple[str, Any]]] = {"recipient": [], "donor": []}
    for name, value in given.items():
        if value is not None:
            role, field = _whose(reading, place, name, bool(ndd))
            shares[role].append((field, value))
    if ndd and (shares["recipient"] or others or not has_donor):
        reading.record.fail(place, "is an NDD, so it has one donor and no recipient to describe")
    if not has_donor and (shares["donor"] or others):
        reading.record.fail(place, "has_donor says no, but it describes a donor")

    def person(role: Role, values: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = reading.named(place, role, values)
        return fields | {role: label(fields.get(role, plain(node)))}

    recipient = None if ndd else person("recipient", shares["recipient"])
    donors = [shares["donor"], *(list(other.items()) for other in others)] if has_donor else []
    own = {"recipient": recipient and recipient["recipient"]}
    return _Vertex(place, ndd is not None, recipient, [person("donor", d) | own for d in donors])


def _whose(reading: Reading, place: str, name: str, ndd: bool) -> tuple[str, str]:
    """The role of the person whom a node's attribute describes, and its name among theirs."""
    if found := _WHOSE.fullmatch(name):
        return found[1].lower(), found[2] or found[1]
    if ndd:
        return "donor", name
    if field_of("recipient", name) in ("recipient", "blood_group", "age"):
        reading.record.fail(
            place,
            f"{name!r} may be the recipient's or the donor's; "
            f"name it 'recipient_{name}' or 'donor_{name}'",
        )
    return "recipient", name


def _plain(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(name): plain(value) for name, value in attributes.items()}


def _listed(reading: Reading, place: str, name: str, given: dict[str, Any]) -> list[dict[str, Any]]:
    """Take out an attribute that lists further donors or arcs."""
    listed = given.pop(name, None) or []
    if not (isinstance(listed, list) and all(isinstance(each, dict) for each in listed)):
        reading.record.fail(place, f"{name} must be a list of dictionaries")
    return list(map(_plain, listed))


def _arcs(reading: Reading, graph: "DiGraph") -> Iterator[tuple[Any, Any, dict[str, Any]]]:
    for tail, head, attributes in graph.edges(data=True):
        given = _plain(attributes)
        if "other_arcs" in given:
            others = _listed(reading, _place(tail, head), "other_arcs", given)
            yield from ((tail, head, other) for other in others)
        yield tail, head, given


def _place(tail: Hashable, head: Hashable) -> str:
    return f"edge {plain(tail)!r} -> {plain(head)!r}"


def _add_edges(reading: Reading, graph: "DiGraph", vertices: Mapping[Any, _Vertex]) -> None:
    arcs = list(_arcs(reading, graph))
    names = dict.fromkeys(name for *_, given in arcs for name in given)
    columns = reading.named(
        "edges", "arc", ((name, [given.get(name) for *_, given in arcs]) for name in names)
    )
    if "ndd" in columns:
        reading.record.fail("edges", "'ndd' belongs on the nodes; move it there")

    def place(arc: int) -> str:
        return _place(*arcs[arc][:2])

    donors, recipients = (columns.setdefault(end, [None] * len(arcs)) for end in _ENDS)
    for arc, (tail, head, _) in enumerate(arcs):
        try:
            donors[arc] = _donor(vertices[tail], label(donors[arc]))
            recipients[arc] = _recipient(vertices[head], label(recipients[arc]))
        except ValueError as error:
            reading.record.error(place(arc), str(error))
    reading.record.check()
    reading.add_arcs(place, columns)


def _donor(tail: _Vertex, named: Any) -> Any:
    ids = [donor["donor"] for donor in tail.donors]
    if named in ids:
        return named
    if named is not None or not ids:
        raise ValueError(f"{tail.place} has no donor" + ("" if named is None else f" {named!r}"))
    if len(ids) > 1:
        raise ValueError(f"{tail.place} has several donors; name one in the edge's 'donor'")
    return ids[0]


def _recipient(head: _Vertex, named: Any) -> Any:
    if head.recipient is None:
        raise ValueError(f"{head.place} is an NDD, who needs no kidney; remove the edge")
    if named not in (None, head.recipient["recipient"]):
        raise ValueError(f"{head.place} has no recipient {named!r}")
    return head.recipient["recipient"]
