"""The histories that are emulated: each target's, and the margin that each limit has left."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from damx.arrays import Floats
from damx.case import Case, Limit
from damx.errors import InputError
from damx.results.studies import EmulatorCheck
from damx.runner.trials import WORST, Outcome
from damx.studies import run_notes
from damx.studies.calibration.emulator import Emulator, interpolated
from damx.studies.calibration.instruments import Instrument
from damx.studies.calibration.misfit import Misfit

# Of a history's greatest size. An error below it is round-off, whatever the posterior's spread.
ROUND_OFF = 1e-9


@dataclass(eq=False)
class Series:
    """`start` is the calendar time of its phase, if that has a date. `fit` gives it `times` and `emulator`."""

    name: str
    phase: str
    quantity: str
    start: float | None
    times: Floats = field(init=False)
    emulator: Emulator = field(init=False)
    _negligible: ClassVar[float] = ROUND_OFF

    def of(self, outcome: Outcome) -> Floats:
        """At the run's own times."""
        return outcome.arrays[f"{self.phase}/{self.quantity}"]

    def _solved(self, points: Floats, outcomes: list[Outcome]) -> tuple[Floats, Floats]:
        """The points whose runs came to the end of its phase, and their histories."""
        ended = [each.ended(self.phase) and bool(np.isfinite(self.of(each)).all()) for each in outcomes]
        rows = [
            np.interp(self.times, each.arrays[f"{self.phase}/time"], self.of(each))
            for each, whole in zip(outcomes, ended, strict=True)
            if whole
        ]
        return points[ended], np.reshape(rows, (-1, len(self.times)))

    def fit(self, points: Floats, outcomes: list[Outcome]) -> None:
        grids = [each.arrays[f"{self.phase}/time"] for each in outcomes if each.ended(self.phase)]
        if len(grids) < points.shape[1] + 3:
            raise run_notes.too_few(outcomes, "run")
        if not np.allclose([each[-1] for each in grids], grids[0][-1]):
            raise InputError(
                f'calibration.parameters: the Bayesian method needs phase "{self.phase}" to keep its length'
            )
        self.times = max(grids, key=len)
        self.emulator = Emulator(*self._solved(points, outcomes))

    def _views(self, rows: Floats) -> list[Floats]:
        """The parts of some histories in which an error matters."""
        return [rows]

    def check(self, points: Floats, outcomes: list[Outcome], draws: Floats) -> EmulatorCheck:
        """Against runs that the emulator has not seen. Its error bars are then made as wide as its errors."""
        emulator, (points, true) = self.emulator, self._solved(points, outcomes)
        error = share = None
        if len(points):
            errors, floor = true - emulator.histories(points), (self._negligible * np.abs(true).max()) ** 2 + 1e-200
            claimed = emulator.scores(points)[1] ** 2
            ratios, shares = [1.0], []
            for own, shapes, spread in zip(
                *map(self._views, (errors, emulator.shapes, emulator.histories(draws))), strict=True
            ):
                squares = np.mean(own**2, axis=1)
                ratios.append(np.mean(squares / (claimed * np.mean(shapes**2, axis=1).sum() + floor)))
                shares.append(squares.mean() / (spread.var(axis=0).mean() + floor))
            error, share = float(np.sqrt(np.mean(errors**2))), float(np.sqrt(max(shares)))
            emulator.widening = float(np.sqrt(max(ratios)))
        return {
            "name": self.name,
            "phase": self.phase,
            "quantity": self.quantity,
            "runs": len(points),
            "error": error,
            "share": share,
            "widening": emulator.widening,
        }


class TargetSeries(Series):
    misfit: Misfit

    def __init__(self, instrument: Instrument) -> None:
        super().__init__(instrument.name, instrument.phase, instrument.quantity, instrument.start)
        self.instrument, self._read = instrument, instrument.times[instrument.fitted]

    def of(self, outcome: Outcome) -> Floats:
        values = self.instrument.history(outcome)[1]
        if not np.isfinite(values).all():
            raise InputError(f'{self.instrument.key}: {self.quantity} has no value at some times of "{self.phase}"')
        return values

    def fit(self, points: Floats, outcomes: list[Outcome]) -> None:
        super().fit(points, outcomes)
        self.compare()

    def compare(self) -> None:
        """Sets the emulator beside the instrument's readings."""
        own, times = self.instrument, self._read
        differences = own.values[own.fitted] - np.interp(times, self.times, self.emulator.mean)
        shapes = interpolated(times, self.times, self.emulator.shapes)
        self.misfit = Misfit(times, differences, shapes, own.offsets(times), own.scatter)

    def _views(self, rows: Floats) -> list[Floats]:
        """Also as the likelihood sees them: at the fitted readings, and without the free zeros."""
        read, offsets = interpolated(self._read, self.times, rows), self.instrument.offsets(self._read)
        return [rows, read - read @ offsets / offsets.sum(axis=0) @ offsets.T]


class LimitSeries(Series):
    """The least margin so far, so that no seasonal peak is lost between two times."""

    # A margin that no parameter moves still differs by the solver's tolerance.
    _negligible = 1e-4

    def __init__(self, name: str, limit: Limit, instrument: Instrument) -> None:
        super().__init__(name, instrument.phase, limit.quantity, instrument.start)
        self.limit = limit
        # A safety factor is infinite before the load, and all that matters of it is that it is far from its bound.
        self._most = np.inf

    def _margins(self, values: Floats) -> Floats:
        low, high = self.limit.min, self.limit.max
        return np.minimum(np.inf if low is None else values - low, np.inf if high is None else high - values)

    def of(self, outcome: Outcome) -> Floats:
        values = super().of(outcome)
        margins = self._margins(values - values[0] if self.limit.from_start else values)
        # In an earthquake, the worst may lie between two rows.
        if (worst := outcome.arrays.get(f"{self.phase}/{self.name}{WORST}")) is not None:
            margins[margins.argmin()] = min(margins.min(), self._margins(worst)[0])
        return np.minimum(np.minimum.accumulate(margins), self._most)

    def is_known(self, outcomes: list[Outcome]) -> bool:
        """In every run that ended, and at every time."""
        ended = [each for each in outcomes if each.ended(self.phase)]
        if not all(f"{self.phase}/{self.quantity}" in each.arrays for each in ended):
            return False
        margins = np.concatenate([[], *map(self.of, ended)])
        return bool(np.isfinite(margins).any() and np.all(margins > -np.inf))

    def fit(self, points: Floats, outcomes: list[Outcome]) -> None:
        ends = np.array([self.of(each)[-1] for each in outcomes if each.ended(self.phase)])
        if self.quantity.endswith("safety") or any(np.isinf(self.of(x)[0]) for x in outcomes if x.ended(self.phase)):
            bounds = [abs(each) for each in (self.limit.min, self.limit.max) if each is not None]
            self._most = max(*bounds, np.max(ends, where=np.isfinite(ends), initial=0.0))
        super().fit(points, outcomes)


def limit_series(case: Case, instruments: list[Instrument], outcomes: list[Outcome]) -> list[LimitSeries]:
    """For each limit, in each of the targets' phases that has its column."""
    return [
        LimitSeries(name, limit, instrument)
        for name, limit in case.limits.items()
        for phase, instrument in {each.phase: each for each in instruments}.items()
        if limit.applies_to(phase) and any(f"{phase}/{limit.quantity}" in each.arrays for each in outcomes)
    ]
