"""Arcs that a program gives one by one, checked and turned into columns."""

import math
from collections.abc import Iterable, Mapping, Set
from typing import Any

from kepcore._model.display import brief
from kepcore._model.errors import KepError
from kepcore._model.plain_values import as_id, members

_SHAPE = "give (donor, recipient, score) or (donor, recipient, score, chance of success)"


def arc_columns(
    arcs: Iterable[Any], donors: Mapping[str, int], recipients: Mapping[str, int]
) -> tuple[list[int], list[int], list[float], list[float] | None]:
    """The arguments of `Arcs`, given the position of each id."""
    tails, heads, scores, chances = [], [], [], []
    any_chance = False
    for at, arc in enumerate(members("the arcs", arcs)):
        try:
            donor, recipient, score, *chance = _parts(arc)
            tails.append(_position("donor", donor, donors))
            heads.append(_position("recipient", recipient, recipients))
            scores.append(_score(score))
            chances.append(_chance(*chance) if chance else math.nan)
        except ValueError as error:
            raise KepError(f"arcs[{at}] is {brief(arc)}: {error}") from None
        any_chance |= bool(chance)
    return tails, heads, scores, chances if any_chance else None


def _parts(arc: Any) -> Any:
    if type(arc) is not tuple:
        try:
            arc = () if isinstance(arc, str | bytes | Mapping | Set) else tuple(arc)
        except TypeError:
            arc = ()
    if len(arc) not in (3, 4):
        raise ValueError(_SHAPE)
    return arc


def _position(role: str, given: Any, positions: Mapping[str, int]) -> int:
    name = as_id(given)
    if not isinstance(name, str):
        raise ValueError(f"the {role}'s id must be text or a whole number")
    if name not in positions:
        raise ValueError(f"the {role} {brief(name)} is not in the pool")
    return positions[name]


def _score(given: Any) -> float:
    try:
        if math.isfinite(score := float(given)):
            return score
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError("the score must be a finite number")


def _chance(given: Any) -> float:
    try:
        chance = math.nan if given is None else float(given)
        if math.isnan(chance) or 0 <= chance <= 1:
            return chance
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError("the chance of success must be from 0 to 1, or None if it is unknown")
