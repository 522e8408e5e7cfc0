"""The answers do not depend on where the dam stands, on its mesh's axes, or on the solver."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import damx
from damx.meshes.build import build_mesh
from damx.meshes.readers.gmsh_file import write_msh
from support.cases import small_arch
from support.compare import assert_same_history

TOLERANCE = 1e-5


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return damx.run(damx.Case(**small_arch()), tmp_path_factory.mktemp("arch"), report=False, quiet=True)


def assert_same(results, reference):
    for phase in reference.phases:
        assert_same_history(results.history(phase), reference.history(phase), TOLERANCE)
    modes = [each.summary["phases"]["modes"]["frequencies"] for each in (results, reference)]
    assert modes[0] == pytest.approx(modes[1], rel=TOLERANCE)


def test_the_reference_is_not_linear(reference):
    assert reference.fields("quake")["opening_max"].max() > 1e-5
    assert reference.fields("swell")["sliding"].max() > 1e-5
    assert reference.history("swell")["crest.aar_extent"].iloc[-1] > 0.2


def test_raised_1000_m(solve, reference):
    assert_same(solve(**small_arch(lift=1000)), reference)


def test_moved_and_turned(solve, reference, tmp_path):
    angle, shift = 37, np.array([5e5, -2e5, 0])
    turn, tables = Rotation.from_euler("z", angle, degrees=True), small_arch()
    mesh = build_mesh(damx.Case(**tables))
    write_msh(replace(mesh, points=turn.apply(mesh.points) + shift), tmp_path / "moved.msh")
    tables["phases"][0]["lifts"] = tables["mesh"]["lifts"]
    tables["mesh"] = {"file": tmp_path / "moved.msh"}
    tables["climate"]["x_bearing"] += angle
    for name in ("crest", "core"):
        tables["probes"][name]["at"] = (turn.apply(tables["probes"][name]["at"]) + shift).tolist()
    motion = tables["phases"][-1]["motion"]
    motion |= {axis: motion["y"] | {"scale": share} for axis, share in zip("xy", turn.apply([0, 1, 0]), strict=False)}
    results = solve(**tables)
    for phase in reference.phases:
        history = results.history(phase)
        for vector in [column[:-1] for column in history if column[-3:] in (".ux", ".ax", ".fx")]:
            columns = [vector + axis for axis in "xyz"]
            history[columns] = turn.inv().apply(history[columns].to_numpy(copy=True))
        kept = [column for column in history if not column.endswith(("xx", "yy", "xy", "xz", "yz"))]
        assert_same_history(history[kept], reference.history(phase)[kept], TOLERANCE)


def test_newtons_method(solve, reference):
    assert_same(solve(**small_arch() | {"solver": {"method": "newton", "tolerance": 1e-8}}), reference)
