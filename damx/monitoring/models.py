"""The models of one instrument, their validation forward in time, and the blend that it favours."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from damx.arrays import Floats
from damx.monitoring.fitting import Fit, Fitter
from damx.monitoring.readings import Readings, Shifted
from damx.monitoring.regression import Memory
from damx.monitoring.terms import DAYS_A_YEAR, SPANS, Regressors, Term
from damx.results.monitoring import BASELINE, BLEND, HYBRID

# Errors that last for a spell of weather, or for a season.
MEMORIES = Memory(10, 0.8), Memory(60, 0.9)
# A fit in the validation has at least so many readings, and it predicts for so many years, or a quarter of the record.
_FEWEST, _HORIZON = 12, 3.0
# A variant's weight is its validation error to the power of minus this: 10 % more error leaves about half. A choice.
_SHARPNESS = 8
# Variants with less weight than this are dropped.
_NEGLIGIBLE = 1e-3
# The blend's weights come from the validation, which flatters it. So it must beat the baseline by this share.
_MARGIN = 0.1


class Variant(NamedTuple):
    model: str
    terms: list[Term]
    memory: Memory | None


class Fold(NamedTuple):
    """A fit up to `until` is tried on the readings `ahead`."""

    until: float
    ahead: np.ndarray
    weight: float  # fits to more years are more like the last one


def folds_of(readings: Readings) -> list[Fold]:
    (first, last), times, found = readings.span, readings.times, []
    horizon = max(_HORIZON * DAYS_A_YEAR, (last - first) / 4)
    for index in range(SPANS // 2, SPANS):
        until = first + (last - first) * index / SPANS
        # No model can foresee a change of behaviour.
        end = min([until + horizon, *readings.behaviours[readings.behaviours > until]])
        ahead = readings.fitted & (times > until) & (times < end) & ~readings.shifted(readings.values, until).spent
        if ahead.any() and np.sum(readings.fitted & (times <= until)) >= _FEWEST:
            found.append(Fold(until, ahead, index - SPANS // 2 + 2))
    return found


@dataclass(frozen=True)
class Blend:
    """A weighted mean of fits to the readings up to `until`."""

    readings: Readings
    fits: list[Fit]
    weights: Floats
    until: float

    def mean(self, values: list[Floats]) -> Floats:
        """Of one array for each fit."""
        return self.weights @ np.array(values)

    @cached_property
    def _unshifted(self) -> Floats:
        return self.mean([fit.predicted for fit in self.fits])

    @cached_property
    def shifted(self) -> Shifted:
        return self.readings.shifted(self._unshifted, self.until)

    @cached_property
    def predicted(self) -> Floats:
        return self._unshifted + self.shifted.steps

    @property
    def errors(self) -> Floats:
        return self.readings.values - self.predicted

    def part(self, name: str) -> Floats:
        return self.mean([fit.part(name) for fit in self.fits]) + self.shifted.steps * (name == "changes")

    def doubt(self) -> Floats:
        """The variance of the prediction: that of each fit, and their disagreement."""
        return self.mean([fit.variance() + (fit.predicted - self._unshifted) ** 2 for fit in self.fits])


@dataclass(frozen=True)
class Predictor:
    """A blend for all fitted readings, and the same for each fold."""

    final: Blend
    tried: list[tuple[Fold, Blend]]
    shares: dict[str, float]  # of the models in it

    @cached_property
    def weights(self) -> Floats:
        """Of the readings of all folds, one after another."""
        return np.concatenate([fold.weight * self.final.readings.weights[fold.ahead] for fold, _ in self.tried])

    @property
    def count(self) -> int:
        """Of the readings that some fold has tried."""
        return int(np.any([fold.ahead for fold, _ in self.tried], axis=0).sum())

    def pooled(self, values: Callable[[Blend], Floats]) -> Floats:
        return np.concatenate([values(blend)[fold.ahead] for fold, blend in self.tried])

    @cached_property
    def validation(self) -> float:
        return float(np.sqrt(np.average(self.pooled(lambda blend: blend.errors**2), weights=self.weights)))


class Models:
    """`responses` are the terms of the finite element model, if there is one."""

    def __init__(self, readings: Readings, regressors: Regressors, responses: list[Term]) -> None:
        self.readings, self.folds, self.drifts = readings, folds_of(readings), regressors.drifts()
        self.steps = regressors.steps(readings.changes)
        delayed, interplay, responses = (
            regressors.altered(terms, readings.behaviours)
            for terms in (regressors.delayed(), regressors.interplay(), responses)
        )
        # The reversible terms of each.
        self.loads = {"delayed": delayed}
        self.loads |= {"nonlinear": delayed + interplay} if interplay else {}
        self.loads |= {HYBRID: responses + delayed + interplay} if responses else {}
        self._variants = [Variant(BASELINE, [*self.drifts["linear"], *self.steps, *regressors.baseline()], None)]
        self._variants += [
            Variant(model, [*drift, *self.steps, *terms], memory)
            for model, terms in self.loads.items()
            for drift in self.drifts.values()
            for memory in MEMORIES
        ]
        terms = (term for each in self._variants for term in each.terms)
        self.fitter = Fitter(readings.times, readings.values, readings.fitted, terms)

    @property
    def names(self) -> list[str]:
        return [BASELINE, *self.loads]

    @cached_property
    def _fits(self) -> list[list[Fit]]:
        """By variant: for each fold, and last for all fitted readings."""
        dates = [*(fold.until for fold in self.folds), np.inf]
        return [[self.fitter.fit(each.terms, each.memory, until) for until in dates] for each in self._variants]

    def _blended(self, weights: dict[int, float]) -> Predictor:
        shares, dates = np.array(list(weights.values())), [*(fold.until for fold in self.folds), self.readings.span[1]]
        *tried, final = (
            Blend(self.readings, [self._fits[variant][index] for variant in weights], shares, until)
            for index, until in enumerate(dates)
        )
        models = [self._variants[variant].model for variant in weights]
        by_model = {name: float(shares[np.array(models) == name].sum()) for name in dict.fromkeys(models)}
        return Predictor(final, list(zip(self.folds, tried, strict=True)), by_model)

    @cached_property
    def _errors(self) -> Floats:
        return np.array([self._blended({index: 1.0}).validation for index in range(len(self._variants))])

    def _predictor(self, model: str) -> Predictor:
        """Of one model's variants, or of all. Each model has the weight of its best, however many it has."""
        names, weights = np.array([each.model for each in self._variants]), np.zeros(len(self._variants))
        errors = np.maximum(self._errors, 1e-300)
        chosen = self.names if model == BLEND else [model]
        for name in chosen:
            own = (errors[np.isin(names, chosen)].min() / errors[names == name]) ** _SHARPNESS
            weights[names == name] = own * own.max() / max(own.sum(), 1e-300)
        kept = np.flatnonzero(weights >= _NEGLIGIBLE * weights.sum())
        return self._blended(dict(zip(kept.tolist(), weights[kept] / weights[kept].sum(), strict=True)))

    @cached_property
    def predictors(self) -> dict[str, Predictor]:
        return {name: self._predictor(name) for name in [*self.names, BLEND]}

    @property
    def best(self) -> str:
        blend, baseline = (self.predictors[name].validation for name in (BLEND, BASELINE))
        return BLEND if blend < (1 - _MARGIN) * baseline else BASELINE
