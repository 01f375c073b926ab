"""What a match run demands beyond its objectives."""

from collections.abc import Iterable, Mapping
from typing import Literal

from attrs import field, frozen

from kepcore._model.errors import UsageError
from kepcore._model.exchange import Exchange, Transplant
from kepcore._model.plain_values import as_id

#: The fields by which people belong to the members of a programme.
Division = Literal["centre", "country"]


def _ids(ids: Iterable[str]) -> tuple[str, ...]:
    return (ids,) if isinstance(ids, str) else tuple(dict.fromkeys(map(as_id, ids)))


def _arcs(arcs: Iterable[Transplant | tuple[str, str]]) -> tuple[Transplant, ...]:
    return tuple(
        arc if isinstance(arc, Transplant) else Transplant(*map(as_id, arc)) for arc in arcs
    )


def _exchanges(exchanges: Iterable[Exchange]) -> tuple[Exchange, ...]:
    return tuple(dict.fromkeys(exchanges))


def _plans(plans: Iterable[Iterable[Transplant]]) -> tuple[tuple[Transplant, ...], ...]:
    return tuple(_arcs(plan) for plan in plans)


@frozen(kw_only=True)
class Constraints:
    """Whoever is left out is not in the pool at all: they count in no objective.

    A transplant counts for the centre and the country of its recipient. `individually_rational`
    raises `centre_floors` to what each centre could arrange alone, and
    `individually_rational_countries` does the same to `country_floors`. The countries of an
    exchange are those of its recipients and its NDD. Each of `differ_from` is a set of transplants
    that the solution's set may not equal.
    """

    must_match: tuple[str, ...] = field(default=(), converter=_ids)
    exclude_recipients: tuple[str, ...] = field(default=(), converter=_ids)
    exclude_donors: tuple[str, ...] = field(default=(), converter=_ids)
    exclude_arcs: tuple[Transplant, ...] = field(default=(), converter=_arcs)
    fixed: tuple[Exchange, ...] = field(default=(), converter=_exchanges)
    centre_caps: Mapping[str, int] = field(factory=dict, hash=False)
    centre_floors: Mapping[str, int] = field(factory=dict, hash=False)
    individually_rational: bool = False
    country_caps: Mapping[str, int] = field(factory=dict, hash=False)
    country_floors: Mapping[str, int] = field(factory=dict, hash=False)
    individually_rational_countries: bool = False
    max_countries: int | None = None
    differ_from: tuple[tuple[Transplant, ...], ...] = field(default=(), converter=_plans)

    def __attrs_post_init__(self) -> None:
        if self.max_countries is not None and self.max_countries < 1:
            raise UsageError(f"max_countries is {self.max_countries}; it must be 1 or more")
        for quotas in quotas_of(self):
            for member, count in [*quotas.caps.items(), *quotas.floors.items()]:
                if count < 0:
                    given = f"{quotas.by} {member!r} is given {count} transplants"
                    raise UsageError(f"{given}; use 0 or more")


@frozen
class Quotas:
    """What is demanded for each centre, or for each country. The two differ in nothing else."""

    by: Division
    caps: Mapping[str, int]
    floors: Mapping[str, int]
    rational: bool


def quotas_of(asked: Constraints) -> tuple[Quotas, Quotas]:
    by_country = asked.country_caps, asked.country_floors, asked.individually_rational_countries
    return (
        Quotas("centre", asked.centre_caps, asked.centre_floors, asked.individually_rational),
        Quotas("country", *by_country),
    )
