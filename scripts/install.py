"""Install kepcore and chosen plugins, never taking one of their names from a package index.

    python scripts/install.py "kepcore[solve]" kep-generators

Each distribution of ours that the request needs goes to pip or uv with its location. The index
supplies only the libraries that they depend on.
"""

import argparse
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

if sys.version_info < (3, 11):  # noqa: UP036 - this runs before any installer has checked
    sys.exit("error: kepcore needs Python 3.11 or later")

import tomllib

ROOT = Path(__file__).resolve().parent.parent
# For the engine: python-mip needs cbcbox, which has no wheel for an older one, and no source.
OLDEST_MACOS = 15


class Refused(Exception):
    """The request cannot be met safely."""


class Distribution(NamedTuple):
    folder: Path
    version: str
    dependencies: list[str]
    extras: dict[str, list[str]]


def distributions() -> dict[str, Distribution]:
    """The project's distributions, by name."""
    found = {}
    for file in [ROOT / "kepcore/pyproject.toml", *sorted(ROOT.glob("plugins/*/pyproject.toml"))]:
        project = tomllib.loads(file.read_text(encoding="utf-8"))["project"]
        found[project["name"]] = Distribution(
            file.parent,
            project["version"],
            project["dependencies"],
            project.get("optional-dependencies", {}),
        )
    return found


def parse(requirement: str) -> tuple[str, set[str]]:
    """The name and the extras of a requirement such as `kep-formats[xlsx]>=0.1`."""
    match = re.match(r"\s*([\w.-]*)\s*(?:\[([^]]*)\])?", requirement.lower())
    assert match
    return re.sub(r"[-_.]+", "-", match[1]), set(re.findall(r"[\w-]+", match[2] or ""))


def needed(wanted: Iterable[str]) -> dict[str, set[str]]:
    """Each of our distributions that the request needs, with its extras."""
    ours = distributions()
    chosen: dict[str, set[str]] = {}
    waiting = list(wanted)
    for each in waiting:
        if parse(each)[0] not in ours or not re.fullmatch(r"[\w.-]+(\[[\w, -]*\])?", each):
            raise Refused(f"{each!r} is not one of ours. Choose from: {', '.join(ours)}.")
    while waiting:
        name, extras = parse(waiting.pop())
        if name not in ours:
            continue
        if name not in chosen:
            chosen[name] = set()
            waiting += ours[name].dependencies
        for extra in sorted(extras - chosen[name]):
            if extra not in ours[name].extras:
                known = ", ".join(ours[name].extras) or "none"
                raise Refused(f"{name} has no extra {extra!r}. Its extras: {known}.")
            chosen[name].add(extra)
            waiting += ours[name].extras[extra]
    return {name: chosen[name] for name in ours if name in chosen}


def location(name: str, source: str | None) -> str:
    """The URL of a distribution in this checkout, a git repository or a folder of wheels."""
    distribution = distributions()[name]
    if source is None:
        return distribution.folder.as_uri()
    if source.startswith("git+"):
        return f"{source}#subdirectory={distribution.folder.relative_to(ROOT).as_posix()}"
    wheel = Path(source, f"{name.replace('-', '_')}-{distribution.version}-py3-none-any.whl")
    if not wheel.is_file():
        raise Refused(f"there is no {wheel}. --from takes a folder of built wheels, or git+URL.")
    return wheel.resolve().as_uri()


def requirements(wanted: Iterable[str], source: str | None = None) -> list[str]:
    """Direct references, each of which an installer prefers to anything on an index."""
    lines = []
    for name, extras in needed(wanted).items():
        url = location(name, source)
        # pip before 23.3 looks the bare name up on the index if it is given only with extras.
        lines.append(f"{name} @ {url}")
        if extras:
            lines.append(f"{name}[{','.join(sorted(extras))}] @ {url}")
    return lines


def installer(use_uv: bool, names: Iterable[str]) -> list[str]:
    if not use_uv:
        return [sys.executable, "-m", "pip", "install"]
    uv = shutil.which("uv")
    if uv is None:
        raise Refused("uv is not on the PATH. Install it, or leave out --uv.")
    # Left to itself, uv would link to the checkout, or reuse a build of older sources.
    afresh = [f"--reinstall-package={name}" for name in names]
    return [uv, "pip", "install", "--python", sys.executable, "--no-sources", *afresh]


def obstacle(names: Iterable[str]) -> str | None:
    """What is known to stop these from being installed here. Installers bury it in their output."""
    macos = platform.mac_ver()[0]
    if "kep-engine" in names and macos and int(macos.split(".")[0]) < OLDEST_MACOS:
        return (
            f"kep-engine needs macOS {OLDEST_MACOS} or later, and Python reports {macos}. "
            "See docs/install.md for what can be installed without it."
        )
    return None


def compile_kernels() -> None:
    """Run `kep compile`, if the engine is here. The install is good even where that fails."""
    # -P keeps the working folder off the path: a clone has a folder named kepcore.
    python = [sys.executable, "-P", "-c"]
    if subprocess.call([*python, "import kep_engine"], stderr=subprocess.DEVNULL) == 0:
        start = "from kepcore._cli import main; main()"
        if subprocess.call([*python, start, "compile"]):
            print("warning: kernels will be compiled as they are needed", file=sys.stderr)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("wanted", nargs="+", metavar="NAME", help="kepcore[all], kep-report, ...")
    parser.add_argument(
        "--from", dest="source", help="a folder of wheels, or git+URL[@TAG]; else this checkout"
    )
    parser.add_argument("--uv", action="store_true", help="install with uv instead of pip")
    parser.add_argument("--print", action="store_true", help="only print the requirements")
    parser.add_argument("--no-compile", action="store_true", help="do not run kep compile")
    request = parser.parse_args()
    try:
        lines = requirements(request.wanted, request.source)
        if request.print:
            print("\n".join(lines))
            return 0
        names = needed(request.wanted)
        status = subprocess.call([*installer(request.uv, names), *lines])
        if status and (reason := obstacle(names)):
            raise Refused(reason)
        if status == 0 and not request.no_compile:
            compile_kernels()
        return status
    except Refused as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
