"""An instrument's readings, and which of them may be fitted or judged."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from damx.arrays import Floats

# After a change that no fit has seen, so many readings set the new zero. Its error adds this share to their variance.
ZERO_READINGS, _ZERO_DOUBT = 5, 0.5


@dataclass(frozen=True)
class Shifted:
    """What a prediction gains from the changes that came too late for its fit."""

    steps: Floats
    spent: np.ndarray  # the readings that set a zero, and so cannot be judged
    widening: Floats  # of the variance


@dataclass(frozen=True)
class Readings:
    """Those whose loads are known. Times are days on the calendar."""

    times: Floats
    values: Floats
    fitted: np.ndarray
    judged: np.ndarray
    changes: Floats  # the dates of all
    behaviours: Floats  # and of those that change more than the zero

    @cached_property
    def span(self) -> tuple[float, float]:
        """Of the fitted ones."""
        first, last = self.times[self.fitted][[0, -1]]
        return float(first), float(last)

    @property
    def scale(self) -> float:
        return float(self.values[self.fitted].std()) or 1.0

    @cached_property
    def weights(self) -> Floats:
        """The time that each fitted one stands for, so that a summer of daily readings is not most of the record."""
        found, gaps = np.zeros(len(self.times)), np.gradient(self.times[self.fitted])
        found[self.fitted] = np.minimum(gaps, np.quantile(gaps, 0.8)) + 1e-9 * gaps.mean()
        return found

    def shifted(self, predicted: Floats, until: float) -> Shifted:
        """For a fit to the readings up to `until`."""
        steps, spent, widening = np.zeros(len(self.times)), np.zeros(len(self.times), bool), np.ones(len(self.times))
        usable = self.fitted | self.judged
        stretch = np.searchsorted(self.changes, self.times, "right")
        for index in np.unique(stretch[usable & (self.times > until)]):
            own = stretch == index
            if index and np.sum(own & self.fitted & (self.times <= until)) < ZERO_READINGS:
                first = np.flatnonzero(own & usable)[:ZERO_READINGS]
                steps[own], widening[own] = np.median((self.values - predicted)[first]), 1 + _ZERO_DOUBT
                spent[first] = True
        return Shifted(steps, spent, widening)
