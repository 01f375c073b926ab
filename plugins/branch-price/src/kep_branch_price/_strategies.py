"""The choices that Omer et al. §5.4 switch off one by one, and one of our own."""

from collections.abc import Mapping
from typing import Any

from attrs import field, fields_dict, frozen

from kepcore import UsageError


@frozen
class Strategies:
    feedback_vertex_set: bool = True
    #: The paper's κ: how many columns of one round may share a vertex. 0 sets no limit.
    columns_per_vertex: int = field(default=6)
    tabu: bool = True
    ip_pricing: bool = True
    restricted_ip: bool = True
    restart: bool = True
    #: Not in the paper. It keeps the copies of a round from all choosing the same few vertices.
    spread_ties: bool = True

    @columns_per_vertex.validator
    def _not_negative(self, _: object, value: int) -> None:
        if value < 0:
            raise UsageError(f"the option 'columns_per_vertex' must be 0 or more, not {value}")

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Strategies":
        """From any method's options, which may name none of these."""
        return cls(**{name: options[name] for name in fields_dict(cls) if name in options})
