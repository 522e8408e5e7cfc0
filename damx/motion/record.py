"""One component of ground acceleration."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from damx.arrays import Floats


@dataclass(frozen=True, eq=False)
class Record:
    """Equally spaced samples in m/s², the first at time zero."""

    step: float
    acceleration: Floats

    @cached_property
    def times(self) -> Floats:
        return np.arange(len(self.acceleration)) * self.step

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    @property
    def pga(self) -> float:
        return float(np.abs(self.acceleration).max())

    def at(self, time: float) -> float:
        """Linear between samples, and zero after the last."""
        return float(np.interp(time - 1e-9 * self.step, self.times, self.acceleration, right=0.0))

    def share_above(self, frequency: float) -> float:
        """The share of the record's power above a frequency in Hz."""
        power = np.abs(np.fft.rfft(self.acceleration)) ** 2
        above = np.fft.rfftfreq(len(self.acceleration), self.step) > frequency * (1 + 1e-9)
        return float(power[above].sum() / max(power.sum(), 1e-300))
