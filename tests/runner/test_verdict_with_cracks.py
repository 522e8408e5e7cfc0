"""Limits that would hold only because the concrete has cracked."""

import pytest

from support.cases import block, concrete, displacement, static

DAMAGE = {"model": "rotating-crack", "tensile_strength": 2e5, "compressive_strength": 3e7, "fracture_energy": 20}


@pytest.mark.parametrize(("strain", "verdict"), [(5e-6, "met"), (5e-4, "inconclusive")])
def test_a_limit_on_tension(solve, strain, verdict):
    summary = solve(
        mesh=block([1, 1]),
        materials=concrete(damage=DAMAGE),
        supports={"xmin": ["x"], "ymin": ["y"]},
        loads={"pull": displacement("ymax", y=strain)},
        limits={"tension": {"quantity": "dam.s1_max", "max": 2e5}},
        phases=[static("pull")],
    ).summary
    assert summary["verdict"] == verdict


@pytest.mark.parametrize(("level", "verdict"), [(10, "met"), (19.5, "inconclusive")])
def test_a_limit_on_the_safety_of_a_wet_base(solve, level, verdict):
    summary = solve(
        mesh={"shape": "gravity", "upstream": [[0, 0], [0, 20]], "downstream": [[11, 0], [3, 20]], "size": 4},
        materials=concrete("dam", damage=DAMAGE | {"tensile_strength": 2e4}),
        supports={"base": "fixed"},
        reservoir={"level": level},
        loads={"uplift": {"type": "uplift", "on": "base"}},
        sections={"base": {"on": "base", "friction_angle": 45}},
        limits={"sliding": {"quantity": "base.safety", "min": 0.5}},
        phases=[static("weight", "water", "uplift")],
    ).summary
    assert summary["verdict"] == verdict
    assert ("no water enters" in str(summary["phases"]["load"].get("doubts"))) == (verdict != "met")
