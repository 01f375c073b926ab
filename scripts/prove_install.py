"""Prove that the distributions install and work outside the checkout, as docs/install.md says.

    ./run python scripts/prove_install.py           # the quick proofs, for CI
    ./run python scripts/prove_install.py --full    # all of them
    ./run python scripts/prove_install.py lowest    # those named

The quick proofs, `lowest` and `every-platform` build from the working tree. The others see only
what is committed.
"""

import argparse
import os
import re
import shutil
import sys
import tarfile
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from environments import Disproved, Environment, require
from install import ROOT, distributions, needed, parse, requirements
from platforms import LINUX, MACOS, WINDOWS, Platform, Resolver, pythons, supported
from plugin_jobs import COMPANIONS, JOBS, core, match_run, supplied

REPO = ROOT.as_uri().replace("file://", "file://localhost")
QUICK = ("archives", "each-plugin", "removal", "pip-wheels", "platforms")
FULL = (
    *QUICK,
    "read-only",
    "pip-clone",
    "uv-clone",
    "pip-git",
    "uv-git",
    "lowest",
    "every-platform",
)


def documented(heading: str) -> list[str]:
    """The shell commands under a heading of the page on installing."""
    page = (ROOT / "docs/install.md").read_text(encoding="utf-8")
    section = page.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"```sh\n(.*?)```", section, re.DOTALL)


class Proofs:
    def __init__(self, folder: Path, python: str) -> None:
        self.folder, self.python = folder, python

    @cached_property
    def dist(self) -> Path:
        """Each sdist, and the wheel that is built from it."""
        dist = self.folder / "dist"
        # One environment for all the builds takes half the time of one each.
        with self.fresh() as env:
            env.run("uv", "pip", "install", "hatchling")
            shared = ["--no-build-isolation", "--python", str(env.venv)]
            env.run("uv", "build", str(ROOT), "--all-packages", *shared, "--out-dir", str(dist))
        return dist

    @cached_property
    def reused(self) -> Environment:
        """For proofs that swap what is installed. What stays keeps its bytecode, to save time."""
        return Environment(self.folder / "reused", self.python, pip=False, compiles=False)

    @contextmanager
    def fresh(self, *, pip: bool = False, compiles: bool = False) -> Iterator[Environment]:
        """Compiling takes most of a minute, so kernels run as Python unless `compiles`."""
        with tempfile.TemporaryDirectory(dir=self.folder) as folder:
            env = Environment(Path(folder), self.python, pip=pip, compiles=compiles)
            env.variables["REPO"] = REPO
            yield env

    def archives(self) -> None:
        """Each wheel and sdist holds its licence, and every file of its package."""
        for name, distribution in distributions().items():
            package = name.replace("-", "_")
            stem, source = f"{package}-{distribution.version}", distribution.folder / "src"
            files = {f"{package}/py.typed", *_files(source / package, package)}
            if name == "kepcore":
                files |= _files(ROOT / "schemas", "kepcore/schemas")
            with zipfile.ZipFile(self.dist / f"{stem}-py3-none-any.whl") as wheel:
                missing = {*files, f"{stem}.dist-info/licenses/LICENSE"} - set(wheel.namelist())
            with tarfile.open(self.dist / f"{stem}.tar.gz") as sdist:
                wanted = ["LICENSE", "README.md", *(f"src/{file}" for file in files)]
                missing |= {f"{stem}/{file}" for file in wanted} - set(sdist.getnames())
            require(not missing, f"{name} ships {sorted(missing)}")

    def each_plugin(self) -> None:
        """With uv, from wheels: each plugin does its job with only what it declares."""
        require({parse(each)[0] for each in JOBS} == set(distributions()), "each has a job")
        env = self.reused
        for wanted, job in JOBS.items():
            request = [wanted, *COMPANIONS.get(wanted, ())]
            env.run("uv", "pip", "install", "--exact", *requirements(request, str(self.dist)))
            env.holds_exactly(needed(request), self.dist.as_uri())
            job(env)

    def removal(self) -> None:
        """The full set does a match run; removing a plugin takes its names, and no others."""
        env = self.reused
        env.install(["kepcore[all]"], self.dist, "--uv")
        env.run("uv", "pip", "check")
        match_run(env)
        names = supplied(env)
        staying = ("kepcore", "kep-engine")
        for plugin in [name for name in distributions() if name not in staying]:
            env.run("uv", "pip", "uninstall", plugin)
            names = {each for each in names if each[0] != plugin}
            require(supplied(env) == names, f"removing {plugin} takes just its names")
        require("install kep-report" in env.kep("report", 2), "a missing command is named")
        JOBS["kep-engine"](env)
        env.run("uv", "pip", "uninstall", "kep-engine")
        require({each[0] for each in supplied(env)} == {"kepcore"}, "only the core is left")

    def pip_wheels(self) -> None:
        """With pip, from wheels: the core and kep-preflib convert, with neither mip nor numba."""
        with self.fresh(pip=True) as env:
            # pip reads this as --no-compile, which spares the bytecode of all NumPy's tests.
            env.variables["PIP_COMPILE"] = "0"
            shutil.copytree(self.dist, env.work / "dist")
            env.shell(documented("From wheels")[1])
            env.holds_exactly(["kepcore", "kep-preflib"], (env.work / "dist").as_uri())
            core(env)
            JOBS["kep-preflib"](env)

    def platforms(self) -> None:
        """Every extra resolves to wheels on three systems, for the oldest and newest Python."""
        resolver = Resolver(self.reused, self.dist)
        for system in (LINUX, MACOS, WINDOWS):
            for python in (pythons()[0], pythons()[-1]):
                resolver.has_wheels(Platform(system, python))

    def every_platform(self) -> None:
        """No library is built from source on any system and Python that the manual lists."""
        resolver = Resolver(self.reused, self.dist)
        for platform in supported():
            resolver.builds_nothing(platform)
        resolver.only_the_engine_needs_a_new_macos()

    def read_only(self) -> None:
        """With pip, from wheels: no job compiles after the installer, or a read-only `compile`."""
        with self.fresh(pip=True, compiles=True) as env:
            env.shell(f'git clone "$REPO" clone; cd clone; {documented("From wheels")[0]}')
            env.install(["kepcore[all]"], env.work / "clone/dist")
            shutil.rmtree(env.work / "clone")
            env.variables["KEP_ALWAYS_COMPILE"] = "1"
            _runs_on_kernels_in(env.venv, env)
            cache = env.work / "cache"
            env.variables |= {"HOME": str(env.work), "XDG_CACHE_HOME": str(cache)}
            with env.read_only():
                env.kep("compile")
                _runs_on_kernels_in(cache, env)

    def pip_clone(self, *flags: str) -> None:
        """With pip, from a clone: `kepcore[solve]` does a match run."""
        with self.fresh(pip=not flags) as env:
            commands = documented("From a clone")[0]
            env.shell(commands.replace("install.py", " ".join(["install.py", *flags])))
            env.holds_exactly(needed(["kepcore[solve]"]), (env.work / "kepcore").as_uri())
            shutil.rmtree(env.work / "kepcore")
            match_run(env)

    def uv_clone(self) -> None:
        """The same with uv."""
        self.pip_clone("--uv")

    def pip_git(self, installer: str = "pip") -> None:
        """With pip, from a git URL: three distributions solve, and a fourth can be added."""
        with self.fresh(pip=installer == "pip") as env:
            env.shell(documented("From the git URL")[0].replace("pip", installer, 1))
            env.holds_exactly(["kepcore", "kep-engine", "kep-policies"], ROOT.as_uri())
            flags = ["--from", f"git+{REPO}", *([] if installer == "pip" else ["--uv"])]
            env.run("python", str(ROOT / "scripts/install.py"), *flags, "kep-report")
            names = ["kepcore", "kep-engine", "kep-policies", "kep-report"]
            env.holds_exactly(names, ROOT.as_uri())
            match_run(env)

    def uv_git(self) -> None:
        """The same with uv."""
        self.pip_git("uv pip")

    def lowest(self) -> None:
        """Every job is done, with compiled kernels, on the oldest libraries that we allow."""
        ours = distributions()
        libraries = {
            line
            for name, extras in needed(["kepcore[all]"]).items()
            for lines in (ours[name].dependencies, *(ours[name].extras[e] for e in extras))
            for line in lines
            if parse(line)[0] not in ours
        }
        with self.fresh(compiles=True) as env:
            install = ["uv", "pip", "install", "--resolution=lowest-direct", "--only-binary=:all:"]
            done = env.run(*install, *libraries, *requirements(["kepcore[all]"], str(self.dist)))
            names = {parse(line)[0] for line in libraries}
            print(" ", *(p for p in re.findall(r"\S+==\S+", done.stderr) if parse(p)[0] in names))
            for wanted, job in JOBS.items():
                if wanted != "kepcore":
                    job(env)
            match_run(env)


