"""The parameters on the unit cube, and their priors there."""

import numpy as np
from scipy import stats

from damx.arrays import Floats
from damx.case import Calibration, Case, Parameter
from damx.case.files import number_at
from damx.case.searched import unit_at
from damx.case.units import TEMPERATURE
from damx.errors import InputError

# Of a parameter's range: the search starts this far inside it, since it needs a start strictly within its bounds.
_INSIDE = 1e-3
# In standard deviations. A prior that lies further outside its bounds is surely a mistake.
_FARTHEST = 4.0
# Of its range. So is a narrower one.
_NARROWEST = 1e-5


def _deviation(case: Case, key: str, given: float | str) -> float:
    """A difference: 2 K is 2 °C, and not -271."""
    if not isinstance(given, str):
        return given
    if unit_at(case, key) == TEMPERATURE.symbol:
        raise InputError("give a temperature's `deviation` as a bare number, in K")
    return number_at(case, key, given)


def _bell(case: Case, key: str, parameter: Parameter) -> tuple[float, float]:
    """The prior's centre and width; of the logarithm, if it is lognormal. A flat one is infinitely wide."""
    if parameter.prior not in ("normal", "lognormal"):
        return 0.0, np.inf
    mean, given = number_at(case, key, parameter.mean), parameter.deviation
    deviation = abs(mean) * (parameter.variation or 0.0) if given is None else _deviation(case, key, given)
    if deviation <= 0:
        raise InputError("its prior needs a `deviation` above zero")
    if parameter.prior == "normal":
        return mean, deviation
    if mean <= 0:
        raise InputError("a lognormal prior needs a `mean` above zero")
    variance = np.log1p((deviation / mean) ** 2)
    return np.log(mean) - variance / 2, np.sqrt(variance)


def _row(case: Case, key: str, parameter: Parameter, *, bayesian: bool) -> list[float]:
    low, own, high = (number_at(case, key, value) for value in (parameter.min, None, parameter.max))
    if not low < high:
        raise InputError("`min` must be below `max`")
    if not bayesian or parameter.prior is None:
        return [low, own, high, low > 0, 0.0, np.inf]
    if (log := parameter.prior.startswith("log")) and low <= 0:
        raise InputError(f"a {parameter.prior} prior needs a `min` above zero")
    (centre, width), ends = _bell(case, key, parameter), np.log([low, high]) if log else (low, high)
    if max(ends[0] - centre, centre - ends[1]) > _FARTHEST * width:
        raise InputError("next to nothing of its prior lies between `min` and `max`")
    if width < _NARROWEST * (ends[1] - ends[0]):
        raise InputError("its prior has next to no width; a bare `deviation` is in SI")
    return [low, own, high, log, centre, width]


class Scale:
    """Each parameter's range becomes 0 to 1. There, its prior is flat or normal."""

    def __init__(self, case: Case, settings: Calibration) -> None:
        self.keys, rows = list(settings.parameters), []
        for key, each in settings.parameters.items():
            try:
                rows.append(_row(case, key, each, bayesian=settings.method == "bayesian"))
            except InputError as error:
                raise InputError(f'calibration.parameters."{key}": {error}') from None
        self.low, own, self.high, log, centres, widths = np.transpose(rows)
        self._log = log > 0
        self._origin, self._span = self._warped(self.low), self._warped(self.high) - self._warped(self.low)
        self.start = self.scaled(own)
        self.centres, self.widths = (centres - self._origin) / self._span, widths / self._span

    def _warped(self, values: Floats) -> Floats:
        return np.where(self._log, np.log(np.where(self._log, values, 1)), values)

    def scaled(self, values: Floats) -> Floats:
        fractions = (self._warped(np.clip(values, self.low, self.high)) - self._origin) / self._span
        return np.clip(fractions, _INSIDE, 1 - _INSIDE)

    def values(self, x: Floats) -> Floats:
        warped = self._origin + self._span * np.clip(x, 0, 1)
        return np.clip(np.where(self._log, np.exp(warped * self._log), warped), self.low, self.high)

    def slopes(self, x: Floats) -> Floats:
        return self._span * np.where(self._log, self.values(x), 1)

    def named(self, x: Floats) -> dict[str, float]:
        # Rounded, so that a resumed fit finds its runs again on any processor.
        return {key: float(f"{value:.10g}") for key, value in zip(self.keys, self.values(x), strict=True)}

    def log_prior(self, x: Floats) -> Floats:
        """Inside the cube, but for a constant."""
        return -0.5 * np.sum(((x - self.centres) / self.widths) ** 2, axis=-1)

    def from_prior(self, fractions: Floats, widening: float = 1.0) -> Floats:
        """(point, parameter): the quantiles of the priors, or of wider ones."""
        x = np.array(fractions)
        for axis in np.flatnonzero(np.isfinite(self.widths)):
            centre, width = self.centres[axis], widening * self.widths[axis]
            x[:, axis] = stats.truncnorm.ppf(x[:, axis], -centre / width, (1 - centre) / width, centre, width)
        return x
