"""The parts of the Bayesian method, against dense algebra and closed forms."""

import numpy as np
import pytest
from scipy import linalg, special, stats

import damx
from damx.runner.trials import Outcome
from damx.studies.calibration import doubts, misfit, sampler
from damx.studies.calibration.scale import Scale
from damx.studies.calibration.series import Series
from support.studies import bar

YOUNG = "materials.concrete.young"


@pytest.fixture
def instrument():
    """Uneven times, two of them alike, with a reset halfway and an emulator of three components."""
    random = np.random.default_rng(0)
    times = np.sort(np.r_[random.uniform(0, 100, 298), 40, 40])
    offsets, shapes = np.c_[times < 50, times >= 50] * 1.0, np.array([times / 100, np.sin(times / 9), np.cos(times)])
    differences = shapes.T @ [1, 0.5, 0] + offsets @ [3, -2] + 0.2 * np.sin(times / 2) + random.normal(0, 0.1, 300)
    return times, differences, shapes, offsets


def dense(instrument, scores, error, deviation):
    """For each pair of the grid: the log of its weight, its covariance without the emulator's, and its correlation."""
    times, differences, shapes, offsets = instrument
    contrasts = linalg.null_space(offsets.T)
    for length, white, prior in zip(*misfit._grid(times), strict=True):
        shape = (1 - white) * np.exp(-abs(times[:, None] - times) / length) + white * np.eye(len(times))
        logarithm = np.linalg.slogdet(contrasts.T @ shape @ contrasts)[1] + np.linalg.slogdet(offsets.T @ offsets)[1]
        variance = deviation**2 / np.exp(logarithm / contrasts.shape[1])
        whole = variance * shape + error**2 * shapes.T @ shapes
        seen, left = contrasts.T @ whole @ contrasts, contrasts.T @ (differences - scores @ shapes)
        weight = prior - (np.linalg.slogdet(seen)[1] + left @ np.linalg.solve(seen, left)) / 2
        yield weight, whole, variance, length, white


def test_the_likelihood_is_that_of_the_readings_differences(instrument, monkeypatch):
    monkeypatch.setattr(misfit, "_TIME_RATIO", 30)
    own = misfit.Misfit(*instrument, 1.0)
    scores, errors, sizes = np.array([[1, 0.5, 0], [0.7, 0.6, 0.1]]), np.array([0, 0.05]), np.array([0.6, 0.63])
    expected = [
        special.logsumexp([weight for weight, *_ in dense(instrument, *point)])
        for point in zip(scores, errors, own._deviations(sizes), strict=True)
    ]
    assert np.diff(own.log_likelihood(scores, errors, sizes)) == pytest.approx(np.diff(expected), rel=1e-8)


def test_a_new_reading_is_that_of_universal_kriging(instrument, monkeypatch):
    monkeypatch.setattr(misfit, "_grid", lambda _: (np.array([6.0]), np.array([0.2]), np.zeros(1)))
    (times, differences, shapes, offsets), count = instrument, 40_000
    own, scores, error, ahead = misfit.Misfit(*instrument, 1.0), np.array([0.8, 0.6, 0]), 0.2, np.array([1.2, 0.3, 1])
    ((_, whole, variance, length, white),) = dense(instrument, scores, error, own._deviations(0.6))
    across = variance * (1 - white) * np.exp(-(times[-1] + 2 - times) / length) + error**2 * ahead @ shapes
    side = np.r_[across, 0, 1]
    weights = np.linalg.solve(np.block([[whole, offsets], [offsets.T, np.zeros((2, 2))]]), side)

    alike = np.tile(scores, (count, 1)), np.full(count, error), np.full(count, 0.6)
    drawn = own.draw(*alike, np.random.default_rng(0))
    mean, deviation = drawn.ahead(np.array([2.0]))
    centres, spread = drawn.scores @ ahead + drawn.zeros[:, 1] + mean[:, 0], variance + error**2 * ahead @ ahead
    assert centres.mean() == pytest.approx(scores @ ahead + weights[:-2] @ (differences - scores @ shapes), abs=1e-3)
    assert centres.var() + deviation[0, 0] ** 2 == pytest.approx(spread - weights @ side, rel=0.02)


def draws_of(log_likelihood):
    random, posterior = np.random.default_rng(0), sampler.Posterior(lambda x: np.zeros(len(x)), log_likelihood)
    return sampler.sampled(posterior, sampler.annealed(posterior, random.random((128, 2)), random), random)


def test_the_sampler_finds_a_narrow_ridge():
    law = stats.multivariate_normal([0.3, 0.8], 1e-6 * np.array([[1, 1.98], [1.98, 4]]))
    draws, chains = draws_of(lambda x: np.atleast_1d(law.logpdf(x)))
    assert draws.mean(axis=0) == pytest.approx(law.mean, abs=2e-4)
    assert np.cov(draws.T) == pytest.approx(law.cov, rel=0.15)
    assert chains["converged"] and not list(doubts.of_chains(chains))


