import itertools

import numpy as np
import pytest
from scipy import signal

import damx
from damx.solvers import nonlinear
from support.cases import AAR, DENSITY, YOUNG, G, aging, block, concrete, joint, last, points, pressure, static
from support.compare import rate

TIMES = np.arange(1201) * 0.001


def quake(tmp_path, acceleration, axis="x", **more):
    np.savetxt(tmp_path / "record.txt", acceleration)
    motion = {axis: {"file": tmp_path / "record.txt", "unit": "m/s^2", "step": 0.001}}
    return {"name": "quake", "type": "earthquake", "step": 0.002, "motion": motion, **more}


def oscillator(solve, phase):
    """One linear cell, fixed below and shaken upright: a spring EA/L under a mass ρAL/3, driven by ρAL/2."""
    history = solve(
        mesh=block([1, 1], degree=1),
        materials=concrete(young=DENSITY / 3 * (6 * np.pi) ** 2, poisson=0),
        supports={"ymin": "fixed", "ymax": ["x"]},
        probes=points(top=[0.5, 1]),
        phases=[phase],
    ).history("quake")
    return history["time"].to_numpy(), history["top.uy"].to_numpy()


def exact(acceleration, ratio, times):
    _, response, _ = signal.lsim(([-1.5], [1, 2 * ratio * 6 * np.pi, (6 * np.pi) ** 2]), acceleration, TIMES)
    return np.interp(times, TIMES, response)


@pytest.mark.slow
@pytest.mark.parametrize("integrator", ["newmark", {"alpha": -0.2}])
@pytest.mark.parametrize(
    "damping", [{"ratio": 0.05, "frequencies": [3, 11]}, {"mass": 0.6 * np.pi}, {"stiffness": 0.1 / (6 * np.pi)}]
)
def test_damped_oscillator(solve, tmp_path, damping, integrator):
    """The record starts at its peak, so the first step needs the right initial acceleration."""
    ground = np.cos(14 * TIMES)
    times, moved = oscillator(solve, quake(tmp_path, ground, "y", damping=damping, integrator=integrator))
    expected = exact(ground, 0.05, times)
    assert moved == pytest.approx(expected, abs=2e-3 * np.abs(expected).max())


@pytest.mark.parametrize("integrator", ["newmark", {"alpha": -0.3}])
def test_convergence_in_time(solve, tmp_path, integrator):
    ground, errors = np.sin(14 * TIMES), []
    for step in (0.02, 0.01):
        times, moved = oscillator(solve, quake(tmp_path, ground, "y", step=step, integrator=integrator))
        errors.append(np.abs(moved - exact(ground, 0, times)).max())
    assert rate(errors) == pytest.approx(2, abs=0.1)


def test_hht_follows_its_recurrence(solve, tmp_path):
    """Hilber, Hughes and Taylor (1977), at a step so long that the method's own damping shows."""
    alpha, step, stiffness = -0.25, 0.1, (6 * np.pi) ** 2
    beta, gamma = (1 - alpha) ** 2 / 4, 0.5 - alpha
    ground = np.interp(TIMES, [0, 0.1, 0.2, 0.3], [0, 0, 1, 0])
    times, moved = oscillator(solve, quake(tmp_path, ground, "y", step=step, integrator={"alpha": alpha}))
    u = v = a = 0.0
    for time, got in zip(times[1:], moved[1:], strict=True):
        force = -1.5 * np.interp(time + alpha * step, TIMES, ground)
        predicted = u + step * v + (0.5 - beta) * step**2 * a
        new = (force - stiffness * ((1 + alpha) * predicted - alpha * u)) / (
            1 + (1 + alpha) * stiffness * beta * step**2
        )
        u, v, a = predicted + beta * step**2 * new, v + step * ((1 - gamma) * a + gamma * new), new
        assert got == pytest.approx(u, abs=1e-9)


@pytest.mark.parametrize(
    ("axis", "model", "added"), [("x", "westergaard", 7 / 12), ("x", "none", 0), ("y", "westergaard", 0)]
)
def test_a_rigid_wall_moves_westergaards_mass_along_its_normal(solve, tmp_path, axis, model, added):
    results = solve(
        mesh=block([5, 1, 20], [1, 1, 10]),
        materials=concrete(young=1e16),
        supports={"zmin": "fixed"},
        reservoir={"level": 17, "face": "xmin", "model": model},
        probes={"base": {"reaction": "zmin"}},
        phases=[quake(tmp_path, np.sin(np.pi * TIMES) ** 2, axis, step=0.025, duration=0.5)],
    )
    assert last(results)[f"base.f{axis}"] == pytest.approx(DENSITY * 100 + added * 1000 * 17**2, rel=1e-3)
    assert results.summary["phases"]["quake"]["factorizations"] <= 3


