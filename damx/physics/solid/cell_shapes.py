"""What a crack band needs to know of its cell's shape."""

import numpy as np

from damx.arrays import COLUMNS, ROWS, Floats, Indices
from damx.laws.concrete.crack_band import Shapes
from damx.meshes.geometry import cell_edges
from damx.meshes.mesh import Mesh, row_labels

# Quadrature points lie on one line if their other reference coordinates agree to one part in this many.
_LINE_RESOLUTION = 1e9


def in_space(vectors: Floats) -> Floats:
    """With three components, also on a 2D mesh."""
    return np.pad(vectors, [(0, 0)] * (vectors.ndim - 1) + [(0, 3 - vectors.shape[-1])])


def dyads(vectors: Floats) -> Floats:
    vectors = in_space(vectors)
    return np.ascontiguousarray(vectors[..., ROWS] * vectors[..., COLUMNS])


def _units(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _reference_axes(mesh: Mesh, cells: Indices) -> Floats:
    """(cell, reference axis, axis), at the cell's middle."""
    return mesh.cell.gradients(mesh.cell.nodes.mean(axis=0)[None])[0] @ mesh.points[mesh.cells[cells]]


def cell_shapes(mesh: Mesh, cells: Indices) -> Shapes:
    if mesh.cell.is_simplex:
        return Shapes(dyads(cell_edges(mesh, cells)), np.tile([1.0, 1, 1, 0, 0, 0], (len(cells), 1, 1)), True)
    axes = _reference_axes(mesh, cells)
    return Shapes(dyads(axes), dyads(_units(axes)), False)


def face_normals(mesh: Mesh, cells: Indices) -> Floats:
    """(cell, face, 3). Opposite faces share one."""
    normals = np.linalg.inv(_reference_axes(mesh, cells)).swapaxes(1, 2)
    if mesh.cell.is_simplex:
        normals = np.concatenate([normals, normals.sum(axis=1, keepdims=True)], axis=1)
    return in_space(_units(normals))


def tip_margin(mesh: Mesh) -> float:
    """A simplex cracks by its mean strain, and so feels less of a tip's peak. Chosen on notched blocks."""
    return {1: 1.4, 2: 2.1}[mesh.cell.degree] if mesh.cell.is_simplex else 1.0


def point_lines(mesh: Mesh) -> Indices:
    """The `lines` of `crack_band.averaged`. A simplex has none, so it takes the mean of all its points."""
    points = np.round(_LINE_RESOLUTION * mesh.cell.quadrature[0]).astype(np.int64)
    if mesh.cell.is_simplex:
        return np.zeros((1, len(points)), dtype=np.int64)
    return np.array([row_labels(np.delete(points, axis, axis=1)) for axis in range(mesh.dim)])
