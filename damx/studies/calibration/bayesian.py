"""Bayesian calibration. All ranks share the runs, and rank 0 does the statistics between them."""

from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from damx.arrays import Floats
from damx.case import Calibration
from damx.parallel import on_root
from damx.results.studies import CalibrationResult, EmulatorCheck, FittedParameter, Trial
from damx.runner.trials import Outcome
from damx.studies import run_notes
from damx.studies.calibration import doubts
from damx.studies.calibration.fitted import Fitted
from damx.studies.calibration.forecasts import QUANTILES, forecast, limit_forecast
from damx.studies.calibration.inference import Inference, design, nearest
from damx.studies.calibration.instruments import Instrument, rms
from damx.studies.calibration.scale import Scale
from damx.studies.calibration.series import TargetSeries, limit_series
from damx.studies.ensemble import Ensemble, Job

# Each round of refinement takes an eighth of the runs, and so does the check. Choices.
_PARTS, _FEWEST_CHECKS = 8, 4
# Whether each round explores.
_ROUNDS = (True, True, False, False)


def _parameters(scale: Scale, draws: Floats, values: dict[str, float]) -> dict[str, FittedParameter]:
    found = {}
    for key, own, low, high in zip(scale.keys, draws.T, scale.low.tolist(), scale.high.tolist(), strict=True):
        lower, p50, upper, p5, p95 = np.quantile(own, [*QUANTILES, 0.05, 0.95]).tolist()
        found[key] = FittedParameter(
            value=values[key], deviation=float(own.std()), lower=lower, upper=upper, min=low, max=high
        )
        found[key] |= {"p5": p5, "p50": p50, "p95": p95}
    return found


class _Study:
    def __init__(self, runs: Ensemble, scale: Scale, instruments: list[Instrument], seed: int) -> None:
        self._runs, self._scale, self._instruments = runs, scale, instruments
        self.inference = Inference(scale, [TargetSeries(each) for each in instruments], np.random.default_rng(seed))
        self.points, self.outcomes, self._stages = np.empty((0, len(scale.keys))), list[Outcome](), list[str]()
        self._checks, self._warnings = list[EmulatorCheck](), list[str]()

    def on_root[T](self, work: Callable[[], T]) -> T:
        # One thread gives the same sums on any machine's cores.
        with threadpool_limits(1):
            return on_root(self._runs.comm, work)

    def run(self, points: Floats, stage: str) -> None:
        phases = sorted({each.phase for each in self._instruments})
        self._runs.reporter.say(f"Stage: {stage}")
        self.outcomes += self._runs.map([Job(self._scale.named(x), phases) for x in points], announce=True)
        self.points, self._stages = np.concatenate([self.points, points]), self._stages + [stage] * len(points)

    def to_check(self, count: int) -> Floats:
        """The last emulators, their posterior, and so many of its draws."""
        inference = self.inference
        limits = limit_series(case := self._runs.case, self._instruments, self.outcomes)
        for name in [name for name in case.limits if name not in [each.name for each in limits]]:
            self._warnings.append(f"limits.{name}: no target's phase evaluates it, so it has no forecast.")
        for each in limits:
            if each.is_known(self.outcomes):
                inference.limits.append(each)
            else:
                self._warnings.append(
                    f'limits.{each.name}: {each.quantity} has no value at some times of phase "{each.phase}", so it '
                    "has no forecast."
                )
        for series in (*inference.targets, *inference.limits):
            series.fit(self.points, self.outcomes)
        self._runs.reporter.say("Drawing the posterior")
        inference.sample()
        return inference.draws[:count]

    def checked(self, count: int) -> Floats:
        """Returns the draw that stands for all."""
        self._checks = self.inference.check(self.points[-count:], self.outcomes[-count:])
        return self.inference.central()

    def _trial(self, x: Floats, outcome: Outcome) -> Trial:
        counted = [each for each in self._instruments if each.target.weight]
        misfit = None if outcome.error else rms(np.concatenate([each.residual(outcome) for each in counted]))
        return {"misfit": misfit, "parameters": self._scale.named(x)}

    def fitted(self) -> Fitted:
        inference, scale, outcomes = self.inference, self._scale, self.outcomes
        chosen, warnings = len(outcomes) - 1, self._warnings
        if outcomes[chosen].error:
            ended = [index for index, each in enumerate(outcomes) if not each.error]
            if not ended:
                raise run_notes.too_few(outcomes, "run")
            chosen = min(ended, key=lambda index: float(np.linalg.norm(self.points[index] - self.points[-1])))
            warnings.append(f"The run at the posterior's centre did not end. The fitted case is run {chosen + 1}.")
        values, draws = scale.named(self.points[chosen]), [list(scale.named(x).values()) for x in inference.draws]
        neighbours = nearest(inference.draws, self.points, outcomes)
        unsolved = float(np.mean([bool(each.error) for each in neighbours]))
        checks = [(self.points[n], outcomes[n]) for n, stage in enumerate(self._stages) if stage == "check"]
        forecasts = [forecast(inference, each) for each in inference.targets]
        limits = [limit_forecast(inference, each, neighbours, checks) for each in inference.limits]
        found: CalibrationResult = {
            "method": "bayesian",
            "converged": inference.chains["converged"],
            "parameters": _parameters(scale, np.array(draws), values),
            "correlation": np.atleast_2d(np.corrcoef(inference.draws.T)).tolist(),
            "targets": [each.comparison(outcomes[chosen]) for each in self._instruments],
            "trials": list(map(self._trial, self.points, outcomes)),
            "untrusted": run_notes.untrusted(outcomes),
            "warnings": [
                *doubts.of_chains(inference.chains),
                *doubts.of_emulators(self._checks),
                *doubts.of_forecasts(forecasts, limits),
                *doubts.of_parameters(scale, inference.draws),
                *doubts.of_runs(outcomes, unsolved),
                *warnings,
            ],
            "emulators": self._checks,
            "forecasts": forecasts,
            "limits": limits,
            "posterior": {"chains": inference.chains, "unsolved": unsolved, "draws": draws},
        }
        rows = [each["parameters"] | {"stage": x} for each, x in zip(found["trials"], self._stages, strict=True)]
        return Fitted(found, values, outcomes[chosen], rows, outcomes)


def fit(runs: Ensemble, settings: Calibration, scale: Scale, instruments: list[Instrument]) -> Fitted:
    total, study = settings.runs or 20 * (1 + len(scale.keys)), _Study(runs, scale, instruments, settings.seed)
    batch = total // _PARTS
    checks = max(batch, _FEWEST_CHECKS)
    study.run(design(scale, total - len(_ROUNDS) * batch - checks - 1, settings.seed), "design")
    for explore in _ROUNDS:
        refine = partial(study.inference.refine, study.points, study.outcomes, batch, explore=explore)
        study.run(study.on_root(refine), "refinement")
    study.run(study.on_root(lambda: study.to_check(checks)), "check")
    study.run(study.on_root(lambda: study.checked(checks))[None], "fitted")
    return study.on_root(study.fitted)
