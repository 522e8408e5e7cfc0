"""Bayesian calibration of a prism, whose swelling has a closed form."""

import json
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import damx
from damx.case.files import changed
from damx.runner.trials import Outcome, Trials
from damx.studies.calibration import study
from damx.studies.calibration.inference import Inference, design
from damx.studies.calibration.series import TargetSeries
from damx.studies.ensemble import Job, Options, ensemble
from damx.studies.variables import draw
from support.cases import DAY, YEAR, aging
from support.commands import command, write_case
from support.studies import AAR_KEY, larive, prism

STRAIN, LATENCY = AAR_KEY + "volumetric_strain", AAR_KEY + "latency_time"
START, ZERO, NOISE, LIMIT = date(2000, 1, 1), 0.004, 1e-5, 8e-4
DAYS = np.sort(np.random.default_rng(0).choice(3650, 90, replace=False))
GRID = np.arange(41) * YEAR / 4


def movement(times, strain=0.003, latency=5 * YEAR):
    return larive(times, strain, 1.5 * YEAR, latency) / 3


def tables(folder, **settings):
    values = movement(DAYS * DAY) + ZERO + np.random.default_rng(1).normal(0, NOISE, len(DAYS))
    pd.DataFrame({"day": [START + timedelta(int(x)) for x in DAYS], "u": values}).to_csv(folder / "u.csv", index=False)
    data = {"file": str(folder / "u.csv"), "time": "day", "value": "u"}
    parameters = {
        STRAIN: {"min": 1e-3, "max": 0.01},
        LATENCY: {"min": "2 year", "max": "9 year", "prior": "normal", "mean": "5.5 year", "deviation": "1 year"},
    }
    return prism(characteristic_time="1.5 year", latency_time="5 year") | {
        "phases": [aging("10 year", "3 month", temperature=38, start=START)],
        "surveys": {"gauge": {"phase": "swell", "quantity": "corner.ux", "data": data}},
        "limits": {"soon": {"quantity": "corner.ux", "max": LIMIT}, "never": {"quantity": "corner.uy", "max": 0.01}},
        "calibration": {"method": "bayesian", "runs": 32, "parameters": parameters, "until": date(2005, 6, 1)}
        | {"targets": [{"survey": "gauge"}], **settings},
    }


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bayesian")
    given = tables(folder, targets=[{"survey": "gauge"}, {"survey": "gauge", "weight": 0}])
    given["limits"]["perhaps"] = {"quantity": "corner.ux", "max": float(movement(10 * YEAR))}
    path = write_case(folder, given)
    return damx.calibrate(path, folder / "fit", quiet=True), folder


def histories(found):
    """The closed form for each draw."""
    return np.array([movement(GRID, *each) for each in found["posterior"]["draws"]])


def crossings(true):
    return np.array([np.interp(LIMIT, each, GRID, right=np.inf) for each in true])


def test_the_posterior_holds_the_truth_and_its_emulator_is_checked(fitted):
    found, folder = fitted
    for key, true in ((STRAIN, 0.003), (LATENCY, 5 * YEAR)):
        entry = found["parameters"][key]
        assert abs(entry["p50"] - true) < 3 * entry["deviation"] < 0.3 * true
    assert found["converged"] and [each for each in found["warnings"] if "degree 1" not in each] == []
    assert [each["runs"] for each in found["emulators"]] == [4] * 5
    assert found["emulators"][0]["error"] < NOISE
    stages = pd.read_csv(folder / "fit/runs.csv")["stage"].value_counts().to_dict()
    assert stages == {"design": 11, "refinement": 16, "check": 4, "fitted": 1}
    assert all(words in (folder / "fit/report.html").read_text() for words in ("Forecasts", "perhaps", LATENCY))


def test_the_bands_are_those_of_the_draws_and_the_noise(fitted):
    found, folder = fitted
    true, table = histories(found), pd.read_csv(folder / "fit/forecasts.csv")
    width = np.ptp(np.quantile(true[:, -1], [0.025, 0.975]))
    for each in found["forecasts"]:
        model, reading = each["model"], each["reading"]
        assert model["median"][-1] == pytest.approx(np.median(true[:, -1]) + ZERO, abs=NOISE)
        assert model["upper"][-1] - model["lower"][-1] == pytest.approx(width, rel=0.15)
        inner, outer = (band["upper"][8] - band["lower"][8] for band in (model, reading))
        assert outer == pytest.approx(np.hypot(inner, 2 * 1.96 * NOISE), rel=0.25)
        assert each["held_out"] == np.sum(DAYS > 1978) and each["held_out_inside"] > 0.85
    assert table["reading_upper"].tolist() == pytest.approx(
        [x for y in found["forecasts"] for x in y["reading"]["upper"]]
    )
    assert table["date"][0] == "2000-01-01T00:00:00"


