"""A pool from named values, with the checks that a file gets. Frames and graphs share this."""

import logging
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import timedelta
from typing import Any, NoReturn

from kep_notebooks._names import FIELDS, OWN, Role, field_of
from kep_notebooks._values import label
from kepcore import KepError, Pool
from kepcore.files import PoolBuilder, Source, Table

Warn = Callable[[str], object]
Place = Callable[[int], str]
Columns = Mapping[str, list[Any]]
# More problems or warnings than this would fill a notebook's screen.
_SHOWN = 8


def log_warning(message: str) -> None:
    logging.getLogger("kepcore").warning("warning: %s", message)


class _Record(Source):
    """The problems in something that is no file, and so has only places."""

    def __init__(self) -> None:
        super().__init__("-")
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def warn(self, place: str, message: str) -> None:
        self.warnings.append(f"{place}: {message}" if place else message)

    def error(self, place: str, message: str) -> None:
        self.errors.append(f"{place}: {message}" if place else message)
        if len(self.errors) > _SHOWN:
            raise self._refusal()

    def fail(self, place: str, message: str) -> NoReturn:
        self.error(place, message)
        raise self._refusal()

    def check(self) -> None:
        if self.errors:
            raise self._refusal()

    def _refusal(self) -> KepError:
        lead = ["there are several problems:"] if len(self.errors) > 1 else []
        return KepError("\n  ".join([*lead, *_first(self.errors)]))


def _first(messages: list[str]) -> list[str]:
    return messages if len(messages) <= _SHOWN else [*messages[:_SHOWN], "and more"]


class Reading:
    """Add the recipients, then the donors, then the arcs, and `finish`. All values are plain."""

    def __init__(self) -> None:
        self.record = _Record()
        self._builder = PoolBuilder(self.record)
        self._parse = Table(self.record, (), {}).parse
        self._unknown: dict[Role, dict[str, None]] = {}

    def named(self, place: str, role: Role, values: Iterable[tuple[str, Any]]) -> dict[str, Any]:
        """The values by field, where that of a programme's own is `extra.NAME`."""
        found: dict[str, Any] = {}
        given: dict[str, str] = {}
        for name, value in values:
            field = name if name.startswith(OWN) else field_of(role, name)
            if field is None:
                field = OWN + name
                self._unknown.setdefault(role, {})[name] = None
            if field in found:
                same = f"{given[field]!r} and {name!r} mean the same"
                self.record.fail(place, f"{same}; rename or remove one")
            found[field], given[field] = value, name
        return found

    def flag(self, place: str, name: str, value: Any) -> bool | None:
        said: bool | None = self._parse(place, name, value, "flag")
        return said

    def add_recipient(self, place: str, fields: Mapping[str, Any]) -> None:
        details = _details(fields)
        if isinstance(details.get("waiting_time"), timedelta):
            details["waiting_time"] /= timedelta(days=1)
        self._builder.add_recipient(place, details.pop("recipient"), **details)

    def add_donor(self, place: str, fields: Mapping[str, Any]) -> None:
        details = _details(fields)
        own = label(details.pop("recipient"))
        ndd = self.flag(place, "ndd", details.pop("ndd", None))
        if ndd not in (None, own is None):
            clash = "an NDD but has a recipient" if ndd else "not an NDD but has no recipient"
            self.record.error(place, f"the donor is marked as {clash}; correct one or the other")
        self._builder.add_donor(place, details.pop("donor"), own, **details)

    def add_arcs(self, place: Place, columns: Columns) -> None:
        own = _own(columns)
        for name in self._unknown.get("arc", ()):
            if _may_be_verdicts(own[name]):
                self.record.error(
                    "arcs",
                    f"{name!r} holds words, or yes and no, which may mean that some are not arcs. "
                    f"Remove any that are not; then drop {name!r}, or rename it {OWN + name!r}",
                )
        if "score" not in columns and "arc" in self._unknown:
            self.record.warn("arcs", "there is no 'score' or 'weight', so every score is 1")
        donors, recipients = columns["donor"], columns["recipient"]
        scores = columns.get("score", [1] * len(donors))
        self._builder.add_arcs(place, donors, recipients, scores, columns.get("success"), own)

    def doubt_pairs(
        self, givers: Collection[Any], receivers: Collection[Any], *, marked: bool = False
    ) -> None:
        """Check that the edges' ends look like pairs. `marked` says that the NDDs are known."""
        only_give = [vertex for vertex in givers if vertex not in receivers]
        if only_give and len(only_give) == len(givers):
            self.record.fail(
                "arcs",
                "no id both gives and receives, so nothing says which donor belongs to which "
                "recipient; give each pair one id and mark any NDD as 'ndd', or give from_pandas "
                "the recipients and the donors too",
            )
        if only_give and not marked:
            self.record.warn(
                "arcs",
                f"ids that only give are taken to be pairs ({len(only_give):,}, such as "
                f"{only_give[0]!r}); mark any NDD as 'ndd'",
            )

    def finish(self, warn: Warn, **about: Any) -> Pool:
        pool = self._builder.build(**about)
        kept = [
            f"{role}s: kept as own fields, which count only in a rule that names them: "
            f"{', '.join(map(repr, names))}. Ours are {', '.join(FIELDS[role])}. A name such as "
            f"{OWN + next(iter(names))!r} ends this warning"
            for role, names in self._unknown.items()
        ]
        for message in [*kept, *_first(self.record.warnings)]:
            warn(message)
        return pool


def _own(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name.removeprefix(OWN): value
        for name, value in fields.items()
        if name.startswith(OWN) and value is not None
    }


def _details(fields: Mapping[str, Any]) -> dict[str, Any]:
    ours = {name: value for name, value in fields.items() if not name.startswith(OWN)}
    return {**ours, "extra": _own(fields)}


def _may_be_verdicts(column: list[Any]) -> bool:
    known = [value for value in column if value is not None]
    if not known:
        return False
    return not {str, bool}.isdisjoint(map(type, known)) or all(value in (0, 1) for value in known)
