import numpy as np
import pytest

import damx
from damx.meshes.build import build_mesh
from support.cases import PINE_FLAT, block, concrete, joint, small_arch


def facts(mesh, regions=("dam",), **more):
    return damx.check(damx.Case(mesh=mesh, materials=concrete(regions=list(regions)), **more))


@pytest.mark.parametrize("simplices", [False, True])
def test_gravity_section_on_rock(simplices):
    mesh = PINE_FLAT | {"lifts": [40, 80], "rock": {"depth": 50, "margin": 60}, "simplices": simplices}
    found = facts(mesh, ("dam", "rock"), reservoir={"level": 110})
    x, y = np.transpose(PINE_FLAT["downstream"] + PINE_FLAT["upstream"][::-1])
    assert found["regions"]["dam"]["volume"] == pytest.approx((x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2)
    assert found["regions"]["rock"]["volume"] == pytest.approx(50 * (95.71 + 120))
    assert [found["surfaces"][name]["area"] for name in ("base", "crest")] == pytest.approx([95.71, 9.75])
    assert found["reservoir"]["wet_area"] == pytest.approx(np.hypot(5.11, 102.17) + 110 - 102.17, rel=1e-3)


@pytest.mark.parametrize("simplices", [False, True])
def test_arch_that_tapers(simplices):
    rings = [{"elevation": 0, "radius": 50, "thickness": 9}, {"elevation": 30, "radius": 50, "thickness": 3}]
    canyon = [[-25, 30], [-25, 0], [25, 0], [25, 30]]
    mesh = {"shape": "arch", "rings": rings, "canyon": canyon, "size": 5, "monoliths": 4, "simplices": simplices}
    found = facts(mesh)
    assert found["regions"]["dam"]["volume"] == pytest.approx(np.pi / 3 * 30 * (50 * 6 - (81 + 27 + 9) / 6), rel=1e-5)
    assert found["surfaces"]["upstream"]["area"] == pytest.approx(np.pi / 3 * 50 * 30, rel=1e-5)
    assert found["surfaces"]["joints"]["area"] == pytest.approx(3 * 6 * 30)


def test_arch_of_double_curvature_passes_through_its_rings():
    table = [(0, 60, 14, -4), (40, 85, 10, 3), (80, 110, 4, 0)]
    rings = [dict(zip(("elevation", "radius", "thickness", "offset"), row, strict=True)) for row in table]
    canyon = [[-80, 80], [-60, 45], [-20, 0], [10, 0], [45, 20], [70, 80]]
    shape = {"shape": "arch", "rings": rings, "canyon": canyon, "size": 10, "lifts": [40], "monoliths": 7}
    case = damx.Case(mesh=shape | {"rock": {"depth": 40, "margin": 40}}, materials=concrete("dam"))
    mesh = build_mesh(case)
    for face, depth in (("upstream", 0), ("downstream", 1)):
        nodes = mesh.points[mesh.side_nodes(mesh.surfaces[face]).ravel()]
        for elevation, radius, thickness, offset in table:
            x, y, _ = nodes[np.isclose(nodes[:, 2], elevation)].T
            assert len(x) > 4
            assert np.hypot(x, y - offset + radius) == pytest.approx(radius - depth * thickness)


def test_rock_closes_around_the_arch():
    """Its only free faces are the valley's and those of its box."""
    mesh = build_mesh(damx.Case(**small_arch()))
    assert (mesh.opposite[mesh.surfaces["base"]] >= 0).all()
    assert mesh.points[mesh.side_nodes(mesh.surfaces["rock_bottom"]), 2] == pytest.approx(-15)


def test_a_joint_doubles_its_nodes():
    assert facts(block([1, 1, 2], [1, 1, 2], cuts={"z": [1]}), ["block"], joints={"j": joint()})["nodes"] == 2 * 27
