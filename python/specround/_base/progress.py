"""The bar that ``progress=True`` draws."""

from __future__ import annotations

import math
import sys
import time

_WIDTH = 20
_SECONDS_BETWEEN_DRAWS = 0.1


class ProgressBar:
    """One line on stderr. The bar is the efficiency proved so far, since a search cannot know its time to go."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._next_draw = 0.0
        self._line = ""
        self._longest = 0

    def __call__(self, stage: str, value: float, bound: float) -> None:
        elapsed = time.monotonic() - self._start
        numbers = {name: number for name, number in (("value", value), ("bound", bound)) if math.isfinite(number)}
        share = min(value, bound) / max(value, bound) if len(numbers) == 2 and min(value, bound) > 0 else 0.0
        shown = "".join(f"  {name} {number:.6g}" for name, number in numbers.items())
        self._line = f"[{'#' * int(share * _WIDTH):<{_WIDTH}}] {elapsed:5.1f} s  {stage}{shown}"
        if elapsed >= self._next_draw:
            self._next_draw = elapsed + _SECONDS_BETWEEN_DRAWS
            self._draw(end="")

    def close(self) -> None:
        """Leaves the last state on its own line."""
        if self._line:
            self._draw(end="\n")

    def _draw(self, end: str) -> None:
        self._longest = max(self._longest, len(self._line))
        print("\r" + self._line.ljust(self._longest), end=end, file=sys.stderr, flush=True)
