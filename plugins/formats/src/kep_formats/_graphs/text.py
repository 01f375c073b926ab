"""Places, counts and rows of numbers in the text of a file."""

import re
from contextlib import suppress

import numpy as np
import orjson
from numpy.typing import NDArray

from kepcore.files import Source

MAX_VERTICES, MAX_EDGES = 1_000_000, 50_000_000
# A spreadsheet saves an empty row as its separators.
_BLANK = re.compile(rb"(?:[\s,;]|\xc2\xa0|#[^\n]*)*+")
_NUMERALS = b"0123456789.eE+-"
_DECIMAL_COMMAS = re.compile(rb"\d++(,[\deE-]++)?([\s;]++\d++(,[\deE-]++)?)++")
_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([eE][+-]?\d{1,4})?", re.ASCII)


def skip_blank(source: Source, start: int) -> int:
    """Where the next thing starts that is neither blank nor a `#` line."""
    blank = _BLANK.match(source.utf8, start)
    return blank.end() if blank else start


def line_at(source: Source, position: int) -> int:
    return source.utf8.count(b"\n", 0, position) + 1


def place_at(source: Source, position: int) -> str:
    return f"line {line_at(source, position)}"


def check_size(source: Source, place: str, vertices: int, edges: int) -> None:
    for count, limit, what in ((vertices, MAX_VERTICES, "vertices"), (edges, MAX_EDGES, "edges")):
        if count > limit:
            source.fail(place, f"has more than the limit of {limit:,} {what}")


def warn_if_cut(source: Source) -> None:
    """For a file that ends with a number, which no count can vouch for."""
    if not source.utf8[-1:].isspace():
        source.warn("", "the last line has no line end; if it is cut off, its last number is wrong")


def numbers_in(
    source: Source, place: str, text: bytes, *, commas_part: bool = False
) -> NDArray[np.float64]:
    """A row of numbers. Unless `commas_part` them for certain, a comma marks decimals in a row
    that semicolons or blanks alone part."""
    text = text.replace(b'"', b" ").replace("\u00a0".encode(), b" ").strip(b" \t\n,;")
    if b"," in text and not commas_part and _DECIMAL_COMMAS.fullmatch(text):
        text = text.replace(b",", b".")
    if not text.translate(None, _NUMERALS + b", \t\n"):
        # As a JSON list they parse fastest.
        with suppress(ValueError):
            listed = text if b"," in text else b",".join(text.split())
            return np.array(orjson.loads(b"[%b]" % listed), np.float64)
    cells = re.split(r"\s*+[,;]\s*+|\s++", text.decode())
    for cell in cells:
        if not _NUMBER.fullmatch(cell):
            source.fail(place, f"the value is {cell[:40]!r}, not a number")
    return np.array([float(cell) for cell in cells])


def filled_lines(source: Source, start: int, stop: int) -> list[tuple[str, bytes]]:
    """The place and the text of each line that is neither blank nor a `#` line."""
    first = line_at(source, start)
    lines = source.utf8[start:stop].split(b"\n")
    return [
        (f"line {n}", text) for n, text in enumerate(lines, first) if not _BLANK.fullmatch(text)
    ]
