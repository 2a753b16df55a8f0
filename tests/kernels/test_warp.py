"""The emulated warp promises no more than CUDA does."""

import numpy as np
import pytest

from jpso_jax.kernels.cuda.source import Program
from tests.kernels.support import EMULATED, run_on_cpu

pytestmark = list(EMULATED.marks)
WRITE, READ_ANOTHERS = "table[lane] = lane;", "table[32 + lane] = table[lane ^ 1];"


def table_after(*statements):
    text = "\n".join(["void kernel_of(int* table) { int lane = threadIdx.x;", *statements, "}\n"])
    run_on_cpu(Program("kernel_of", text, 2, ()), [table := np.zeros(64, np.int32)])
    return table


def test_syncwarp_orders_memory():
    assert table_after(WRITE, "__syncwarp();", READ_ANOTHERS)[32:36].tolist() == [1, 0, 3, 2]


@pytest.mark.parametrize(
    "statements",
    [
        (WRITE, "__shfl_sync(~0u, lane, 0);", READ_ANOTHERS),
        (READ_ANOTHERS, "__ballot_sync(~0u, lane);", WRITE),
        ("table[0] = 1;",),
        ("if (lane) atomicSub(table, 1); else table[1] = table[0];",),
    ],
    ids=["shuffle", "ballot", "same value", "atomic"],
)
def test_nothing_else_does(statements):
    with pytest.raises(AssertionError, match="race"):
        table_after(*statements)


def test_lanes_may_not_part_ways():
    with pytest.raises(AssertionError, match="part ways at line 2"):
        table_after("if (lane) __syncwarp();")