def test_the_year_of_a_limit_is_that_of_the_draws(fitted):
    found, folder = fitted
    true, (soon, never, perhaps) = histories(found), found["limits"]
    first = crossings(true)
    assert list(soon["passed"].values()) == pytest.approx(np.quantile(first, [0.025, 0.5, 0.975]), abs=YEAR / 25)
    assert soon["date"][:2] == ["2001-01-01T00:00:00", "2002-01-01T00:00:00"]
    assert soon["probability"] == pytest.approx([np.mean(first <= each) for each in soon["time"]], abs=0.03)
    assert set(never["passed"].values()) == {None} and not any(never["probability"])
    chance = np.mean(true[:, -1] > movement(10 * YEAR))
    assert 0.05 < chance < 0.95 and perhaps["probability"][-1] == pytest.approx(chance, abs=0.03)
    assert perhaps["passed"]["lower"] < 10 * YEAR and perhaps["passed"]["upper"] is None
    assert len(pd.read_csv(folder / "fit/limits.csv")) == 3 * 10


def test_samples_are_whole_draws_of_the_posterior(fitted):
    found, folder = fitted
    sampling = {"calibration": folder / "fit/calibration.json", "samples": 500}
    sampling["variables"] = {"materials.concrete.young": {"variation": 0.1}}
    case = damx.load(folder / "fit/fitted-case.toml", {"sampling": sampling})
    samples = draw(case, case.sampling)
    assert set(map(tuple, samples.values[:, :2])) <= set(map(tuple, found["posterior"]["draws"]))
    assert samples.values[:, 0].std() == pytest.approx(found["parameters"][STRAIN]["deviation"], rel=0.05)
    spread = damx.sample(changed(case, {"sampling.samples": 4}), folder / "spread", quiet=True)
    assert spread["outputs"][0]["sobol"] is None and any("Sobol" in each for each in spread["warnings"])
    assert not any("calibrate again" in each for each in spread["warnings"])
    other = changed(case, {"sampling.samples": 2, AAR_KEY + "characteristic_time": "3 year", "phases.0.duration": YEAR})
    warnings = damx.sample(other, folder / "other", quiet=True)["warnings"]
    assert any("fitted with other materials.concrete. They" in each for each in warnings)
    case = changed(case, {"sampling.correlations": [[STRAIN, "materials.concrete.young", 0.5]]})
    with pytest.raises(damx.InputError, match="drawn from a posterior"):
        draw(case, case.sampling)


@pytest.mark.slow
def test_ranks_give_the_same_and_a_resumed_study_runs_nothing(fitted, monkeypatch):
    found, folder = fitted
    done = command("calibrate", folder / "case.toml", "-o", folder / "ranks", ranks=2)
    assert done.returncode == 0, done.stderr
    assert json.loads((folder / "ranks/calibration.json").read_text())["posterior"] == found["posterior"]
    monkeypatch.delattr(Trials, "run")
    assert damx.calibrate(folder / "case.toml", folder / "ranks", resume=True, quiet=True) == found


def with_runs(monkeypatch, change):
    """The closed form stands for the solver. `change` takes a run's strain and outcome."""

    def run(self, case, **_):
        aar = case.materials["concrete"].aar
        moved = movement(GRID, aar.volumetric_strain, aar.latency_time)
        return change(aar.volumetric_strain, Outcome({"swell/time": GRID, "swell/corner.ux": moved}))

    monkeypatch.setattr(Trials, "run", run)


@pytest.mark.parametrize("cause", ["collapse", "numerical"])
def test_runs_that_stop_where_the_posterior_lies_are_not_taken_as_fine(tmp_path, monkeypatch, cause):
    def stop(strain, outcome):
        cut = {name: values[:27] for name, values in outcome.arrays.items()}
        return replace(outcome, arrays=cut, error="no", cause=cause, diverged="swell") if strain > 0.003 else outcome

    with_runs(monkeypatch, stop)
    given = tables(tmp_path) | {"limits": {"never": {"quantity": "corner.ux", "max": 0.01}}}
    found = damx.calibrate(damx.Case(**given), tmp_path / "fit", quiet=True)
    lost, (never,) = np.mean(np.array(found["posterior"]["draws"])[:, 0] > 0.003), found["limits"]
    assert lost > 0.2 and found["posterior"]["unsolved"] == pytest.approx(lost, abs=0.15)
    assert never["with_failed"] == [0] * 6 + [found["posterior"]["unsolved"]] * 4
    assert never["probability"] == (never["with_failed"] if cause == "collapse" else [0] * 10)
    assert never["true_runs"] == 4 if cause == "collapse" else not never["true_passed"]
    assert any("nearest to a run that did not end" in each for each in found["warnings"])


