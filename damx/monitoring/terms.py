"""The regressors of the models. All are scaled by the fitted years alone, so that new readings change no model."""

from dataclasses import dataclass, replace

import numpy as np

from damx.arrays import Floats
from damx.case.units import DAY, YEAR
from damx.monitoring.loads import Loads, delayed

DAYS_A_YEAR = YEAR / DAY
# The fitted years are cut into so many spans, for the drift and for the validation.
SPANS = 12
# Time constants in days: from a thin crest's to a thick base's, and from a joint's drainage to the rock's creep.
_AIR, _EXPOSED_AIR = (1, 2, 4, 8, 16, 32, 64, 128), (1, 4, 8, 16, 32)
_QUICK_LEVEL, _SLOW_LEVEL, _RAIN, _CLOUD = (3, 10, 30), (90, 270), (1, 3, 10, 30, 90), (1, 3, 10, 30)
_FADING = np.array([8, 32, 128])
# A day with this much rain, in m, is taken to have had little sun. The meteorologist's wet day.
_WET_DAY = 1e-3
# After a change of behaviour, a load's effect is expected to differ by about this share. A choice.
_CHANGED = 0.5


@dataclass(frozen=True)
class Term:
    """Regressors whose coefficients have one prior variance, or if it is `free` none."""

    part: str
    columns: Floats  # (time, regressor)
    free: bool = False
    altered: int = 0  # so many of the last columns act only after a change of behaviour


def _hinges(x: Floats, knots: Floats | tuple[float, ...]) -> Floats:
    return np.maximum(x[:, None] - np.array(knots), 0)


def _products(a: Floats, b: Floats) -> Floats:
    return (a[:, :, None] * b[:, None, :]).reshape(len(a), -1)


def _wetted(level: Floats) -> Floats:
    """The share of each of six overlapping bands of the face that is under water."""
    return np.clip((level[:, None] - np.linspace(0.2, 0.95, 6)) / 0.3 + 0.5, 0, 1)


def _harmonics(times: Floats, count: int) -> Floats:
    angles = 2 * np.pi * times[:, None] / DAYS_A_YEAR * np.arange(1, count + 1)
    return np.stack([np.sin(angles), np.cos(angles)], axis=2).reshape(len(times), -1)


class Regressors:
    """At `times`, for a fit to those that are `fitted`."""

    def __init__(self, loads: Loads, times: Floats, fitted: np.ndarray) -> None:
        self._times, self._days = times, loads.days(times)
        first, last = times[fitted][[0, -1]]
        self._age = (times - first) / (last - first)
        known = (self._days >= np.floor(first)) & (self._days <= last)
        self._level: tuple[Floats, Floats] | None = None  # by day, and at the times; from 0 to 1
        self._air = self._rain = self._cloud = None
        if loads.level and np.ptp((daily := loads.level.daily(self._days))[known]) > 0:
            low, span = daily[known].min(), np.ptp(daily[known])
            self._level = (daily - low) / span, (loads.level.at(times) - low) / span
        if loads.air and np.ptp((daily := loads.air.daily(self._days))[known]) > 0:
            self._air = (daily - daily[known].mean()) / daily[known].std()
        if loads.rain and np.ptp((daily := loads.rain.daily(self._days))[known]) > 0:
            self._rain, self._cloud = daily / daily[known].std(), np.where(daily >= _WET_DAY * (1 - 1e-9), 3.0, 0.0)

    def _sampled(self, daily: Floats) -> Floats:
        return np.transpose([np.interp(self._times, self._days, each) for each in daily.T])

    def _delays(self, daily: Floats, constants: tuple[float, ...]) -> Floats:
        return self._sampled(np.column_stack([delayed(daily, days) if days else daily for days in constants]))

    def baseline(self) -> list[Term]:
        """With a linear drift, these are the hydrostatic-season-time model (Willm and Beaujoint 1967)."""
        terms = [Term("temperature", _harmonics(self._times, 2), free=True)]
        if self._level:
            terms.append(Term("water", self._level[1][:, None] ** np.arange(1, 5), free=True))
        return terms

    def delayed(self) -> list[Term]:
        terms = [Term("temperature", _harmonics(self._times, 4) / np.repeat([1, 2, 4, 4], 2))]
        if self._level:
            daily, level = self._level
            # A spline that is flat at an empty reservoir. Its knots go on above the fitted levels, to widen the band.
            spline, coarse = _hinges(level, np.arange(16) / 12), _hinges(daily, (0, 0.4, 0.7))
            terms.append(Term("water", np.c_[spline / 2, spline**2, _hinges(-level, (0,)) / 2]))
            for constants in (_QUICK_LEVEL, _SLOW_LEVEL):
                terms.append(
                    Term("water", self._delays(coarse, constants) - self._delays(coarse, (0,) * len(constants)))
                )
        if self._air is not None:
            lagged = self._delays(self._air, (0, *_AIR))
            terms.append(Term("temperature", np.c_[-np.diff(lagged), lagged[:, -1]]))
        if self._rain is not None and self._cloud is not None:
            terms.append(Term("rain", self._delays(self._rain, (0, *_RAIN)) * np.sqrt([1, *_RAIN])))
            terms.append(Term("rain", self._delays(self._cloud, _CLOUD)))
        since = self._times - self._days[0]
        if since[0] < DAYS_A_YEAR and (self._level or self._air is not None):
            # The loads before their tables begin are not known, and their effect takes time to fade.
            terms.append(Term("water" if self._air is None else "temperature", np.exp(-since[:, None] / _FADING)))
        return terms

    def interplay(self) -> list[Term]:
        """Air and sun act otherwise on a face that is under water, and on a joint that the water has opened."""
        if not self._level:
            return []
        wetted = _wetted(self._level[1])
        terms = [Term("temperature", _products(wetted, _harmonics(self._times, 1)))]
        if self._air is not None:
            terms.append(Term("temperature", _products(wetted, self._delays(self._air, _EXPOSED_AIR))))
        return terms

    def drifts(self) -> dict[str, list[Term]]:
        """The forms of the irreversible part. Spans that no fitted reading has reached only widen the band."""
        zero = Term("time", np.ones((len(self._age), 1)), free=True)
        linear = Term("time", self._age[:, None], free=True)
        past = self._age[:, None] * SPANS - np.arange(np.ceil(max(self._age[-1], 1) * SPANS))
        walk = Term("time", np.clip(past, 0, 1))
        forms = {
            "steady": [zero],
            "linear": [zero, linear],
            "curved": [zero, linear, Term("time", np.maximum(past[:, 1:], 0) / SPANS)],
            "wandering": [zero, walk],
        }
        if self._level:
            # The response to high water may change too, as when a crack at the heel grows.
            forms["softening"] = [zero, walk, Term("water", walk.columns * _hinges(self._level[1], (0.5,)))]
        return forms

    def _after(self, dates: Floats) -> Floats:
        return (self._times[:, None] >= dates).astype(float)

    def steps(self, dates: Floats) -> list[Term]:
        return [Term("changes", self._after(dates), free=True)] if len(dates) else []

    def altered(self, terms: list[Term], dates: Floats) -> list[Term]:
        """With room for the loads to act otherwise from each of these dates."""
        after = _CHANGED * self._after(dates)
        return [
            replace(x, columns=np.c_[x.columns, _products(after, x.columns)], altered=len(dates) * x.columns.shape[1])
            for x in terms
        ]
