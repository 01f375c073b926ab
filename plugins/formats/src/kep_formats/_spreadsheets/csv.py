"""CSV: one table with a column `record`, three files, or a bare list of edges."""

import csv
import io
import os
import re
from functools import lru_cache
from typing import Any

from kep_formats._layouts.arc_sources import assemble
from kep_formats._layouts.pages import header_of
from kep_formats._layouts.pair_headings import pair_header
from kep_formats._layouts.people import describes_people, from_people, may_be_one_table, refuse
from kep_formats._spreadsheets.csv_pages import EXTENSION, companions, page_of, strays
from kep_formats._spreadsheets.results import UNMATCHED, transplant_sheet, unmatched_sheet
from kep_formats._tables.reader import Medium, gather_three
from kep_formats._tables.single_table import gather_one
from kep_formats._tables.workbook import TOP_ROWS, Page
from kep_formats._tables.writer import Sheet, edge_sheet, joined, pool_sheets
from kep_formats._vocabulary.columns import COLUMNS, COLUMNS_OF_ALL, MAY_BE_THOUSANDS
from kep_formats._vocabulary.map import Map
from kepcore import KepError, Pool, Solution, UsageError
from kepcore.files import Source, Table, Target, check_not_a_pool, spreadsheet_text

_PART = re.compile(r"(?i)(.*?)(recipient|donor|arc)s((?![a-z]).*)")
_PAIRS = re.compile(r"(?i)(pairs|people).*\.[ct]sv")
_HEADERS = (
    {"donor", "recipient"},
    {"donor", "patient"},
    {"donor", "candidate"},
    {"source", "target"},
)
_EDGE = r"[\w.-]++[,;\t ] *+[\w.-]++([,;\t ] *+[\d.,e+-]++)?"


def _parts(source: Source) -> dict[str, str]:
    """The files of a set of three, by role: a folder's, or those named like this one."""
    if source.path is None:
        return {}
    folder, name = (source.path, "") if source.is_folder else os.path.split(source.path)
    own = _PART.fullmatch(name)
    if not (own or source.is_folder):
        return {}
    try:
        names = sorted(os.listdir(folder or "."))
    except OSError as error:
        source.fail("", f"its folder cannot be read: {error.strerror}")
    sets: dict[tuple[str, str], dict[str, str]] = {}
    for found in filter(None, map(_PART.fullmatch, filter(EXTENSION.search, names))):
        parts = sets.setdefault(_set_of(found), {})
        parts[found[2].lower()] = os.path.join(folder, found[0])
    if own:
        return {**sets.get(_set_of(own), {}), own[2].lower(): source.path}
    if len(sets) > 1:
        source.fail("", "holds more than one set of tables; name the file of the arcs")
    return next(iter(sets.values()), {})


def _set_of(name: re.Match[str]) -> tuple[str, str]:
    return name[1].lower(), EXTENSION.sub("", name[3]).lower()


def recognises(source: Source) -> bool:
    if source.is_folder:
        return bool(_parts(source)) or any(map(_PAIRS.search, os.listdir(source.path)))
    if source.extension not in ("", ".csv", ".tsv", ".txt", ".edges"):
        return False
    lines = source.head[:4000].lower().split("\n")
    for line in lines:
        words = set(re.findall("[a-z]+", line))
        if ":" not in line and not line.startswith("#") and any(pair <= words for pair in _HEADERS):
            return True
    rows = [re.fullmatch(_EDGE, line) for line in lines[:2]]
    widths = {bool(row[1]) if row else None for row in rows}
    return len(rows) == 2 and widths in ({True}, {False})


