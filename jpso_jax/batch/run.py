"""One batch from end to end: list, resume, solve this process's share, merge."""

import hashlib
import json
import os
import sys
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field

from tqdm import tqdm

from jpso_jax.batch.inputs.sources import Listing, Source, contents
from jpso_jax.batch.results.file import ResultsFile
from jpso_jax.batch.results.resume import Ledger, Runs, gather, read_ledger, refresh
from jpso_jax.batch.workers.cluster import Cluster
from jpso_jax.batch.workers.tasks import FileTask, Line, Plan
from jpso_jax.model.errors import InputError
from jpso_jax.plot.text import printable
from jpso_jax.report.results.rows import part_path, scan

SHOWN_ERRORS, SHOWN_STRAYS = 20, 5


class _Bar(tqdm):
    monitor_interval = 0  # no thread, since workers are forked


@dataclass
class Batch:
    """`solve` takes the tasks and their number, and gives their lines as they end."""

    paths: Sequence[str]
    out: str
    plan: Plan
    solve: Callable[[Iterator[FileTask], int], Generator[Line, None, None]]
    cluster: Cluster = field(default_factory=Cluster)
    quiet: bool = False

    def run(self) -> Counter[str]:
        """Counts the rows `solved`, `kept` and `failed`, and the files `skipped`, over all processes."""
        self._runs, self._ledger = Runs(self.plan.stamps), Ledger()
        self._tally: Counter[str] = Counter()
        self._shown: set[str] = set()
        if len(set(self.cluster.together(self._list))) > 1:
            raise InputError(
                "the processes differ in their files, settings or --out; give all the same command"
            )
        with ExitStack() as self._files:
            self.cluster.together(self._first_only(self._resume))
            self.cluster.together(self._follow)
            tally = sum(map(Counter, self.cluster.together(self._solve_share)), Counter[str]())
            if self.cluster.count > 1:
                self.cluster.together(self._first_only(self._merge))
            if not tally["solved"] + tally["kept"] + tally["failed"]:
                raise InputError(f"{', '.join(self.paths[:3])}: no project found")
        tally["skipped"] += self._listing.skipped
        return tally

    def _first_only(self, step: Callable[[], None]) -> Callable[[], None]:
        return step if self.cluster.index == 0 else lambda: None

    def _list(self) -> str:
        """Returns a digest of all that the processes must agree on."""
        self._listing = Listing(self.paths, self.out)
        agreed = hashlib.sha256(json.dumps([self.plan.stamps, os.path.realpath(self.out)]).encode())
        for source in self._listing.sources:
            agreed.update(ascii(source.path).encode())
        return agreed.hexdigest()

    def _resume(self) -> None:
        self._file = self._files.enter_context(ResultsFile(self.out))
        self._ledger = refresh(self._file, self._runs, self._listing, self.plan.reading)

    def _follow(self) -> None:
        """Appending to one file from several machines is unsafe on NFS, so each process has its own."""
        if self.cluster.index == 0:
            return
        try:
            with open(self.out, "rb") as stream:
                self._ledger = read_ledger((row for row, _ in scan(stream, self.out)), self._runs, self.out)
        except OSError as error:
            raise InputError(f"{self.out}: {error.strerror}; it must be in a folder that all share") from None
        self._file = self._files.enter_context(ResultsFile(self._part(self.cluster.index)))

    def _part(self, index: int) -> str:
        return part_path(os.path.realpath(self.out), index)

    def _merge(self) -> None:
        missing = [part for part in map(self._part, range(1, self.cluster.count)) if not os.path.exists(part)]
        gather(self._file, self._runs)
        if missing:
            raise InputError(f"{missing[0]}: not found, so its results are not merged; is the folder shared?")

    def _solve_share(self) -> dict[str, int]:
        pending, total = [], 0
        for place, source in enumerate(self._listing.sources):
            mine = [run for run in range(len(self.plan.stamps)) if self._is_mine(place, run)]
            total += len(mine)
            if runs := [run for run in mine if not self._is_kept(source, run)]:
                pending.append((source, runs))
        left = sum(len(runs) for _, runs in pending)
        hidden = self.quiet or self.cluster.index > 0 or not left
        pace = 0.1 if sys.stderr.isatty() else 30  # a log file gets few updates
        looks = {"unit": " results", "disable": hidden, "mininterval": pace, "miniters": 1}
        lines = self.solve(_tasks(self.plan, pending), left)
        with _Bar(total=total, initial=total - left, **looks) as self._bar, closing(lines):
            for line in lines:
                self._write(line)
        if self.cluster.index > 0:
            self._files.close()  # hands the part over to the first process
        return self._tally

    def _is_mine(self, place: int, run: int) -> bool:
        """Each run is dealt like cards, which spreads a set's hard stretches over all processes."""
        return (run * len(self._listing.sources) + place) % self.cluster.count == self.cluster.index

    def _is_kept(self, source: Source, run: int) -> bool:
        stored = self._ledger.get((source.path, run))
        if stored and stored.error is not None:
            self._fail(stored.error)
        elif stored:
            self._tally["kept"] += 1
        return stored is not None

    def _write(self, line: Line) -> None:
        if line.text is None:
            self._tally["skipped"] += line.run == 0
            self._bar.total -= 1
            if line.run == 0 and self._tally["skipped"] <= SHOWN_STRAYS:
                _Bar.write(printable(str(line.message)), file=sys.stderr)
            return
        self._file.append(line.text)
        self._bar.update()
        if line.message is None:
            self._tally["solved"] += 1
        else:
            self._fail(line.message)

    def _fail(self, message: str) -> None:
        self._tally["failed"] += 1
        if len(self._shown) < SHOWN_ERRORS and message not in self._shown:
            self._shown.add(message)
            _Bar.write(f"jpso: error: {printable(message)}", file=sys.stderr)


def _tasks(plan: Plan, pending: Sequence[tuple[Source, list[int]]]) -> Iterator[FileTask]:
    for (source, content), (_, runs) in zip(contents(source for source, _ in pending), pending, strict=True):
        yield from (
            FileTask(source, content, run, plan.settings[run], plan.stamps[run], plan.reading) for run in runs
        )
