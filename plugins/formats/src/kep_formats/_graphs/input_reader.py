"""An .input: a line `n m`, then m lines `source target weight` numbered from 0, then `-1 -1 -1`.

Those who use it have added to it in several ways:

- James Trimble's kidney_solver lists the NDDs in a second such section, or in an .ndds beside it.
  Their ids follow on from the last pair's.
- John Dickerson's has two more columns: whether the edge is padding, and its chance of failure.
- Others only pad: each NDD has an edge of weight 0 from every pair.
- Others have chances of failure in place of the closing line: for each vertex, a line with its own
  and a line with those of its edges.
"""

import re

import numpy as np
from attrs import evolve, frozen

from kep_formats._graphs.chances import Chances, success_from
from kep_formats._graphs.reading import Edges, Vertices, first_number, pool_of
from kep_formats._graphs.text import (
    check_size,
    filled_lines,
    numbers_in,
    place_at,
    skip_blank,
    warn_if_cut,
)
from kep_formats._padding import padded_vertices
from kep_formats._vocabulary.map import Map
from kepcore import Pool
from kepcore.files import Source

_COUNTS = re.compile(rb"(\d{1,12})[ \t,;]+(\d{1,12})[ \t,;]*(?:\n|\Z)")
_NO_FRACTION = rb"(?:\.0*+(?:[eE]\+0++)?)?"
_CLOSING = re.compile(rb"-1%b(?:[ \t,;]++-1%b){2,4}" % (_NO_FRACTION, _NO_FRACTION))
_LONE_NUMBER = rb"[ \t]*+[01]?(?:[.,]\d++)?(?:[eE]-\d++)?(?<=\d)[ \t,;]*+(?:\n|\Z)"
_FLAG, _FAILURE = "padding flag", "chance of failure"
_COLUMNS = ("weight", _FLAG, _FAILURE)
_NOT_CLOSED = "these edges have no closing line '-1 -1 -1'"


@frozen
class _Section:
    """The edges lie between the bytes `start` and `stop`, and what follows begins at `end`."""

    source: Source
    place: str
    vertices: int
    edges: int
    start: int
    stop: int
    end: int
    closed: bool

    @property
    def is_last(self) -> bool:
        return self.end == len(self.source.utf8)

    @property
    def has_chances(self) -> bool:
        return bool(re.compile(_LONE_NUMBER).match(self.source.utf8, self.end))

    def read(self, tails: range, heads: range, columns: int = 1) -> Edges:
        edges, listed = Edges.read(
            self.source, self.start, self.stop, tails, heads, _COLUMNS[:columns]
        )
        if listed != self.edges:
            cut = listed < self.edges and not self.closed
            advice = "is the file cut off?" if cut else "correct one or the other"
            message = f"declares {self.edges} edges but {listed} follow; {advice}"
            self.source.error(self.place, message)
        return edges


def read(source: Source) -> Pool:
    stated = Map(source)
    if source.extension == ".ndds":
        source = source.beside(".input") or source.fail(
            "", "holds only the NDDs; it needs the .input of the same name beside it"
        )
    pairs = _section(source, 0)
    columns = _columns(pairs)
    # Dickerson's flags say who is an NDD, whatever an older .ndds of the same name may say.
    if columns == 1 and (ndds := _ndd_section(pairs)):
        return _with_ndds(pairs, ndds, stated)
    if not (pairs.is_last or pairs.has_chances):
        source.fail(place_at(source, pairs.end), "nothing may follow these edges")
    if pairs.is_last and not pairs.closed:
        # Under another name it may be a list of edges that only happens to start with its counts.
        if source.extension == ".input":
            source.fail(pairs.place, f"{_NOT_CLOSED}; is the file cut off? If not, add that line")
        source.warn(pairs.place, f"{_NOT_CLOSED}; if the file is cut off, its NDDs may be missing")

    first = first_number(source, stated, pairs.start, pairs.stop, pairs.vertices, matters=False)
    numbers = range(first, first + pairs.vertices)
    edges = pairs.read(numbers, numbers, columns)
    source.check()
    vertices = Vertices(first, np.zeros(pairs.vertices, bool))
    if not pairs.is_last:
        vertices.success, success = _chances_after(pairs, edges)
        edges = evolve(edges, success=success)
    if columns > 1:
        edges = _obey_flags(edges, vertices)
    else:
        vertices.ndd = padded_vertices(
            source,
            stated,
            pairs.vertices,
            edges.tail,
            edges.head,
            edges.weight == 0,
            name=lambda at: str(first + at),
            place=edges.place,
        )
    return pool_of(source, stated, vertices, edges)


