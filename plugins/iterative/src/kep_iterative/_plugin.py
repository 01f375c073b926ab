"""What this plugin registers. Nothing heavy is imported until it is used."""

from kepcore import LazyMethod, LazyPricer, hookimpl

_ARC_TERMS = frozenset({"transplant", "next-donor", "length", "cross-arcs", "countries"})

_POLYNOMIAL = LazyPricer(
    "polynomial",
    "Glorie et al.'s Bellman-Ford search from each donor; it can miss a chain",
    "kep_iterative._polynomial:Polynomial",
    "heuristic",
    _ARC_TERMS,
)
_DUAL_ORDER = LazyPricer(
    "dual-order",
    "Abraham et al.'s depth-first search from the lowest duals, for one exchange; a slow baseline",
    "kep_iterative._dual_order:DualOrder",
    "exact",
    frozenset({"transplant", "next-donor", "length"}),
)
_ITERATIVE = LazyMethod(
    "iterative",
    "Glorie et al.'s branch-and-price, one level of a hierarchy after another",
    "kep_iterative._method:solve",
    _ARC_TERMS | {"function", "bottleneck", "priority", "hierarchy", "loss", "limits", "pricing"},
    {"branching": "arc", "cuts": True, "random_columns": 0, "root_ip": False},
    keywords={"default_pricer": _POLYNOMIAL},
)


@hookimpl
def kep_formulations() -> list[LazyMethod]:
    return [_ITERATIVE]


@hookimpl
def kep_pricers() -> list[LazyPricer]:
    return [_POLYNOMIAL, _DUAL_ORDER]
