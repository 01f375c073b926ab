"""The values that an own field may hold, which are JSON's, and how a message shows one."""

import math
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

from kepcore._model import size_limits
from kepcore._model.errors import KepError

T = TypeVar("T")
TOO_DEEP = f"is nested more than the limit of {size_limits.MAX_DEPTH} levels deep"
_SCALARS = frozenset({type(None), bool, int, float, str})


def shown(value: object) -> str:
    """A value from a file, short enough for a message."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def is_text(value: object) -> bool:
    return isinstance(value, str) and (value.isascii() or not re.search("[\ud800-\udfff]", value))


def as_id(value: Any) -> Any:
    """The id that a whole number stands for, be it 7, 7.0 or NumPy's. Anything else, as it is."""
    if isinstance(value, str | bool) or not isinstance(value, Real):
        return value
    number = value if isinstance(value, Integral) else whole(float(value))
    return str(number) if isinstance(number, Integral) else value


def is_nan(value: object) -> bool:
    return isinstance(value, Real) and value != value


def members(what: str, given: Iterable[T]) -> Iterator[T]:
    try:
        return iter(given)
    except TypeError:
        raise KepError(f"{what} are {shown(given)}; give a list of them") from None


def unfit(value: Any, depth: int = 0) -> Iterator[str]:
    """Why a programme's own value could not be stored as JSON, if it could not."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if depth > size_limits.MAX_DEPTH:
        yield TOO_DEEP
    elif isinstance(value, Mapping):
        for key, member in value.items():
            if not is_text(key):
                yield f"has the key {shown(key)}, which is not text"
            yield from unfit(member, depth + 1)
    elif isinstance(value, list | tuple):
        # A column of a million flags or labels holds few values, and each needs one look.
        scalars = _SCALARS.issuperset(map(type, value))
        for member in dict.fromkeys(value) if scalars else value:
            yield from unfit(member, depth + 1)
    elif isinstance(value, float):
        if not math.isfinite(value):
            yield f"holds {value}, which is not a finite number"
    elif isinstance(value, int):
        if abs(value) > sys.float_info.max:
            yield "holds a whole number of more than 308 digits; make it text"
    elif value is not None and not is_text(value):
        yield f"holds a {type(value).__name__}; use text, numbers, lists and mappings"


def whole(number: Any) -> Any:
    """A number as an integer where it is one, because 58 reads better than 58.0."""
    if isinstance(number, float) and number.is_integer() and abs(number) < 1 << 53:
        return int(number)
    return number
