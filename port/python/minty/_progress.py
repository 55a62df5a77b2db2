"""Says on standard error what is taking long. MINTY_QUIET silences it."""
import os
import sys
import time


def announce(text: str) -> None:
    if not os.environ.get("MINTY_QUIET"):
        print(f"minty: {text}", file=sys.stderr, flush=True)


class Progress:
    """Silent for work that is soon done."""

    SECONDS_BETWEEN = 2.0

    def __init__(self, work: str, total: int) -> None:
        self._work = work
        self._total = total
        self._last = time.monotonic()

    def reach(self, done: int) -> None:
        if time.monotonic() - self._last >= self.SECONDS_BETWEEN:
            self._last = time.monotonic()
            announce(f"{self._work} {done} of {self._total}")
