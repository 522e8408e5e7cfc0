"""Steps that are a given one halved some times, as an estimate of their error demands."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

# These are choices, which trade steps against the factorisation that each change of length costs.
# The most halvings.
DEEPEST = 8
# The error of a step goes as this power of its length.
_ORDER = 3
# The length doubles after so many steps in a row that would have used under this part of the tolerance if doubled.
_CALM_STEPS, _MARGIN = 12, 0.8
_TICKS = 2**DEEPEST


class StepRejectedError(Exception):
    """A step converged, but its error is too large. It has been undone."""


@dataclass
class StepControl:
    """All ranks must give it the same errors. Its fields are all that it remembers between spans."""

    level: int = 0  # the halvings
    calm: int = 0
    taken: int = 0
    rejected: int = 0
    unmet: int = 0  # steps of the least length that were kept with too large an error
    shortest: float = math.inf

    def steps(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """Those that fill a span. Each is to be put to `accepts`, and comes again shorter if that refuses it."""
        tick = 0
        while tick < _TICKS:
            if self.calm >= _CALM_STEPS and self.level and tick % (2 * _TICKS >> self.level) == 0:
                self.level, self.calm = self.level - 1, 0
            after, rejected = tick + (_TICKS >> self.level), self.rejected
            yield start + (end - start) * tick / _TICKS, end - (end - start) * (1 - after / _TICKS)
            tick = after if self.rejected == rejected else tick

    def accepts(self, error: float, step: float, *, cut: bool = False, tighter: float = 1.0) -> bool:
        """`error` is over the tolerance, and is wanted `tighter` times less. A step whose solve was `cut` is kept."""
        missed, error = error > 1, error * tighter
        if error > 1 and self.level < DEEPEST and not cut:
            self.shorten(math.ceil(math.log2(min(error, _TICKS**_ORDER)) / _ORDER))
            self.rejected += 1
            return False
        self.calm = self.calm + 1 if error * 2**_ORDER < _MARGIN and not cut else 0
        self.taken, self.shortest = self.taken + 1, min(self.shortest, step)
        self.unmet += missed and self.level == DEEPEST
        return True

    def shorten(self, halvings: int = 1) -> None:
        self.level, self.calm = min(self.level + halvings, DEEPEST), 0