def _unescaped(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and spreadsheet_text(cell[1:]) == cell else cell


def _is_whole(source: Source) -> bool:
    """Whether a file is a pool by itself, and not one table of three."""
    return len(_parts(source)) < 2 or bool(re.search(r"(?im)^\W*record\W", source.head[:4000]))


def _medium(stated: Map, *sources: Source) -> Medium:
    """We write commas or tabs, with no byte-order mark and no carriage returns."""
    ours = (re.match(rb'"?\w+"?[,\t]', each.data) and b"\r" not in each.data for each in sources)
    return Medium(stated, _unescaped, all(ours))


def read(source: Source) -> Pool:
    stated = Map(source)
    parts = _parts(source)
    whole = not source.is_folder and _is_whole(source)
    if whole or len(parts) < len(COLUMNS):
        pages = _pages(source, stated)
        if (pool := from_people(pages, Medium(stated, _unescaped))) is not None:
            return pool
    if whole:
        top = page_of(source, TOP_ROWS)
        if not may_be_one_table(top, stated):
            refuse([top], stated)
        table = Table.from_csv(source, COLUMNS_OF_ALL, revise=stated.reviser(None))
        medium = _medium(stated, source)
        return assemble(
            gather_one(table, medium), companions(source, stated, tests_only=True), medium
        )
    if not parts and pages:
        refuse(pages, stated)
    tables = {}
    for role, columns in COLUMNS.items():
        part = source.other(parts[role]) if role in parts else None
        if part is None:
            source.fail("", f"the table of {role}s is missing; name it as the others are named")
        tables[role] = Table.from_csv(part, columns, revise=stated.reviser(role))
    medium = _medium(stated, *(table.source for table in tables.values()))
    others = companions(source, stated, tests_only=True)
    if source.is_folder:
        taken = [*map(os.path.basename, parts.values()), *(page.title for page in others)]
        others += strays(source, stated, taken)
    return assemble(gather_three(tables, medium), others, medium)


def _pages(source: Source, stated: Map) -> list[Page]:
    """The files that may hold people. Millions of arcs are not held whole to find that out."""
    if source.is_folder:
        return companions(source, stated)
    top = page_of(source, TOP_ROWS)
    if "record" in header_of(top, None, stated)[1]:
        return []
    others = companions(source, stated)
    likely = others or stated.get("sheets", top.title) or describes_people(pair_header(top, stated))
    return [page_of(source), *others] if likely and top.rows else []


def write(pool: Pool, target: Target) -> None:
    sheets = pool_sheets(pool, target)
    folder = target.path
    if not (folder and (folder.endswith(("/", os.sep)) or os.path.isdir(folder))):
        return _write_whole(joined(sheets), target)
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise KepError(f"cannot make the folder {folder}: {error.strerror}") from None
    for sheet in sheets:
        _write(sheet, target, os.path.join(folder, f"{sheet.name}.csv"))


def write_edges(pool: Pool, target: Target) -> None:
    _write_whole(edge_sheet(pool, target), target)


def _write_whole(sheet: Sheet, target: Target) -> None:
    if target.path and os.path.isfile(target.path) and not _is_whole(Source(target.path)):
        raise UsageError(
            f"{target.path} is one table of a pool's three, which would be lost; "
            "write to another name, or name the folder to replace all three"
        )
    _write(sheet, target)


def write_solution(solution: Solution, target: Target) -> None:
    """The unmatched get a file of their own, so that every row of this one is a transplant."""
    _write(transplant_sheet(solution, target.pool), target)
    beside = target.beside(f".{UNMATCHED}.{'tsv' if _has_tabs(target) else 'csv'}")
    if beside and target.pool is not None:
        check_not_a_pool(beside)
        _write(unmatched_sheet(solution, target.pool), target, beside)
    elif beside and os.path.exists(beside):
        target.lose(f"the unmatched without the pool, so {beside} may be of another run")


def _has_tabs(target: Target) -> bool:
    return target.path is not None and target.beside(".tsv") == target.path


@lru_cache(maxsize=1 << 16, typed=True)
def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return spreadsheet_text(cell)
    if cell is None or isinstance(cell, bool):
        return "" if cell is None else str(cell).lower()
    text = str(cell).removesuffix(".0")
    return text + "0" if MAY_BE_THOUSANDS.fullmatch(text) else text


def _write(sheet: Sheet, target: Target, path: str | None = None) -> None:
    tabs = _has_tabs(target)
    with target.open(path) as file:
        buffer = io.StringIO()
        writer = csv.writer(buffer, delimiter="\t" if tabs else ",", lineterminator="\n")
        # Where a spreadsheet parts cells at semicolons, one inside a cell would start a new cell.
        careful = csv.writer(
            buffer, delimiter="\t" if tabs else ",", lineterminator="\n", quoting=csv.QUOTE_ALL
        )
        for row in (r for rows in ([sheet.header], sheet.rows) for r in rows):
            cells = list(map(_text, row))
            (careful if ";" in "".join(cells) else writer).writerow(cells)
            if buffer.tell() > 1 << 20:
                file.write(buffer.getvalue().encode())
                buffer.seek(0)
                buffer.truncate()
        file.write(buffer.getvalue().encode())
