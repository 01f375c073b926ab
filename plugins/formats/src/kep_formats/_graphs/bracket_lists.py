"""The instances of Riascos-Álvarez, Bodur and Aleman, whose lists are as CPLEX prints arrays.

Four counts come first: vertices, NDDs, pairs and arcs. Then a list of each vertex's successors, a
list of their weights, and perhaps a list with a number for each pair. The NDDs come last. Their
solver numbers the vertices from 1, and other programs from 0.
"""

import re
from typing import BinaryIO, NoReturn

import numpy as np
import orjson
from attrs import evolve, frozen
from numpy.typing import NDArray

from kep_formats._graphs.reading import FIRST, Edges, Vertices, pool_of
from kep_formats._graphs.text import check_size, numbers_in, place_at, skip_blank
from kep_formats._graphs.writing import Numbered, is_number
from kep_formats._vocabulary.map import Map
from kepcore import Pool
from kepcore.files import Source, Target

_COUNTS = re.compile(rb"(\d{1,12})[\s,;]+" * 4)
_ROW = re.compile(rb"\[([^\[\]]*+)\]")
_TYPE = "pair_type"


@frozen
class _Row:
    line: int
    numbers: NDArray[np.float64]

    @property
    def place(self) -> str:
        return f"line {self.line}"


class _Lists:
    """Takes one list after another from the text."""

    def __init__(self, source: Source, start: int) -> None:
        self._source, self._at, self._line = source, 0, 1
        self._move(start)

    @property
    def place(self) -> str:
        return f"line {self._line}"

    @property
    def at_end(self) -> bool:
        return self._at == len(self._source.utf8)

    def _move(self, position: int) -> None:
        position = skip_blank(self._source, position)
        self._line += self._source.utf8.count(b"\n", self._at, position)
        self._at = position

    def _took(self, bracket: bytes) -> bool:
        found = self._source.utf8.startswith(bracket, self._at)
        if found:
            self._move(self._at + 1)
        return found

    def _fail(self, what: str) -> NoReturn:
        cut = self._source.utf8.find(b"]", self._at) < 0
        advice = "is the file cut off?" if cut else "check the brackets"
        self._source.fail(self.place, f"expected {what}; {advice}")

    def row(self, what: str) -> _Row:
        found = _ROW.match(self._source.utf8, self._at) or self._fail(f"a list of {what}")
        row = _Row(self._line, numbers_in(self._source, self.place, found[1], commas_part=True))
        self._move(found.end())
        return row

    def rows(self, what: str, count: int) -> list[_Row]:
        """A list of lists, one for each of `count` vertices."""
        if not self._took(b"["):
            self._fail(f"'[[', to open the lists of {what}")
        place, size = self.place, 0
        rows: list[_Row] = []
        while not self._took(b"]"):
            rows.append(self.row(what))
            size += len(rows[-1].numbers)
            check_size(self._source, place, len(rows), size)
        if len(rows) != count:
            message = f"there are {len(rows)} lists of {what}, for {count} vertices"
            self._source.fail(place, f"{message}; a vertex with no arcs out has []")
        return rows


