"""The axes along which instruments read. They follow from the geometry alone, and not from how it is numbered."""

import numpy as np

from damx.arrays import AXES, Floats
from damx.case import Probe
from damx.meshes.geometry import side_points
from damx.meshes.mesh import Mesh
from damx.setup.probe_places import Place

# Faces within this angle of each other are one joint. A choice: it takes in a curved joint's facets, and no crossing.
_ONE_JOINT = np.cos(np.radians(30))
# Of a unit vector's components: those that differ by less are equal. It forgives coordinates that a file has rounded.
_TIE = 1e-3


def _unit(vector: Floats) -> Floats:
    return vector / np.linalg.norm(vector)


def base_axes(probe: Probe) -> dict[str, Floats]:
    """By quantity: what turns the displacement of `at`, less that of `relative_to`, into it."""
    if probe.relative_to is None:
        return {}
    base = np.array(probe.at) - probe.relative_to
    axes = {"extension": (along := _unit(base))}
    if probe.direction is not None:
        direction = _unit(np.array(probe.direction) / np.abs(probe.direction).max())
        if np.linalg.norm(across := direction - (direction @ along) * along) > _TIE:
            axes["tilt"] = _unit(across) / np.linalg.norm(base)
    return axes


def joint_axes(mesh: Mesh, where: Place) -> tuple[dict[str, Floats], Floats]:
    """A joint meter's unit vectors by quantity; and for each joint side 1 if it faces along the normal, or else -1.

    The normal points along the axis that is nearest to it. There are no vectors off a joint, or where joints cross.
    """
    if not len(where.joint_sides):
        return {}, np.empty(0)
    nodes = mesh.cell.facet.nodes
    at_nodes = side_points(mesh, where.joint_sides, (nodes, np.ones(len(nodes)))).normals
    normals = np.array([_unit(weights @ each) for weights, each in zip(where.joint_weights, at_nodes, strict=True)])
    if np.abs(cosines := normals @ normals.T).min() < _ONE_JOINT:
        return {}, np.empty(0)
    normal = _unit(np.sign(cosines[0]) @ normals)
    nearest = int(np.argmax(np.abs(normal) > np.abs(normal).max() - _TIE))
    normal *= np.sign(normal[nearest])
    # The last axis goes first, so that on a steep joint one slip is level and the other runs up its slope.
    axes = {"parting": normal}
    for index in (each for each in reversed(range(mesh.dim)) if each != nearest):
        axis = np.eye(mesh.dim)[index]
        axes[f"slip_{AXES[index]}"] = _unit(axis - sum(each[index] * each for each in axes.values()))
    return dict(sorted(axes.items())), np.sign(normals @ normal)
