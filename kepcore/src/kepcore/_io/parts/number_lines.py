"""Lines of `source target weight`, perhaps with more numbers, read and written by the million."""

import math
import re
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import BinaryIO

import numpy as np
import orjson
from attrs import frozen
from numpy.typing import NDArray

from kepcore._io.parts import cells
from kepcore._model.plain_values import shown
from kepcore._storage.source import Source

_BYTES = 1 << 18
_ROWS = 1 << 16
_NUMERALS = b"0123456789.eE+-_"
_COUPLE = re.compile(r'"?\( *+([\w.+-]++)[,;\t "]++([\w.+-]++) *+\)"? *+[,;\t]?')


@frozen
class EdgeBlock:
    """Some of a file's edges. `listed` counts their lines, those with a problem included.

    `values` has every column after the target, by name.
    """

    tail: NDArray[np.int64]
    head: NDArray[np.int64]
    weight: NDArray[np.float64]
    line: NDArray[np.int32]
    listed: int
    values: Mapping[str, NDArray[np.float64]]

    def places(self, chosen: NDArray[np.bool_] | slice = slice(None)) -> Callable[[int], str]:
        """The `place` for `PoolBuilder.add_arcs`, when it is given these edges."""
        lines = self.line[chosen]
        return lambda edge: f"line {lines[edge]}"


def read_edges(
    source: Source,
    start: int,
    stop: int,
    *,
    tails: range,
    heads: range,
    columns: Sequence[str] = ("weight",),
) -> Iterator[EdgeBlock]:
    """The edges in `source.utf8[start:stop]`. A line that is not one is recorded and left out.

    `columns` names the numbers that follow the source and the target; one is `weight`. Commas,
    semicolons, tabs or spaces may part them, the ends may be written `(source,target)`, and `_` is
    NaN. Blank lines and `#` lines are skipped.
    """
    text = source.utf8
    line = text.count(b"\n", 0, start) + 1
    while start < stop:
        end = text.find(b"\n", min(start + _BYTES, stop - 1), stop) + 1 or stop
        piece = text[start:end].rstrip()
        rows = _regular(piece, 2 + len(columns))
        if rows is None:
            rows, lines, listed = _irregular(source, piece.decode(), line, columns)
        else:
            lines, listed = np.arange(line, line + len(rows), dtype=np.int32), len(rows)
        good = np.ones(len(rows), bool)
        for column, allowed in ((rows[:, 0], tails), (rows[:, 1], heads)):
            known = (column >= allowed.start) & (column < allowed.stop) & (column == column.round())
            for row in np.flatnonzero(~known):
                among = f"{allowed.start} to {allowed.stop - 1}" if allowed else "none"
                message = f"there is no vertex {column[row]:.15g}; the header declares {among}"
                source.error(f"line {lines[row]}", message)
            good &= known
        if not good.all():
            rows, lines = rows[good], lines[good]
        tail, head = rows[:, 0].astype(np.int64), rows[:, 1].astype(np.int64)
        values = dict(zip(columns, rows.T[2:], strict=True))
        yield EdgeBlock(tail, head, values["weight"], lines, listed, values)
        line += text.count(b"\n", start, end)
        start = end


def _regular(piece: bytes, width: int) -> NDArray[np.float64] | None:
    """The rows, if every line is so many plain numbers: as a JSON list they parse fastest."""
    shape = piece.translate(None, _NUMERALS) + b"\n"
    marks = shape[: shape.index(b"\n") + 1]
    if shape != marks * (len(shape) // len(marks)):
        return None
    between = marks[:-1].replace(b"(,)", b",", 1).replace(b", ", b",")
    mark = between[:1]
    if mark not in (b",", b";", b"\t", b" ") or between != mark * (width - 1):
        return None
    text = piece.translate(bytes.maketrans(b"()\n" + mark, b"  ,,"))
    try:
        if b"_" in text:
            numbers = np.array(orjson.loads(b"[%b]" % text.replace(b"_", b"null")), np.float64)
        else:
            listed = orjson.loads(b"[%b]" % text)
            numbers = np.frombuffer(struct.pack(f"{len(listed)}d", *listed))
    except ValueError:
        return None
    return numbers.reshape(-1, width)


def _irregular(
    source: Source, piece: str, first: int, columns: Sequence[str]
) -> tuple[NDArray[np.float64], NDArray[np.int32], int]:
    names = ["source", "target", *columns]
    rows, lines, listed = [], [], 0
    for line, raw in enumerate(piece.split("\n"), first):
        text = cells.trimmed(raw).strip(",; \t")
        if not text or text.startswith("#"):
            continue
        listed += 1
        parts = _parts(text, len(names))
        if len(parts) != len(names):
            wanted = f"{len(names)} numbers: {', '.join(names[:-1])} and {names[-1]}"
            source.error(f"line {line}", f"the line is {shown(text)}, not {wanted}")
            continue
        try:
            rows.append([_number(part.strip(' "')) for part in parts])
            lines.append(line)
        except ValueError as error:
            source.error(f"line {line}", f"the value {error}")
    return np.array(rows).reshape(-1, len(names)), np.array(lines, np.int32), listed


def _parts(text: str, width: int) -> list[str]:
    """A comma parts the numbers only if nothing else gives `width` of them."""
    ends: Sequence[str] = ()
    if couple := _COUPLE.match(text):
        ends, text = couple.groups(), text[couple.end() :]
    parts = text.split(";") if ";" in text else text.split()
    if len(ends) + len(parts) != width or any(part.endswith(",") for part in parts):
        parts = re.findall(r'"[^"]*"|[^,]+', text)
    return [*ends, *parts]


def _number(text: str) -> float:
    return math.nan if text == "_" else cells.number(text)


def write_edges(
    file: BinaryIO,
    tail: NDArray[np.integer],
    head: NDArray[np.integer],
    weight: NDArray[np.float64],
    separator: bytes,
    *,
    more: Sequence[NDArray[np.number]] = (),
) -> None:
    """Write one edge to a line, each number with the digits that read back as the same.

    The columns in `more` follow the weight.
    """
    for first in range(0, len(tail), _ROWS):
        columns = [
            orjson.dumps(column[first : first + _ROWS].tolist())[1:-1].split(b",")
            for column in (tail, head, weight, *more)
        ]
        file.write(b"\n".join(map(separator.join, zip(*columns, strict=True))) + b"\n")
