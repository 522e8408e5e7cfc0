"""`mesh.refine`."""

import numpy as np
import pytest

import damx
from damx.meshes.build import build_mesh
from damx.meshes.geometry import cell_points, side_points
from damx.meshes.subdivision import subdivided
from support.cases import PINE_FLAT, block, concrete, small_arch

WET = {"reservoir": {"level": 24, "model": "acoustic"}}
GRAVITY = PINE_FLAT | {"size": 40, "lifts": [50], "reservoir_length": 200, "rock": {"depth": 50, "margin": 50}}
SHAPES = {
    "block": block([2, 3], [2, 1], cuts={"x": [1]}),
    "cube": block([2, 3, 4], [2, 1, 2], cuts={"z": [2]}),
    "gravity": GRAVITY,
    "stretch": GRAVITY | {"width": 30, "monoliths": 2},
    "arch": small_arch()["mesh"] | {"reservoir_length": 40},
}


def built(mesh):
    return build_mesh(damx.Case(mesh=mesh, materials=concrete(), **WET))


def sizes(mesh):
    volumes = {name: cell_points(mesh, cells).volumes.sum() for name, cells in mesh.regions.items()}
    outside = {"outside": np.flatnonzero(mesh.opposite < 0)}
    return volumes | {name: side_points(mesh, x).areas.sum() for name, x in (mesh.surfaces | outside).items()}


@pytest.mark.parametrize(("simplices", "degree", "parts"), [(False, 2, 2), (True, 1, 3), (True, 2, 2), (False, 1, 3)])
@pytest.mark.parametrize("name", SHAPES)
def test_groups_keep_their_size_and_no_gap_opens(name, simplices, degree, parts):
    keys = SHAPES[name] | {"simplices": simplices, "degree": degree}
    coarse, fine = built(keys), built(keys | {"refine": parts})
    assert len(fine.cells) == len(coarse.cells) * parts**coarse.dim
    assert (fine.opposite < 0).sum() == (coarse.opposite < 0).sum() * parts ** (coarse.dim - 1)
    assert len(np.unique(fine.points.round(6), axis=0)) == len(fine.points)
    if name != "arch":
        assert sizes(fine) == pytest.approx(sizes(coarse), rel=1e-9)


@pytest.mark.parametrize("degree", [1, 2])
def test_an_arch_gets_new_nodes_on_its_curves(degree):
    rings = [{"elevation": z, "radius": 40, "thickness": 4} for z in (0, 30)]
    mesh = built(SHAPES["arch"] | {"rings": rings, "degree": degree, "refine": 3})
    x, y, _ = mesh.points[mesh.side_nodes(mesh.surfaces["upstream"]).ravel()].T
    assert np.hypot(x, y + 40) == pytest.approx(40, abs=1e-9)


@pytest.mark.parametrize("degree", [1, 2])
def test_node_sets_keep_their_faces_edges_and_points(degree):
    def sets(points):
        low = points < 1e-9
        return {"face": low[:, 0], "edge": low[:, :2].all(axis=1), "point": low.all(axis=1)}

    mesh = built(block([2, 2, 2], [2, 2, 2], degree=degree, simplices=True))
    mesh.node_sets.update({name: np.flatnonzero(chosen) for name, chosen in sets(mesh.points).items()})
    fine = subdivided(mesh, 3)
    for name, chosen in sets(fine.points).items():
        assert fine.node_sets[name].tolist() == np.flatnonzero(chosen).tolist()