def test_a_seasonal_peak_passes_a_limit_and_a_model_that_goes_astray_gets_a_warning(tmp_path, monkeypatch):
    """The peak is in the summer of 2007, and the end of every year is far below the limit."""
    peak = np.where(np.arange(41) == 30, 0.02, 0) + 0.002 * (GRID > 6 * YEAR)
    with_runs(monkeypatch, lambda _, x: Outcome(x.arrays | {"swell/corner.ux": x.arrays["swell/corner.ux"] + peak}))
    given = tables(tmp_path) | {"limits": {"peak": {"quantity": "corner.ux", "max": 0.01}}}
    found = damx.calibrate(damx.Case(**given), tmp_path / "fit", quiet=True)
    assert found["limits"][0]["probability"] == [0] * 7 + [1] * 3
    assert "2007-04" < found["limits"][0]["passed_on"]["median"] < "2007-07"
    assert any("The 95 % band of gauge holds only" in each for each in found["warnings"])


def test_a_limit_from_the_start_leaves_out_what_came_before(tmp_path, monkeypatch):
    with_runs(monkeypatch, lambda _, x: Outcome(x.arrays | {"swell/corner.uy": x.arrays["swell/corner.ux"] - 0.1}))
    limits = {x: {"quantity": "corner.uy", "max": LIMIT, "from_start": x == "change"} for x in ("change", "total")}
    found = damx.calibrate(damx.Case(**tables(tmp_path) | {"limits": limits}), tmp_path / "fit", quiet=True)
    change, total = found["limits"]
    first = np.median(crossings(histories(found)))
    assert change["passed"]["median"] == pytest.approx(first, abs=YEAR / 25) and not any(total["probability"])


def test_the_fitted_case_keeps_its_prior_and_a_limit_without_a_forecast_is_named(tmp_path, monkeypatch):
    with_runs(monkeypatch, lambda _, outcome: outcome)
    given = tables(tmp_path)
    del given["calibration"]["parameters"][LATENCY]["mean"]
    found = damx.calibrate(damx.Case(**given), tmp_path / "fit", quiet=True)
    assert damx.load(tmp_path / "fit/fitted-case.toml").calibration.parameters[LATENCY].mean == pytest.approx(5 * YEAR)
    assert "limits.never: no target's phase evaluates it, so it has no forecast." in found["warnings"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"runs": 10}, "calibration.runs: these parameters need 24"),
        ({"targets": [{"survey": "gauge", "weight": 2}]}, "calibration.targets.0.weight"),
        ({"targets": [{"survey": "gauge", "smoothing": "1 year"}]}, "calibration.targets.0.smoothing"),
        ({"targets": [{"survey": "gauge"}] * 2}, "calibration.targets.1: it repeats"),
        ({"parameters": {LATENCY: {"min": 1e8, "max": 3e8, "prior": "normal", "deviation": 1}}}, "next to no width"),
        ({"until": START + timedelta(int(DAYS[4]))}, "surveys.gauge: the Bayesian method needs 5"),
    ],
)
def test_what_the_method_cannot_use_is_refused(tmp_path, settings, words):
    with pytest.raises(damx.InputError, match=words):
        damx.check(write_case(tmp_path, tables(tmp_path, **settings)))


@pytest.mark.slow
def test_ninety_per_cent_intervals_hold_the_truth_in_80_to_98_of_100_trials(tmp_path):
    """The trials share a design of true runs. Each has its own truth from the priors, zero, and correlated noise."""
    case, random, held = damx.Case(**tables(tmp_path, until=None)), np.random.default_rng(2026), np.zeros(2, int)
    scale, (instrument,), _ = study.check(case, case.calibration, Options())
    points, series = design(scale, 40, 0), TargetSeries(instrument)
    with ensemble(case, tmp_path / "runs", Options(quiet=True), [study.RESULT]) as runs:
        series.fit(points, runs.map([Job(scale.named(x), ["swell"]) for x in points]))
    apart = np.abs(instrument.times[:, None] - instrument.times)
    for _ in range(100):
        latency = next(x for x in random.normal(5.5, 1, 10) if 2 < x < 9) * YEAR
        truth = np.array([10 ** random.uniform(-3, -2), latency])
        size, memory, white = NOISE * 5 ** random.random(), 0.1 * YEAR * 30 ** random.random(), random.uniform(0, 0.6)
        shape = np.linalg.cholesky((1 - white) * np.exp(-apart / memory) + white * np.eye(len(apart)))
        noise = size * shape @ random.standard_normal(len(apart))
        instrument.values = movement(instrument.times, *truth) + random.normal(0, ZERO) + noise
        series.compare()
        inference = Inference(scale, [series], random)
        inference.sample()
        low, high = np.quantile(scale.values(inference.draws), [0.05, 0.95], axis=0)
        held += (low < truth) & (truth < high)
    print(f"Of 100 intervals, {held} hold the strain and the latency")
    assert np.all((held >= 80) & (held <= 98)), held
