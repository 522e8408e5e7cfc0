"""An instrument's readings, and the misfit of a run to them."""

from datetime import datetime

import numpy as np

from damx.arrays import Floats
from damx.case import Calibration, Target
from damx.case.keys.checks import in_si
from damx.case.series import to_calendar
from damx.errors import InputError
from damx.results import surveys
from damx.runner.trials import Outcome
from damx.studies.columns import missing_column
from damx.studies.estimators import loess

# The smoother is a dense square matrix, which then takes 200 MB.
_MOST_SMOOTHED = 5000
# Of the misfits' autocorrelation. A choice: 39 readings count as no fewer than one.
_MOST_MEMORY = 0.95


class Instrument:
    """`start` is its phase's calendar time, if that has a date, and `end` the last time of its history."""

    def __init__(self, key: str, target: Target, settings: Calibration, start: float | None, end: float) -> None:
        self.key, self.target, self.start = key, target, start

        def elapsed(when: float | datetime) -> float:
            if not isinstance(when, datetime):
                return when
            if start is None:
                raise InputError(f"dates need a `start` date in phases.{target.phase}")
            return to_calendar(when) - start

        try:
            rows = [(elapsed(when), in_si(target.quantity, value)) for when, value in target.data.rows()]
            until = np.inf if settings.until is None else elapsed(settings.until)
        except InputError as error:
            raise InputError(f"{key}.data: {error}") from None
        times, values = np.transpose(rows)
        inside = surveys.within(times, end)
        self.times, self.values, self.outside = times[inside], values[inside] * target.scale, int((~inside).sum())
        self.fitted = self.times <= until
        self.free_zero = surveys.has_free_zero(target.quantity, target.free_zero)
        if (count := int(self.fitted.sum())) < 1 + self.free_zero:
            raise InputError(f'{key}: only {count} of its readings fall in phase "{target.phase}" and are not held out')
        if target.smoothing and count > _MOST_SMOOTHED:
            raise InputError(f"{key}.smoothing: it takes up to {_MOST_SMOOTHED:,} readings, but there are {count:,}")
        self._smoother = loess(self.times[self.fitted], target.smoothing) if target.smoothing else None
        own = self.values[self.fitted]
        self._weight = target.weight / (own.std() if own.std() > 1e-9 * np.abs(own).max() else np.abs(own).max() or 1.0)

    def curve(self, outcome: Outcome) -> tuple[Floats, Floats]:
        """The computed history, on the instrument's zero."""
        phase, column = self.target.phase, f"{self.target.phase}/{self.target.quantity}"
        if column not in outcome.arrays:
            raise missing_column(self.target, self.key)
        times, values = outcome.arrays[f"{phase}/time"], outcome.arrays[column]
        computed = np.interp(self.times[self.fitted], times, values)
        return times, values + surveys.zero(self.values[self.fitted], computed, free=self.free_zero)

    def misfit(self, outcome: Outcome) -> Floats:
        """At every reading, the held-out ones too."""
        return np.interp(self.times, *self.curve(outcome)) - self.values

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
