"""What an installer would choose on other systems and Pythons. Nothing is installed or run."""

import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from environments import Disproved, Environment, require
from install import OLDEST_MACOS, ROOT, distributions, needed, requirements


class Platform(NamedTuple):
    system: str
    python: str
    macos: int = OLDEST_MACOS

    @property
    def target(self) -> str:
        """As uv names it. orjson's wheels for Python 3.15 need a newer glibc than the rest."""
        return self.system.format(glibc="2_39" if self.python == "3.15" else "2_28")


LINUX, ARM_LINUX = "x86_64-manylinux_{glibc}", "aarch64-manylinux_{glibc}"
MACOS, INTEL_MACOS = "aarch64-apple-darwin", "x86_64-apple-darwin"
WINDOWS = "x86_64-pc-windows-msvc"


def pythons() -> list[str]:
    """Those that the core's classifiers promise, oldest first."""
    text = (ROOT / "kepcore/pyproject.toml").read_text(encoding="utf-8")
    return re.findall(
        r"Python :: (3\.\d+)", " ".join(tomllib.loads(text)["project"]["classifiers"])
    )


def supported() -> list[Platform]:
    """As in docs/install.md. numba's wheels for Intel Macs end at Python 3.13."""
    return [
        Platform(system, python)
        for system in (LINUX, ARM_LINUX, MACOS, INTEL_MACOS, WINDOWS)
        for python in pythons()
        if system != INTEL_MACOS or python in ("3.11", "3.12", "3.13")
    ]


def every_extra() -> list[str]:
    """Each distribution with all its extras. If these resolve together, so does any part."""
    return [f"{name}[{','.join(each.extras)}]" for name, each in distributions().items()]


class Resolver(NamedTuple):
    env: Environment
    wheels: Path

    def resolve(self, wanted: Iterable[str], on: Platform, *flags: str) -> dict[str, str]:
        """The version of each library that would be installed."""
        request = self.env.work / "request.txt"
        request.write_text("\n".join(requirements(wanted, str(self.wheels))), encoding="utf-8")
        command = ["env", f"MACOSX_DEPLOYMENT_TARGET={on.macos}.0", "uv", "pip", "compile"]
        # Without --python, uv would download an interpreter of the target's version.
        command += [str(request), f"--python={self.env.venv}", "--no-python-downloads", *flags]
        done = self.env.run(*command, "--python-platform", on.target, "--python-version", on.python)
        return dict(re.findall(r"^([\w.-]+)==(\S+)", done.stdout, re.MULTILINE))

    def has_wheels(self, on: Platform) -> dict[str, str]:
        """Every extra resolves with wheels alone, to a HiGHS that python-mip can call."""
        chosen = self.resolve(every_extra(), on, "--only-binary=:all:")
        callable_highs = {"highsbox"} if on.system == WINDOWS else {"highsbox", "highspy"}
        require(callable_highs & chosen.keys(), f"python-mip can call HiGHS on {on.target}")
        return chosen

    def builds_nothing(self, on: Platform) -> None:
        """pip and uv take the newest release even if it has no wheel, so it must have one."""
        with_wheels = self.has_wheels(on)
        built = self.resolve(every_extra(), on).items() - with_wheels.items()
        require(not built, f"{sorted(built)} have wheels for {on.target}, Python {on.python}")

    def only_the_engine_needs_a_new_macos(self) -> None:
        older = Platform(MACOS, pythons()[0], OLDEST_MACOS - 1)
        rest = [each for each in every_extra() if "kep-engine" not in needed([each])]
        self.resolve(rest, older, "--only-binary=:all:")
        try:
            self.resolve(["kep-engine"], older, "--only-binary=:all:")
        except Disproved as error:
            require("cbcbox" in str(error), f"cbcbox is what stops the engine: {error}")
        else:
            raise Disproved(
                f"the engine resolves on macOS {older.macos}; lower the floor in the manual"
            )
