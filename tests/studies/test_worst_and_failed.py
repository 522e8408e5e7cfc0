"""A study sees each run's worst value, the shaking that ran, every warning, and the cause of every failure."""

from mpi4py import MPI

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import damx
from damx.case import LimitState
from damx.errors import out_of_memory
from damx.results.folder import LOG
from damx.runner import loop, trials
from damx.runner.prepare import prepare
from damx.runner.trials import Outcome
from damx.studies import run_notes
from damx.studies.demands import Curve, fitter
from support.cases import DENSITY, YOUNG, G, block, concrete, joint, points, pressure, small_arch, static
from support.studies import bar

# A block of 1 m is too stiff to sway, so its base has the safety tan φ g / a, and its top lags by ρ a / 2E.
PULSE = [0, 1, 2, 1, 0.2, 0.2]
ANGLE = "sections.base.friction_angle"


def motion(folder, values=PULSE, scale=1.0):
    """Straight between `values`, which are 0.1 s apart."""
    times = 0.02 * np.arange(5 * len(values) - 4)
    np.savetxt(folder / "pulse.txt", np.c_[times, np.interp(10 * times, range(len(values)), values)])
    return {"file": str(folder / "pulse.txt"), "unit": "m/s^2", "scale": scale}


def shaken(shaking, **more):
    quake = {"name": "quake", "type": "earthquake", "step": 0.02, "motion": shaking, "integrator": {"alpha": -0.3}}
    return {
        "mesh": block([1, 1], plane="stress"),
        "materials": concrete(poisson=0),
        "supports": {"ymin": "fixed"},
        "probes": points(top=[0.5, 1]),
        "sections": {"base": {"on": "ymin", "friction_angle": 45}},
        "phases": [static("weight"), quake | more],
    }


def sample(folder, tables, variables, *outputs, samples=3, **options):
    outputs = [dict(zip(("phase", "quantity"), each.split("/"), strict=True)) for each in outputs]
    case = damx.Case(**tables | {"sampling": {"samples": samples, "variables": variables, "outputs": outputs}})
    return damx.sample(case, folder / "out", quiet=True, **options), pd.read_csv(folder / "out/samples.csv")


def uniform(low, high):
    return {"law": "uniform", "min": low, "max": high}


def test_samples_of_an_earthquake_are_its_worst_values(tmp_path):
    tables = shaken({axis: motion(tmp_path) for axis in "xy"})
    found, table = sample(tmp_path, tables, {ANGLE: uniform(30, 50)}, "quake/base.safety", "quake/top.uy")
    safety, (entry, lag) = np.tan(np.radians(table[ANGLE])) * (G + 2) / 2, found["outputs"]
    np.testing.assert_allclose(table["quake/base.safety"], safety, rtol=0.01)
    assert (entry["basis"], entry["mean"][-1]) == ("worst", pytest.approx(safety.mean(), rel=0.01))
    assert entry["final"]["mean"] > 5 * entry["worst"]["mean"]
    assert entry["rank_correlation"][ANGLE] == pytest.approx(1)
    sag = DENSITY / (2 * YOUNG)
    extremes = [lag[name]["mean"] for name in ("worst", "least", "greatest")]
    assert extremes == pytest.approx([2 * sag, -(G + 2) * sag, -G * sag], rel=0.01)


def test_a_long_run_is_not_cut_to_the_shortest(tmp_path):
    tables, key = shaken({"x": motion(tmp_path, [0, 1, 2, 3, 4, 5, 0])}, duration=0.3), "phases.quake.duration"
    found, table = sample(tmp_path, tables, {key: uniform(0.15, 0.5)}, "quake/base.safety")
    np.testing.assert_allclose(table["quake/base.safety"], G / (10 * table[key]), rtol=0.01)
    assert found["outputs"][0]["time"][-1] == pytest.approx(table[key].max())


def test_samples_of_a_spectrum_are_its_worst_values(tmp_path):
    tables = shaken({})
    tables["phases"][1] = {"name": "rsa", "type": "modal", "count": 4, "spectrum": {"x": {"table": [[0, 2], [9, 2]]}}}
    _, table = sample(tmp_path, tables, {ANGLE: uniform(30, 50)}, "rsa/base.safety", samples=2)
    np.testing.assert_allclose(table["rsa/base.safety"], np.tan(np.radians(table[ANGLE])) * G / 2, rtol=0.05)


