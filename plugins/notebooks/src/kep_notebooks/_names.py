"""What a column or an attribute is called, and which field a name stands for."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Literal

Role = Literal["recipient", "donor", "arc"]

#: The start of the name of a programme's own field.
OWN = "extra."
#: The fields of a person, besides their ids.
DETAILS: Mapping[str, tuple[str, ...]] = {
    "recipient": ("blood_group", "cpra", "waiting_time", "age", "centre", "country"),
    "donor": ("blood_group", "age", "centre", "country"),
}
FIELDS: Mapping[str, tuple[str, ...]] = {
    "recipient": ("recipient", *DETAILS["recipient"]),
    "donor": ("donor", "recipient", "ndd", *DETAILS["donor"]),
    "arc": ("donor", "recipient", "ndd", "score", "success"),
}
# Our own tables' headings state these units. A heading with any other unit is not our field.
_UNITS = {"cpra": "0-1", "success": "0-1", "waiting_time": "days", "age": "years"}
_SYNONYMS = {"center": "centre", "altruist": "ndd", "altruistic": "ndd"}
_OF_NETWORKX = {"source": "donor", "target": "recipient", "weight": "score"}


def _key(name: str) -> str:
    return re.sub(r"[^a-z0-9%]", "", name.lower()) if name.isascii() else name


@lru_cache(maxsize=1 << 12)
def field_of(role: Role, name: str) -> str | None:
    """The field that a name stands for, whatever its case, spaces and punctuation."""
    spellings = {field: field for field in FIELDS[role]} | _SYNONYMS
    spellings |= {f"{field} {unit}": field for field, unit in _UNITS.items()}
    spellings |= {"donor id": "donor", "recipient id": "recipient"}
    if role == "arc":
        spellings |= _OF_NETWORKX
    else:
        spellings |= {f"{role} {each}": field for each, field in spellings.items()} | {"id": role}
    known = {_key(each): field for each, field in spellings.items() if field in FIELDS[role]}
    return known.get(_key(name))
