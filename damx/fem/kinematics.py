"""Strain from displacement and force from stress, at the solid's quadrature points.

These are `forms.solid.strain` and its transpose. They run at every iteration, so they keep each point's
geometry, which an assembler would compute again.
"""

import numba
import numpy as np
from petsc4py import PETSc

from damx.arrays import VOIGT_INDEX, Floats, Indices
from damx.fem.rank_order import add_blocks
from damx.meshes.geometry import cell_points
from damx.meshes.mesh import Mesh

_COMPONENT = np.array(VOIGT_INDEX)


class Kinematics:
    def __init__(self, mesh: Mesh, cells: Indices, nodes: Indices) -> None:
        """`nodes` holds the places of the cells' nodes in this rank's arrays."""
        points = cell_points(mesh, cells)
        self.volumes = points.volumes.ravel()
        self._nodes = np.ascontiguousarray(nodes)
        self._inverses = np.linalg.inv(points.jacobians)
        gradients = mesh.cell.gradients(mesh.cell.quadrature[0])
        self._gradients = np.ascontiguousarray(gradients.reshape(-1, nodes.shape[1]))
        # The length of a tuple is known to the compiler, which unrolls the loops over axes.
        self._axes = tuple(range(mesh.dim))

    def strain(self, displacement: Floats) -> Floats:
        """(point, 6)."""
        by_cell = _gather(displacement, self._nodes, self._axes)
        return _strain(by_cell @ self._gradients.T, self._inverses, self._axes)

    def add_force(self, stress: Floats, force: Floats) -> None:
        """Add the nodal forces that the stresses resist."""
        pulled_back = _pull_back(stress, self.volumes, self._inverses, self._axes)
        _scatter(pulled_back @ self._gradients, self._nodes, self._axes, force)

    def strain_matrices(self, cells: Indices) -> Floats:
        """(point, 6, dof of its cell), for some of this rank's cells."""
        dim, (_, points, *_), count = len(self._axes), self._inverses.shape, self._nodes.shape[1]
        gradients = self._inverses[cells].swapaxes(2, 3) @ self._gradients.reshape(points, dim, count)
        matrices = np.zeros((len(cells), points, 6, count, dim))
        for i, j in np.ndindex(dim, dim):
            matrices[:, :, _COMPONENT[i, j], :, i] = gradients[:, :, j]
        return matrices.reshape(-1, 6, count * dim)

    def add_stiffness(self, matrix: PETSc.Mat, cells: Indices, strains: Floats, stresses: Floats) -> None:
        """For dofs that cause these strains and stresses, which are shaped like `strain_matrices`."""
        volumes, shape = self.volumes.reshape(len(self._nodes), -1)[cells], (len(cells), -1, strains.shape[2])
        blocks = (strains * volumes.reshape(-1, 1, 1)).reshape(shape).swapaxes(1, 2) @ stresses.reshape(shape)
        add_blocks(matrix, self._nodes[cells], blocks)


@numba.njit(cache=True)
def _gather(values: Floats, nodes: Indices, axes: tuple[int, ...]) -> Floats:
    dim = len(axes)
    by_cell = np.empty((len(nodes) * dim, nodes.shape[1]))
    for cell in range(len(nodes)):
        for node in range(nodes.shape[1]):
            for i in range(dim):
                by_cell[cell * dim + i, node] = values[nodes[cell, node], i]
    return by_cell


@numba.njit(cache=True)
def _scatter(by_cell: Floats, nodes: Indices, axes: tuple[int, ...], values: Floats) -> None:
    dim = len(axes)
    for cell in range(len(nodes)):
        for node in range(nodes.shape[1]):
            for i in range(dim):
                values[nodes[cell, node], i] += by_cell[cell * dim + i, node]


@numba.njit(cache=True)
def _strain(reference: Floats, inverses: Floats, axes: tuple[int, ...]) -> Floats:
    dim, (cells, points) = len(axes), inverses.shape[:2]
    strain = np.zeros((cells * points, 6))
    for cell in range(cells):
        for point in range(points):
            for i in range(dim):
                for j in range(dim):
                    gradient = 0.0
                    for k in range(dim):
                        gradient += reference[cell * dim + i, point * dim + k] * inverses[cell, point, k, j]
                    strain[cell * points + point, _COMPONENT[i, j]] += gradient
    return strain


@numba.njit(cache=True)
def _pull_back(stress: Floats, volumes: Floats, inverses: Floats, axes: tuple[int, ...]) -> Floats:
    dim, (cells, points) = len(axes), inverses.shape[:2]
    reference = np.empty((cells * dim, points * dim))
    for cell in range(cells):
        for point in range(points):
            n = cell * points + point
            for i in range(dim):
                for k in range(dim):
                    total = 0.0
                    for j in range(dim):
                        total += stress[n, _COMPONENT[i, j]] * inverses[cell, point, k, j]
                    reference[cell * dim + i, point * dim + k] = total * volumes[n]
    return reference