def _runs_on_kernels_in(folder: Path, env: Environment) -> None:
    def kernels() -> dict[Path, int]:
        # numba writes a kernel's file whenever it compiles one.
        return {file: file.stat().st_mtime_ns for file in folder.rglob("*.nbc")}

    compiled = kernels()
    require(compiled, f"the kernels are kept in {folder}")
    match_run(env)
    for plugin in ("kep-engine", "kep-branch-price", "kep-elementary-paths", "kep-iterative"):
        JOBS[plugin](env)
    require(kernels() == compiled, "no job compiles anything")


def _files(folder: Path, prefix: str) -> set[str]:
    files = (path for path in folder.rglob("*") if path.is_file())
    return {f"{prefix}/{f.relative_to(folder)}" for f in files if "__pycache__" not in f.parts}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("proofs", nargs="*", metavar="PROOF", help=", ".join(FULL))
    parser.add_argument("--full", action="store_true", help="run every proof")
    parser.add_argument("--python", default=sys.executable, help="the interpreter to install for")
    request = parser.parse_args()
    if unknown := set(request.proofs) - set(FULL):
        parser.error(f"there is no proof {min(unknown)!r}. Choose from: {', '.join(FULL)}.")
    chosen, failed = request.proofs or (FULL if request.full else QUICK), 0
    with tempfile.TemporaryDirectory(prefix="kepcore-install-") as folder:
        proofs = Proofs(Path(folder).resolve(), request.python)
        for name in chosen:
            started, cpu = time.monotonic(), sum(os.times()[:4])
            try:
                getattr(proofs, name.replace("-", "_"))()
                verdict = "ok"
            except Disproved as error:
                verdict, failed = f"FAILED: {error}\n", failed + 1
            took = f"{time.monotonic() - started:.0f} s, {sum(os.times()[:4]) - cpu:.0f} s of CPU"
            print(f"{name}: {verdict} ({took})", flush=True)
    print(f"install: {len(chosen) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
