"""Where a run's pool comes from: a file that travels with the run, or a generator."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from attrs import field, frozen

import kepcore


@frozen
class Sent:
    """A pool file as a worker receives it."""

    pool: kepcore.Pool

    def load(self) -> kepcore.Pool:
        return self.pool


@frozen
class PoolFile:
    """`family` groups pools in the summary."""

    name: str
    family: str
    path: Path
    digest: str

    @property
    def series(self) -> str:
        return self.family

    @property
    def identity(self) -> object:
        return self.digest

    def load(self) -> kepcore.Pool:
        return _read(self.path, self.digest)

    def __reduce__(self) -> tuple[type[Sent], tuple[kepcore.Pool]]:
        # Read only when a run is sent, so that one pool at a time is in memory.
        return Sent, (self.load(),)


@lru_cache(maxsize=1)
def _read(path: Path, digest: str) -> kepcore.Pool:
    pool = kepcore.read_pool(path)
    if pool.digest != digest:
        raise kepcore.KepError(f"{path} changed during the batch; repeat the command to resume")
    return pool


@frozen
class Generated:
    label: str
    generator: str
    pairs: int
    ndds: int
    seed: int
    parameters: Mapping[str, Any] = field(hash=False)

    @property
    def series(self) -> str:
        """The families of every size."""
        return f"{self.label}-*"

    @property
    def family(self) -> str:
        return f"{self.label}-{self.pairs}-{self.ndds}"

    @property
    def name(self) -> str:
        return f"{self.family}-{self.seed}"

    @property
    def identity(self) -> object:
        found = kepcore.registry()
        version = found.versions.get(found.generators.plugin_of(self.generator))
        return [self.generator, version, self.pairs, self.ndds, self.seed, self.parameters]

    def load(self) -> kepcore.Pool:
        return kepcore.generate(
            self.generator, self.pairs, ndds=self.ndds, seed=self.seed, parameters=self.parameters
        )


Source = PoolFile | Generated
