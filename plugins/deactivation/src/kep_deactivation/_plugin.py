"""What this plugin registers. Nothing heavy is imported until it is used."""

from kepcore import LazyMethod, hookimpl

_TERMS = frozenset({"transplant", "next-donor", "length", "cross-arcs", "function", "bottleneck"})
_SUPPORTS = _TERMS | {"priority", "hierarchy", "loss", "limits", "countries"}


def _method(name: str, text: str, *, dives: bool = False, by_position: bool = False) -> LazyMethod:
    diving = {"assumptions": 2, "patience": 1} if dives else {}
    code = "kep_deactivation._method:solve"
    options: dict[str, int | str] = {"dominance": True, "cuts": True, "search": "tree", **diving}
    return LazyMethod(name, text, code, _SUPPORTS, options, keywords={"by_position": by_position})


@hookimpl
def kep_formulations() -> list[LazyMethod]:
    return [
        _method(
            "deactivation",
            "Delorme et al.: list every exchange, and drop those that reduced costs rule out",
        ),
        _method(
            "diving",
            "Delorme et al.: deactivation that assumes the first levels reach their bounds",
            dives=True,
        ),
        _method(
            "hybrid",
            "Delorme et al.: diving, with chains as position-indexed arcs while the levels allow",
            dives=True,
            by_position=True,
        ),
    ]
