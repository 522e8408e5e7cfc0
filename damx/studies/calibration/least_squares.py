"""Fitting numbers of a case to instruments, by bounded least squares in a trust region."""

from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import optimize, stats

from damx import fits
from damx.arrays import Floats
from damx.case import Calibration
from damx.case.files import number_at
from damx.case.units import ZERO_CELSIUS
from damx.errors import InputError
from damx.results.studies import CalibrationResult, FittedParameter, Trial
from damx.runner.trials import Outcome
from damx.studies import run_notes
from damx.studies.calibration.fitted import Fitted
from damx.studies.calibration.instruments import Instrument
from damx.studies.calibration.scale import Scale
from damx.studies.ensemble import Ensemble, Job

# At this correlation, 90 % of one parameter's variance is the other's. A choice of when to warn.
_TANGLED = 0.95
# A fit within this fraction of its range from a bound counts as on it. A choice, wider than the start's margin.
_AT_BOUND = 0.005
# The search ends when a step changes the cost, or the scaled parameters, by less. Choices: each digit costs runs.
_COST_TOLERANCE, _STEP_TOLERANCE = 1e-3, 1e-4
# For a first guess: twice the four numbers of the curve that it fits.
_FEWEST_READINGS = 8
# Of the greatest eigenvalue of the normal equations. A choice: below it, a direction shows only the solver's noise.
_UNSEEN = 1e-10


class _Fit:
    def __init__(self, runs: Ensemble, settings: Calibration, scale: Scale, instruments: list[Instrument]) -> None:
        self._runs, self._settings, self.scale, self.instruments = runs, settings, scale, instruments
        self._phases = sorted({each.phase for each in instruments})
        self._steps = np.array([each.step for each in settings.parameters.values()])
        self.progress: list[Trial] = []
        self.tried: dict[tuple[float, ...], Outcome] = {}  # by their parameters, without their histories

    def outcomes(self, points: list[Floats]) -> list[Outcome]:
        found = self._runs.map([Job(self.scale.named(x), self._phases) for x in points])
        for x, each in zip(points, found, strict=True):
            self.tried[tuple(self.scale.named(x).values())] = replace(each, arrays={})
        return found

    def _residual(self, outcome: Outcome) -> Floats:
        if outcome.error:  # which makes the trust region shrink
            return np.full(sum(each.fitted.sum() for each in self.instruments), np.nan)
        return np.concatenate([each.residual(outcome) for each in self.instruments])

    def residual(self, x: Floats) -> Floats:
        residual, values = self._residual(self.outcomes([x])[0]), self.scale.named(x)
        misfit = float(np.sqrt(np.mean(residual**2)))
        self.progress.append({"misfit": misfit if np.isfinite(misfit) else None, "parameters": values})
        trial = ", ".join(f"{key} {value:.5g}" for key, value in values.items())
        self._runs.reporter.say(f"trial {len(self.progress)}: misfit {misfit:.5g} with {trial}")
        return residual

    def jacobian(self, x: Floats) -> Floats:
        steps = np.where(x + self._steps > 1, -self._steps, self._steps)
        here, *moved = map(self._residual, self.outcomes([x, *(x + np.diag(steps))]))
        for index, each in enumerate(moved):
            if np.isnan(each).any():
                steps[index] *= -1 if 0 <= x[index] - steps[index] <= 1 else 0.5
                moved[index] = self._residual(self.outcomes([x + np.diag(steps)[index]])[0])
        if np.isnan(moved).any():
            last = [each for each in self.tried.values() if each.error][-1]
            raise run_notes.error_of(last, f"the runs on both sides of {self.scale.named(x)} failed: ")
        return (np.transpose(moved) - here[:, None]) / steps

    def first_guess(self, outcome: Outcome) -> Floats | None:
        """The times of the first target's own curve, at the reference temperature, and a strain to match."""
        keys, instrument, values = self.scale.keys, self.instruments[0], self.scale.values(self.scale.start)
        times, readings = instrument.times[instrument.fitted], instrument.values[instrument.fitted]
        clocks = [key for key in keys if key.endswith((".aar.characteristic_time", ".aar.latency_time"))]
        if not clocks or len(times) < _FEWEST_READINGS:
            return None
        curve = fits.kinetics(times, readings, free_zero=True)
        warmth = outcome.arrays.get(f"{instrument.phase}/{instrument.quantity.rpartition('.')[0]}.temperature")
        for key in clocks:
            table, _, name = key.rpartition(".")
            reference, activation = (
                number_at(self._runs.case, f"{table}.{each}")
                for each in ("reference_temperature", name.replace("time", "activation"))
            )
            cooling = 0.0 if warmth is None else 1 / (warmth + ZERO_CELSIUS) - 1 / (reference + ZERO_CELSIUS)
            values[keys.index(key)] = curve[name] * np.mean(np.exp(-activation * cooling))
        timed = self.outcomes([self.scale.scaled(values)])[0]
        if timed.error:
            return None
        computed = np.interp(times, *instrument.curve(timed))
        gain = np.polyfit(computed, readings, 1)[0] if np.ptp(computed) else 1.0
        values[[key.endswith(".aar.volumetric_strain") for key in keys]] *= gain
        return self.scale.scaled(values)

    def search(self) -> optimize.OptimizeResult:
        start, (outcome,) = self.scale.start, self.outcomes([self.scale.start])
        if outcome.error:
            raise run_notes.error_of(outcome, "with the starting values, ")
        cost = np.sum(self.residual(start) ** 2)
        # Times that vary with elevation, or readings that never change, give no guess.
        with suppress(InputError):
            guess = self.first_guess(outcome) if self._settings.first_guess else None
            start = guess if guess is not None and np.sum(self.residual(guess) ** 2) < cost else start
        # From 1 to 2, since the first trust region is as large as the start.
        return optimize.least_squares(
            lambda x: self.residual(x - 1),
            start + 1,
            lambda x: self.jacobian(x - 1),
            bounds=(1, 2),
            ftol=_COST_TOLERANCE,
            xtol=_STEP_TOLERANCE,
            max_nfev=self._settings.max_iterations,
        )


