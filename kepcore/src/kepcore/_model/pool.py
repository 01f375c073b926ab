"""The pool: who is waiting, who offers a kidney, and who suits whom."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, Self, TypeVar

import numpy as np
from attrs import asdict, cmp_using, evolve, field, frozen
from numpy.typing import ArrayLike, NDArray

from kepcore._model import excerpts
from kepcore._model.arc_rows import arc_columns
from kepcore._model.display import Excerpt, as_html, brief, brief_repr, clipped, counted, many
from kepcore._model.errors import KepError
from kepcore._model.plain_values import as_id, is_nan, members

BloodGroup = Literal["O", "A", "B", "AB"]


@frozen(repr=False)
class Recipient:
    """A patient. `cpra` runs from 0 to 1, `waiting_time` is in days and `age` in years."""

    id: str
    blood_group: BloodGroup | None = field(default=None, kw_only=True)
    cpra: float | None = field(default=None, kw_only=True)
    waiting_time: float | None = field(default=None, kw_only=True)
    age: float | None = field(default=None, kw_only=True)
    centre: str | None = field(default=None, kw_only=True)
    country: str | None = field(default=None, kw_only=True)
    extra: Mapping[str, Any] = field(factory=dict, kw_only=True, hash=False)

    __repr__ = brief_repr


@frozen(repr=False)
class Donor:
    """A living donor, who gives for `recipient` or, where that is None, is non-directed.

    A paired donor without a centre or country of their own has their recipient's.
    """

    id: str
    recipient: str | None = None
    blood_group: BloodGroup | None = field(default=None, kw_only=True)
    age: float | None = field(default=None, kw_only=True)
    centre: str | None = field(default=None, kw_only=True)
    country: str | None = field(default=None, kw_only=True)
    extra: Mapping[str, Any] = field(factory=dict, kw_only=True, hash=False)

    __repr__ = brief_repr


def _read_only(values: ArrayLike, dtype: type[np.generic]) -> NDArray[Any]:
    try:
        view = np.asarray(values, dtype=dtype).view()
    except (TypeError, ValueError, OverflowError):
        raise KepError(
            f"a column of Arcs holds only positions or numbers, not {brief(values)}; "
            "to give arcs by their ids, use Pool.of"
        ) from None
    view.flags.writeable = False
    return view


def _positions(values: ArrayLike) -> NDArray[np.int32]:
    return _read_only(values, np.int32)


def _numbers(values: ArrayLike) -> NDArray[np.float64]:
    return _read_only(values, np.float64)


def _optional_numbers(values: ArrayLike | None) -> NDArray[np.float64] | None:
    return None if values is None else _numbers(values)


def _same(left: NDArray[Any] | None, right: NDArray[Any] | None) -> bool:
    if left is None or right is None:
        return left is right
    return np.array_equal(left, right, equal_nan=True)


_BY_VALUE = cmp_using(eq=_same, require_same_type=False)


@frozen(unsafe_hash=False, repr=False)
class Arcs:
    """Possible transplants, as parallel columns, because there may be millions.

    `donor` and `recipient` are positions in the pool's lists. `success` is the chance that the
    transplant goes ahead, NaN where unknown. Each column of `extra` holds None where an arc
    lacks the field.
    """

    donor: NDArray[np.int32] = field(default=(), converter=_positions, eq=_BY_VALUE)
    recipient: NDArray[np.int32] = field(default=(), converter=_positions, eq=_BY_VALUE)
    score: NDArray[np.float64] = field(default=(), converter=_numbers, eq=_BY_VALUE)
    success: NDArray[np.float64] | None = field(
        default=None, converter=_optional_numbers, eq=_BY_VALUE
    )
    extra: Mapping[str, Sequence[Any]] = field(factory=dict, kw_only=True)

    def __len__(self) -> int:
        return len(self.donor)

    def __repr__(self) -> str:
        names = ("donor", "recipient", "score", "success")
        columns = {name: getattr(self, name) for name in names} | {"extra": self.extra or None}
        parts = (f"{name}={brief(each)}" for name, each in columns.items() if each is not None)
        return f"<{counted(self.donor.size, 'arc')}: {', '.join(parts)}>"

    def take(self, positions: NDArray[np.integer[Any]]) -> "Arcs":
        """The arcs at these positions, in that order."""
        return Arcs(
            self.donor[positions],
            self.recipient[positions],
            self.score[positions],
            None if self.success is None else self.success[positions],
            extra={name: [column[i] for i in positions] for name, column in self.extra.items()},
        )


def _recipients(people: Iterable[Recipient]) -> tuple[Recipient, ...]:
    return many(members("the recipients", people))


def _donors(people: Iterable[Donor]) -> tuple[Donor, ...]:
    return many(members("the donors", people))


def _check_arcs(_: object, __: object, arcs: object) -> None:
    if not isinstance(arcs, Arcs):
        raise KepError(f"the arcs are {brief(arcs)}, not Arcs; to give a list of them, use Pool.of")


Person = TypeVar("Person", Recipient, Donor)


def _as_meant(kind: type[Person], given: Iterable[Person]) -> list[Person]:
    """The people with text for a whole-number id, and with None for a field that is NaN."""
    role = kind.__name__.lower()
    people: dict[str, Person] = {}
    for at, person in enumerate(members(f"the {role}s", given)):
        if not isinstance(person, kind):
            raise KepError(f"{role}s[{at}] is {brief(person)}, not a kepcore.{kind.__name__}")
        if not isinstance(name := as_id(person.id), str):
            raise KepError(f"{role}s[{at}] has the id {brief(name)}; use text or a whole number")
        if name in people:
            raise KepError(f"the {role} id {brief(name)} comes twice")
        fields = asdict(person, recurse=False)
        changes: dict[str, Any] = {
            key: as_id(value) for key, value in fields.items() if key in ("id", "recipient")
        }
        changes |= {key: None for key, value in fields.items() if is_nan(value)}
        people[name] = evolve(person, **changes)
    return list(people.values())


@frozen(unsafe_hash=False, repr=False)
class Pool:
    """Recipients, donors and arcs. Recipients and donors have separate ids."""

    recipients: tuple[Recipient, ...] = field(default=(), converter=_recipients)
    donors: tuple[Donor, ...] = field(default=(), converter=_donors)
    arcs: Arcs = field(factory=Arcs, validator=_check_arcs)
    name: str | None = field(default=None, kw_only=True)
    extra: Mapping[str, Any] = field(factory=dict, kw_only=True)

    @classmethod
    def of(
        cls,
        recipients: Iterable[Recipient],
        donors: Iterable[Donor],
        arcs: Iterable[tuple[str, str, float] | tuple[str, str, float, float]],
    ) -> Self:
        """A pool whose arcs are (donor id, recipient id, score[, chance of success]).

        A whole number serves as an id, and becomes text. NaN in an optional field means unknown.
        A malformed arc or id raises `KepError`. People's other fields, and whether an arc comes
        twice, are checked when the pool is solved or written.
        """
        people = cls(_as_meant(Recipient, recipients), _as_meant(Donor, donors))
        for donor in people.donors:
            own = donor.recipient
            if own is not None and not (isinstance(own, str) and own in people.recipient_position):
                raise KepError(f"donor {donor.id!r} gives for {brief(own)}, who is not a recipient")
        columns = arc_columns(arcs, people.donor_position, people.recipient_position)
        return cls(people.recipients, people.donors, Arcs(*columns))

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def __str__(self) -> str:
        tables = ("\n".join(table.lines()) for table in self._excerpts() if table.total)
        return "\n\n".join([self._headline(), *tables])

    def _repr_html_(self) -> str:
        return as_html([self._headline()], self._excerpts())

    def _headline(self) -> str:
        name = "" if self.name is None else f" '{clipped(str(self.name), 60)}'"
        ndds = sum(getattr(donor, "recipient", "") is None for donor in self.donors)
        return (
            f"Pool{name}: {counted(len(self.recipients), 'recipient')}, "
            f"{counted(len(self.donors), 'donor')} ({ndds:,} non-directed), "
            f"{counted(self.arcs.donor.size, 'arc')}"
        )

    def _excerpts(self) -> list[Excerpt]:
        return [
            excerpts.of_people("recipient", self.recipients),
            excerpts.of_people("donor", self.donors),
            excerpts.of_arcs(self.arcs, self.donors, self.recipients),
        ]

    @cached_property
    def recipient_position(self) -> Mapping[str, int]:
        return {person.id: i for i, person in enumerate(self.recipients)}

    @cached_property
    def donor_position(self) -> Mapping[str, int]:
        return {person.id: i for i, person in enumerate(self.donors)}

    @cached_property
    def gives_for(self) -> NDArray[np.int32]:
        """For each donor, the position of their recipient, or -1 for an NDD."""
        position = self.recipient_position
        return _positions(
            [-1 if donor.recipient is None else position[donor.recipient] for donor in self.donors]
        )

    def without(
        self,
        *,
        recipients: Iterable[str] = (),
        donors: Iterable[str] = (),
        arcs: Iterable[tuple[str, str]] = (),
    ) -> "Pool":
        """The pool less these people and (donor, recipient) arcs. Donors leave with their
        recipient."""
        gone_recipients, gone_donors = set(map(as_id, recipients)), set(map(as_id, donors))
        gone_arcs = set(arcs)
        if not (gone_recipients or gone_donors or gone_arcs):
            return self
        receives = np.array([r.id not in gone_recipients for r in self.recipients], dtype=bool)
        gives = np.array(
            [d.id not in gone_donors and d.recipient not in gone_recipients for d in self.donors],
            dtype=bool,
        )
        stays = gives[self.arcs.donor] & receives[self.arcs.recipient]
        found = self.find_arcs(gone_arcs)
        stays[found[found >= 0]] = False
        left = self.arcs.take(np.flatnonzero(stays))
        return Pool(
            [person for person, kept in zip(self.recipients, receives, strict=True) if kept],
            [person for person, kept in zip(self.donors, gives, strict=True) if kept],
            Arcs(
                (np.cumsum(gives, dtype=np.int32) - 1)[left.donor],
                (np.cumsum(receives, dtype=np.int32) - 1)[left.recipient],
                left.score,
                left.success,
                extra=left.extra,
            ),
            name=self.name,
            extra=self.extra,
        )

    def find_arcs(self, pairs: Iterable[tuple[str, str]]) -> NDArray[np.int64]:
        """The position of each (donor id, recipient id) arc, or -1 where there is none."""
        order, start = self._by_donor
        found = []
        for donor_id, recipient_id in pairs:
            donor = self.donor_position.get(as_id(donor_id))
            recipient = self.recipient_position.get(as_id(recipient_id))
            position = -1
            if donor is not None and recipient is not None:
                first, end = start[donor], start[donor + 1]
                own = slice(first, end) if order is None else order[first:end]
                for hit in (self.arcs.recipient[own] == recipient).nonzero()[0]:
                    position = first + hit if order is None else order[first + hit]
            found.append(position)
        return np.array(found, dtype=np.int64)

    @cached_property
    def _by_donor(self) -> tuple[NDArray[np.intp] | None, list[int]]:
        """The order that groups the arcs by donor (None if they are), and each group's start."""
        donor = self.arcs.donor
        order = None if np.all(donor[:-1] <= donor[1:]) else np.argsort(donor, kind="stable")
        everyone = np.arange(len(self.donors) + 1, dtype=np.int32)
        return order, np.searchsorted(donor, everyone, sorter=order).tolist()

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the pool's content, whatever file it came from."""
        # The property is released, and its module needs this one.
        from kepcore._model.digest import digest

        return digest(self)
