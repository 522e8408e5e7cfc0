import numpy as np
import pytest

import damx
from support.cases import YOUNG, block, concrete, displacement, joint, last, points, pressure, static

FRICTION = np.tan(np.radians(30))


def shear_box(method="accelerated", mesh=None, **changes):
    """Two flat blocks, the upper one pressed down with 5 MN."""
    return {
        "mesh": block([1, 1, 0.2], [2, 1, 2], cuts={"z": [0.1]}, **(mesh or {})),
        "materials": concrete(),
        "joints": {"lift": joint(**changes)},
        "supports": {"zmin": "fixed"},
        "probes": points(mid=[0.5, 0.5, 0.1]) | {"base": {"reaction": "zmin"}},
        "solver": {"method": method, "tolerance": 1e-8},
    }


def sheared(solve, path, **options):
    loads = {"press": pressure("zmax", 5e6), "push": displacement("zmax", **path)}
    return solve(**shear_box(**options), loads=loads, phases=[static("press"), static("push", name="push", steps=4)])


@pytest.mark.parametrize("method", ["accelerated", "newton"])
@pytest.mark.parametrize("mesh", [{}, {"degree": 1}, {"simplices": True}])
def test_friction(solve, method, mesh):
    row = last(sheared(solve, {"x": "4 mm", "y": 0}, method=method, mesh=mesh))
    assert row["base.fz"] == pytest.approx(5e6)
    assert row["base.fx"] == pytest.approx(-5e6 * FRICTION, rel=1e-4)
    assert row["mid.sliding"] == pytest.approx(4e-3, rel=0.03)


def test_friction_opposes_a_slanted_slide_and_adds_to_cohesion(solve):
    row = last(sheared(solve, {"x": "3 mm", "y": "4 mm"}, cohesion=0.5e6))
    assert [row["base.fx"], row["base.fy"]] == pytest.approx(-(5e6 * FRICTION + 0.5e6) * np.array([0.6, 0.8]), rel=1e-3)


def test_friction_turns_with_the_slide(solve):
    history = sheared(solve, {"x": {"table": [[0, 0], [0.5, "4 mm"], [1, 0]]}, "y": 0}).history("push")
    assert history["base.fx"].to_numpy()[1:] == pytest.approx(5e6 * FRICTION * np.array([-1, -1, 1, 1]), rel=1e-3)


def test_a_bond_breaks_opens_and_closes(solve):
    path = [[0, 0], [0.25, 4e-5], [0.5, 1e-3], [0.75, 4e-5], [1, -4e-5]]
    history = solve(
        mesh=block([1, 2], [1, 2], cuts={"y": [1]}),
        materials=concrete(poisson=0),
        joints={"lift": joint(cohesion=1e6, tensile_strength=1e6)},
        supports={"ymin": "fixed"},
        loads={"pull": displacement("ymax", x=0, y={"table": path})},
        probes=points(mid=[0.5, 1]) | {"grip": {"reaction": "pull"}},
        phases=[static("pull", steps=4)],
    ).history("load")
    force = 4e-5 / (2 / YOUNG + 1e-11)
    assert history["grip.fy"].tolist() == pytest.approx([0, force, 0, 0, -force], abs=1e-4 * force)
    assert history["mid.opening"].tolist() == pytest.approx([0, force / 1e11, 1e-3, 4e-5, -force / 1e11], rel=1e-4)


def test_a_push_beyond_friction_ends_the_run_and_keeps_its_steps(solve, tmp_path):
    loads = {"press": pressure("ymax", 1e6), "push": pressure("xmin", 3e6)}
    with pytest.raises(damx.ConvergenceError, match=r'phase "push": no convergence at load fraction 0\.[34].* at \('):
        solve(
            mesh=block([4, 2], [4, 2], cuts={"y": [1]}),
            materials=concrete(),
            joints={"lift": joint(friction_angle=15)},
            supports={"ymin": "fixed"},
            loads=loads,
            phases=[static("press"), static("push", name="push", steps=10)],
        )
    results = damx.Results(tmp_path / "run-0")
    assert results.summary["phases"]["push"]["status"] == "failed"
    assert results.history("push")["time"].tolist() == [0, 0.1, 0.2, 0.3]  # friction holds up to 0.357
    assert results.times("push")[-1] == pytest.approx(0.3)