def _uncertainty(
    fit: _Fit, x: Floats, jacobian: Floats, outcome: Outcome
) -> tuple[dict[str, FittedParameter], Floats, list[str]]:
    """Linearised about the fit: each parameter's entry, the correlations, and warnings."""
    scale, keys, counted = fit.scale, fit.scale.keys, [each for each in fit.instruments if each.target.weight]
    count = sum(each.fitted.sum() for each in counted)
    freedom = max(sum(each.freedom for each in counted) - len(x), 1)
    parts = np.split(jacobian, np.cumsum([each.fitted.sum() for each in fit.instruments])[:-1])
    spread = sum(each.spread(outcome, part, freedom / count) for each, part in zip(fit.instruments, parts, strict=True))
    sizes, axes = np.linalg.eigh(jacobian.T @ jacobian)
    seen = sizes > _UNSEEN * max(sizes.max(), 1e-300)
    inverse = axes[:, seen] / sizes[seen] @ axes[:, seen].T
    # What the readings cannot see may lie anywhere in its range.
    covariance = inverse @ spread @ inverse + axes[:, ~seen] @ axes[:, ~seen].T + 1e-30 * np.eye(len(x))
    errors = np.sqrt(covariance.diagonal())
    reach, correlation = stats.t.ppf(0.975, freedom) * errors, covariance / np.outer(errors, errors)
    columns = (
        scale.values(x),
        errors * scale.slopes(x),
        scale.values(x - reach),
        scale.values(x + reach),
        scale.low,
        scale.high,
    )
    entries = {
        key: FittedParameter(value=value, deviation=deviation, lower=lower, upper=upper, min=low, max=high)
        for key, (value, deviation, lower, upper, low, high) in zip(keys, np.transpose(columns).tolist(), strict=True)
    }
    warnings = [
        f"The readings cannot tell {keys[i]} from {keys[j]}: their correlation is {correlation[i, j]:.3f}."
        for i, j in combinations(range(len(x)), 2)
        if abs(correlation[i, j]) > _TANGLED
    ]
    warnings += [
        f"The readings do not determine {key} within its range." for key, r in zip(keys, reach, strict=True) if r > 0.5
    ]
    warnings += [
        f"{key} ends at its bound `{'min' if at < 0.5 else 'max'}`, where its interval means little."
        for key, at in zip(keys, x, strict=True)
        if abs(at - 0.5) > 0.5 - _AT_BOUND
    ]
    return entries, correlation, warnings


def fit(runs: Ensemble, settings: Calibration, scale: Scale, instruments: list[Instrument]) -> Fitted:
    search = _Fit(runs, settings, scale, instruments)
    result = search.search()
    x = result.x - 1
    (outcome,) = search.outcomes([x])
    parameters, correlation, warnings = _uncertainty(search, x, result.jac, outcome)
    if not result.success:
        warnings.append("The fit has not converged; raise calibration.max_iterations, and --resume.")
    if ignored := [key for key, each in settings.parameters.items() if each.prior]:
        warnings.append(
            f'Least squares ignores the prior of {", ".join(ignored)}; set calibration.method = "bayesian".'
        )
    tried = list(search.tried.values())
    if outcome.doubts:
        warnings.append(f"The fitted run is not to be trusted. {outcome.doubts[0]}")
    if collapsed := run_notes.numbers(tried, "collapse"):
        where = run_notes.which(collapsed, len(tried), "run")
        warnings.append(f"The dam collapses in {where}, and the search went round them.")
    found: CalibrationResult = {
        "method": "least-squares",
        "converged": bool(result.success),
        "parameters": parameters,
        "correlation": correlation.tolist(),
        "targets": [each.comparison(outcome) for each in instruments],
        "trials": search.progress,
        "untrusted": run_notes.untrusted(tried),
        "warnings": [*warnings, *run_notes.failures(tried, "run", "The search went round them.")],
    }
    rows = [dict(zip(scale.keys, each, strict=True)) for each in search.tried]
    return Fitted(found, scale.named(x), outcome, rows, tried)