def test_a_static_phase_has_its_own_worst_beside_its_final_value(tmp_path):
    tables = bar()
    tables["loads"] |= {"relief": pressure("xmax", {"table": [[0, 0], [0.5, 0.5e6], [1, 1.5e6]]})}
    tables["phases"].append(static("relief", name="ease", steps=2))
    found, table = sample(tmp_path, tables, {"materials.concrete.poisson": uniform(0, 0.3)}, "ease/end.s1", samples=2)
    assert found["outputs"][0]["basis"] == "final"
    np.testing.assert_allclose(table[["ease/end.s1", "ease/end.s1/worst"]], [[0.5e6, 1.5e6]] * 2, rtol=1e-6)


def test_samples_that_collapse_are_counted_and_judged(tmp_path):
    """Friction holds the push where the angle passes 30°."""
    tables = {
        "mesh": block([4, 2], [2, 2], cuts={"y": [1]}),
        "materials": concrete(),
        "joints": {"lift": joint()},
        "supports": {"ymin": "fixed"},
        "loads": {"push": pressure("xmin", 4 * DENSITY * G * np.tan(np.radians(30)))},
        "sections": {"lift": {"on": "cuts"}},
        "limits": {"sliding": {"quantity": "lift.safety", "min": np.tan(np.radians(40)) * 3**0.5}},
        "solver": {"max_cuts": 0, "method": "newton"},
        "phases": [static("weight", "push")],
    }
    key = "joints.lift.friction_angle"
    found, table = sample(tmp_path, tables, {key: uniform(20, 60)}, "load/lift.safety", samples=4)
    assert found["collapsed"] == table["sample"][table[key] < 30].tolist() != []
    assert found["verdicts"]["shares"] == {"met": 0.5, "not met": 0.5, "inconclusive": 0}
    assert table["verdict"].eq("met").tolist() == (table[key] > 40).tolist()
    assert found["outputs"][0]["worst"]["with_collapsed"]["p5"] is None
    assert "collapses in 1 of 4 samples" in found["warnings"][0]


def test_the_warnings_of_shared_phases_reach_every_sample(tmp_path, monkeypatch):
    run_phase, ran = loop.run_phase, []

    def doubting(context, phase, state):
        ran.append(phase.name)
        context.recorder.warn(f"It is out by {10 * len(ran)}%.", doubt=phase.name == "load")
        return run_phase(context, phase, state)

    monkeypatch.setattr(loop, "run_phase", doubting)
    tables = shaken({"x": motion(tmp_path)}) | {"loads": {"late": pressure("ymax", 1), "never": pressure("ymax", 1)}}
    tables["phases"].append(static("late", name="after"))
    found, table = sample(tmp_path, tables, {"phases.quake.motion.x.scale": uniform(1, 2)}, "quake/top.ux")
    assert ran == ["load", "quake", "quake", "quake"] and found["untrusted"] == [1, 2, 3]
    said = "\n".join(found["warnings"])
    for line in ("phases.load: It is out by 10%.", "phases.quake: It is out by 20 to 40%.", 'the load "never"'):
        assert line in said and line in (tmp_path / "out" / LOG).read_text()
    assert '"late"' not in said and "20 to 40%" in (tmp_path / "out/report.html").read_text()
    assert table["warnings"].str.contains("out by 10%").all() and not table["trusted"].any()


def fragility(folder, method, scales, values=PULSE, quake=None, **more):
    motions = [{"x": motion(folder, values, scale)} for scale in scales]
    states = {"slides": {"quantity": "base.safety", "value": 2}}
    settings = {"method": method, "phases": ["quake"], "motions": motions, "states": states} | more
    case = damx.Case(**shaken(motions[0], **quake or {}) | {"fragility": settings})
    return damx.fragility(case, folder / "out", quiet=True), pd.read_csv(folder / "out/runs.csv")


@pytest.mark.parametrize(
    ("method", "scales", "more"),
    [("cloud", [1, 2, 4], {}), ("incremental", [1, 2], {"levels": [3, 7]}), ("endurance", [3, 4], {})],
)
def test_the_intensity_is_that_of_the_part_that_ran(tmp_path, method, scales, more):
    """The safety falls to 2 at half of g. The record's peak comes after the phase has ended."""
    found, table = fragility(tmp_path, method, scales, [0, 1, 2, 1, 20], {"duration": 0.3}, **more)
    assert found["curves"][0]["median"] == pytest.approx(G / 2, rel=0.01)
    assert table["intensity"].tolist() == pytest.approx([3, 7, 3, 7] if more else 2 * np.array(scales))
    np.testing.assert_allclose(table["slides"], G / table["intensity"], rtol=0.01)