def _section(source: Source, start: int) -> _Section:
    text, start = source.utf8, skip_blank(source, start)
    place = place_at(source, start)
    counts = _COUNTS.match(text, start)
    if not counts:
        source.fail(place, "expected two counts: the vertices and the edges")
    vertices, edges = map(int, counts.groups())
    check_size(source, place, vertices, edges)
    if closing := _CLOSING.search(text, counts.end()):
        stop, end = closing.span()
    else:
        chances = re.compile(rb"\n" + _LONE_NUMBER).search(text, counts.end() - 1)
        stop = end = chances.start() + 1 if chances else len(text)
    end = skip_blank(source, end)
    return _Section(source, place, vertices, edges, counts.end(), stop, end, bool(closing))


def _columns(section: _Section) -> int:
    """How many numbers follow the target, as the first edge shows."""
    start = skip_blank(section.source, section.start)
    line = section.source.utf8[start : min(start + 500, section.stop)].partition(b"\n")[0]
    line = line.strip(b" \t,;")
    parts = line.split(b";") if b";" in line else line.split()
    if len(parts) < 3 or any(part.endswith(b",") for part in parts):
        parts = re.findall(rb'"[^"]*"|[^,]+', line)
    return len(parts) - 2 if len(parts) in (4, 5) else 1


def _ndd_section(pairs: _Section) -> _Section | None:
    if not pairs.is_last:
        return None if pairs.has_chances else _section(pairs.source, pairs.end)
    beside = pairs.source.beside(".ndds")
    return _section(beside, 0) if beside and beside.head else None


def _with_ndds(pairs: _Section, ndds: _Section, stated: Map) -> Pool:
    for section in (pairs, ndds):
        if not section.closed:
            section.source.fail(section.place, f"{_NOT_CLOSED}; is the file cut off?")
    if not ndds.is_last:
        ndds.source.fail(place_at(ndds.source, ndds.end), "nothing may follow the NDDs' edges")
    heads = range(pairs.vertices)
    among_pairs, from_ndds = pairs.read(heads, heads), ndds.read(range(ndds.vertices), heads)
    from_ndds = evolve(from_ndds, tail=from_ndds.tail + pairs.vertices)
    vertices = Vertices(0, np.arange(pairs.vertices + ndds.vertices) >= pairs.vertices)
    return pool_of(pairs.source, stated, vertices, among_pairs, from_ndds)


def _obey_flags(edges: Edges, vertices: Vertices) -> Edges:
    """Mark as NDDs the vertices that padding goes into, and give the other edges."""
    source, flag = edges.source, edges.others[_FLAG]
    padding = flag == 1
    vertices.ndd[edges.head[padding]] = True
    for edge in np.flatnonzero(flag != vertices.ndd[edges.head]).tolist():
        why = "other edges into this vertex are padding" if flag[edge] == 0 else "it must be 0 or 1"
        source.error(edges.place(edge), f"the {_FLAG} is {flag[edge]:g}, but {why}")
    if len(weighed := np.flatnonzero(padding & (edges.weight != 0))):
        message = f"{len(weighed):,} edges of padding have a weight, which no chain will score"
        source.warn(edges.place(weighed[0]), message)
    if _FAILURE in edges.others:
        edges = evolve(edges, success=success_from(source, edges.place, edges.others[_FAILURE]))
    return edges.take(~vertices.ndd[edges.head])


def _chances_after(section: _Section, edges: Edges) -> tuple[Chances, Chances]:
    """The chances of success of the vertices and of the edges."""
    source = section.source
    lines = iter(filled_lines(source, section.end, len(source.utf8)))

    def take(count: int, whose: str) -> Chances:
        place, text = next(lines, None) or source.fail(
            "", f"ends before the chances of failure of {whose}; is the file cut off?"
        )
        if count == 1 and text.count(b",") == 1:
            text = text.strip(b" \t,;").replace(b",", b".")
        failure = numbers_in(source, place, text)
        if len(failure) != count:
            message = f"has {len(failure)} chances of failure, not the {count} of {whose}"
            source.fail(place, f"{message}; is a line missing, or the file cut off?")
        return success_from(source, lambda _: place, failure)

    of_vertices, of_edges = [np.zeros(0)], [np.zeros(0)]
    for at, degree in enumerate(np.bincount(edges.tail, minlength=section.vertices).tolist(), 1):
        vertex = f"vertex {at} of {section.vertices}"
        of_vertices.append(take(1, vertex))
        if degree:
            of_edges.append(take(degree, f"the edges out of {vertex}"))
    for place, _ in lines:
        source.fail(place, "nothing may follow the last vertex's chances of failure")
    warn_if_cut(source)
    success = np.empty(len(edges.tail))
    success[np.argsort(edges.tail, kind="stable")] = np.concatenate(of_edges)
    return np.concatenate(of_vertices), success
