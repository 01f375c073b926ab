"""Instances that open with `Nr_Pairs = `, `Nr_NDD = ` and `Nr_Arcs = `.

A line for each vertex follows, and then one for each arc. There are two kinds:

    id,NDD flag,donor's blood group,patient's blood group,PRA band     (from,to),1,weight
    id  chance of failure                                              (from,to), failure, weight

Where no flag says otherwise, the NDDs come last.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from kep_formats._graphs.chances import failure_from, success_from
from kep_formats._graphs.reading import Edges, Vertices, first_number, pool_of
from kep_formats._graphs.text import (
    check_size,
    filled_lines,
    numbers_in,
    place_at,
    skip_blank,
    warn_if_cut,
)
from kep_formats._graphs.writing import Numbered, is_number
from kep_formats._vocabulary.map import Map
from kepcore import Donor, Pool, Recipient
from kepcore.files import Source, Target

_COUNT = re.compile(
    rb'(?i)"?nr[_ ]?(pair|ndd|arc)s?[ \t=:,;\xc2\xa0]+(\d{1,12})"?[ \t,;\xc2\xa0]*(?:\n|\Z)'
)
_FIRST_ARC = re.compile(rb'\n[ \t"]*+\(')
_BLOOD_GROUPS = ("O", "A", "B", "AB")
_BAND, _FAILURE = "pra_band", "chance of failure"
# The columns that follow a vertex's id, each with the number of its codes.
_CODES = {"NDD flag": 2, "donor's blood group": 4, "patient's blood group": 4, "PRA band": 3}
_ROWS = 1 << 16


def read(source: Source) -> Pool:
    stated, text = Map(source), source.utf8
    start = skip_blank(source, 0)
    place, counts = place_at(source, start), {}
    while found := _COUNT.match(text, start):
        counts[found[1].decode().lower()] = int(found[2])
        start = skip_blank(source, found.end())
    if len(counts) < 3:
        source.fail(place, "expected three lines of counts: Nr_Pairs, Nr_NDD and Nr_Arcs")
    pairs, count = counts["pair"], counts["pair"] + counts["ndd"]
    check_size(source, place, count, counts["arc"])
    first_arc = _FIRST_ARC.search(text, start - 1)
    stop = first_arc.start() + 1 if first_arc else len(text)

    lines = filled_lines(source, start, stop)
    if not lines and counts["arc"]:
        first = first_number(source, stated, stop, len(text), count, matters=True)
        vertices = Vertices(first, np.arange(count) >= pairs)
    elif len(lines) != count:
        advice = "is the file cut off?" if len(lines) < count else "an arc starts '(from,to)'"
        source.fail(place, f"declares {count} vertices but {len(lines)} follow; {advice}")
    else:
        vertices = _vertices(source, lines, pairs)
    if (flagged := int(vertices.ndd.sum())) != counts["ndd"]:
        message = f"Nr_NDD is {counts['ndd']}, but {flagged} vertices have the NDD flag"
        source.fail(place, f"{message}; correct one or the other")

    numbers = range(vertices.first, vertices.first + count)
    edges, listed = Edges.read(source, stop, len(text), numbers, numbers, (_FAILURE, "weight"))
    if listed != counts["arc"]:
        advice = "is the file cut off?" if listed < counts["arc"] else "correct one or the other"
        source.error(place, f"declares {counts['arc']} arcs but {listed} follow; {advice}")
    warn_if_cut(source)
    return pool_of(source, stated, vertices, _with_chances(edges, usual=not vertices.donors))


def _with_chances(edges: Edges, *, usual: bool) -> Edges:
    """Chances are `usual` in the kind of file that has no blood groups."""
    failure = edges.others[_FAILURE]
    if np.all(failure == 1):
        if usual and len(failure):
            message = "every arc has 1 for its chance of failure, which is read as no chance given"
            edges.source.warn(edges.place(0), message)
        return edges
    if not usual:
        message = "the number after (from,to) is not always 1, so it is read as a chance of failure"
        edges.source.warn(edges.place(int(np.argmax(failure != 1))), message)
    return evolve(edges, success=success_from(edges.source, edges.place, failure))


def _vertices(source: Source, lines: Sequence[tuple[str, bytes]], pairs: int) -> Vertices:
    rows = [numbers_in(source, place, text) for place, text in lines]
    width = len(rows[0]) if rows and len(rows[0]) == 2 else 1 + len(_CODES)
    for (place, _), row in zip(lines, rows, strict=True):
        if len(row) != width:
            kinds = f"its id and {_FAILURE}, or its id, {', '.join(_CODES)}"
            source.fail(place, f"has {len(row)} numbers, where every vertex has either {kinds}")
    table = np.array(rows).reshape(-1, width)
    order = np.argsort(table[:, 0], kind="stable")
    table, places = table[order], [lines[row][0] for row in order]
    first = int(len(table) > 0 and table[0, 0] == 1)
    for at in np.flatnonzero(table[:, 0] != first + np.arange(len(table))).tolist():
        message = f"the vertex is {table[at, 0]:g}, where {first + at} is next"
        source.fail(places[at], f"{message}; number them from 0 or from 1, each once")
    if width == 2:
        success = success_from(source, places.__getitem__, table[:, 1])
        return Vertices(first, np.arange(len(table)) >= pairs, success=success)
    return _described(source, first, table[:, 1:], places)


def _described(
    source: Source, first: int, codes: NDArray[np.float64], places: Sequence[str]
) -> Vertices:
    vertices = Vertices(first, codes[:, 0] == 1)
    # An NDD's line describes a patient who does not exist.
    codes[vertices.ndd, 2:] = 0
    for column, (name, count) in zip(codes.T, _CODES.items(), strict=True):
        for at in np.flatnonzero(~np.isin(column, range(count))).tolist():
            message = f"the {name} is {column[at]:g}; it must be a whole number"
            source.error(places[at], f"{message} from 0 to {count - 1}")
    source.check()
    for at, (_, donor, patient, band) in enumerate(codes.astype(int).tolist()):
        vertices.donors[at] = {"blood_group": _BLOOD_GROUPS[donor]}
        vertices.recipients[at] = {"blood_group": _BLOOD_GROUPS[patient], "extra": {_BAND: band}}
    return vertices


def write(pool: Pool, target: Target) -> None:
    """With blood groups, if they and the bands are known and no chance is; else with chances."""
    graph = Numbered.of(pool, target)
    if np.isnan(graph.success).all() and (lines := _descriptions(graph)):
        kept = ["blood_group", f"extra.{_BAND}"]
        target.keep_only(pool, recipient=kept, donor=["blood_group"])
        arcs = _arc_lines(b"(%d,%d),%b,%b\n", graph, np.ones(len(graph.tail)))
    else:
        lines = _own_chances(pool, graph, target)
        failure = failure_from(graph.success, target)
        if len(failure) and np.all(failure == 1):
            target.lose("a chance of success of 0 on every arc, which reads back as none given")
        arcs = _arc_lines(b"(%d,%d), %b, %b\n", graph, failure)
    with target.open() as file:
        counts = graph.pairs, graph.ndds, len(graph.tail)
        file.write(b"Nr_Pairs = %d\nNr_NDD = %d\nNr_Arcs = %d\n" % counts)
        file.writelines(lines)
        file.writelines(arcs)


def _descriptions(graph: Numbered) -> list[bytes]:
    """Empty unless everything that they state is known."""
    patients: list[tuple[Any, Any]] = [
        (each.blood_group, each.extra.get(_BAND)) for each in graph.recipients
    ]
    lines = []
    for at, donor in enumerate(graph.donors):
        ndd = at >= graph.pairs
        group, band = ("O", 0) if ndd else patients[at]
        if not (donor.blood_group and group and type(band) is int and band in range(3)):
            return []
        groups = map(_BLOOD_GROUPS.index, (donor.blood_group, group))
        lines.append(b"%d,%d,%d,%d,%d\n" % (at, ndd, *groups, band))
    return lines


def _own_chances(pool: Pool, graph: Numbered, target: Target) -> list[bytes]:
    """A vertex's chance is the own field `success` of its recipient, or of the NDD."""
    holders: list[Recipient | Donor] = [*graph.recipients, *graph.donors[graph.pairs :]]
    given: list[Any] = [person.extra.get("success", 1) for person in holders]
    fit = all(is_number(chance) and 0 <= chance <= 1 for chance in given)
    elsewhere = any("success" in donor.extra for donor in graph.donors[: graph.pairs])
    kept = ["extra.success"] * fit
    target.keep_only(pool, recipient=kept, donor=[] if elsewhere else kept, arc=["success"])
    failure = failure_from(np.array(given, float) if fit else np.ones(len(given)), target)
    return [b"%d\t%r\n" % each for each in enumerate(failure.tolist())]


def _arc_lines(line: bytes, graph: Numbered, middle: NDArray[np.float64]) -> Iterator[bytes]:
    for first in range(0, len(graph.tail), _ROWS):
        columns = (graph.tail, graph.head, middle, graph.weight)
        rows = zip(*(column[first : first + _ROWS].tolist() for column in columns), strict=True)
        yield b"".join(line % (tail, head, _text(a), _text(b)) for tail, head, a, b in rows)


def _text(number: float) -> bytes:
    return (b"%r" % number).removesuffix(b".0")
