"""The sheets and files beside the people: which gives the arcs, and which narrow them.

None that speaks of the pool's couples is passed over, unless the map says so.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from kep_formats._layouts.matrix import Ids, arc_records, frame_of, read_matrix
from kep_formats._layouts.pages import MATRIX_WORDS, has_headings, only, part_named, records_of
from kep_formats._layouts.pair_headings import pair_header
from kep_formats._tables.reader import Medium, from_records
from kep_formats._tables.records import Records
from kep_formats._tables.single_table import from_edges
from kep_formats._tables.unos import from_unos
from kep_formats._tables.verdicts import judges, ruled_out
from kep_formats._tables.withdrawn import OUT
from kep_formats._tables.workbook import TOP_ROWS, Page
from kep_formats._vocabulary.columns import ROLES
from kep_formats._vocabulary.headings import PEOPLE, is_unos, words_of
from kep_formats._vocabulary.map import Map
from kep_formats._vocabulary.verdict_words import objects, sense_of
from kepcore import Pool

Couple = tuple[str, str]
_LISTS = ("crossmatches", "exclusions")
_ENDS = ("donor", "recipient")
_ID_COLUMNS = 12
# By whether the pool has arcs without the page.
_CURES = {
    True: '"crossmatches" if it gives verdicts on couples, "exclusions" if it lists barred ones',
    False: '"arcs" if it lists every couple that suits',
}


def assemble(groups: Mapping[str, Records], others: Sequence[Page], medium: Medium) -> Pool:
    """The pool of the `groups`, whose arcs are among them or on the `others`."""
    if not others and "arc" in groups:
        return _pool(groups, medium)
    people = [records for records in groups.values() if records.role != "arc"]
    ids = Ids(people or [groups["arc"]])
    parts = _parts(others, ids, medium.map, has_arcs="arc" in groups)
    tables = [groups["arc"]] if "arc" in groups else []
    if parts["arcs"]:
        page = only(parts["arcs"], "arcs", medium.map)
        if tables:
            page.source.fail("", f"{page} is a second table of arcs; in the map, only one can be")
        tables.append(records_of(page, "arcs", medium))
    matrices = list(_matrices(parts["matrix"], ids, medium.map))
    matrices.sort(key=lambda matrix: not _is_scored(matrix))
    arcs, *narrowing = [*tables, *matrices] or [arc_records(people[0].source)]
    for matrix in filter(_is_scored, narrowing):
        message = "gives scores, as another table does; keep one, or make its numbers marks"
        matrix.source.error(matrix.table.header_place, message)
    barred: set[Couple] = set()
    for part in _LISTS:
        for page in parts[part]:
            if not (tables or matrices):
                page.source.fail(
                    "",
                    f"{page} can only narrow arcs, and there are none. If it lists every couple "
                    "that suits, call it 'arcs' in the map. If `kep crossmatch` is to make them, "
                    "ignore it, write the pool as xlsx, and copy the sheet into that",
                )
            barred.update(_barred(records_of(page, "arcs", medium), ids, part))
    pool = _pool({**groups, "arc": arcs}, medium)
    return _narrowed(pool, narrowing, barred, arcs) if narrowing or barred else pool


def _pool(groups: Mapping[str, Records], medium: Medium) -> Pool:
    if len(groups) > 1:
        return from_records(groups, medium)
    arcs = groups["arc"]
    return (from_unos if is_unos(arcs.table.headings) else from_edges)(arcs, medium.map)


def _parts(
    pages: Sequence[Page], ids: Ids, stated: Map, *, has_arcs: bool
) -> dict[str, list[Page]]:
    """The pages by what they hold. Only a lone matrix or table of arcs needs no word in the map."""
    parts: dict[str, list[Page]] = {part: [] for part in ("arcs", "matrix", *_LISTS)}
    unsaid: list[tuple[Page, str | None]] = []
    for page in pages:
        if (said := stated.get("sheets", page.title)) in parts:
            parts[said].append(page)
        elif frame_of(page, ids):
            unsaid.append((page, "matrix"))
        elif not has_arcs and part_named(page, stated) == "arcs":
            unsaid.append((page, "arcs"))
        elif _may_narrow(page, ids, antibodies_count=not has_arcs):
            unsaid.append((page, None))
        elif _may_matter(page, stated):
            message = f"{page} is not read; if it should be, name it in a map's [sheets]"
            page.source.warn("", message)
    sources = has_arcs + len(parts["arcs"] + parts["matrix"]) + sum(bool(p) for _, p in unsaid)
    for page, part in unsaid:
        if part and sources == 1:
            stated.note("sheets", page.title, part)
            parts[part].append(page)
        else:
            stated.note("sheets", page.title)
            cure = f'"{part}"' if part else _CURES[has_arcs or sources > 0]
            stated.ask(
                page.source,
                "",
                f'{page} may rule out transplants; in the map, call it {cure}, or else "ignore"',
            )
    if any(not part or sources > 1 for _, part in unsaid):
        stated.refuse()
    return parts


def _may_narrow(page: Page, ids: Ids, *, antibodies_count: bool) -> bool:
    """Whether a page lists couples other than the pairs, or people who are out or sensitised."""
    rows = [row[:_ID_COLUMNS] for row in page.rows.values()]
    known = {cell for cell in {cell for row in rows for cell in row} if ids.knows(cell)}
    if not known:
        return False
    top = [cell for row in rows[:TOP_ROWS] for cell in row if type(cell) is str]
    header = next((row for row in rows if sum(cell is not None for cell in row) > 1), [])
    words = {word for text in (page.title, *top) for word in words_of(text)}
    if words.isdisjoint([*PEOPLE, "pair"]) and not sense_of(page.title):
        # Any table has small numbers.
        known = {cell for cell in known if not str(cell).isdigit()}
    if known and (OUT.search(page.title) or objects(page.title)):
        return True
    tests = (sense_of(str(text)) for text in (page.title, *header))
    if known and antibodies_count and ("mfi" in words or any(s and s.test for s in tests)):
        return True
    return any(_crosses([cell for cell in row if cell in known], ids) for row in rows)


def _crosses(cells: Sequence[Any], ids: Ids) -> bool:
    """Whether the cells name a donor and a recipient, and none who belong together."""
    couples = {
        (donor, recipient)
        for one in cells
        for other in cells
        if one != other
        for donor in ids.meant("donor", one)
        for recipient in ids.meant("recipient", other)
    }
    return bool(couples) and couples.isdisjoint(ids.couples)


def _may_matter(page: Page, stated: Map) -> bool:
    words = words_of(page.title)
    named = any(word in ROLES or word in MATRIX_WORDS for word in words) or sense_of(page.title)
    return bool(named or has_headings(page, "arc", stated) or pair_header(page, stated).known)


def _matrices(pages: Sequence[Page], ids: Ids, stated: Map) -> Iterator[Records]:
    for page in pages:
        if (frame := frame_of(page, ids)) is None:
            message = f"{page} has no row and column of the people's ids, as a matrix must"
            page.source.fail("", f"{message}; check them")
        yield read_matrix(page, frame, ids, stated, f"{page.title}: " * (len(pages) > 1))


def _is_scored(matrix: Records) -> bool:
    return any(score != 1 for score in matrix.fields["score"])


def _barred(couples: Records, ids: Ids, part: str) -> Iterator[Couple]:
    """Every couple of a list of exclusions, or those that a list of crossmatches does not pass."""
    rows = list(range(len(couples)))
    if part == "crossmatches":
        if not judges(couples):
            couples.source.error(
                couples.table.header_place,
                "no column holds verdicts; head one 'Crossmatch' or 'Compatible', or call these "
                "'exclusions' in the map",
            )
        rows = sorted(ruled_out(couples, rows))
    for row in rows:
        donors, recipients = (ids.meant(end, couples.fields[end][row]) for end in _ENDS)
        if not (donors and recipients):
            message = "does not name a donor and a recipient of the pool; correct or remove it"
            couples.source.error(couples.place(row), message)
        yield from ((donor, recipient) for donor in donors for recipient in recipients)


def _narrowed(pool: Pool, matrices: Sequence[Records], barred: set[Couple], arcs: Records) -> Pool:
    """Less the arcs that are barred, and those that any of the matrices lacks."""
    ends = zip(pool.arcs.donor.tolist(), pool.arcs.recipient.tolist(), strict=True)
    couples = {(pool.donors[donor].id, pool.recipients[recipient].id) for donor, recipient in ends}
    kept = couples - barred
    for matrix in matrices:
        kept.intersection_update(zip(*(matrix.fields[end] for end in _ENDS), strict=True))
    if lost := couples - kept:
        message = f"{len(lost):,} of {len(couples):,} arcs are ruled out by the other tables"
        arcs.source.warn("", message)
    return pool.without(arcs=lost)
