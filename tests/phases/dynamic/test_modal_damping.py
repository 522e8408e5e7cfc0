"""Lotfi's constant modal damping, `damping = { modal }`."""

import numpy as np
import pytest
from scipy.signal import lsim

from damx import InputError
from support.cases import DENSITY, YOUNG, block, concrete, joint, points
from support.shaking import pine_flat, ricker, shake

HEIGHT, RATIO = 100.0, 0.05
BAR = {
    "mesh": block([1, HEIGHT], [1, 20]),
    "materials": concrete(poisson=0),
    "supports": {"ymin": "fixed", "xmin": ["x"], "xmax": ["x"]},
    "probes": points(top=[0, HEIGHT]) | {"base": {"reaction": "ymin"}},
}


def oscillators(omegas, ground, times):
    """(mode, time): ÿ + 2ζω ẏ + ω² y = -a_g, solved exactly."""
    return np.array([lsim(([-1], [1, 2 * RATIO * omega, omega**2]), ground, times)[1] for omega in omegas])


def test_a_bar_follows_the_series_of_equally_damped_modes(solve, tmp_path):
    """The pulse reaches the first three modes, at 9, 27 and 44 Hz, which no Rayleigh damping treats alike."""
    times, odd = np.arange(1001) * 2e-4, np.arange(1, 80, 2)
    ground, omegas = ricker(times, 30), odd * np.pi / (2 * HEIGHT) * np.sqrt(YOUNG / DENSITY)
    quake = shake(tmp_path, 2e-4, y=ground, modes={"dam": 12}, damping={"modal": RATIO})
    history = solve(**BAR, phases=[quake]).history("quake")
    moves = oscillators(omegas, ground, times)
    top = 4 / (np.pi * odd) * (-1) ** (odd // 2) @ moves
    assert history["top.uy"].to_numpy() == pytest.approx(top, abs=2e-3 * np.abs(top).max())
    # The mass of the modes beyond these moves with the ground.
    base = -2 * YOUNG / HEIGHT * moves.sum(axis=0) + DENSITY * HEIGHT * (1 - np.sum(8 / (np.pi * odd) ** 2)) * ground
    assert history["base.fy"].to_numpy() == pytest.approx(base, abs=0.01 * np.abs(base).max())
    end = history.iloc[-1]
    assert abs(end["energy.error"]) < 1e-6 * end["energy.input"] < 2e-6 * end["energy.damping"]


def test_a_mode_with_added_mass_and_a_joint_decays_at_the_ratio(solve, tmp_path):
    """Neither is damped by the other kinds. The section and the supports must feel the same force."""
    times = np.arange(401) * 0.004
    results = solve(
        mesh=block([10, 40], [1, 4], cuts={"y": [10]}),
        materials=concrete(),
        joints={"lift": joint(normal_stiffness=3e9, shear_stiffness=3e9, cohesion=1e9)},
        supports={"ymin": "fixed"},
        reservoir={"level": 40, "face": "xmin"},
        probes=points(top=[0, 40]) | {"floor": {"reaction": "ymin"}},
        sections={"base": {"on": "ymin", "friction_angle": 45}},
        phases=[shake(tmp_path, 0.004, x=ricker(times, 4), modes={"dam": 4}, damping={"modal": RATIO})],
    )
    history, omega = results.history("quake"), 2 * np.pi * results.summary["phases"]["quake"]["dam_frequencies"][0]
    late = history[history["time"] > 0.9]
    angles, time = omega * np.sqrt(1 - RATIO**2) * late["time"], late["time"]
    waves = np.exp(-RATIO * omega * time).to_numpy()[:, None] * np.c_[np.sin(angles), np.cos(angles)]
    fitted = waves @ np.linalg.lstsq(waves, late["top.ux"])[0]
    assert late["top.ux"].to_numpy() == pytest.approx(fitted, abs=3e-3 * np.abs(fitted).max())
    assert history["base.shear"].abs().to_numpy() == pytest.approx(
        history["floor.fx"].abs().to_numpy(), rel=1e-6, abs=1
    )


def test_with_meshed_water_it_is_rayleighs_where_that_has_the_same_ratio(solve, tmp_path):
    """Two modes, and Rayleigh's curve through both. Only the static shapes differ, which hardly move."""
    motion = {"x": ricker(np.arange(150) * 0.01, 3), "modes": {"dam": 2, "reservoir": 6}}
    modal = solve(**pine_flat(30), phases=[shake(tmp_path, 0.01, **motion, damping={"modal": RATIO})])
    found, frequencies = modal.history("quake")["crest.ux"], modal.summary["phases"]["quake"]["dam_frequencies"]
    damping = {"ratio": RATIO, "frequencies": frequencies}
    expected = solve(**pine_flat(30), phases=[shake(tmp_path, 0.01, **motion, damping=damping)]).history("quake")
    assert (found - expected["crest.ux"]).abs().max() < 1e-3 * found.abs().max()


def test_direct_integration_refuses_it(solve, tmp_path):
    with pytest.raises(InputError, match="`modal` needs the modal method"):
        solve(**BAR, phases=[shake(tmp_path, 0.01, y=ricker(np.arange(20) * 0.01, 10), damping={"modal": RATIO})])
