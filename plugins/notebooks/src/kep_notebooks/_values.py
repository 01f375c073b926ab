"""The values of NumPy and pandas as Python's own, which is all that a pool holds."""

import sys
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np


def plain(value: Any) -> Any:
    """None for NaN, NA and NaT; 7 for 7.0; text for a date. What is not understood is left as it
    is, for the pool's checks to refuse."""
    if value is None or type(value) in (str, int, bool):
        return value
    if type(value) is float:
        if value != value:
            return None
        return int(value) if value.is_integer() and abs(value) < 1 << 53 else value
    if isinstance(value, np.float32 | np.float16):
        # Widened bit for bit, a cPRA of 0.95 would be 0.949999988, and under a threshold of 0.95.
        return plain(float(str(value)))
    if isinstance(value, np.floating | Decimal | Fraction):
        return plain(float(value))
    if isinstance(value, np.datetime64 | np.timedelta64):
        # In nanoseconds, `item` would give a bare number.
        return plain(value.astype(f"{value.dtype.char}8[us]").item())
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and not value.ndim:
        return plain(value[()])
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(each) for each in value]
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    # Only someone who has imported pandas can hold its missing values.
    if (pandas := sys.modules.get("pandas")) and (value is pandas.NA or value is pandas.NaT):
        return None
    return value.isoformat().removesuffix("T00:00:00") if isinstance(value, date) else value


def label(value: Any) -> Any:
    """A plain value as an id, under which 7 and "7" are one person. None if it is blank."""
    if type(value) is int:
        return str(value)
    return (value.strip() or None) if isinstance(value, str) else value
