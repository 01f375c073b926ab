"""A donor's matches, and those that go to a recipient whom nothing else in the file names."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import compress
from typing import Any

from attrs import frozen

from kep_formats._vocabulary.map import Map
from kepcore.files import PoolBuilder

ID_TYPES = (str, int, float)


@frozen
class Matches:
    """A donor's matches by column. `place(i)` says where the file has the i-th."""

    donor: Any
    place: Callable[[int], str]
    recipients: list[Any]
    scores: list[Any]
    success: list[Any] | None
    extra: dict[str, list[Any]]

    def without(self, recipients: Mapping[Any, str]) -> "Matches":
        kept = [type(name) not in ID_TYPES or name not in recipients for name in self.recipients]
        rows = list(compress(range(len(kept)), kept))
        return Matches(
            self.donor,
            lambda i: self.place(rows[i]),
            list(compress(self.recipients, kept)),
            list(compress(self.scores, kept)),
            self.success and list(compress(self.success, kept)),
            {name: list(compress(column, kept)) for name, column in self.extra.items()},
        )


def number_or_text(value: Any) -> str:
    return re.sub(r"^0*(\d+?)(\.0+)?$", r"\1", str(value).strip()[:200])


def settle_strangers(
    builder: PoolBuilder, matches: list[Matches], known: list[Any]
) -> list[Matches]:
    """Leave out the matches to ids that are not `known`, or else add those recipients, as
    kep_solver does."""
    source, stated = builder.source, Map(builder.source)
    ids = {_loosely(name) for name in known if name is not None}
    seen: set[Any] = set()
    places: dict[Any, str] = {}
    for own in matches:
        with suppress(TypeError):
            if seen.issuperset(own.recipients):
                continue
        for i, name in enumerate(own.recipients):
            # What can be no id is left for the builder to refuse.
            if type(name) in ID_TYPES and name not in seen:
                seen.add(name)
                if _can_be_id(name) and _loosely(name) not in ids:
                    places[name] = own.place(i)
    if not places:
        return matches
    strangers = {_loosely(name): name for name in reversed(places)}
    first = next(iter(places))
    who = repr(str(first)) + (f" and {len(strangers) - 1:,} more" if len(strangers) > 1 else "")
    doubt = f"only matches name the recipient {who}, whose id may be mistyped. They are"
    if stated.assume(source, places[first], doubt, "unlisted_recipients", "leave out") == "keep":
        for name in reversed(strangers.values()):
            builder.add_recipient(places[name], name)
        return matches
    return [own for own in (each.without(places) for each in matches) if own.recipients]


def _loosely(name: Any) -> str:
    """Less all that the builder overlooks when it seeks the person meant."""
    text = unicodedata.normalize("NFKC", str(name)).replace(",", ".").strip(" \u200b\ufeff")
    return number_or_text(text).casefold()


def _can_be_id(value: str | float) -> bool:
    return bool(value.strip()) if isinstance(value, str) else value % 1 == 0
