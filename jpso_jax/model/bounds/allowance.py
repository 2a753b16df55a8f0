"""A limit on work. It is counted, so that every machine gives the same answer unless time is limited too."""

import math
import time

CALL = 1500  # what a NumPy call costs before it touches an element
STEP = 60  # one trip of a Python loop
CHUNK = 2**20  # the most elements in a temporary array, where the work can be split


class Allowance:
    """Work still allowed, in array elements touched, until `seconds` have passed. One takes about 1 ns."""

    def __init__(self, work: float, seconds: float = math.inf) -> None:
        self.left, self._end = work, time.perf_counter() + seconds

    @property
    def seconds(self) -> float:
        """The time that is left."""
        return self._end - time.perf_counter()

    def spend(self, work: float) -> bool:
        """Books the work if it is affordable. What is not affordable must be skipped."""
        if self.seconds < 0:
            self.left = 0
        if work > self.left:
            return False
        self.left -= work
        return True
