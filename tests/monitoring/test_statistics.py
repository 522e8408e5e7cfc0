"""The pieces of the statistics, against closed forms and other programs."""

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import BayesianRidge

from damx.monitoring.bands import Band, running_mean
from damx.monitoring.loads import Rain, Record, delayed
from damx.monitoring.regression import Memory, Search, regress


def sample(count=80):
    random = np.random.default_rng(0)
    regressors = random.normal(size=(count, 12))
    return regressors, regressors[:, :6] @ random.normal(0, 0.4, 6) + random.normal(0, 0.3, count)


def fitted(regressors, values, groups):
    table = np.c_[regressors, values]
    return regress(table.T @ table, len(values), np.array(groups), Search(60, 1e-4))


def test_one_group_is_bayesian_ridge():
    regressors, values = sample()
    other = BayesianRidge(fit_intercept=False, tol=1e-10, lambda_1=0.005, lambda_2=5e-5).fit(regressors, values)
    found = fitted(regressors, values, [1] * 12)
    assert found.mean == pytest.approx(other.coef_, abs=1e-6)
    assert found.covariance == pytest.approx(other.sigma_, abs=1e-7)
    assert found.noise == pytest.approx(1 / other.alpha_, rel=1e-4)


def test_the_evidence_is_the_density_of_the_readings():
    regressors, values = sample()
    found = fitted(regressors, values, [1] * 12)
    prior = np.linalg.inv(np.linalg.inv(found.covariance) - regressors.T @ regressors / found.noise)
    covariance = regressors @ prior @ regressors.T + found.noise * np.eye(len(values))
    assert found.evidence - 40 * np.log(2 * np.pi) == pytest.approx(
        stats.multivariate_normal(cov=covariance).logpdf(values)
    )


def test_a_group_that_does_not_act_is_dropped():
    regressors, values = sample(400)
    plain = np.linalg.lstsq(regressors, values)[0]
    found = fitted(regressors, values, [1] * 6 + [2] * 6).mean
    assert np.linalg.norm(found[6:]) < 0.5 * np.linalg.norm(plain[6:])
    assert found[:6] == pytest.approx(plain[:6], abs=0.01)


def test_whitening_is_that_of_an_autoregression():
    times, values = np.array([0.0, 3, 10]), np.array([1.0, 2, -1])
    keep = np.exp(-np.diff(times) / 5)
    white = np.linalg.solve(Memory(5, 1.0).factor(times), values)
    assert white == pytest.approx([1, *(values[1:] - keep * values[:-1]) / np.sqrt(1 - keep**2)])


@pytest.mark.parametrize("constant", [30, 270])
def test_a_delay_damps_and_shifts_the_seasons_from_the_first_day(constant):
    days, omega = np.arange(1500.0), 2 * np.pi / 365
    # A day's value acts for the day that ends with it, which is half a day early.
    expected = 5 + np.cos(omega * (days + 0.5) - np.arctan(omega * constant)) / np.hypot(1, omega * constant)
    assert delayed(5 + np.cos(omega * days), constant) == pytest.approx(expected, abs=1e-3)


def test_hourly_air_counts_by_its_daily_mean():
    hours = np.arange(0, 20, 1 / 24)
    record = Record("air", hours, 7 + 5 * np.cos(2 * np.pi * hours))
    assert record.daily(np.arange(2.0, 19)) == pytest.approx(7)


@pytest.mark.parametrize("step", [1 / 24, 1, 7])
def test_rain_keeps_its_depth_whatever_its_interval(step):
    times = np.arange(step, 70 + step / 2, step)
    assert Rain("rain", times, np.full(len(times), 2 * step)).daily(np.arange(1.0, 71)) == pytest.approx(2)


def test_days_without_a_row_of_rain_were_dry():
    rain = Rain("rain", np.array([1.0, 2, 3, 9]), np.array([1.0, 2, 3, 4]))
    assert rain.daily(np.arange(1.0, 10)) == pytest.approx([1, 2, 3, 0, 0, 0, 0, 0, 4])


def test_the_running_mean_is_that_of_a_control_chart():
    weight, count = 1 - np.exp(-7 / 60), np.arange(1, 41)
    mean, deviation = running_mean(7.0 * count, np.ones(40))
    assert mean == pytest.approx(1 - (1 - weight) ** count)
    assert deviation == pytest.approx(np.sqrt(weight / (2 - weight) * (1 - (1 - weight) ** (2 * count))))


def test_the_error_of_a_new_zero_does_not_average_out():
    """A zero from five readings adds a fifth to the variance, and that part is the same in every later reading."""
    random, times = np.random.default_rng(0), 7.0 * np.arange(1, 61)
    scores = (random.normal(size=(2000, 60)) + random.normal(0, 5**-0.5, (2000, 1))) / np.sqrt(1.2)
    band = Band(np.ones(60), 1e-3)
    last = [band.shifts(times, each, np.full(60, 1.2))[-1] for each in scores]
    assert np.std(last) == pytest.approx(1 / 3, rel=0.06)
