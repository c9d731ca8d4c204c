"""The time by which a search has to give the best that it has."""

import math
import time


class Deadline:
    """It counts from when it is made. With no ``seconds``, it never passes."""

    def __init__(self, seconds: float | None = None, within: "Deadline | None" = None) -> None:
        self.seconds, self._within = seconds, within
        self._ends_s = math.inf if seconds is None else time.monotonic() + seconds
        self.cut_short = False
        """Whether any work has been left undone for it."""

    def stops_work(self) -> bool:
        """Ask only where there is work left to do, as a yes marks the result as cut short."""
        if time.monotonic() < self._ends_s:
            return False
        self._mark()
        return True

    def share(self, searches: int) -> "Deadline":
        """For the first of so many searches that are left."""
        if self.seconds is None:
            return self
        return Deadline((self._ends_s - time.monotonic()) / searches, self)

    def _mark(self) -> None:
        self.cut_short = True
        if self._within:
            self._within._mark()
