"""A kernel's source for the shapes at hand. Every size is a constant, so its loops unroll."""

from importlib.resources import files
from typing import Any, NamedTuple

from jpso_jax.kernels.rows import Rows, Shape, guard_bits, most_steps, tuned_tables

SHARED_WORDS = 48 * 1024 // 4  # static shared memory in one block
LONGEST = 16  # in a window of 32 periods, longer durations would leave little to look at
PERIODS_AN_ACTIVITY = 4  # beyond this, segments are less work
MOST_PERIOD_WORDS = 1024  # with more, too few warps would fit a multiprocessor


class Program(NamedTuple):
    """Each block is one warp, and works on one row."""

    name: str
    text: str
    blocks: int
    scratch: tuple[int, ...]  # the shape of the global memory that it works in


def serial(rows: Rows, shape: Shape) -> Program:
    n, sizes = rows.keys.shape[1], _packing(rows, shape.bits)
    words, power = sizes["WORDS"], max(1 << (n - 1).bit_length(), 2)
    segments, periods = most_steps(rows) + 1, PERIODS_AN_ACTIVITY * max(n, 64)
    plain = rows.times is None and rows.arcs is None
    if not plain or shape.longest > LONGEST or periods * words > MOST_PERIOD_WORDS:
        periods = 0
    reused = max(2 * power, segments * (1 + words), (periods + 32) * words)
    sizes |= {"POWER": power, "SEGMENTS": segments, "PERIODS": periods, "REUSED": reused}
    for name in ("arcs", "loose", "patterns", "stretches"):  # in words, for one entry and one direction
        table = getattr(rows, name)
        sizes[f"{name.upper()}_SIZE"] = 0 if table is None else table.shape[-2] * table.shape[-1]
    sizes["ARC_WIDTH"] = 0 if rows.arcs is None else rows.arcs.shape[-1]
    workspace = reused + n + 1 + (n + 1) // 2 + (0 if rows.arcs is None else 5 * n)
    return _program("serial", ["profiles.cuh", "breaks.cuh", "arcs.cuh", "serial.cu"], rows, workspace, sizes)


def parallel(rows: Rows, shape: Shape) -> Program:
    n, sizes = rows.keys.shape[1], _packing(rows, shape.bits if shape.validated else 32)
    sizes |= {"INDEX_BITS": (n - 1).bit_length(), "PLACES": -(-n // 32) * 32}
    return _program("parallel", ["parallel.cu"], rows, (3 + sizes["WORDS"]) * sizes["PLACES"], sizes)


def _packing(rows: Rows, bits: int) -> dict[str, Any]:
    words = max(-(-rows.demands.shape[2] // (32 // bits)), 1)
    return {"BITS": bits, "GUARD": f"{guard_bits(bits)}u", "WORDS": words}


def _program(name: str, parts: list[str], rows: Rows, workspace: int, own: dict) -> Program:
    (count, n), (steps, k) = rows.keys.shape, rows.capacities.shape[1:]
    workspace += workspace % 2  # the sort's numbers have 64 bits
    shared = workspace <= SHARED_WORDS
    sizes = {"N": n, "K": k, "STEPS": steps, "LINKS": rows.sources.shape[-1], **own}
    sizes |= {"WORKSPACE": workspace, "IN_SHARED": int(shared)}
    for table, values in tuned_tables(rows).items():
        sizes[f"EACH_{table.upper()}"] = 0 if values is None else count // len(values)
    text = "".join(f"#define {size} {value}\n" for size, value in sizes.items())
    text += "".join(files(__package__).joinpath(part).read_text("utf-8") for part in ("rows.cuh", *parts))
    return Program(name, text, count, (1,) if shared else (count, workspace))
