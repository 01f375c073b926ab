"""A pool from the tree of a UK file, be it JSON of version 1 or 2, YAML or XML."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import Any

from attrs import frozen

from kep_formats._uk.matches import ID_TYPES, Matches, number_or_text, settle_strangers
from kepcore import Pool
from kepcore.files import PoolBuilder, Source

MAX_DEPTH = 32
_BLOOD = {"bloodtype": "blood_group", "bloodgroup": "blood_group"}
_SHARED = {"id": "id", "age": "age", "centre": "centre", "country": "country", **_BLOOD}
RECIPIENT_KEYS = {"pra": "cpra", "cpra": "cpra", "waitingtime": "waiting_time", **_SHARED}
DONOR_KEYS = {
    "dage": "age",
    "altruistic": "altruistic",
    **dict.fromkeys(("sources", "pairedrecipients", "recipients"), "paired"),
    **dict.fromkeys(("matches", "outgoingtransplants"), "matches"),
    **_SHARED,
}
MATCH_KEYS = {
    "recipient": "recipient",
    "recipientid": "recipient",
    "score": "score",
    "success": "success",
    "donor": "donor",
}
# Our fields that these formats lack are written among a person's properties.
AS_PROPERTIES = ("age", "waiting_time", "centre", "country")
TOP_KEYS = {
    "schema": "schema",
    "data": "donors",
    "donors": "donors",
    "recipients": "recipients",
    "name": "name",
}


class Located(dict[Any, Any]):
    """An object that knows its line, which is easier to find than a path."""

    place: str


@frozen
class _Record:
    place: str
    fields: dict[str, Any]
    extra: dict[str, Any]


@lru_cache(maxsize=1024)
def plain_key(key: object) -> str:
    return re.sub(r"[\s_-]", "", str(key)).lower()


def read_json(source: Source) -> Pool:
    # kep_solver marks the second version with a schema of 2 or 3.
    return read_tree(source, source.json(), newest=3)


def read_tree(source: Source, tree: Any, *, newest: int) -> Pool:
    top = _record(source, "$", tree, TOP_KEYS)
    schema = top.fields.get("schema", 1)
    if not re.fullmatch(r"[1-9]\d{0,8}(\.0)?", str(schema).strip()):
        source.fail("$.schema", "must be a whole number from 1 up")
    if (schema := int(float(schema))) > newest:
        message = f"this is schema {schema}, and this release reads up to schema {newest}"
        source.fail("$.schema", f"{message}; upgrade kep-formats")
    if "donors" not in top.fields:
        source.fail("$", "has no donors, under 'data' or 'donors', so it is not a UK pool")
    if stray := [key for key in ("format", "arcs") if key in tree and "data" not in tree]:
        source.fail(f"$.{stray[0]}", 'is no part of a UK pool; ours has "format": "kepcore-pool"')
    section = "$.data" if "data" in tree else "$.donors"
    donors = list(_people(source, section, top.fields["donors"], DONOR_KEYS))
    listed = list(_people(source, "$.recipients", top.fields.get("recipients"), RECIPIENT_KEYS))
    if schema == 1 and any("outgoing_transplants" in str(key) for key in _keys(top)):
        source.fail("$", 'has the keys of schema 2, whose cPRA is in percent; add "schema": 2')

    builder = PoolBuilder(source)
    if schema >= 2:
        _from_percent(source, listed)
    for person in listed:
        builder.add_recipient(person.place, **person.fields, extra=person.extra)
    paired = [_paired(source, donor) for donor in donors]
    _add_unlisted(builder, listed, donors, paired)
    key = "outgoing_transplants" if schema >= 2 else "matches"
    matches = list(filter(None, (_matches(source, each, f"{each.place}.{key}") for each in donors)))
    matches = settle_strangers(builder, matches, [*(each.fields["id"] for each in listed), *paired])
    for donor, recipient in zip(donors, paired, strict=True):
        builder.add_donor(donor.place, recipient=recipient, **donor.fields, extra=donor.extra)
    for own in matches:
        givers = own.donor if isinstance(own.donor, str) else [own.donor] * len(own.scores)
        builder.add_arcs(own.place, givers, own.recipients, own.scores, own.success, own.extra)
    name = top.fields.get("name")
    return builder.build(name=None if name is None else str(name), extra=top.extra)


def _keys(top: _Record) -> Iterator[Any]:
    donors = top.fields["donors"] or ()
    for donor in donors.values() if isinstance(donors, dict) else donors:
        yield from donor if isinstance(donor, dict) else ()


def _record(source: Source, place: str, value: Any, keys: Mapping[str, str]) -> _Record:
    """Keys that we know become fields, also from within `properties`; the rest are kept."""
    if not isinstance(value, dict | None):
        source.fail(place, "should be an object of named fields")
    record = _Record(getattr(value, "place", place), {}, {})
    members = dict(value or {})
    inner = members.pop("properties") if isinstance(members.get("properties"), dict) else {}
    for key, member in members.items():
        field = keys.get(plain_key(key))
        if field is None:
            record.extra[str(key)] = member
        elif record.fields.setdefault(field, member) not in [member]:
            source.error(
                record.place, f"{key!r} disagrees with another key for {field}; remove one"
            )
    for key, member in inner.items():
        native = key in AS_PROPERTIES and key in keys.values()
        if native and key not in record.fields:
            record.fields[key] = member
        elif record.extra.setdefault(str(key), member) not in [member]:
            source.error(record.place, f"{key!r} is also among the properties; remove one")
    return record


def _people(source: Source, place: str, group: Any, keys: Mapping[str, str]) -> Iterator[_Record]:
    if isinstance(group, dict):
        for key, value in group.items():
            person = _record(source, f"{place}[{key!r}]", value, keys)
            if person.fields.get("id") is None:
                person.fields["id"] = key
            yield person
    elif isinstance(group, list):
        for i, value in enumerate(group):
            person = _record(source, f"{place}[{i}]", value, keys)
            person.fields.setdefault("id", None)
            yield person
    elif group is not None:
        source.fail(place, "should be a list of people, or an object of them by id")


def _from_percent(source: Source, recipients: list[_Record]) -> None:
    shares = []
    for person in recipients:
        try:
            share = float(Decimal(str(person.fields.get("cpra")).replace(",", ".")).scaleb(-2))
        except (InvalidOperation, ArithmeticError, ValueError):
            continue
        person.fields["cpra"] = share
        shares.append(share)
    if len(shares) > 2 and 0 < max(shares) <= 0.01:
        source.warn("$.recipients", "no cPRA is above 1, and schema 2 gives cPRA in percent")


def _paired(source: Source, donor: _Record) -> Any:
    paired = donor.fields.pop("paired", None)
    paired = paired if isinstance(paired, list) else [] if paired in (None, "") else [paired]
    altruistic = str(donor.fields.pop("altruistic", None)).strip().lower()
    if len(paired) > 1:
        source.error(donor.place, "the donor gives for several recipients; a donor may have one")
    if altruistic in ("true", "1", "yes") and paired:
        source.error(donor.place, "the donor is altruistic and has a recipient; remove one")
    if altruistic in ("false", "0", "no") and not paired:
        source.error(donor.place, "the donor is not altruistic but has no recipient; name them")
    if not paired:
        for key, value in donor.extra.items():
            if isinstance(value, list) and re.match("so?u?r?ce|paired|recip", plain_key(key)):
                source.error(donor.place, f"{key!r} does not pair a donor; is it misspelt?")
    return paired[0] if paired else None


def _add_unlisted(
    builder: PoolBuilder, listed: list[_Record], donors: list[_Record], paired: list[Any]
) -> None:
    """The recipients' section is optional, so a donor's word is enough for theirs to exist."""
    declared = {number_or_text(person.fields["id"]) for person in listed}
    added = set()
    for donor, recipient in zip(donors, paired, strict=True):
        if type(recipient) not in ID_TYPES or number_or_text(recipient) in declared:
            continue
        if (name := str(recipient).strip()) not in added:
            added.add(name)
            builder.add_recipient(donor.place, recipient)
            if listed:
                builder.source.warn(donor.place, f"recipient {name!r} is not under 'recipients'")


def _matches(source: Source, donor: _Record, place: str) -> Matches | None:
    """Takes them out of the donor's fields."""
    matches = donor.fields.pop("matches", None)
    if not isinstance(matches, list | None):
        source.error(donor.place, "the donor's matches should be a list")
        return None
    if matches is None:
        for key, value in donor.extra.items():
            first = value[0] if isinstance(value, list) and value else None
            if isinstance(first, dict) and "score" in first:
                source.error(donor.place, f"{key!r} seems to hold matches; is it misspelt?")
    if not matches or type(donor.fields["id"]) not in ID_TYPES:
        return None
    own = donor.fields["id"]

    def where(i: int) -> str:
        return getattr(matches[i], "place", None) or f"{place}[{i}]"

    try:
        if set(map(len, matches)) == {2}:
            recipients = [match["recipient"] for match in matches]
            return Matches(own, where, recipients, [m["score"] for m in matches], None, {})
    except (KeyError, TypeError):
        pass
    records = [_record(source, where(i), match, MATCH_KEYS) for i, match in enumerate(matches)]
    for record in records:
        if number_or_text(record.fields.get("donor", own)) != number_or_text(own):
            source.error(record.place, f"names another donor, but is listed under donor {own!r}")
    names = dict.fromkeys(key for record in records for key in record.extra)
    return Matches(
        own,
        where,
        [record.fields.get("recipient") for record in records],
        [record.fields.get("score") for record in records],
        [record.fields.get("success") for record in records],
        {name: [record.extra.get(name) for record in records] for name in names},
    )
