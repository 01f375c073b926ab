"""Which field a heading stands for, once the role and the unit in it are taken into account."""

import re
import unicodedata
from collections.abc import Sequence

from kep_formats._vocabulary.columns import COLUMNS, OWN

Fields = Sequence[str | None]
DAYS = {
    **dict.fromkeys(("d", "day", "days"), 1.0),
    **dict.fromkeys(("w", "wk", "wks", "week", "weeks"), 7.0),
    **dict.fromkeys(("mo", "mos", "mth", "mths", "month", "months"), 365.25 / 12),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), 365.25),
}
PEOPLE = {
    **dict.fromkeys(("donor", "donors"), "donor"),
    **dict.fromkeys(("recipient", "recipients", "recip", "patient", "candidate"), "recipient"),
}
BRACKETS = re.compile(r"[(\[]([^()\[\]]*+)[)\]]")
_BODILY = re.compile(r"kgs?|kilo\w*|g|gram\w*|lbs?|pounds?|oz|st|stones?|body|kidney|graft")
_UNITS = {*DAYS, "in", "percent", "pct"}
NUMBERED = {"no", "nr", "num", "number", "code", "ref", "identifier"}
# These count only where no column has a usual heading, so they never clash with one.
_ALSO = {
    "blood_group": "abogroup abotype aborh aborhd abobloodgroup abobloodtype bloodgrp bg",
    "cpra": "crf vpra calculatedpra calculatedreactionfrequency",
    "centre": "transplantunit txcentre txcenter",
    "waiting_time": "waittime timewaiting",
}
_UNOS = {
    "match run": "kpdmatchrunid",
    "recipient": "kpdcandidateid candidateptcode",
    "recipient's pair": "candidateskpdpairid candidatespairptcode",
    "donor": "kpddonorid donorptcode",
    "donor's pair": "donorskpdpairid donorspairptcode",
    "score": "totalweight",
}


def unos_field(heading: str) -> str | None:
    """What a column of UNOS's edge weights holds, under its older heading or its newer."""
    key = re.sub(r"[\W_]", "", heading).lower()
    return next((field for field, keys in _UNOS.items() if key in keys.split()), None)


def is_unos(headings: Sequence[str]) -> bool:
    needed = {"recipient", "recipient's pair", "donor", "donor's pair"}
    return needed <= set(map(unos_field, headings))


def words_of(text: str) -> list[str]:
    """In lower case and without accents. `DonorAge` is two words, and `cPRA` one."""
    spaced = re.sub(
        r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|['\u2019]s\b", " ", text
    )
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced))
    return re.findall(r"[^\W\d_]+|\d+", bare.casefold())


def revise(role: str | None, headings: Sequence[str], fields: Fields) -> Fields:
    """The columns' fields in a table of `role`, or of every role if that is None.

    `fields` are those that the headings name when whatever is in brackets is set aside.
    """
    if role is None and is_unos(headings):
        named = zip(map(unos_field, headings), fields, strict=True)
        return [theirs if theirs in COLUMNS["arc"] else ours for theirs, ours in named]
    found = [
        None if field is None or _is_belied(role, heading, field) else field
        for heading, field in zip(headings, fields, strict=True)
    ]
    for at, heading in enumerate(headings):
        if found[at] is None and not heading.startswith(OWN):
            field = _described(role, heading)
            found[at] = None if field in found else field
    return found


def field_named(role: str, heading: str) -> str | None:
    """The field that one heading names in a table of `role`."""
    key = "".join(words_of(BRACKETS.sub(" ", heading)))
    usual = next((field for field, keys in COLUMNS[role].items() if key in keys.split()), None)
    return revise(role, [heading], [usual])[0]


def _is_belied(role: str | None, heading: str, field: str) -> bool:
    """Whether the brackets show it to be something else: `Weight (kg)`, or `Donor (age)`."""
    aside = words_of(" ".join(BRACKETS.findall(heading)))
    whose = {PEOPLE[word] for word in aside if word in PEOPLE}
    if field == "score":
        return "weight" in words_of(heading) and bool(whose or any(map(_BODILY.fullmatch, aside)))
    if field in ("donor", "recipient"):
        return whose == {"donor", "recipient"} - {field} or bool(_personal(field, aside))
    return bool(whose) and role not in whose


def _described(role: str | None, heading: str) -> str | None:
    """The field in such a heading as `Donor ABO`, `Patient no.` or `Months waiting`."""
    words = words_of(heading)
    whose = {PEOPLE[word] for word in words if word in PEOPLE}
    outside = [word for word in words_of(BRACKETS.sub(" ", heading)) if word not in PEOPLE]
    if len(whose) == 1 and len(outside) == 1 and outside[0] in {"id", *NUMBERED}:
        field = whose.pop()
        return field if field in COLUMNS[role or "arc"] else None
    if role in ("donor", "recipient") and whose <= {role}:
        units = [word for word in words if word in DAYS]
        return _personal(role, [*outside, *units] if outside else words)
    return None


def _personal(role: str, words: Sequence[str]) -> str | None:
    # `Waiting` is a time only beside a unit.
    key = "".join(word for word in words if word not in PEOPLE and word not in _UNITS)
    if key in ("waiting", "wait", "waited") and not DAYS.keys().isdisjoint(words):
        key = "waitingtime"
    for field, keys in COLUMNS[role].items():
        if field not in (*PEOPLE, "ndd") and key in f"{keys} {_ALSO.get(field, '')}".split():
            return field
    return None
