"""When an earthquake is not to be trusted."""

import itertools

import numpy as np
import pytest

import damx
from damx.errors import ConvergenceError
from damx.physics.dynamics.direct import Dynamics
from damx.physics.foundation import transmitting
from damx.solvers.work import StepFailedError
from support.cases import block, concrete, joint, static
from support.shaking import dam_on_rock, ricker, shake

NOISE = np.random.default_rng(1).normal(size=60)


def column(phase, stiffer=1.0, jointed=True):
    """Its first mode is near 5 Hz, and its joint stays whole."""
    springs = dict.fromkeys(("normal_stiffness", "shear_stiffness"), 1e11 * stiffer)
    return {
        "mesh": block([4, 20], [1, 2], cuts={"y": [10]}),
        "materials": concrete(young=25e9 * stiffer),
        "joints": {"lift": joint(cohesion=1e8, tensile_strength=1e8, **springs)} if jointed else {},
        "supports": {"ymin": "fixed"},
        "limits": {"tension": {"quantity": "dam.s1_max", "max": 1e9}},
        "phases": [static("weight"), phase | {"integrator": {"alpha": -0.3}, "accuracy": False}],
    }


@pytest.mark.parametrize("jointed", [True, False])
def test_a_step_that_is_too_long_leaves_the_limits_open(solve, tmp_path, jointed):
    results = solve(**column(shake(tmp_path, 0.04, x=NOISE), jointed=jointed))
    history = results.history("quake")
    worst = history["energy.error"].abs().max() / history["energy.input"].max()
    assert results.summary["phases"]["quake"]["energy_error"] == pytest.approx(worst)
    assert results.summary["verdict"] == "inconclusive"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("record", "step", "stiffer", "jointed"),
    [
        (ricker(np.arange(120) * 0.004, 5), 0.004, 1, True),
        (0 * NOISE, 0.04, 1, True),
        (1e-8 * NOISE, 0.04, 1, True),
        (1 + NOISE, 0.02, 1e4, True),
        (1 + NOISE, 0.02, 1e4, False),
        (ricker(np.arange(400) * 0.0125, 5), 0.0125, 1, False),
    ],
    ids=["resolved", "motionless", "faint", "rigid", "rigid and linear", "ringing down"],
)
def test_sound_runs_are_trusted(solve, tmp_path, record, step, stiffer, jointed):
    assert solve(**column(shake(tmp_path, step, x=record), stiffer, jointed)).summary["verdict"] == "met"


def test_a_phase_that_fails_is_audited_too(solve, tmp_path, monkeypatch):
    advance, calls = Dynamics.advance, itertools.count()

    def failing(self, step):
        if next(calls) >= 50:
            raise StepFailedError("it was told to")
        return advance(self, step)

    monkeypatch.setattr(Dynamics, "advance", failing)
    with pytest.raises(ConvergenceError):
        solve(**column(shake(tmp_path, 0.04, x=NOISE)))
    assert "energy balance is out" in damx.Results(tmp_path / "run-0").summary["phases"]["quake"]["doubts"][0]


@pytest.mark.slow
@pytest.mark.parametrize("leak", [1.0, -4.0], ids=["stable", "growing"])
def test_a_boundary_that_feeds_energy_in_is_not_trusted(solve, tmp_path, monkeypatch, leak):
    """A negative leak makes each wave come back a little larger, without ringing."""
    monkeypatch.setattr(transmitting, "_LEAK", leak)
    tables = dam_on_rock("transmitting", deconvolution="none")
    quake = shake(tmp_path, 0.01, x=ricker(np.arange(120) * 0.01, 3), integrator={"alpha": -0.1})
    doubts = solve(**tables, phases=[quake]).summary["phases"]["quake"].get("doubts", [])
    assert any("has fed in" in each for each in doubts) == (leak < 0)
