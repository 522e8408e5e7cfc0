"""The default solver where kept factors alone would crawl or fail."""

import numpy as np
import pytest

from damx.physics.statics.equilibrium import Equilibrium
from damx.solvers import fallback
from support.cases import G, block, concrete, displacement, joint, points, static
from support.shaking import ricker, shake


def cracked_base(**keys):
    """Uplift opens the heel, and follows the opening."""
    faces = {"upstream": [[0, 0], [0, 60]], "downstream": [[40, 0], [6, 52], [6, 60]]}
    return {
        "mesh": {"shape": "gravity", **faces, "size": 4, "rock": {"depth": 60, "margin": 60}},
        "materials": concrete("dam", young=25e9) | {"rock": {"regions": ["rock"], "young": 20e9, "poisson": 0.25}},
        "supports": {"rock_bottom": "fixed", "rock_sides": "fixed"},
        "joints": {"base": joint("base", **{"normal_stiffness": 1e12, "shear_stiffness": 1e12} | keys)},
        "reservoir": {"level": 56.5},
        "loads": {"uplift": {"type": "uplift", "on": "base"}},
        "probes": points(crest=[0, 60]),
        "sections": {"base": {"on": "base", "friction_angle": 45}},
        "phases": [static("weight", "water", "uplift")],
    }


@pytest.mark.parametrize("keys", [{"friction_angle": 60}, {"friction_angle": 70, "model": "contact"}])
def test_a_stable_dam_on_a_cracked_base_needs_no_cut(solve, keys):
    default, newton = (solve(**cracked_base(**keys), solver=x) for x in ({"max_cuts": 0}, {"method": "newton"}))
    row = default.history("load").iloc[-1]
    assert default.summary["phases"]["load"]["iterations"] < 400
    assert row["base.shear"] == pytest.approx(1000 * G * 56.5**2 / 2, rel=1e-3)
    assert row["dam.opening_max"] > 1e-4
    assert row["crest.ux"] == pytest.approx(newton.history("load")["crest.ux"].iloc[-1], rel=1e-3)


def shaken_arch(folder, stiffness):
    rings = [{"elevation": 0, "radius": 88, "thickness": 20}, {"elevation": 70, "radius": 88, "thickness": 6}]
    canyon = [[-70, 70], [-26, 0], [26, 0], [70, 70]]
    return {
        "mesh": {"shape": "arch", "rings": rings, "canyon": canyon, "monoliths": 3, "size": 25, "layers": 1},
        "materials": concrete("dam", young=25e9),
        "joints": {"all": joint("joints", normal_stiffness=stiffness, shear_stiffness=stiffness, friction_angle=35)},
        "supports": {"base": "fixed"},
        "reservoir": {"level": 60},
        "probes": points(crest=[0, -3, 70]),
        "phases": [
            static("weight", "water"),
            shake(folder, 0.01, y=6 * ricker(np.arange(30) * 0.01, 7), accuracy=False),
        ],
    }


def test_joints_a_hundred_times_stiffer_need_no_cut_and_few_more_iterations(solve, tmp_path):
    soft, stiff = (solve(**shaken_arch(tmp_path, k)) for k in (1e10, 1e12))
    assert stiff.history("quake")["dam.opening_max"].max() > 1e-4
    soft, stiff = (each.summary["phases"]["quake"] for each in (soft, stiff))
    assert stiff["cuts"] == 0 and stiff["iterations"] < 3 * soft["iterations"]


def test_a_snap_back_ends_on_the_next_stable_branch(solve):
    """A long bar stores more than its joint takes to break, so it snaps at σ = f′t and carries nothing after."""
    bond = joint(model="cohesive", tensile_strength=1e6, cohesion=2e6, fracture_energy=100)
    peak = 1e6 * (40 / 30e9 + 1 / 1e11)
    tables = {
        "mesh": block([40, 1], [8, 1], cuts={"x": [20]}),
        "materials": concrete(poisson=0),
        "joints": {"bond": bond},
        "supports": {"xmin": "fixed", "xmax": ["y"]},
        "loads": {"pull": displacement(["xmax"], x=1.1 * peak)},
        "probes": points(left=[10, 0.5]),
        "solver": {"max_cuts": 0},
        "phases": [static("pull", steps=4)],
    }
    stress = solve(**tables).history("load")["left.sxx"]
    np.testing.assert_allclose(stress, 1.1e6 * np.array([0, 0.25, 0.5, 0.75, 0]), atol=100)


def test_rounds_that_keep_their_cracks_end_in_equilibrium_near_the_usual_one(solve, monkeypatch):
    """A cantilever cracks at its root. Only large models take such rounds by themselves."""
    damage = {"model": "rotating-crack", "tensile_strength": 3e6, "compressive_strength": 3e7, "fracture_energy": 200}
    tables = {
        "mesh": block([0.1, 0.4], [4, 4], degree=1),
        "materials": concrete(damage=damage),
        "supports": {"ymin": "fixed"},
        "loads": {"push": displacement(["ymax"], x=3e-4)},
        "probes": {"top": {"reaction": "push"}, "foot": {"reaction": "ymin"}},
        "phases": [static("push", steps=10)],
    }
    usual, rounds, keep = solve(**tables).history("load"), [], Equilibrium.keep_history
    monkeypatch.setattr(Equilibrium, "keep_history", lambda self: rounds.append(1) or keep(self))
    monkeypatch.setattr(fallback, "_DEAR", 0)
    monkeypatch.setattr(fallback, "_PATIENCE", 0.3)
    kept = solve(**tables).history("load")
    assert rounds and kept["dam.cracked"].iloc[-1] > 0
    np.testing.assert_allclose(kept["foot.fx"], -kept["top.fx"], rtol=1e-3)
    np.testing.assert_allclose(kept["top.fx"], usual["top.fx"], rtol=0.05)
