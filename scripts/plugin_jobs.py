"""The job that each distribution must do when it is installed with only what it declares."""

import json
from collections.abc import Callable

from environments import Environment, require

Job = Callable[[Environment], None]

# The most transplants in docs/examples/pool.json; tests/test_install.py checks it by brute force.
OPTIMUM = 9

_SWAP = {
    "status": "feasible",
    "objectives": [{"name": "transplants", "sense": "max", "value": 2, "bound": None}],
    "exchanges": [
        {
            "kind": "cycle",
            "transplants": [{"donor": "D1", "recipient": "R2"}, {"donor": "D2", "recipient": "R1"}],
        }
    ],
}

_STUDY = 'pools = [{ files = "pool.json" }]\n'
_SCENARIO = """
generator = "uk"
years = 1
pairs_per_year = 20
replications = 2
policies = [{ name = "plain" }]
"""

# Commands that solve with whichever method is installed, and so declare none.
COMPANIONS = {
    "kep-batch": ["kep-engine"],
    "kep-match-run": ["kep-engine"],
    "kep-simulate": ["kep-engine", "kep-generators"],
}


def supplied(env: Environment) -> set[tuple[str, str, str]]:
    """Every (distribution, kind, name) in the registry."""
    listed = json.loads(env.kep("plugins --json"))
    require(not listed["failures"], f"every plugin loads: {listed['failures']}")
    return {(r["plugin"], kind, r["name"]) for kind, rs in listed["supplies"].items() for r in rs}


def core(env: Environment) -> None:
    (env.work / "swap.json").write_text(json.dumps(_SWAP))
    env.kep("validate pool.json")
    require("transplants = 2" in env.kep("verify pool.json swap.json"), "a solution is verified")
    require("install kep-engine" in env.kep("solve pool.json", 2), "solve names what to install")
    require(not {"mip", "numba"} & set(env.installed()), "mip and numba are absent")


def converts(*files: str) -> Job:
    def job(env: Environment) -> None:
        for file in files:
            env.kep(f"convert pool.json {file} --allow-loss")
            env.kep(f"convert {file} back.json")
            back = json.loads((env.work / "back.json").read_text())
            require(len(back["recipients"]) == 12, f"{file} keeps the recipients")

    return job


def solves(*requests: str) -> Job:
    def job(env: Environment) -> None:
        for request in requests:
            solution = json.loads(env.kep(f"solve pool.json {request} -o run.json --json"))
            require(solution["objectives"][0]["value"] == OPTIMUM, f"{request} finds the optimum")
        env.kep("verify pool.json run.json")

    return job


def methods(names: str) -> Job:
    return solves(*(f"--method {name}" for name in names.split()))


def elementary_paths(env: Environment) -> None:
    # The default pricers hash with integers that wrap round, as only compiled ones do.
    solves(f"--method elementary-paths {'' if env.compiles else '--pricing time-stage'}")(env)


def python(code: str) -> Job:
    def job(env: Environment) -> None:
        env.run("python", "-c", f"import kepcore; pool = kepcore.read_pool('pool.json'); {code}")

    return job


def generates(env: Environment) -> None:
    env.kep("generate uk --pairs 20 --ndds 2 -o drawn.json")
    require(len(json.loads((env.work / "drawn.json").read_text())["recipients"]) == 20, "20 come")


def reports(env: Environment) -> None:
    (env.work / "swap.json").write_text(json.dumps(_SWAP))
    env.kep("report pool.json swap.json -o swap.html")
    require("<svg" in (env.work / "swap.html").read_text(), "the report draws the exchange")


def crossmatches(env: Environment) -> None:
    people = {
        "format": "kepcore-pool",
        "version": 1,
        "recipients": [{"id": "R", "blood_group": "A", "extra": {"unacceptable": "DQ7"}}],
        "donors": [
            {"id": allele, "blood_group": "O", "extra": {"hla": allele}}
            for allele in ("DQB1*03:01", "DQB1*03:02")
        ],
        "arcs": [],
    }
    (env.work / "people.json").write_text(json.dumps(people))
    env.kep("crossmatch people.json -o screened.json --audit audit.xlsx")
    arcs = json.loads((env.work / "screened.json").read_text())["arcs"]
    require([arc["donor"] for arc in arcs] == ["DQB1*03:02"], "the tables tell DQ8 from DQ7")


def explains(env: Environment) -> None:
    env.kep("solve pool.json -o run.json")
    answer = json.loads(env.kep("explain pool.json run.json R11 --json"))
    require(answer["outcome"] == "cost", "explain finds what matching R11 costs")


def studies(command: str, text: str, *outputs: str) -> Job:
    def job(env: Environment) -> None:
        (env.work / "study.toml").write_text(text)
        env.kep(f"{command} study.toml -o {command} --workers {int(command == 'batch')}")
        for output in outputs:
            require((env.work / command / output).stat().st_size, f"{command} writes {output}")

    return job


def match_run(env: Environment) -> None:
    solution = json.loads(env.kep("solve pool.json --hierarchy uk -o run.json --json"))
    require(solution["status"] == "optimal", "the match run is proved")
    env.kep("verify pool.json run.json")
    env.kep("report pool.json run.json -o run.html")
    require("uk-score" in (env.work / "run.html").read_text(), "the report shows the levels")


JOBS: dict[str, Job] = {
    "kepcore": core,
    "kep-preflib": converts("pool.wmd"),
    "kep-formats": converts("pool.csv", "pool.xml", "pool.input"),
    "kep-formats[xlsx,yaml]": converts("pool.xlsx", "pool.yaml"),
    "kep-policies": python(
        "levels = kepcore.registry().hierarchies['uk'].levels; "
        "assert [kepcore.evaluate(pool, [], each.objective) for each in levels] == [0, 2, 0, 0, 0]"
    ),
    "kep-generators": generates,
    "kep-report": reports,
    "kep-notebooks[networkx,pandas]": python(
        "import kep_notebooks as n; graph = n.to_networkx(n.from_pandas(*n.to_pandas(pool))); "
        "assert n.from_networkx(graph).digest == pool.digest"
    ),
    "kep-crossmatch": crossmatches,
    "kep-conformance": python(
        "import kep_conformance as kit; kit.check_objective('score'); "
        "hierarchy = kepcore.Hierarchy('most', ['transplants']); "
        f"assert kit.brute_force(pool, hierarchy).optima[0] == {OPTIMUM}"
    ),
    # The first level alone is proved with no linear program, and so with no solver.
    "kep-engine": solves("--objective transplants,score --certify"),
    "kep-engine[highs]": solves("--objective transplants,score --solver highs"),
    "kep-branch-price": methods("branch-price branch-price-picef"),
    "kep-compact": methods("cycle picef hpief extended-edge cutset"),
    "kep-deactivation": methods("deactivation diving hybrid"),
    "kep-elementary-paths": elementary_paths,
    "kep-iterative": methods("iterative"),
    "kep-match-run": explains,
    "kep-simulate": studies("simulate", _SCENARIO, "summary.csv", "outcomes.png"),
    "kep-batch": studies("batch", _STUDY, "results.csv", "profile.png"),
}
