"""Refuses a model that the solver would not have the memory for, before the solver sees it."""

import ctypes
import math
import os
import sys
from contextlib import suppress
from pathlib import Path

from kepcore import KepError, UsageError

_BYTES_PER_ENTRY = 1000


class Budget:
    """Counts the entries of a model's matrix as its parts are laid out."""

    def __init__(self, method: str, gigabytes: float) -> None:
        if not gigabytes > 0:
            raise UsageError(f"the option 'memory' must be above 0 gigabytes, not {gigabytes}")
        self._method, self._asked = method, gigabytes
        self._gigabytes = min(gigabytes, _installed() / 1e9, 1e3)
        self._entries = self.left = int(self._gigabytes * 1e9 / _BYTES_PER_ENTRY)

    def spend(self, entries: int) -> None:
        self.left -= entries
        if self.left < 0:
            raise self.refusal()

    def refusal(self) -> KepError:
        raised = ", or raise the option 'memory'" if self._gigabytes == self._asked else ""
        return KepError(
            f"the {self._method!r} model of this pool has over {self._entries:,} entries, so the "
            f"solver would need more than {self._gigabytes:.3g} GB; use the method 'auto' or "
            f"'branch-price', which build only the part that they need{raised}"
        )


def _installed() -> float:
    """The machine's memory in bytes, or its container's, where the system says."""
    if sys.platform == "win32":
        kibibytes = ctypes.c_uint64()
        ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kibibytes))
        return 1024 * kibibytes.value or math.inf
    most = math.inf
    with suppress(AttributeError, OSError, ValueError):
        most = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(OSError, ValueError):
        most = min(most, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return most if most > 0 else math.inf