def test_chains_that_cannot_mix_get_a_warning(monkeypatch):
    monkeypatch.setattr(sampler, "_MOST_STEPS", 600)
    _, chains = draws_of(lambda x: -(((np.hypot(*(x - 0.5).T) - 0.4) / 1e-5) ** 2))
    assert "has not converged" in next(doubts.of_chains(chains))


def scale_of(**parameter):
    settings = {"method": "bayesian", "parameters": {YOUNG: {"min": "10 GPa", "max": "40 GPa"} | parameter}}
    data = {"file": __file__, "time": "t", "value": "u"}
    case = damx.Case(
        **bar(), calibration=settings | {"targets": [{"phase": "load", "quantity": "end.ux", "data": data}]}
    )
    return Scale(case, case.calibration)


@pytest.mark.parametrize(
    ("parameter", "law"),
    [
        ({}, stats.loguniform(10, 40)),
        ({"prior": "uniform"}, stats.uniform(10, 30)),
        ({"prior": "normal", "deviation": "8 GPa"}, stats.norm(30, 8)),
        ({"prior": "lognormal", "mean": "20 GPa", "variation": 0.75}, stats.lognorm(np.log(1.5625) ** 0.5, scale=16)),
    ],
)
def test_priors_are_their_laws_within_the_bounds(parameter, law):
    scale, fractions = scale_of(**parameter), np.array([[0.1], [0.5], [0.9]])
    values = scale.values(x := scale.from_prior(fractions)) / 1e9
    assert values == pytest.approx(law.ppf(law.cdf(10) + fractions * (law.cdf(40) - law.cdf(10))))
    densities = law.logpdf(values) + np.log(scale.slopes(x))
    assert np.diff(scale.log_prior(x)) == pytest.approx(np.diff(densities[:, 0]), abs=1e-9)


@pytest.mark.parametrize(
    ("parameter", "words"),
    [
        ({"variation": 0.1}, "this needs prior"),
        ({"prior": "normal"}, "either `variation` or `deviation`"),
        ({"prior": "log-uniform", "min": 0}, "`min` above zero"),
        ({"prior": "normal", "deviation": -1}, "`deviation` above zero"),
        ({"prior": "normal", "mean": 30, "variation": 0.1}, "next to nothing"),
    ],
)
def test_bad_priors_are_named(parameter, words):
    with pytest.raises(ValueError, match=words):
        scale_of(**parameter)


@pytest.mark.parametrize(
    ("law", "words"),
    [
        (stats.norm(0.9, 0.02), None),
        (stats.halfnorm(0, 0.1), "piles up against its bound `min`"),
        (stats.beta(12, 1), "piles up against its bound `max`"),
        (stats.uniform(), "do not determine"),
    ],
)
def test_a_posterior_that_its_bounds_shape_gets_a_warning(law, words):
    found = list(doubts.of_parameters(scale_of(), law.ppf(np.linspace(0.001, 0.999, 500))[:, None]))
    assert [words in each and YOUNG in each for each in found] == [True] * bool(words)


def test_a_posterior_in_the_tail_of_its_prior_gets_a_warning():
    scale = scale_of(prior="normal", deviation="2 GPa")
    (warning,) = doubts.of_parameters(scale, scale.scaled(np.linspace(22e9, 23e9, 50)[:, None]))
    assert "tail of its prior" in warning


@pytest.mark.parametrize(("expected", "warned"), [(0.3, False), (5.0, True)])
def test_true_runs_that_contradict_the_forecast_of_a_limit_get_a_warning(expected, warned):
    """None of ten, where each has an even chance, happens once in 1,024 times."""
    limit = {"name": "cracking", "true_runs": 10, "true_passed": 0, "emulated_passed": expected}
    assert bool(list(doubts.of_forecasts([], [limit]))) == warned


@pytest.mark.parametrize("bump", [0, 0.3])
def test_the_check_finds_what_the_emulator_has_missed(bump):
    times, series = np.linspace(0, 1, 9), Series("crest.ux", "load", "crest.ux", None)

    def runs(points):
        heights = 1 + points[:, 0] + bump * (abs(points[:, 0] - 0.55) < 0.04)
        return points, [Outcome({"load/time": times, "load/crest.ux": each * times}) for each in heights]

    series.fit(*runs(np.linspace(0, 1, 11)[:, None]))
    posterior = np.linspace(0.52, 0.58, 5)[:, None]
    found = series.check(*runs(posterior), posterior)
    size = np.sqrt(np.mean(times**2))
    assert found["error"] == pytest.approx(bump * size, abs=1e-4)
    assert bool(list(doubts.of_emulators([found]))) == bool(bump)
    carried = series.emulator.drawn_scores(posterior.repeat(400, axis=0), np.random.default_rng(0))
    errors = (
        series.emulator.mean + carried @ series.emulator.shapes - series.emulator.histories(posterior).repeat(400, 0)
    )
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(bump * size, rel=0.1, abs=1e-3)
