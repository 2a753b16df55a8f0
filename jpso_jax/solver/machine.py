"""How much of this machine a run may use."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_GROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def usable_cores() -> int:
    """Those that this process may run on, within the quota of its container or job."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *(math.ceil(quota / period) for quota, period in _limits("cpu.max"))])


def usable_memory() -> int:
    """In bytes, within the limit of its container or job."""
    memory = sys.maxsize
    if hasattr(os, "sysconf"):  # not on Windows
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min([memory, *(most for (most,) in _limits("memory.max"))])


def _limits(name: str) -> Iterator[list[int]]:
    """Of this process's control group and of those above it. Slurm and systemd set theirs below the root."""
    own = Path()
    with suppress(OSError):
        own = Path(_MEMBERSHIP.read_text().partition("0::/")[2].strip())
    for group in (own, *own.parents):
        with suppress(OSError, ValueError):  # there is none, or it is "max"
            yield [int(word) for word in (_GROUPS / group / name).read_text().split()]
