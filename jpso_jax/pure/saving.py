"""A search's state as a file: a NumPy .npz with one array for each leaf, and a JSON header."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jpso_jax.arrays.objectives.own import passes_a_schedule
from jpso_jax.arrays.project import Arrays, check_arrays
from jpso_jax.arrays.stored import named_leaves
from jpso_jax.arrays.tables import NO_DATE, Goals
from jpso_jax.formats.files import FilePath, atomic_write, check_replaceable
from jpso_jax.model.errors import InputError
from jpso_jax.search.protocol import DEFAULT_SCHEDULES, Search, State, with_record
from jpso_jax.search.record import MAX_SCHEDULES, Record
from jpso_jax.search.setup import made_ready
from jpso_jax.search.splice.particles import HEAD
from jpso_jax.search.splice.swarm import Swarm

FORMAT = 2
HEADER = "header"


def save_state(path: FilePath, state: State, arrays: Arrays) -> None:
    """Writes a search's state, or a batch of them, as a NumPy `.npz`. The file is replaced in one step.

    Args:
        path: The file.
        state: From `init`, `step`, or a `run` with `until`.
        arrays: Those that the state was made for. Only a digest of them is stored.

    Raises:
        InputError: The state has no record, or the file holds something else or cannot be written.
    """
    if not isinstance(getattr(state, "record", None), Record):
        raise InputError("state must come from init, step, or a run with until")
    leaves, kinds_of_key = named_leaves(state, "state"), {}
    for name, leaf in leaves.items():
        if isinstance(leaf, jax.Array) and jax.dtypes.issubdtype(leaf.dtype, jax.dtypes.prng_key):
            leaves[name], kinds_of_key[name] = jax.random.key_data(leaf), str(jax.random.key_impl(leaf))
    header = {"format": FORMAT, "project": _fingerprint(arrays), "keys": kinds_of_key}
    stored: Any = {HEADER: json.dumps(header), **leaves}
    content = io.BytesIO()
    np.savez_compressed(content, **stored)
    check_replaceable(path, "a saved state", lambda data: f"{HEADER}.npy".encode() in data[:100])
    atomic_write(path, content.getvalue())


def load_state(path: FilePath, search: Search | str | None, arrays: Arrays) -> State:
    """Reads a state that `save_state` wrote. The file cannot run any code.

    Args:
        path: The file.
        search: The search that made the state, or its name.
        arrays: The same arrays as when it was saved.

    Returns:
        The state, for `step`, `best` or `run`.

    Raises:
        InputError: The file is unreadable or damaged, or is for another project, search or format.
    """
    header, stored = _read(path)
    if header.get("project") != _fingerprint(arrays):
        raise InputError(f"{path}: the state was saved for another project, or other durations or capacities")
    one = jax.tree.map(lambda table: table[(0,) * arrays.count.ndim], replace(arrays, objective=None))
    ready = made_ready(search, arrays.size, MAX_SCHEDULES)
    template = jax.eval_shape(ready.init, jax.random.key(0), replace(one, objective=arrays.objective))
    template = as_stored(template, stored)
    if header["format"] == 1 and isinstance(template, Swarm):
        with suppress(KeyError, IndexError):  # it is no swarm, which is refused below
            stored = _from_format_1(stored, search, arrays)
    names = list(named_leaves(template, "state"))
    if set(names) != set(stored):
        odd = min(set(names) ^ set(stored))
        raise InputError(f"{path}: the state is from another search or version; they differ in {odd}")
    leaves = [_restored(path, name, stored[name], header["keys"].get(name)) for name in names]
    return jax.tree.unflatten(jax.tree.structure(template), leaves)


def as_stored(state: State, names: Collection[str]) -> State:
    """Without the parts that a state with leaves of these names lacks, since an earlier version saved it."""
    if isinstance(state, Swarm) and "state.round.ends" not in names:
        state = state._replace(round=None)
    if state.record.guide is not None and "state.record.guide.unit" not in names:
        state = with_record(state, state.record._replace(guide=None))
    return state


def _from_format_1(stored: dict[str, Any], search: Search | str | None, arrays: Arrays) -> dict[str, Any]:
    """That swarm had a memory, time windows and a column of slack for each activity, and another size."""
    budget, n = int(np.max(stored["state.record.budget"])), arrays.size
    budget = DEFAULT_SCHEDULES if budget == MAX_SCHEDULES else budget  # as from `init`
    sized: Any = made_ready(search, n, budget, passes_a_schedule(arrays.objective))
    table = np.delete(stored["state.pool"], np.s_[HEAD + n : HEAD + 2 * n], -1)
    table = table.take(np.arange(sized._slots), -2, mode="clip")
    gone = "state.memory", "state.windows"
    kept = {name: leaf for name, leaf in stored.items() if not name.startswith(gone)}
    return kept | {"state.pool": table, "state.size": np.array(stored["state.size"].clip(max=sized._slots))}


def _fingerprint(arrays: Arrays) -> str:
    """Of the problem alone, and not of how much room its tables have."""
    a = jax.device_get(replace(check_arrays(arrays, stacked=True), objective=None))
    linked = a.network.sources < a.size
    links = [a.network.sources, *([] if a.lags is None else a.lags)]
    lengths = np.take_along_axis(np.cumsum(linked, -1), a.network.offsets[..., 1:] - 1, -1)
    tables = [a.durations, a.demands, a.capacities, lengths, *(table[linked] for table in links)]
    tables += [*(a.dates or ())[:3], *(a.calendar or ()), *(a.modes or ())[:3]]
    if a.arcs is not None:
        tables += [a.arcs.table[a.arcs.table.any(-1)], *(a.breaks or ())]
    tables += [table[table != -1] for table in jax.tree.leaves(a.kinds)]
    tables += jax.tree.leaves((a.stocks, a.units, a.pieces))
    if a.goals and _is_stated(a.goals, a.count):
        tables += [table.view("<i4") for table in a.goals]
    return hashlib.sha256(b"|".join(np.asarray(table, "<i4").tobytes() for table in tables)).hexdigest()


def _is_stated(goals: Goals, count: jax.Array) -> bool:
    """Arrays may have a table of mere defaults, and are the same project without it."""
    weighted = goals.weights != (np.arange(goals.weights.shape[-1]) < count[..., None])
    return bool(weighted.any() or goals.cash.any() or (goals.due < NO_DATE).any())


def _read(path: FilePath) -> tuple[dict, dict[str, Any]]:
    try:
        with open(path, "rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            stored = dict(archive)
        header = json.loads(str(stored.pop(HEADER)))
        version = header["format"]
        if version in (1, FORMAT):
            header["keys"] = dict(header["keys"])
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror or error}") from None
    except (ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path}: it is not a saved state, or it is damaged") from None
    if version not in (1, FORMAT):
        raise InputError(f"{path}: it has format {version!r}, and this version reads formats 1 and {FORMAT}")
    return header, stored


def _restored(path: FilePath, name: str, values: object, kind_of_key: str | None) -> jax.Array:
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "biuf":
        raise InputError(f"{path}: {name} is not an array of plain numbers")
    if jax.dtypes.canonicalize_dtype(values.dtype) != values.dtype:
        raise InputError(f"{path}: {name} is {values.dtype}; turn on jax_enable_x64, as when it was saved")
    leaf = jnp.asarray(values)
    return leaf if kind_of_key is None else jax.random.wrap_key_data(leaf, impl=kind_of_key)
