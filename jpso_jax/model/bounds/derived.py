"""Resources that the project implies, and that are often scarcer than its real ones."""

import numpy as np
from numpy.typing import NDArray

from jpso_jax.model.bounds.allowance import CALL, CHUNK, STEP, Allowance
from jpso_jax.model.bounds.tables import Flags, Ints, Tables

SCARCEST = 4  # resources worth rounding
THRESHOLDS = 8
KEPT = 3  # derived resources of each kind
MOST_PAIRED = 1500  # rows; a matrix of all pairs must stay small


def rounded_resources(tables: Tables, allowance: Allowance) -> tuple[Ints, Ints]:
    """Demands [k, rows] and capacities after rounding, which counts room too small to use as used.

    Both roundings are dual feasible functions: whatever fitted together before still does.
    """
    scarce = np.argsort(-_loads(tables, tables.demand, tables.peak), kind="stable")[:SCARCEST]
    demand, peak = tables.demand[scarce, None], tables.peak[scarce, None, None]
    if THRESHOLDS * demand.size > CHUNK or not allowance.spend(40 * CALL + 30 * THRESHOLDS * demand.size):
        return tables.demand[:0], tables.peak[:0]
    # The thresholds are quantiles of the demands that take at most half of the resource.
    ordered = np.sort(demand[:, 0], axis=1)
    low, high = (ordered == 0).sum(axis=1), (2 * ordered <= peak[:, 0]).sum(axis=1)
    at = low[:, None] + (high - low)[:, None] * np.arange(THRESHOLDS) // THRESHOLDS
    small = np.take_along_axis(ordered, np.minimum(at, ordered.shape[1] - 1), axis=1)[:, :, None]
    small = np.maximum(np.minimum(small, peak // 2), 1)
    # Carlier, Clautiaux and Moukrim's functions: ignore what is small, or count in small pieces.
    filled = np.where(demand < small, 0, np.where(demand > peak - small, peak, demand))
    pieces, large = peak // small, 2 * demand > peak
    counted = np.where(large, peak - demand, demand) // small
    counted = np.where(large, 2 * (pieces - counted), np.where(2 * demand == peak, pieces, 2 * counted))
    demands = np.concatenate([filled, counted]).reshape(-1, demand.shape[-1]) * tables.fits
    capacities = np.concatenate([np.broadcast_to(peak, pieces.shape), 2 * pieces]).ravel()
    loads = _loads(tables, demands, capacities)
    by_load = {load: at for at, load in enumerate(loads.tolist())}  # equal loads are mostly equal rows
    best = [by_load[load] for load in sorted(by_load, reverse=True)[:KEPT]]
    return demands[best], capacities[best]


def _loads(tables: Tables, demands: Ints, capacities: Ints) -> NDArray[np.float64]:
    return tables.least(demands * tables.duration, tables.fits).sum(axis=1) / np.maximum(capacities, 1)


def clashing_pairs(tables: Tables, allowance: Allowance) -> Flags | None:
    """Which two activities need too much to overlap, in any modes. None if that is too dear to find."""
    rows = len(tables.owner)
    if rows > MOST_PAIRED or not allowance.spend(10 * CALL + rows**2 * (len(tables.peak) + 1)):
        return None
    clash = np.zeros((rows, rows), bool)
    for demand, peak in zip(tables.demand.astype(np.int32), tables.peak.tolist(), strict=True):
        if 2 * int(demand.max()) > peak:
            clash |= demand[:, None] > peak - demand
    if tables.has_choice:
        clash |= ~tables.fits | ~tables.fits[:, None]
        clash = tables.least(tables.least(clash).T)
    np.fill_diagonal(clash, False)
    return clash


def cliques(tables: Tables, clash: Flags, allowance: Allowance) -> Ints:
    """Demands [k, rows] on resources of capacity 1: long sets of activities of which no two overlap."""
    n, found = len(clash), {}
    duration = tables.least(tables.duration, tables.fits)
    if not clash.any() or not allowance.spend(20 * CALL + 5 * n**2 + 15 * STEP * n):
        return tables.demand[:0]
    disjunctive, seeds = clash | _ordered(tables), min(n, 8 + int(allowance.left / (200 * CALL)))
    for weight in (duration, duration * (disjunctive @ duration), (clash @ duration) * (duration > 0)):
        # Activities are bits, by falling weight, so the greedy choice is the lowest bit that is set.
        order = np.argsort(-weight, kind="stable")
        packed = np.packbits(disjunctive[order][:, order], axis=1, bitorder="little")
        neighbours, lengths = [int.from_bytes(row, "little") for row in packed], duration[order].tolist()
        for seed in range(seeds):
            members, candidates = [seed], neighbours[seed]
            while candidates:
                members.append((candidates & -candidates).bit_length() - 1)
                candidates &= neighbours[members[-1]]
            found[sum(lengths[j] for j in members)] = order[members]
            if not allowance.spend(CALL + 6 * STEP * len(members)):
                break
    demands = np.zeros((min(len(found), KEPT), n), np.int64)
    for row, length in zip(demands, sorted(found, reverse=True), strict=False):
        row[found[length]] = 1
    return demands[:, tables.owner]


def _ordered(tables: Tables) -> Flags:
    """Which two activities are joined by a chain of finish-to-start links without leads."""
    activities = tables.project.activities
    n, ancestors = len(activities), [0] * len(activities)
    for j in tables.project.order:
        for link in activities[j].predecessors:
            if link.type == "FS" and link.lag >= 0:
                ancestors[j] |= ancestors[link.predecessor] | 1 << link.predecessor
    packed = np.frombuffer(b"".join(bits.to_bytes((n + 7) // 8, "little") for bits in ancestors), np.uint8)
    before = np.unpackbits(packed.reshape(n, -1), axis=1, count=n, bitorder="little").view(bool)
    np.fill_diagonal(before, False)  # milestones may form a cycle
    return before | before.T
