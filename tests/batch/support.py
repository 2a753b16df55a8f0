"""Small inputs, and a batch whose solver needs no compilation."""

import io
import json
import tarfile
import zipfile
from itertools import islice
from pathlib import Path

import numpy as np

from jpso_jax.arrays.sizes import measure
from jpso_jax.batch.run import Batch
from jpso_jax.batch.workers.tasks import Plan
from jpso_jax.kernels.rows import LEAST_LINKS
from jpso_jax.model.generating.generator import generate
from jpso_jax.model.result import Result


def chain(*durations):
    """A JSON project whose makespan is the sum of the durations."""
    activities = [
        {"id": f"a{j}", "duration": duration, "predecessors": [f"a{j - 1}"] * (j > 0)}
        for j, duration in enumerate(durations)
    ]
    return json.dumps({"activities": activities}).encode()


def write_files(files):
    for name, data in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(data)


def write_archive(path, files):
    pairs = files.items() if isinstance(files, dict) else files
    if path.endswith(".zip"):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in pairs:
                archive.writestr(name, data)
        return
    packing = {"tar": "", "tgz": "gz"}.get(path.rpartition(".")[2], path.rpartition(".")[2])
    with tarfile.open(path, f"w:{packing}") as archive:
        for name, data in pairs:
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))


def plain_result(project, seed):
    """One activity after another."""
    times = np.cumsum([0, *(activity.shortest for activity in project.activities)])
    fields = {"lower_bound": project.critical_path, "schedules": 1, "seconds": 0.0, "search": "plain"}
    schedule = {"makespan": int(times[-1]), "starts": times[:-1], "modes": 0 * times[:-1]}
    return Result(project=project, status="feasible", seed=seed, **schedule, **fields)


def run_batch(*paths, out="r.jsonl", seeds=(0,), schedules=100, solver=plain_result):
    stamps = [{"search": "plain", "seed": seed, "settings": {"schedules": schedules}} for seed in seeds]

    def solve(orders, count):
        for order in orders:
            try:
                result = solver(order.read(), order.settings)
            except Exception as error:
                result = error
            yield order.answer(result)

    return +Batch(paths, out, Plan(seeds, stamps, {}), solve, quiet=True).run()


def rows(path="r.jsonl"):
    text = Path(path).read_text()
    assert text.endswith("\n")
    return [json.loads(line) for line in text.splitlines()]


def outcomes(path="r.jsonl"):
    """Each file's makespan or error; no file may appear twice."""
    found = {row["file"]: row.get("error", row.get("makespan")) for row in rows(path)}
    assert len(found) == len(rows(path))
    return found


def tight_projects(count):
    """Of one bucket. Some stop at their bound at once, and the rest use their budget."""
    strengths = ((seed, 0.25 if seed % 3 else 1) for seed in range(1000))
    made = (
        generate(20 + seed % 9, seed=seed, resource_factor=0.9, resource_strength=s) for seed, s in strengths
    )
    return list(islice((project for project in made if measure(project).widest > LEAST_LINKS), count))


def essence(record):
    """All of a result's record that the clock and the file's place do not touch."""
    names = ("status", "makespan", "lower_bound", "schedules", "stopped", "activities", "seed")
    return {name: record.get(name) for name in names} | {"gains": [p[::2] for p in record.get("history", ())]}
