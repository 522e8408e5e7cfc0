"""What the runs of one motion show of a limit state, and the fit of a curve to the motions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from damx.arrays import Floats, Indices, Mask
from damx.case import LimitState
from damx.case.quantities import quantity_of
from damx.runner.trials import Outcome
from damx.studies import estimators
from damx.studies.estimators import Lognormal


def rising(state: LimitState, values: Floats | float) -> Floats:
    """From sizes in the state's own terms to demands, which rise toward failure; and back."""
    with np.errstate(divide="ignore"):
        return 1 / np.asarray(values) if state.falls else np.asarray(values)


def _history(state: LimitState, run: Outcome, phase: str) -> Floats:
    """The worst demand so far. It is zero for a run that never came to the shaking."""
    if (values := run.arrays.get(f"{phase}/{state.quantity}")) is None:
        return np.zeros(1)
    worst = np.maximum(state.sign * quantity_of(state.quantity).worst_so_far(values), 0)
    demands = np.nan_to_num(rising(state, worst / (state.height or 1)), nan=0, posinf=np.inf)
    return np.r_[demands[:-1], np.inf] if run.cause == "collapse" else demands


@dataclass(frozen=True, eq=False)
class Curve:
    """One motion's demands against rising intensities, from zero. A collapse gives infinity."""

    intensities: Floats
    demands: Floats
    cut_short: Mask  # where the analysis failed, so that the demand is only known to be this or more

    @classmethod
    def of_levels(cls, state: LimitState, runs: list[Outcome], phase: str, levels: list[float]) -> "Curve":
        histories = [_history(state, each, phase) for each in runs]
        demands = np.array([max(each[0] for each in histories), *(each[-1] for each in histories)])
        return cls(np.r_[0, levels], demands, np.array([False, *(each.cut_short for each in runs)]))

    @classmethod
    def through_time(cls, state: LimitState, run: Outcome, phase: str, intensities: Floats) -> "Curve":
        """A failure is one more point, where the run ended."""
        demands = _history(state, run, phase)
        at = np.r_[np.arange(len(demands)), np.full(int(run.cut_short), -1)]
        return cls(intensities[at], demands[at], at < 0)

    def unknown(self, limit: float) -> Mask:
        return self.cut_short & (self.demands < limit)

    def known(self, limit: float) -> "Curve":
        kept = ~self.unknown(limit)
        return Curve(self.intensities[kept], self.demands[kept], self.cut_short[kept])

    def at_worst(self, limit: float) -> "Curve":
        """As if each run that failed before the limit had passed it."""
        return Curve(self.intensities, np.where(self.unknown(limit), np.inf, self.demands), self.cut_short)

    def capacity(self, limit: float) -> tuple[float, bool]:
        """The intensity at which the limit is first reached, or else the greatest that was withstood."""
        if not len(beyond := np.flatnonzero(self.demands >= limit)):
            return float(self.intensities[-1]), False
        around = slice(max(beyond[0] - 1, 0), beyond[0] + 1)
        if np.isinf(self.demands[beyond[0]]):
            return float(self.intensities[around].mean()), True
        return float(np.interp(limit, self.demands[around], self.intensities[around])), True


def fitter(method: str, curves: list[Curve], limit: float) -> Callable[[Indices], Lognormal | None]:
    """It fits some of the motions, by their numbers, and leaves out what is unknown."""
    if method in ("incremental", "endurance"):
        capacities, reached = map(np.array, zip(*(x.known(limit).capacity(limit) for x in curves), strict=True))
        return lambda chosen: estimators.fit_capacities(np.maximum(capacities[chosen], 1e-6), reached[chosen])
    levels, demands, cut_short = (
        np.array([getattr(curve, name)[1:] for curve in curves]) for name in ("intensities", "demands", "cut_short")
    )
    passed = demands >= limit
    known = passed | ~cut_short

    def by_stripe(chosen: Indices) -> Lognormal | None:
        counts = known[chosen].sum(axis=0)
        return estimators.fit_counts(levels[0][counts > 0], passed[chosen].sum(axis=0)[counts > 0], counts[counts > 0])

    def as_cloud(chosen: Indices) -> Lognormal | None:
        chosen = chosen[known[chosen, 0]]
        # A line cannot pass through a demand with no logarithm, so then only whether each passed the limit counts.
        if (np.isinf(demands) | (known & (demands <= 0)) | (cut_short & passed)).any():
            return estimators.fit_counts(levels[chosen, 0], 1 * passed[chosen, 0], 1)
        return estimators.fit_cloud(levels[chosen, 0], demands[chosen, 0], limit)

    return by_stripe if method == "stripes" else as_cloud
