"""A limit on work that is counted and not timed, so that every machine gives the same answer."""

CALL = 1500  # what a NumPy call costs before it touches an element
STEP = 60  # one trip of a Python loop
CHUNK = 2**20  # the most elements in a temporary array, where the work can be split


class Allowance:
    """Work still allowed, in array elements touched. One takes roughly a nanosecond."""

    def __init__(self, work: float) -> None:
        self.left = work

    def spend(self, work: float) -> bool:
        """Books the work if it is affordable. What is not affordable must be skipped."""
        if work > self.left:
            return False
        self.left -= work
        return True