def failing(monkeypatch, scales, error):
    run_phase = loop.run_phase

    def run(context, phase, state):
        if phase.name == "quake" and phase.keys.motion["x"].scale in scales:
            raise error
        return run_phase(context, phase, state)

    monkeypatch.setattr(loop, "run_phase", run)


def test_a_run_out_of_memory_is_not_past_every_limit(tmp_path, monkeypatch):
    failing(monkeypatch, [0.5], out_of_memory(""))
    found, table = fragility(tmp_path, "cloud", [0.5, 1, 2, 4])
    assert found["curves"][0]["median"] == pytest.approx(G / 2, rel=0.01)
    assert (found["failed"], found["collapsed"], table["failure"][0]) == ([1], [], "memory")
    assert np.isnan(table["slides"][0])
    said = " ".join(found["warnings"])
    assert "for lack of memory" in said and "Had they all passed" in said


def test_too_few_runs_end_the_study_with_their_cause(tmp_path, monkeypatch):
    failing(monkeypatch, [1, 2], out_of_memory(""))
    with pytest.raises(damx.ConvergenceError, match="2 of 3 runs failed for lack of memory") as caught:
        fragility(tmp_path, "cloud", [1, 2, 4])
    assert caught.value.cause == "memory"


STATE = LimitState(quantity="top.sliding", value=1)


def run(*values, cause=""):
    return Outcome({"q/top.sliding": np.array([0.0, *values])}, error=cause, cause=cause)


def test_a_failed_run_counts_only_for_what_it_had_passed():
    """Of the runs that can tell, a quarter pass at the first stripe and three quarters at the second."""
    first = [run(2), run(0.1), run(0.1), run(0.1), run(0.5, cause="numerical")]
    second = [run(2, cause="numerical"), run(0.1, cause="collapse"), run(2), run(0.1), run(cause="memory")]
    levels = np.exp(0.4 * stats.norm.ppf([0.25, 0.75])).tolist()
    curves = [Curve.of_levels(STATE, list(each), "q", levels) for each in zip(first, second, strict=True)]
    assert fitter("stripes", curves, 1)(np.arange(5)) == pytest.approx((1, 0.4), rel=1e-3)
    assert fitter("stripes", [each.at_worst(1) for each in curves], 1)(np.arange(5)).median < 0.9


@pytest.mark.parametrize(("cause", "capacity"), [("numerical", (2, False)), ("collapse", (1.5, True))])
def test_an_endurance_run_that_fails_is_censored(cause, capacity):
    curve = Curve.through_time(STATE, run(0.2, 0.4, cause=cause), "q", np.arange(3.0))
    assert curve.known(1).capacity(1) == capacity
    assert curve.at_worst(1).capacity(1)[1]


def test_a_stored_run_keeps_its_notes_and_one_out_of_memory_does_not_last():
    outcome = Outcome(error="e", diverged="q", cause="memory", warnings=["a", "b"], doubts=["b"], verdict="not met")
    assert Outcome.restored({name: np.array(x) for name, x in outcome.stored([]).items()}) == outcome
    assert not outcome.lasting and run(cause="numerical").lasting


def test_two_hundred_runs_give_one_line():
    runs = [Outcome(warnings=[f'phases.q2: "lift1" is out by {n}%, at 1.5 m.']) for n in range(1, 201)]
    lines = run_notes.run_warnings(damx.Case(**bar()), runs, "run")
    assert lines == ['In 200 of 200 runs: phases.q2: "lift1" is out by 1 to 200%, at 1.5 m.']


