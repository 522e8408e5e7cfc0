"""An instrument's readings, and the misfit of a run to them."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np

from damx.arrays import Floats, Indices
from damx.case import Calibration, Case, Output
from damx.case.keys.checks import in_si
from damx.case.series import to_calendar
from damx.errors import InputError
from damx.results import surveys
from damx.results.studies import FittedTarget
from damx.runner.trials import Outcome
from damx.studies.columns import missing_column
from damx.studies.estimators import loess

# The smoother is a dense square matrix, which then takes 200 MB.
_MOST_SMOOTHED = 5000
# Of the misfits' autocorrelation. A choice: 39 readings count as no fewer than one.
_MOST_MEMORY = 0.95


def described(case: Case, settings: Calibration, index: int) -> tuple[str, Output]:
    """The key of the table that describes a target, and the column that it is read from."""
    target = settings.targets[index]
    survey = target.instrument(case.surveys)
    assert survey.phase is not None and survey.quantity is not None
    key = f"calibration.targets.{index}" if target.survey is None else f"surveys.{target.survey}"
    return key, Output(phase=survey.phase, quantity=survey.quantity)


def rms(values: Floats) -> float | None:
    return float(np.sqrt(np.mean(values**2))) if len(values) else None


class Instrument:
    """`start` is its phase's calendar time, if that has a date, and `end` the last time of its history."""

    def __init__(self, case: Case, settings: Calibration, index: int, start: float | None, end: float) -> None:
        target = settings.targets[index]
        survey = target.instrument(case.surveys)
        self.target, self._survey, self.start = target, survey, start
        self.key, self.column = described(case, settings, index)
        self.phase, self.quantity = self.column.phase, self.column.quantity
        self.name = target.survey or self.quantity
        try:
            rows = [(self._elapsed(when), in_si(self.quantity, value)) for when, value in survey.data.rows()]
            until = np.inf if settings.until is None else self._elapsed(settings.until)
        except InputError as error:
            raise InputError(f"{self.key}.data: {error}") from None
        (times, values), self._resets = np.transpose(rows), np.array([self._elapsed(each) for each in survey.resets])
        self.free_zero = surveys.has_free_zero(self.quantity, survey.free_zero)
        inside, stretch = surveys.within(times, end), np.searchsorted(self._resets, times, "right")
        # Of the stretches between resets, those with a reading to fit. A later one has no known zero.
        self._stretches = np.unique(stretch[inside & (times <= until)])
        kept = inside & np.isin(stretch, self._stretches)
        self.outside, self._unzeroed = int((~inside).sum()), int((inside & ~kept).sum())
        self.times, self.values = times[kept], values[kept] * survey.scale
        self.fitted, self._free = self.times <= until, (self._stretches > 0) | self.free_zero
        # The fitted readings that the zeros leave.
        self.freedom = (count := int(self.fitted.sum())) - int(self._free.sum())
        if self.freedom < 1:
            raise InputError(
                f'{self.key}: only {count} of its readings fall in phase "{self.phase}" and are not held out'
            )
        if target.smoothing and count > _MOST_SMOOTHED:
            raise InputError(
                f"calibration.targets.{index}.smoothing: it takes up to {_MOST_SMOOTHED:,} readings, but there are "
                f"{count:,}"
            )
        self._smoother = loess(self.times[self.fitted], target.smoothing) if target.smoothing else None
        own, at = self.values[self.fitted], self.times[self.fitted]
        # A reset's jump is no part of the readings' scatter.
        scatter = np.std(own - surveys.zeros(at, own, np.zeros(count), self._resets, free=True))
        self.scatter = float(scatter if scatter > 1e-9 * np.abs(own).max() else np.abs(own).max() or 1.0)
        self._weight = target.weight / self.scatter

    def _elapsed(self, when: float | datetime) -> float:
        if not isinstance(when, datetime):
            return when
        if self.start is None:
            raise InputError(f"dates need a `start` date in phases.{self.phase}")
        return to_calendar(when) - self.start

    def _stretch(self, times: Floats) -> Indices:
        """Among those that are fitted: its own, or else the one before it."""
        own = np.searchsorted(self._resets, times, "right")
        return np.maximum(np.searchsorted(self._stretches, own, "right") - 1, 0)

    def offsets(self, times: Floats) -> Floats:
        """(time, free zero): 1 where that zero holds."""
        return np.eye(len(self._stretches))[:, self._free][self._stretch(times)]

    def history(self, outcome: Outcome) -> tuple[Floats, Floats]:
        if (column := f"{self.phase}/{self.quantity}") not in outcome.arrays:
            raise missing_column(self.column, self.key)
        return outcome.arrays[f"{self.phase}/time"], outcome.arrays[column]

    def _zeros(self, outcome: Outcome) -> Floats:
        """By stretch."""
        times, values = self.times[self.fitted], self.values[self.fitted]
        found = surveys.zeros(
            times, values, np.interp(times, *self.history(outcome)), self._resets, free=self.free_zero
        )
        return found[np.unique(self._stretch(times), return_index=True)[1]]

    def curve(self, outcome: Outcome) -> tuple[Floats, Floats]:
        """The computed history, on the instrument's zeros."""
        times, values = self.history(outcome)
        return times, values + self._zeros(outcome)[self._stretch(times)]

    def misfit(self, outcome: Outcome) -> Floats:
        """At every reading, the held-out ones too."""
        computed = np.interp(self.times, *self.history(outcome))
        return computed + self._zeros(outcome)[self._stretch(self.times)] - self.values

    def residual(self, outcome: Outcome) -> Floats:
        misfit = self.misfit(outcome)[self.fitted]
        return self._weight * (misfit if self._smoother is None else self._smoother @ misfit)

    def spread(self, outcome: Outcome, jacobian: Floats, freedom: float) -> Floats:
        """Its part of the covariance of the cost's gradient. `freedom` is the fraction of readings that the fit leaves.

        Misfits that stay on one side for a while count as fewer independent ones.
        """
        misfit = self.misfit(outcome)[self.fitted]
        memory = np.clip(misfit[1:] @ misfit[:-1] / max(misfit @ misfit, 1e-300), 0, _MOST_MEMORY)
        weights = self._weight * (jacobian if self._smoother is None else self._smoother.T @ jacobian)
        return weights.T @ weights * np.mean(misfit**2) / freedom * (1 + memory) / (1 - memory)

    def comparison(self, outcome: Outcome) -> FittedTarget:
        misfit, zeros, fitted = self.misfit(outcome), self._zeros(outcome).tolist(), self.fitted
        found: FittedTarget = {
            "phase": self.phase,
            "quantity": self.quantity,
            "weight": self.target.weight,
            "zero": zeros[0],
            "readings": int(fitted.sum()),
            "held_out": int((~fitted).sum()),
            "outside": self.outside,
            "rms": rms(misfit[fitted]),
            "held_out_rms": rms(misfit[~fitted]),
        }
        if self.target.survey is not None:
            found |= {"survey": self.target.survey, "zeros": zeros}
        return found

    def warnings(self) -> Iterator[str]:
        if self._unzeroed:
            yield (
                f"{self.key}.changes: it was reset after its last fitted reading, so its zero is unknown for "
                f"{self._unzeroed} later readings. They are left out, and its curve stays on the earlier zero."
            )
        for change in self._survey.changes or []:
            if change.kind == "behaviour" and self.times[0] < self._elapsed(change.date) <= self.times[-1]:
                yield (
                    f"{self.key}.changes: its behaviour changes on {change.date:%Y-%m-%d}, but one set of parameters "
                    "serves before and after. Put the change in the model, or fit one side of it."
                )
