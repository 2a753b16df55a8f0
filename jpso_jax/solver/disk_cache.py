"""The command's cache of compiled programs. A hit needs no tracing, which JAX's own cache does.

The cache only ever saves time: an entry that cannot be read or written is compiled as usual.
"""

import contextlib
import hashlib
import os
import pickle
import platform
import sys
from functools import cache
from pathlib import Path

import jax
import jaxlib
from platformdirs import user_cache_path

from jpso_jax.arrays.arguments import THIS_PROCESS
from jpso_jax.kernels import unpromised
from jpso_jax.kernels.choice import toolchain

MOST_ENTRIES = 200
DIGEST_BYTES = 32
SOURCES = (".py", ".cu", ".cuh", ".h")

_folder: Path | None = None


def enable() -> None:
    """Only the command calls this; the library writes no files. An empty JPSO_CACHE turns it off."""
    global _folder
    chosen = os.environ.get("JPSO_CACHE")
    _folder = Path(chosen) if chosen else None
    if chosen is None:
        with contextlib.suppress(RuntimeError):  # a user without a home folder
            _folder = user_cache_path("jpso-jax", appauthor=False, opinion=False)
    if _folder:  # a program from JAX's own cache can be stored again, but that copy fails when it runs
        unpromised.prefer_setting("jax_enable_compilation_cache", False)


def entry(device: jax.Device, description: str) -> Path | None:
    """None for a program with a user's code in it, since no key could cover all that this depends on."""
    if _folder is None or jax.process_count() > 1 or THIS_PROCESS in description:
        return None
    settings = [f"{k}={v}" for k, v in sorted(os.environ.items()) if k.startswith(("XLA_", "JAX_"))]
    parts = [
        description,
        _build(),
        device.device_kind,
        device.client.platform_version,
        toolchain(device),
        str(device.id),
        *settings,
    ]
    return _folder / (hashlib.sha256("\n".join(parts).encode()).hexdigest()[:40] + ".program")


def load(path: Path | None, device: jax.Device) -> jax.stages.Compiled | None:
    if path is None:
        return None
    try:
        stored = path.read_bytes()
        digest, payload = stored[:DIGEST_BYTES], stored[DIGEST_BYTES:]
        if digest != _digest(path, payload):
            return None
        return unpromised.deserialized(pickle.loads(payload), device)
    except Exception:  # whatever is wrong with the entry, compiling again mends it
        return None


def store(path: Path | None, compiled: jax.stages.Compiled) -> None:
    if path is None:
        return
    partial = path.with_suffix(f".{os.getpid()}.partial")
    with contextlib.suppress(Exception):  # read-only, full, or a back end that cannot serialise
        payload = pickle.dumps(unpromised.serialized(compiled))
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        partial.write_bytes(_digest(path, payload) + payload)
        partial.replace(path)
        for old in sorted(path.parent.glob("*.program"), key=os.path.getmtime)[:-MOST_ENTRIES]:
            old.unlink()
    with contextlib.suppress(OSError):
        partial.unlink()


def _digest(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


@cache
def _build() -> str:
    """The code that a program comes from, and the processor that it is for: homes are shared."""
    package = Path(__file__).parent.parent
    sources = hashlib.sha256()
    for source in sorted(path for path in package.rglob("*") if path.suffix in SOURCES):
        sources.update(source.read_bytes())
    processor = platform.node()
    with contextlib.suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
        processor = next(line for line in lines if line.startswith(("flags", "Features")))
    return f"{sources.hexdigest()} {jax.__version__} {jaxlib.__version__} {sys.version} {processor}"
