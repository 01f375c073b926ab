"""The method's options, which also reach its pricers."""

from collections.abc import Mapping

from attrs import fields, frozen

from kepcore import UsageError

#: What a label remembers is one 64-bit word.
MOST_REMEMBERED = 62

_CHOICES = {
    "colouring": ("shifted-spread", "uniform"),
    "sets": ("neighbourhood", "uniform"),
    "descent": ("limited", "predefined", "none"),
    "bounding": ("ng-route", "time-stage"),
}
_MOST = {"colours": MOST_REMEMBERED, "memory": MOST_REMEMBERED}


@frozen(kw_only=True)
class Options:
    colouring: str = "shifted-spread"
    #: 0 stands for the paper's choice, one more than `max_chain`. It fills a table of all sets of
    #: colours; a best-first search does not, so more colours cost little and find more.
    colours: int = MOST_REMEMBERED
    trials: int = 4
    memory: int = 16
    sets: str = "neighbourhood"
    descent: str = "limited"
    moves: int = 20_000
    bounding: str = "ng-route"
    list_cycles: bool = False
    one_chain: bool = False
    subpaths: bool = False
    dive: bool = True
    nodes: int = 100

    @classmethod
    def of(cls, given: Mapping[str, bool | int | float | str]) -> "Options":
        """The options of another method are passed over."""
        known = {each.name: given[each.name] for each in fields(cls) if each.name in given}
        for name, value in known.items():
            if name in _CHOICES:
                if value not in _CHOICES[name]:
                    wanted = " or ".join(map(repr, _CHOICES[name]))
                    raise UsageError(f"the option {name!r} takes {wanted}, not {value!r}")
            elif not (isinstance(value, int) and 0 <= value <= _MOST.get(name, 10**9)):
                raise UsageError(
                    f"the option {name!r} takes a whole number from 0 to "
                    f"{_MOST.get(name, 10**9):,}, not {value!r}"
                )
        return cls(**known)  # type: ignore[arg-type]