@pytest.mark.parametrize("study", ["sample", "calibrate", "fragility"])
@pytest.mark.parametrize(
    ("quantity", "at", "message"),
    [("top.uz", 1, "has no column"), ("top.opening", 1, "has no column"), ("top.ux", 9, "probes.top")],
)
def test_what_needs_no_run_is_refused_before_the_folder_is_touched(tmp_path, study, quantity, at, message):
    shaking, output = {"x": motion(tmp_path)}, {"phase": "quake", "quantity": quantity}
    (tmp_path / "readings.csv").write_text("t,u\n0,0\n0.1,1\n0.2,2\n")
    tables = shaken(shaking) | {
        "probes": points(top=[0.5, at]),
        "sampling": {"variables": {ANGLE: uniform(30, 50)}, "outputs": [output]},
        "calibration": {
            "parameters": {ANGLE: {"min": 30, "max": 50}},
            "targets": [output | {"data": {"file": tmp_path / "readings.csv", "time": "t", "value": "u"}}],
        },
        "fragility": {"method": "cloud", "phases": ["quake"], "motions": [shaking] * 2}
        | {"states": {"far": {"quantity": quantity, "value": 1}}},
    }
    with pytest.raises(damx.InputError, match=message):
        getattr(damx, study)(damx.Case(**tables), tmp_path / "out", quiet=True)
    assert not (tmp_path / "out").exists()


def test_the_worst_safety_of_an_endurance_curve_is_the_least(tmp_path, solve):
    curve = damx.Endurance([(solve(**shaken({"x": motion(tmp_path)}, step=0.01)), "quake")], "base.safety", period=0.1)
    assert [curve.response_at(time) for time in (0.1, 0.5)] == pytest.approx([G, G / 2], rel=0.01)


def test_no_column_of_any_phase_is_refused(solve):
    tables = small_arch()
    tables["phases"][3]["duration"], tables["phases"][5]["duration"] = "40 day", 0.04
    results, prepared = solve(**tables), prepare(damx.Case(**tables), MPI.COMM_SELF)
    for phase, columns in trials.possible_columns(prepared, MPI.COMM_SELF).items():
        assert set(results.history(phase).filter(regex=r"^(?!energy)\w+\.")) <= columns


def test_a_cloud_with_a_demand_of_zero_is_fitted_by_which_motions_passed():
    """Passes and failures that mirror each other in the logarithm put the median at their middle."""
    demands = {1: 0.0, 2: 0.01, 4: 0.03, 8: 0.02, 16: 0.05, 32: 0.08}
    curves = [Curve(np.array([0, x]), np.array([0, y]), np.zeros(2, bool)) for x, y in demands.items()]
    assert fitter("cloud", curves, 0.025)(np.arange(6)).median == pytest.approx(32**0.5, rel=1e-3)


def test_a_study_reads_the_acceleration_under_a_spectrum(tmp_path):
    """A bar this stiff moves with the ground."""
    tables = bar(samples=2, outputs=[{"phase": "rs", "quantity": "end.ax"}])
    tables["phases"] = [{"name": "rs", "type": "modal", "count": 2, "spectrum": {"x": {"table": [[0, 3], [4, 3]]}}}]
    (found,) = damx.sample(damx.Case(**tables), tmp_path, quiet=True)["outputs"]
    assert found["worst"]["mean"] == pytest.approx(3, rel=1e-3)


def test_a_posterior_forecasts_a_safety_factor_in_an_earthquake(tmp_path):
    """The readings say nothing of the friction, and a third of its prior lies below 30°."""
    times = np.array([0.04, 0.06, 0.14, 0.16, 0.24, 0.26, 0.34, 0.36, 0.46])
    lags = -DENSITY * np.interp(10 * times, range(len(PULSE)), PULSE) / (2 * YOUNG) * (1 + 0.02 * np.sin(99 * times))
    pd.DataFrame({"t": times, "u": lags}).to_csv(tmp_path / "u.csv", index=False)
    data = {"file": tmp_path / "u.csv", "time": "t", "value": "u"}
    settings = {"method": "bayesian", "runs": 24}
    settings["parameters"] = {ANGLE: {"min": 20, "max": 50, "prior": "uniform"}}
    settings["targets"] = [{"phase": "quake", "quantity": "top.ux", "data": data, "free_zero": False}]
    limits = {"slip": {"quantity": "base.safety", "min": np.tan(np.radians(30)) * G / 2}}
    case = damx.Case(**shaken({"x": motion(tmp_path)}), limits=limits, calibration=settings)
    found = damx.calibrate(case, tmp_path / "fit", quiet=True)
    (limit,) = found["limits"]
    assert limit["probability"][:5] == [0] * 5 and limit["probability"][-1] == pytest.approx(1 / 3, abs=0.04)
    assert any(f"do not determine {ANGLE}" in each for each in found["warnings"])
    assert not any("emulator" in each for each in found["warnings"])