def test_it_starts_from_the_aged_state_and_stays_there_without_shaking(solve, tmp_path):
    results = solve(
        mesh=block([2, 4], [2, 4], cuts={"x": [1]}),
        materials=concrete(aar=AAR | {"residual_modulus": 0.7}),
        joints={"gap": joint()},
        supports={"ymin": "fixed"},
        probes=points(top=[0.3, 4]),
        solver={"tolerance": 1e-9},
        phases=[
            aging("200 day", "20 day", temperature=38, apply=["weight"]),
            quake(tmp_path, 0 * TIMES, duration=0.02),
        ],
    )
    aged, history = last(results, "swell"), results.history("quake")
    assert aged["top.uy"] > 1e-3
    for column in ("top.ux", "top.uy", "top.aar_extent"):
        assert history[column].to_numpy() == pytest.approx(aged[column], rel=1e-6)


def sliding_block(solve, phase, model="mohr-coulomb", **more):
    return solve(
        mesh=block([4, 0.4], [4, 2], cuts={"y": [0.2]}),
        materials=concrete(young=YOUNG / 10),
        joints={
            "bed": joint(
                model=model, normal_stiffness=1e9, shear_stiffness=1e9, friction_angle=np.degrees(np.arctan(0.2))
            )
        },
        supports={"ymin": "fixed"},
        probes=points(bed=[2, 0.2]),
        phases=[static("weight"), phase],
        **more,
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", ["accelerated", "newton"])
@pytest.mark.parametrize("model", ["mohr-coulomb", "cohesive", "contact"])
def test_a_block_slides_as_newmarks_rigid_one(solve, tmp_path, method, model):
    """A pulse A of length T moves it by A (A - μg) T² / (2 μg). Damping on stiffness must not brake it."""
    phase = quake(tmp_path, 0.5 * G * (TIMES < 0.3), damping={"stiffness": 0.002}, integrator={"alpha": -0.1})
    results = sliding_block(solve, phase, model, solver={"method": method})
    assert last(results)["bed.sliding"] == pytest.approx(0.5 * 0.3 * G * 0.3**2 / (2 * 0.2), rel=0.01)


@pytest.mark.slow
def test_damping_over_a_band_lets_it_slide_on_rigid_contact(solve, tmp_path):
    damping = {"ratio": 0.05, "band": [1, 20]}
    phase = quake(tmp_path, 0.5 * G * (TIMES < 0.1), duration=0.3, damping=damping, integrator={"alpha": -0.1})
    sliding = last(sliding_block(solve, phase, "contact"))["bed.sliding"]
    assert sliding == pytest.approx(0.5 * 0.3 * G * 0.1**2 / (2 * 0.2), rel=0.05)


@pytest.mark.parametrize("integrator", ["newmark", {"alpha": -0.2}])
def test_a_block_that_falls_back_does_not_sink_into_rigid_contact(solve, tmp_path, integrator):
    """A spring of 1 GPa/m would give 30 µm. With inner steps it would bounce between two rows."""
    phase = quake(tmp_path, -2 * G * (TIMES < 0.02), "y", duration=0.15, integrator=integrator, accuracy=False)
    opening = sliding_block(solve, phase, "contact").history("quake")["bed.opening"]
    assert opening.max() > 1e-3
    assert abs(opening[opening.idxmax() :].min()) < 1e-9


def test_damping_does_not_hold_an_open_joint_shut(solve, tmp_path):
    """The ground falls away at 2 g, so the gap grows as g t²/2. One wider than the block is thick is a collapse."""
    phase = quake(tmp_path, -2 * G + 0 * TIMES, "y", duration=0.26, damping={"stiffness": 0.01})
    assert last(sliding_block(solve, phase))["bed.opening"] == pytest.approx(G * 0.26**2 / 2, rel=0.02)


@pytest.mark.parametrize("failing", [{0}, {41, 42, 200, 201, 205}])
def test_a_cut_step_leaves_no_trace_of_its_failure(solve, tmp_path, monkeypatch, failing):
    ground, test, calls = np.cos(14 * TIMES), nonlinear.convergence, itertools.count()
    monkeypatch.setattr(nonlinear, "convergence", lambda *arguments: -5 if next(calls) in failing else test(*arguments))
    times, moved = oscillator(solve, quake(tmp_path, ground, "y"))
    expected = exact(ground, 0, times)
    assert moved == pytest.approx(expected, abs=3e-3 * np.abs(expected).max())
    assert damx.Results(tmp_path / "run-0").summary["phases"]["quake"]["cuts"] > 0


def test_pressure_stays_on(solve, tmp_path):
    results = solve(
        mesh=block([1, 1]),
        materials=concrete(poisson=0),
        supports={"ymin": "fixed"},
        loads={"press": pressure("ymax", 1e6)},
        probes={"base": {"reaction": "ymin"}},
        phases=[static("press"), quake(tmp_path, np.sin(np.pi * TIMES) ** 2, "y", step=0.025, duration=0.5)],
    )
    assert last(results)["base.fy"] == pytest.approx(1e6 + DENSITY, rel=1e-6)
