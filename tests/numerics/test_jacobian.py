"""The assembled tangent against central differences of the residual."""

from dataclasses import replace

import numpy as np
import pytest

from damx.fem.operator import Operator
from damx.physics.conditions import Kind, Relaxation, Tangent
from damx.physics.joints.joints import Timing
from support.cases import block, concrete, joint
from support.models import discretised

LAWS = ["two-scalar", "rotating-crack", "fracture-plastic"]
OWN_LAW = """
import numpy as np

class Law:
    history = ("stretch",)

    def respond(self, points, strain, old):
        stretch = np.maximum(old, np.linalg.norm(strain, axis=1, keepdims=True))
        return points.elastic(strain) / (1 + 1e4 * stretch), None, stretch
"""
# The gradient of the displacement. Each point has begun to crack or to crush under it.
PULLED = np.array([[3.0, 0.7, 0.3], [0.2, -0.9, 0.4], [0.1, 0.2, -0.5]]) * 1e-4
CRUSHED = np.array([[-12.0, 0.7, 0.3], [0.2, 1.0, 0.4], [0.1, 0.2, 1.5]]) * 1e-4


def misfit(dam, first, second, *, shaken=False):
    """At the displacement `second`, from the state that `first` has left. Also how far the tangent is from elastic."""
    structure, draw = dam.structure, np.random.default_rng(1)
    start = structure.respond(structure.conditions(structure.initial_state()), first).mechanics
    conditions, viscosity, relaxation = structure.conditions(start), 0.0, None
    if shaken:
        drag = None if conditions.damping_fractions is None else 0.1 * start.solid.stress
        conditions = replace(conditions, timing=Timing(1 / 0.9, 0.6), crack_drag=drag)
        viscosity, relaxation = 0.3, Relaxation(0.2, start.solid.stress, 0 * start.solid.stress)

    def respond(u):
        return structure.respond(conditions, u, viscosity * (u - first) if shaken else None, relaxation)

    def times(kind, direction):
        matrix = Operator(structure.new_matrix(), dam.cleanup)
        wanted = Tangent(kind, trace=0.0, stiffness_factor=1 + viscosity + 0.2 * shaken, gain=0.2 * shaken)
        structure.assemble_tangent(matrix.matrix, conditions, respond(second), wanted)
        return matrix @ direction

    direction = 1e-6 * np.abs(second).max() * draw.uniform(-1, 1, len(second))
    expected = (respond(second + direction).residual - respond(second - direction).residual) / 2
    return [
        np.linalg.norm(times(x, direction) - expected) / np.linalg.norm(expected)
        for x in (Kind.CONSISTENT, Kind.ELASTIC)
    ]


def places(dam):
    return dam.layout.coordinates[dam.structure.space.nodes]


def strained(dam, gradient):
    """Nearly uniformly, so that the points differ but none changes from loading to unloading."""
    x = places(dam)
    return (x @ gradient[: x.shape[1], : x.shape[1]].T * (1 + 0.1 * x[:, :1] - 0.2 * x[:, 1:2])).ravel()


def cracking(model):
    return {"damage": {"model": model, "tensile_strength": 3e6, "compressive_strength": 3e7, "fracture_energy": 400}}


MESHES = {
    "stress": block([0.2, 0.1], [2, 1], plane="stress"),
    "strain": block([0.2, 0.1], [2, 1], plane="strain"),
    "3D": block([0.2, 0.1, 0.1], [2, 1, 1]),
}


@pytest.mark.parametrize("space", MESHES)
@pytest.mark.parametrize(
    ("model", "gradient"),
    [*((model, PULLED) for model in LAWS), ("two-scalar", CRUSHED), ("fracture-plastic", 1.3 * CRUSHED)],
    ids=[*(f"{model} cracks" for model in LAWS), "two-scalar crushes", "fracture-plastic crushes"],
)
def test_each_law(model, gradient, space):
    with discretised(mesh=MESHES[space], materials=concrete(**cracking(model))) as dam:
        consistent, elastic = misfit(dam, u := strained(dam, gradient), 1.2 * u)
    assert consistent < 1e-4 < 0.05 < elastic


@pytest.mark.parametrize("assembly", ["kernels", "ufl"])
@pytest.mark.parametrize("model", LAWS)
def test_each_law_in_a_damped_step_of_an_earthquake(model, assembly):
    """The points begin it in mean tension. Where they are pressed, the tangent leaves out how their drag grows."""
    with discretised(
        mesh=MESHES["stress"], materials=concrete(**cracking(model)), solver={"assembly": assembly}
    ) as dam:
        consistent, elastic = misfit(dam, u := strained(dam, 0.8 * PULLED), 1.2 * u, shaken=True)
    assert consistent < 1e-4 < 0.05 < elastic


def test_a_law_of_your_own(tmp_path):
    (path := tmp_path / "law.py").write_text(OWN_LAW)
    with discretised(mesh=MESHES["3D"], materials=concrete(law={"file": path})) as dam:
        consistent, elastic = misfit(dam, u := strained(dam, PULLED), 1.2 * u)
    assert consistent < 1e-4 < 0.05 < elastic


JOINTS = {
    "mohr-coulomb": {"cohesion": 1e6},
    "cohesive": {"cohesion": 2e6, "tensile_strength": 1e6, "fracture_energy": 100, "dilatancy_angle": 10},
    "contact": {},
}
# The jump across the joint and along it, in m.
JUMPS = {"sticks": (-2e-5, 2e-6), "slides": (-4e-5, 1e-4), "opens": (4e-5, 3e-5)}


@pytest.mark.parametrize("shaken", [False, True], ids=["static", "shaken"])
@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("move", JUMPS)
@pytest.mark.parametrize("model", JOINTS)
def test_each_joint(model, move, dim, shaken):
    mesh = block([0.2, 0.1, 0.1][:dim], [2, 1, 1][:dim], cuts={"x": [0.1]})
    # Soft concrete, so that the joint's part of the matrix shows. Contact takes its springs from the concrete.
    materials = concrete(young=30e9 if model == "contact" else 1e8)
    with discretised(mesh=mesh, materials=materials, joints={"cut": joint(model=model, **JOINTS[model])}) as dam:
        x, (across, along) = places(dam), JUMPS[move]
        beyond = np.isin(dam.structure.space.nodes, dam.layout.nodes[dam.layout.mesh.centres[:, 0] > 0.1])
        u = (beyond[:, None] * (1 + 2 * x[:, 1:2]) * [across, along, 0.6 * along][:dim]).ravel()
        consistent, elastic = misfit(dam, u, 1.2 * u, shaken=shaken)
    assert consistent < 1e-6
    assert move == "sticks" or elastic > 0.02