def read(source: Source) -> Pool:
    stated, start = Map(source), skip_blank(source, 0)
    place = place_at(source, start)
    counts = _COUNTS.match(source.utf8, start) or source.fail(
        place, "expected four counts: the vertices, the NDDs, the pairs and the arcs"
    )
    count, ndds, pairs, arcs = map(int, counts.groups())
    check_size(source, place, count, 0)
    if ndds + pairs != count:
        source.fail(place, f"{ndds} NDDs and {pairs} pairs are not {count} vertices; correct one")
    lists = _Lists(source, counts.end())
    edges = _edges(source, lists.rows("successors", count), lists.rows("weights", count))
    # The copies of PrefLib's pools still count the padding that was taken out of them.
    if arcs not in (len(edges.tail), len(edges.tail) + pairs * ndds):
        source.warn(place, f"declares {arcs} arcs, but the lists have {len(edges.tail)}")

    vertices = Vertices(_first_number(edges, stated, pairs, count), np.arange(count) >= pairs)
    edges = evolve(edges, head=edges.head - vertices.first)
    for edge in np.flatnonzero((edges.head < 0) | (edges.head >= count)).tolist():
        source.error(
            edges.place(edge),
            f"there is no vertex {edges.head[edge] + vertices.first}; numbered from "
            f"{vertices.first}, the last is {count - 1 + vertices.first}",
        )
    source.check()
    if not lists.at_end:
        types = lists.row("numbers, one for each pair")
        if len(types.numbers) not in (0, pairs, count):
            source.fail(types.place, f"has {len(types.numbers)} numbers, for {pairs} pairs")
        if not lists.at_end:
            source.fail(lists.place, "nothing may follow the third list")
        for at, value in enumerate(types.numbers[:pairs].tolist()):
            vertices.recipients[at] = {"extra": {_TYPE: _plainly(value)}}
    return pool_of(source, stated, vertices, edges)


def _edges(source: Source, successors: list[_Row], weights: list[_Row]) -> Edges:
    """With the heads as the file numbers them."""
    for heads, row in zip(successors, weights, strict=True):
        if len(heads.numbers) != len(row.numbers):
            message = f"has {len(row.numbers)} weights, for the {len(heads.numbers)} successors"
            source.error(row.place, f"{message} at {heads.place}")
    degrees = [len(row.numbers) for row in successors]
    tail = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
    line = np.array([row.line for row in successors], np.int32)[tail]
    head, weight = (
        np.concatenate([np.zeros(0), *(row.numbers for row in rows)])
        for rows in (successors, weights)
    )
    for edge in np.flatnonzero((head != head.round()) | (abs(head) >= 2**30)).tolist():
        source.error(f"line {line[edge]}", f"there is no vertex {head[edge]:.15g}")
    source.check()
    return Edges(source, line, tail, head.astype(np.int32), weight)


def _first_number(edges: Edges, stated: Map, pairs: int, count: int) -> int:
    """0 or 1, by which makes sense of the arcs. Often only one does."""
    if said := stated.get("", "numbering"):
        return FIRST[said]
    if np.any(edges.head == 0):
        return 0
    if not len(edges.head) or np.any(edges.head >= np.where(edges.weight == 0, count, pairs)):
        return 1
    to_self = [np.any(edges.head - first == edges.tail) for first in (0, 1)]
    doubt = f"no arc goes to 0 or to {pairs}, which would show where the vertices start. They are"
    likely = "from 0" if to_self[1] and not to_self[0] else "from 1"
    return FIRST[stated.assume(edges.source, "", doubt, "numbering", likely)]


def _plainly(number: float) -> float:
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def write(pool: Pool, target: Target) -> None:
    graph = Numbered.of(pool, target, first=1)
    types = [recipient.extra.get(_TYPE) for recipient in graph.recipients]
    typed = bool(types) and all(map(is_number, types))
    target.keep_only(pool, recipient=[f"extra.{_TYPE}"] * typed)
    count = len(graph.donors)
    bounds = np.searchsorted(graph.tail, np.arange(count + 1))
    whole = np.all((graph.weight == graph.weight.round()) & (abs(graph.weight) < 2**53))
    with target.open() as file:
        file.write(b"%d\t%d\t%d\t%d\n" % (count, graph.ndds, graph.pairs, len(graph.tail)))
        _write_rows(file, graph.head + 1, bounds)
        _write_rows(file, graph.weight.astype(np.int64) if whole else graph.weight, bounds)
        if typed:
            file.write(_row(types) + b"\n")


def _write_rows(file: BinaryIO, values: NDArray[np.number], bounds: NDArray[np.intp]) -> None:
    file.write(b"[")
    for at in range(len(bounds) - 1):
        file.write(b",\n" * bool(at) + _row(values[bounds[at] : bounds[at + 1]].tolist()))
    file.write(b"]\n")


def _row(numbers: object) -> bytes:
    return orjson.dumps(numbers).replace(b",", b",\t")
