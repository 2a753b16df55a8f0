"""Where the device's time goes, by kernel."""

import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import jax


class Profile(NamedTuple):
    """All are for one step."""

    launches: Counter[str]
    microseconds: Counter[str]
    elapsed: float  # microseconds, the gaps between launches included

    def table(self) -> str:
        rows = (
            f"| {name} | {self.launches[name]:.2f} | {time:.1f} |\n"
            for name, time in self.microseconds.most_common()
        )
        return "| Kernel | Launches | µs |\n| --- | ---: | ---: |\n" + "".join(rows)


def profiled(work: Callable[[], int]) -> Profile:
    """`work` returns how many steps it made. In a rehearsal, XLA's threads stand in for the streams."""
    with tempfile.TemporaryDirectory() as folder:
        with jax.profiler.trace(folder):
            steps = work()
        data = jax.profiler.ProfileData.from_file(str(next(Path(folder).rglob("*.xplane.pb"))))
    lines = [line for plane in data.planes for line in plane.lines]
    streams = [line for line in lines if line.name.startswith("Stream")]
    events = [e for line in streams or [one for one in lines if "XLA" in one.name] for e in line.events]
    launches, microseconds = Counter(), Counter()
    for event in events:
        launches[event.name] += 1 / steps
        microseconds[event.name] += event.duration_ns / 1000 / steps
    elapsed = max(event.end_ns for event in events) - min(event.start_ns for event in events)
    return Profile(launches, microseconds, elapsed / 1000 / steps)
