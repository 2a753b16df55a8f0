"""The one driver: it gives projects of one bucket their slots, and advances them in short pieces.

Between pieces it reads the clock, migrates schedules, and hands the slots of finished runs on.
"""

from collections import deque
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Self

from jpso_jax.arrays.costs import INFEASIBLE
from jpso_jax.arrays.passes import Schedules
from jpso_jax.search.loop import Run
from jpso_jax.solver.devices import Hardware, fitting_width, least_width
from jpso_jax.solver.machine import usable_cores
from jpso_jax.solver.progress import EPOCH, Clock, Gain, Island, Progress
from jpso_jax.solver.slots import ManySlots, OneSlot, Report
from jpso_jax.solver.time_limit import TimeLimitedSlot, has_slow_steps

PIECE_SECONDS = 0.05
SHARED_PIECE_SECONDS = 0.25  # for islands on cores, which wait for each other after every piece
PIECES_IN_TIME_BUDGET = 50  # so that a search's sense of progress moves smoothly
COMPILE_SECONDS = 15  # a guess, for one more width on an accelerator
QUICK_STEPS = 256  # up to so many activities, a step is too short to keep Ctrl-C waiting

Slots = OneSlot | ManySlots
Piece = tuple[int, dict[int, Report]]


class Driver:
    """Call `launch` and `collect` in turn. Between the two, the devices work and the caller is free.

    There are `slots` in all, at least as many as a project has islands. Building a driver compiles.
    """

    def __init__(self, first: Progress, bucket: Hashable, hardware: Hardware, slots: int) -> None:
        self.running: dict[Progress, float] = {}  # when each began, by the clock
        self.clock, self._run, self._rate = Clock(), first.runs[0], 0.0  # steps a second
        self._most_runs, devices = slots, hardware.devices[:slots]
        self._piece_seconds = PIECE_SECONDS if hardware.batched or slots == 1 else SHARED_PIECE_SECONDS
        self._threads = None
        if hardware.batched or slots > 1 or self._run.arrays.size > QUICK_STEPS:
            self._threads = ThreadPoolExecutor(len(devices) if hardware.batched else usable_cores(), "jpso")
        with self.clock.compiling():
            every: list[Slots]
            if hardware.batched:
                build = partial(ManySlots, self._run, bucket, width=fitting_width(-(-slots // len(devices))))
                every = list((self._threads.map if self._threads and devices[1:] else map)(build, devices))
            elif first.settings.seconds is not None and has_slow_steps(self._run):
                seconds = first.settings.seconds / -(-slots // usable_cores())  # islands take turns
                every = [TimeLimitedSlot(self._run, bucket, devices[0], seconds) for _ in range(slots)]
            else:
                every = [OneSlot(self._run, bucket, devices[0]) for _ in range(slots)]
        first.compile_seconds += self.clock.compile_seconds
        self.slots: dict[Slots, dict[int, tuple[Progress, Island]]] = {one: {} for one in every}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._threads:
            self._threads.shutdown(wait=False, cancel_futures=True)

    def admit(self, waiting: deque[Progress]) -> None:
        """As many as there are slots for. The emptiest device takes the next run."""
        if (
            self._steps_into_epoch()
        ):  # else some project would migrate after nearly every step, and end a piece
            return
        free = {one: [s for s in range(one.width) if s not in held][::-1] for one, held in self.slots.items()}
        room = min(sum(map(len, free.values())), self._most_runs - sum(map(len, self.slots.values())))
        starting: dict[Slots, dict[int, Run]] = {}
        while waiting and len(waiting[0].runs) <= room:
            progress = waiting.popleft()
            self.running[progress] = self.clock.now() - progress.seconds
            room -= len(progress.runs)
            for run, island in zip(progress.runs, progress.islands, strict=True):
                one = max(free, key=lambda one: len(free[one]))
                slot = free[one].pop()
                self.slots[one][slot], starting.setdefault(one, {})[slot] = (progress, island), run
        for one, runs in starting.items():
            one.start(runs)
            for slot in (slot for slot, run in runs.items() if run.start is not None):
                record, (progress, island) = one.record(slot), self.slots[one][slot]
                if record.best.cost < INFEASIBLE:  # a warm start is the history's first point
                    island.history.append(Gain(int(record.schedules), 0.0, int(record.best.cost)))

    def _read_clock(self) -> None:
        now = self.clock.now()
        for progress, began in self.running.items():
            progress.seconds = now - began

    def launch(self) -> None:
        self._read_clock()
        self._steps, self._began = self._next_steps(), self.clock.now()
        self._pieces: dict[Slots, Callable[[], Piece]] = {}
        for one, held in self.slots.items():
            if held:
                piece = partial(one.advance, self._steps, {slot: p.share for slot, (p, _) in held.items()})
                self._pieces[one] = self._threads.submit(piece).result if self._threads else piece

    def collect(self) -> list[Progress]:
        """Waits for the piece, and gives the projects that have ended."""
        pieces, now = {one: piece() for one, piece in self._pieces.items()}, self.clock.now()
        if steps := max(steps for steps, _ in pieces.values()):
            self._rate = steps / max(now - self._began, 1e-6)
        for one, (_, reports) in pieces.items():
            for slot, report in reports.items():
                progress, island = self.slots[one][slot]
                began = self.running[progress]
                island.note(report, self._began - began, now - began)
        self._read_clock()
        migrants: dict[Island, Schedules] = {}
        for progress in self.running:
            migrants |= progress.count(self._steps)
        ended = [progress for progress in self.running if progress.ended]
        for progress in ended:
            del self.running[progress]
        for one, (_, reports) in pieces.items():
            held = self.slots[one]
            for slot, report in reports.items():
                if report.finished or held[slot][0] not in self.running:
                    del held[slot]
            if migrants and (here := {slot: migrants[i] for slot, (_, i) in held.items() if i in migrants}):
                one.migrate(here)
        return ended

    def narrow(self) -> None:
        """Once no project waits: moves the runs into a narrower batch, if that repays its compilation."""
        for one, held in self.slots.items():
            width = fitting_width(max(len(held), least_width(self._run)))
            if not (isinstance(one, ManySlots) and held and 2 * width <= one.width):
                continue
            left = max(_seconds_left(progress, island) for progress, island in held.values())
            if one.is_compiled_for(width) or left * (1 - width / one.width) > COMPILE_SECONDS:
                before = self.clock.compile_seconds
                with self.clock.compiling():
                    one.resize(width, list(held))
                next(iter(self.running)).compile_seconds += self.clock.compile_seconds - before
                self.slots[one] = dict(enumerate(held.values()))

    def _next_steps(self) -> int:
        """The first piece is one step, which measures the rate. No result depends on the pieces."""
        seconds, due = self._piece_seconds, None
        for progress in self.running:
            if (budget := progress.settings.seconds) is not None:
                seconds = min(seconds, budget / PIECES_IN_TIME_BUDGET, budget - progress.seconds)
            if len(progress.islands) > 1:
                due = min(progress.next_migration - progress.steps, due or progress.next_migration)
        steps = max(1, int(self._rate * seconds))
        if due is None:
            return steps
        beyond = (self._steps_into_epoch() + steps) % EPOCH
        return min(steps - beyond if steps > beyond else steps, due)

    def _steps_into_epoch(self) -> int:
        """Projects with islands keep their epochs together."""
        first = next(iter(self.running), None)
        return first.steps % EPOCH if first and len(first.islands) > 1 else 0


def _seconds_left(progress: Progress, island: Island) -> float:
    """At the pace so far. A time budget ends when it does, however wide the batch."""
    if island.report is None or progress.settings.schedules is None:
        return 0.0
    share = max(island.report.spent, 1) / int(progress.runs[0].goal.budget)
    return progress.seconds * (1 / max(share, progress.share) - 1)
