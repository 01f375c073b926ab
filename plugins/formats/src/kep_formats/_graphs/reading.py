"""From numbered vertices and their edges to a pool. A vertex's number is the id of its people."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from attrs import Factory, define, evolve, frozen
from numpy.typing import NDArray

from kep_formats._graphs.chances import Chances, together
from kep_formats._graphs.text import check_size
from kep_formats._vocabulary.map import Map
from kepcore import Pool
from kepcore.files import PoolBuilder, Source, read_edges

Fields = dict[str, Any]
FIRST = {"from 0": 0, "from 1": 1}


@define
class Vertices:
    """The vertex at position i has the number `first + i`. The mappings are by position."""

    first: int
    ndd: NDArray[np.bool_]
    recipients: dict[int, Fields] = Factory(dict)
    donors: dict[int, Fields] = Factory(dict)
    success: Chances | None = None


@frozen
class Edges:
    """`tail` and `head` are positions of vertices. `others` has any further columns, by name."""

    source: Source
    line: NDArray[np.int32]
    tail: NDArray[np.int32]
    head: NDArray[np.int32]
    weight: NDArray[np.float64]
    success: Chances | None = None
    others: Mapping[str, NDArray[np.float64]] = Factory(dict)

    @classmethod
    def read(
        cls,
        source: Source,
        start: int,
        stop: int,
        tails: range,
        heads: range,
        columns: Sequence[str] = ("weight",),
    ) -> tuple[Self, int]:
        """The edges on the lines between two bytes, and the number of those lines."""
        lines, tail, head = ([np.zeros(0, np.int32)] for _ in range(3))
        values = {name: [np.zeros(0)] for name in columns}
        listed = 0
        for block in read_edges(source, start, stop, tails=tails, heads=heads, columns=columns):
            listed += block.listed
            check_size(source, "", 0, listed)
            lines.append(block.line)
            tail.append((block.tail - tails.start).astype(np.int32))
            head.append((block.head - heads.start).astype(np.int32))
            for name, pieces in values.items():
                pieces.append(block.values[name].copy())
        others = {name: np.concatenate(values.pop(name)) for name in columns}
        ends = np.concatenate(lines), np.concatenate(tail), np.concatenate(head)
        return cls(source, *ends, others.pop("weight"), others=others), listed

    def place(self, edge: int) -> str:
        return f"line {self.line[edge]}"

    def take(self, chosen: NDArray[np.bool_]) -> "Edges":
        if chosen.all():
            return self
        success = None if self.success is None else self.success[chosen]
        columns = self.line[chosen], self.tail[chosen], self.head[chosen], self.weight[chosen]
        return Edges(self.source, *columns, success)


def first_number(
    source: Source, stated: Map, start: int, stop: int, count: int, *, matters: bool
) -> int:
    """For lines of edges that should be numbered from 0, unless they can only be from 1.

    Where they fit both, the choice `matters` if it decides who is an NDD.
    """

    def edge_with(vertex: int) -> bool:
        pattern = re.compile(rb'\n[ \t"(]*+(?:\d++[ \t,;"]++)?%d[ \t,;")]' % vertex)
        return bool(pattern.search(source.utf8, start - 1, stop))

    if said := stated.get("", "numbering"):
        return FIRST[said]
    if not count or edge_with(0):
        return 0
    if edge_with(count):
        doubt, likely = f"there is a vertex {count} and no vertex 0, so the vertices are", "from 1"
    elif matters:
        doubt, likely = f"no arc has the vertex 0 or {count}. The vertices are", "from 0"
    else:
        return 0
    return FIRST[stated.assume(source, "", doubt, "numbering", likely)]


def pool_of(source: Source, stated: Map, vertices: Vertices, *parts: Edges) -> Pool:
    """Edges of weight 0 into an NDD are padding, and are left out."""
    parts = tuple(_without_padding(edges, vertices) for edges in parts)
    own_success = vertices.success
    if own_success is not None and np.any(own_success < 1):
        doubt = "the vertices too may fail. Each one's chance of going ahead is"
        if stated.assume(source, "", doubt, "vertex_failure", "apart") == "in arcs":
            parts = tuple(_with_vertices(edges, vertices.ndd, own_success) for edges in parts)
            own_success = None

    builder = PoolBuilder(source)
    for at, ndd in enumerate(vertices.ndd.tolist()):
        name = str(vertices.first + at)
        recipient, donor = vertices.recipients.get(at, {}), vertices.donors.get(at, {})
        own = {} if own_success is None else {"extra": {"success": float(own_success[at])}}
        if ndd:
            builder.add_donor("", name, None, **donor, **own)
        else:
            builder.add_recipient("", name, **recipient, **own)
            builder.add_donor("", name, name, **donor)
    recipient_of = np.cumsum(~vertices.ndd, dtype=np.int32) - 1
    for edges in parts:
        builder.source = edges.source
        heads = recipient_of[edges.head]
        builder.add_arcs(edges.place, edges.tail, heads, edges.weight, edges.success)
    builder.source = source
    return builder.build()


def _without_padding(edges: Edges, vertices: Vertices) -> Edges:
    into_ndd = vertices.ndd[edges.head]
    for edge in np.flatnonzero(into_ndd & (edges.weight != 0)).tolist():
        edges.source.error(
            edges.place(edge),
            f"an arc of weight {edges.weight[edge]:g} goes into vertex "
            f"{vertices.first + edges.head[edge]}, an NDD, who needs no kidney; only padding of "
            "weight 0 may",
        )
    return edges.take(~into_ndd)


def _with_vertices(edges: Edges, ndd: NDArray[np.bool_], own: Chances) -> Edges:
    """In an exchange each pair receives once and an NDD gives once, so each chance counts once."""
    ends = together(own[edges.head], np.where(ndd, own, 1)[edges.tail])
    return evolve(edges, success=ends if edges.success is None else together(edges.success, ends))
