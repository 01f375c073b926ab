"""Chosen transplants that are legal, but that nobody may take for ordinary ones."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal

from attrs import asdict, frozen

from kepcore._model.errors import KepError
from kepcore._model.exchange import Exchange, Transplant
from kepcore._model.pool import Pool
from kepcore._model.solution import CAUTIONS, Solution

_ADVICE = {
    "abo-incompatible": "unless that is meant, correct the pool or leave the arc out",
    "uncertain": "ask the laboratory to settle it first",
}
# A mark that was typed into a sheet may be a word. Any word but these counts, to fail safe.
_UNMARKED = ("", "no", "n", "false", "0")


@frozen
class Caution:
    """`code` is for programs, and `text` a label such as "ABO-incompatible (B to O)".

    `str` gives a warning that names the transplant.
    """

    donor: str
    recipient: str
    code: Literal["abo-incompatible", "uncertain"]
    text: str

    def __str__(self) -> str:
        transplant = f"the transplant {self.donor!r} -> {self.recipient!r}"
        return f"{transplant} is {self.text}; {_ADVICE[self.code]}"


def cautions(solution: Solution, pool: Pool | None = None) -> dict[Transplant, list[Caution]]:
    """The cautions on each of the solution's transplants that has any, in the solution's order.

    A transplant is `abo-incompatible` if both blood groups are known and do not suit, whatever
    the recipient accepts. It is `uncertain` if its arc's own field of that name is true. Without
    the pool, the cautions are those that the solution records, as `solve` leaves them.
    """
    chosen: dict[Transplant, list[Caution]] = {
        each: [] for exchange in solution.exchanges for each in exchange.transplants
    }
    for caution in _recorded(solution) if pool is None else _found(pool, solution.exchanges):
        chosen.get(Transplant(caution.donor, caution.recipient), []).append(caution)
    return {transplant: found for transplant, found in chosen.items() if found}


def caution_record(pool: Pool, exchanges: Iterable[Exchange]) -> dict[str, Any]:
    """The entry for a solution's `extra`, if it needs one."""
    found = list(map(asdict, _found(pool, exchanges)))
    return {CAUTIONS: found} if found else {}


def _found(pool: Pool, exchanges: Iterable[Exchange]) -> Iterator[Caution]:
    donors = {person.id: person.blood_group for person in pool.donors}
    recipients = {person.id: person.blood_group for person in pool.recipients}
    couples = [(t.donor, t.recipient) for exchange in exchanges for t in exchange.transplants]
    marks = pool.arcs.extra.get("uncertain")
    for (donor, recipient), arc in zip(couples, pool.find_arcs(couples).tolist(), strict=True):
        gives, takes = donors.get(donor), recipients.get(recipient)
        if gives and takes and gives not in ("O", takes) and takes != "AB":
            text = f"ABO-incompatible ({gives} to {takes})"
            yield Caution(donor, recipient, "abo-incompatible", text)
        if marks is not None and arc >= 0 and _is_set(marks[arc]):
            yield Caution(donor, recipient, "uncertain", "uncertain in the virtual crossmatch")


def _is_set(mark: object) -> bool:
    return mark.strip().lower() not in _UNMARKED if isinstance(mark, str) else bool(mark)


def _recorded(solution: Solution) -> Iterator[Caution]:
    entries = solution.extra.get(CAUTIONS, [])
    for entry in entries if isinstance(entries, list) else [None]:
        match entry:
            case {
                "donor": str(donor),
                "recipient": str(recipient),
                "code": "abo-incompatible" | "uncertain" as code,
                "text": str(text),
            }:
                yield Caution(donor, recipient, code, text)
            case _:
                raise KepError(f"{CAUTIONS!r} under the solution's extra is damaged; solve again")
