"""Strain meters and joint meters. Each rank reads its part, and the parts add up over the ranks."""

import numpy as np

from damx.arrays import COLUMNS, ROWS, VOIGT, VOIGT_INDEX, Floats
from damx.fem.kinematics import Kinematics
from damx.output.sampler import Sampler, rows_of
from damx.physics.dam import Dam
from damx.physics.state import Mechanics
from damx.setup.meter_axes import joint_axes
from damx.setup.probe_places import Place


def normal_stress(stress: Floats, direction: Floats) -> float:
    dim = len(direction)
    return float(direction @ stress[np.array(VOIGT_INDEX)][:dim, :dim] @ direction)


class StrainMeter:
    def __init__(self, dam: Dam, sampler: Sampler, direction: Floats | None) -> None:
        layout, structure = dam.layout, dam.structure
        self._solid, self._sampler, self._direction = structure.solid, sampler, direction
        cells = structure.solid.cells[sampler.rows]
        self._kinematics = Kinematics(layout.mesh, cells, structure.space.local(layout.nodes[cells]))
        self._components = [index for index, axis in enumerate(COLUMNS) if axis < layout.mesh.dim]

    def read(self, mechanics: Mechanics, birth_strain: Floats | None) -> dict[str, float]:
        """`birth_strain` is that with which the concrete was placed. A mode has none."""
        points, state = self._sampler.points, mechanics.solid
        at_points = self._kinematics.strain(mechanics.displacement).reshape(*points.shape, 6)
        if birth_strain is not None:
            at_points -= birth_strain[points]
        strain = self._sampler.extrapolated(at_points * state.active[points, None])
        values = {f"e{VOIGT[index]}": strain[index] for index in self._components}
        if (along := self._direction) is not None:
            # An engineering shear counts once.
            values["e"] = sum(strain[index] * along[ROWS[index]] * along[COLUMNS[index]] for index in self._components)
        free = self._solid.free_strain(state, points) * state.active[points]
        return values | {"free_strain": float(self._sampler.extrapolated(free))}


class JointMeter:
    """It follows the faces, which neither a saw nor grout moves, and counts from the zero of displacements."""

    def __init__(self, dam: Dam, where: Place, direction: Floats | None) -> None:
        self._dam = dam
        self._axes, signs = joint_axes(dam.layout.mesh, where)
        if self._axes and direction is not None:
            self._axes["joint_u"] = direction
        mine = np.isin(where.joint_sides, dam.domain.my_sides(where.joint_sides))
        self._rows = rows_of(where.joint_sides[mine], dam.domain.my_sides(dam.layout.joint_sides))
        self._weights = where.joint_weights[mine] / len(where.joint_sides)
        self._signs = signs[mine] if self._axes else signs

    def read(self, mechanics: Mechanics) -> dict[str, float]:
        """With the joint's own `opening` and `sliding`."""
        joints = self._dam.structure.joints
        opening, sliding = np.tensordot(self._weights, joints.opening_and_sliding(mechanics.joints)[self._rows], axes=2)
        values = {"opening": opening, "sliding": sliding}
        if not self._axes:
            return values
        points = joints.points
        jumps = np.einsum("pa,pai->pi", points.jump(mechanics.displacement - mechanics.datum), points.frames)
        moved = np.tensordot(self._signs[:, None] * self._weights, points.at_nodes(jumps)[self._rows], axes=2)
        return values | {name: float(moved @ axis) for name, axis in self._axes.items()}
