"""Which of the project's distributions supplies a name, for when it is not installed."""

SUPPLIERS: dict[str, dict[str, str]] = {
    "method": {
        "kep-branch-price": "branch-price branch-price-picef",
        "kep-compact": "cutset cycle extended-edge hpief picef",
        "kep-deactivation": "deactivation diving hybrid",
        "kep-elementary-paths": "elementary-paths",
        "kep-engine": "auto",
        "kep-iterative": "iterative",
    },
    "pricer": {
        "kep-branch-price": "bellman-ford ip",
        "kep-elementary-paths": "colour-coding local-search ng-route time-stage",
        "kep-engine": "depth-first",
        "kep-iterative": "dual-order polynomial",
    },
    "hierarchy": {
        "kep-policies": "netherlands netherlands-delorme netherlands-glorie spain uk uk-long-chain",
    },
    "objective": {
        "kep-policies": (
            "back-arcs centre-spread cpra-ranks cross-arcs distinct-centres effective-two-ways "
            "exchanges expected-transplants four-donor-chains hard-to-match hardest-first "
            "highly-sensitised identical-blood-groups longest-exchange longest-wait "
            "longest-wait-first most-centres three-ways uk-score"
        ),
    },
    "generator": {
        "kep-generators": "dutch heterogeneous pansart saidman saidman-modified sparse uk",
    },
    "format": {
        "kep-formats": (
            "bracket-lists csv dickerson edge-list input-ndds nr-pairs uk-json uk-json-v2 uk-xml "
            "uk-yaml xlsx"
        ),
        "kep-preflib": "preflib",
    },
    "command": {
        "kep-batch": "batch",
        "kep-crossmatch": "crossmatch",
        "kep-engine": "compile",
        "kep-match-run": "alternatives explain repair ties",
        "kep-report": "report",
        "kep-simulate": "simulate",
    },
}


def how_to_install(distribution: str) -> str:
    return f"install {distribution} with the project's scripts/install.py"


def supplier(kind: str, name: str) -> str | None:
    return next((dist for dist, names in SUPPLIERS[kind].items() if name in names.split()), None)
