"""A first line of counts, above a list of edges that has no header.

`4;5;3` may be an arc from 4 to 5, or say that 4 pairs and 5 arcs follow, for cycles of 3.
"""

from typing import Any

from kep_formats._tables.records import Records
from kep_formats._vocabulary.columns import name_in
from kep_formats._vocabulary.map import Map

_MAX_PAIRS = 1_000_000


def take_counts(arcs: Records, stated: Map) -> list[str]:
    """Take out the first row if it holds counts, and give the ids of the pairs who have no arc."""
    said = stated.get("", "first_line")
    if arcs.table.header_place or not len(arcs) or said == "arc":
        return []
    source, place, listed = arcs.source, arcs.place(0), len(arcs) - 1
    donors, recipients = arcs.fields["donor"], arcs.fields["recipient"]
    pairs, declared = _whole(donors[0]), _whole(recipients[0])
    numbers = set(map(_whole, {*donors[1:], *recipients[1:]} - {None}))
    if not (
        0 < pairs <= _MAX_PAIRS
        and declared >= 0
        and all(0 <= number <= pairs for number in numbers)
        and not {0, pairs} <= numbers
    ):
        if said:
            message = "does not count the pairs that follow, numbered from 0 or 1, and their arcs"
            source.fail(place, f"{message}; correct it, or the map's first_line")
        return []
    if not said and not _are_counts(arcs, stated, pairs, declared, numbers):
        return []
    if declared != listed:
        source.fail(place, f"declares {declared} arcs but {listed} follow; is the file cut off?")
    arcs.remove({0})
    first = int(pairs in numbers)
    if numbers.isdisjoint((0, pairs)):
        doubt = f"no arc has the pair 0 or {pairs}, to show where they start. The pairs are"
        first = int(stated.assume(source, place, doubt, "numbering", "from 0") == "from 1")
    return [str(number) for number in range(first, first + pairs) if number not in numbers]


def _are_counts(arcs: Records, stated: Map, pairs: int, declared: int, numbers: set[int]) -> bool:
    listed = len(arcs) - 1
    scores = arcs.fields.get("score")
    if 2 * len(numbers) <= pairs or (scores and scores[0] is not None and _whole(scores[0]) < 0):
        return False
    fits = declared == listed
    if not fits and declared <= pairs and not numbers.isdisjoint((pairs, declared)):
        return False
    # As an arc, the line would go to a pair beyond all the others, or come from one.
    to_beyond = declared >= pairs and declared not in numbers
    from_beyond = {0, pairs - 1} <= numbers and listed > 2
    likely = "counts" if fits and (to_beyond or from_beyond) else "arc"
    doubt = f"this may count {pairs} pairs and {declared} arcs"
    if not fits:
        doubt += f", though {listed} arcs follow"
    elif scores:
        doubt += ", with a third number, such as a cycle's length, that would not be used"
    reading = stated.assume(arcs.source, arcs.place(0), f"{doubt}. It is", "first_line", likely)
    return reading == "counts"


def _whole(cell: Any) -> int:
    """The whole number in a cell, or -1."""
    text = str(name_in(str(cell)))
    return int(text) if text.isdecimal() and len(text) <= 12 else -1
