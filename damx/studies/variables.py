"""The random numbers of a case, and samples of them."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from damx.arrays import Floats, Mask
from damx.case import Case, Sampling, Variable
from damx.case.files import changed, number_at
from damx.errors import InputError, suggestion
from damx.studies.estimators import latin_hypercube

# Choices, as the probability that a law has between `min` and `max`. With less than the first, the bounds are surely
# a mistake. With more than the second, the law still counts as bell-shaped in the Sobol indices.
_LEAST_KEPT, _UNCUT = 1e-6, 0.999


@dataclass(frozen=True, eq=False)
class Samples:
    keys: list[str]
    points: Floats  # (sample, variable), as quantiles
    values: Floats
    bell: Mask  # the variables with a normal or lognormal law that is not cut off
    independent: bool
    repeats: bool = False  # there are more samples than a posterior has draws

    @property
    def overrides(self) -> list[dict[str, Any]]:
        """Each sample's values by key."""
        return [dict(zip(self.keys, row, strict=True)) for row in self.values.tolist()]


@dataclass(frozen=True)
class _Mirrored:
    """The law of the negative of a variable."""

    law: Any

    def cdf(self, value: float) -> float:
        return self.law.sf(-value)

    def ppf(self, fractions: Floats) -> Floats:
        return -self.law.isf(fractions)


def _law(case: Case, key: str, variable: Variable) -> tuple[Any, float, float]:
    """With the fractions of it that lie below each cut."""
    if key.startswith("combinations.") and (stated := variable.mean or variable.max or variable.min) is not None:
        case = changed(case, {key: stated})  # a combination may leave its levels to the reservoir
    low, high = (
        default if x is None else number_at(case, key, x)
        for x, default in ((variable.min, -np.inf), (variable.max, np.inf))
    )
    if not low < high:
        raise InputError("`min` must be below `max`")
    if variable.law == "uniform":
        return stats.uniform(low, high - low), 0.0, 1.0
    mean = number_at(case, key, variable.mean)
    deviation = variable.deviation or abs(mean) * (variable.variation or 0.0)
    if not deviation or (variable.law == "lognormal" and not mean):
        raise InputError('its mean is zero; use law = "normal" with a `deviation`')
    squared = np.log1p((deviation / mean) ** 2) if variable.law == "lognormal" else 0.0
    law = (
        stats.lognorm(np.sqrt(squared), scale=abs(mean) * np.exp(-squared / 2))
        if squared
        else stats.norm(mean, deviation)
    )
    law = _Mirrored(law) if squared and mean < 0 else law
    if law.cdf(high) - law.cdf(low) < _LEAST_KEPT:
        raise InputError("next to nothing of its law lies between `min` and `max`")
    return law, law.cdf(low), law.cdf(high)


def _calibrated(settings: Sampling) -> tuple[dict[str, Variable], Floats, Floats | None]:
    """With their correlations; or with the draws of their posterior, which then take the place of both."""
    if settings.calibration is None:
        return {}, np.eye(0), None
    try:
        found = json.loads(settings.calibration.read_text(encoding="utf-8"))
        variables = {
            key: Variable(
                law="lognormal" if x["min"] > 0 else "normal",
                mean=x["value"],
                deviation=x["deviation"],
                min=x["min"],
                max=x["max"],
            )
            for key, x in found["parameters"].items()
        }
        if "posterior" not in found:
            return variables, np.reshape(found["correlation"], (len(variables),) * 2) * (1 - 1e-9), None
        draws = np.asarray_chkfinite(found["posterior"]["draws"], dtype=float)
        if draws.shape[1:] != (len(variables),):
            raise ValueError
        return variables, np.eye(len(variables)), draws[np.argsort(draws[:, 0], kind="stable")]
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"sampling.calibration: {settings.calibration} was not written by `damx calibrate`") from None


def draw(case: Case, settings: Sampling) -> Samples:
    fitted, tangled, posterior = _calibrated(settings)
    for key in set(fitted) & set(settings.variables):
        raise InputError(f'sampling.variables."{key}": the calibration gives this one already')
    variables = fitted | settings.variables
    keys, laws, correlation = list(variables), [], np.zeros((len(variables),) * 2)
    correlation[: len(fitted), : len(fitted)] = tangled
    for first, second, value in settings.correlations:
        for key in {first, second} - set(keys):
            raise InputError(f'sampling.correlations: "{key}" is no variable; {suggestion(key, keys)}')
        for key in {first, second} & set(fitted) if posterior is not None else ():
            raise InputError(f'sampling.correlations: "{key}" is drawn from a posterior, which has its own')
        correlation[keys.index(first), keys.index(second)] = correlation[keys.index(second), keys.index(first)] = value
    np.fill_diagonal(correlation, 1)
    if np.linalg.eigvalsh(correlation).min() <= 1e-12:
        raise InputError("sampling.correlations: no variables can have all these correlations at once")
    for key, variable in variables.items():
        try:
            laws.append(_law(case, key, variable))
        except InputError as error:
            raise InputError(f'sampling.variables."{key}": {error}') from None
    points = latin_hypercube(settings.samples, correlation, settings.seed)
    values = np.column_stack(
        [law.ppf(low + (high - low) * x) for (law, low, high), x in zip(laws, points.T, strict=True)]
    )
    bell = [
        each.law != "uniform" and high - low > _UNCUT
        for each, (_, low, high) in zip(variables.values(), laws, strict=True)
    ]
    independent, repeats = np.array_equal(correlation, np.eye(len(keys))), False
    if posterior is not None:
        # Whole draws, which the first parameter stratifies.
        values[:, : len(fitted)] = posterior[(points[:, 0] * len(posterior)).astype(int)]
        bell[: len(fitted)] = [False] * len(fitted)
        independent, repeats = independent and len(fitted) == 1, settings.samples > len(posterior)
    rounded = np.vectorize(lambda value: float(f"{value:.10g}"))(values)
    return Samples(keys, points, rounded, np.array(bell), independent, repeats)
