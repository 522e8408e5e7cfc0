"""When a posterior, its emulator or its forecasts should not be taken at their word."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from damx.arrays import Floats
from damx.report.findings import in_units
from damx.results.studies import Chains, EmulatorCheck, Forecast, LimitForecast
from damx.runner.trials import Outcome
from damx.studies import run_notes
from damx.studies.calibration.scale import Scale

# All are choices of when to warn.
# Of the posterior's spread. An error of half of it accounts for a quarter of its variance.
_LARGE_ERROR = 0.5
_FEWEST_CHECKS = 3
# The posterior's standard deviation, over the prior's, at which the readings have taught next to nothing.
_UNMOVED = 0.8
# More than this share of the draws, within a quarter of their interquartile range from a bound, pile up against it.
# Half a bell has 16 % there.
_PILED = 0.08
# In the prior's standard deviations. It has 1 % beyond.
_IN_THE_TAIL = 2.58
# A count of true runs that is less likely contradicts a forecast.
_UNLIKELY = 0.01
# Of the held-out readings, in a band that should hold 95 %. Correlated readings leave it together.
_TOO_FEW_INSIDE = 0.8


def of_parameters(scale: Scale, draws: Floats) -> Iterator[str]:
    fractions = np.linspace(0.0005, 0.9995, 1000)[:, None].repeat(len(scale.keys), axis=1)
    priors = scale.from_prior(fractions).std(axis=0)
    for key, x, prior, centre, width in zip(scale.keys, draws.T, priors, scale.centres, scale.widths, strict=True):
        if abs(np.median(x) - centre) > _IN_THE_TAIL * width:
            yield f"The readings pull {key} far into the tail of its prior. Either that or the model is wrong."
        if x.std() > _UNMOVED * prior:
            yield f"The readings do not determine {key}: its interval is about that of its prior."
            continue
        for bound, distances in (("min", x), ("max", 1 - x)):
            if np.mean(distances < stats.iqr(x) / 4) > _PILED:
                yield f"{key} piles up against its bound `{bound}`, which so decides its interval and the forecasts."


def of_chains(chains: Chains) -> Iterator[str]:
    if not chains["converged"]:
        yield (
            f"The sampler has not converged in {chains['steps']} steps: its autocorrelation time is "
            f"{chains['autocorrelation']:.0f} steps, and R-hat is {chains['r_hat']:.2f}. The intervals are rough. "
            "Fit fewer parameters, or narrow their priors."
        )


def of_emulators(checks: list[EmulatorCheck]) -> Iterator[str]:
    for each in checks:
        name = f'The emulator of {each["name"]} in phase "{each["phase"]}"'
        if each["runs"] < _FEWEST_CHECKS:
            yield f"{name} is unchecked: only {each['runs']} runs from the posterior ended. Do not trust its bands."
        elif (share := each["share"] or 0.0) > _LARGE_ERROR:
            yield (
                f"{name} errs by {in_units(each['quantity'], each['error'] or 0.0)}, or up to {share:.0%} of the "
                "posterior's spread. The bands allow for that only roughly. Raise calibration.runs, and --resume."
            )


def of_runs(outcomes: list[Outcome], unsolved: float) -> Iterator[str]:
    """`unsolved` is the share of the draws whose nearest run did not end."""
    if collapsed := run_notes.collapses(outcomes):
        yield f"The dam collapses in {run_notes.which(collapsed, len(outcomes), 'run')}, which the emulator leaves out."
    yield from run_notes.failures(outcomes, "run", "The emulator leaves them out.")
    if unsolved:
        yield (
            f"{unsolved:.1%} of the posterior lies nearest to a run that did not end. There the emulator only guesses, "
            "and the bands may miss the worst. A limit counts as passed where that run collapsed, and in `with_failed` "
            "wherever it stopped. No draw collapses sooner than the first run that did, though the dam may."
        )


def of_forecasts(forecasts: list[Forecast], limits: list[LimitForecast]) -> Iterator[str]:
    for each in forecasts:
        if (inside := each["held_out_inside"]) is not None and inside < _TOO_FEW_INSIDE:
            yield (
                f"The 95 % band of {each['name']} holds only {inside:.0%} of its {each['held_out']} held-out readings. "
                "A long spell of misfit may do that; else the model or the priors miss something. Doubt the forecasts."
            )
    for limit in limits:
        expected, count, passed = limit["emulated_passed"], limit["true_runs"], limit["true_passed"]
        if count and stats.binomtest(passed, count, expected / count).pvalue < _UNLIKELY:
            yield (
                f"limits.{limit['name']}: {passed} of {count} true runs from the posterior pass it, where the emulator "
                f"expects {expected:.1f}. Do not trust its forecast."
            )
