"""From the elements and sets of a mesh file to a mesh."""

from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from damx.arrays import Floats, Indices
from damx.errors import InputError
from damx.meshes.cells import Cell, positions
from damx.meshes.mesh import Mesh, format_point, number_nodes, row_labels


@dataclass
class Elements:
    """What a mesh file holds, by the file's own node numbers."""

    node_tags: Indices
    coordinates: Floats
    shape: str
    reference_nodes: Floats
    connectivity: Indices
    regions: dict[str, Indices] = field(default_factory=dict)
    facets: dict[str, Indices] = field(default_factory=dict)  # by their corners
    node_sets: dict[str, Indices] = field(default_factory=dict)

    def rows(self, tags: Indices, owner: str) -> Indices:
        """Where nodes are in `coordinates`."""
        order = np.argsort(self.node_tags)
        rows = order[np.searchsorted(self.node_tags[order], tags).clip(max=len(order) - 1)]
        if (missing := tags[self.node_tags[rows] != tags]).size:
            raise InputError(f"{owner} uses node {missing[0]}, which is not defined")
        return rows


def _completion(cell: Cell, given: Floats) -> Floats:
    """Weights that give all nodes of `cell` from the given ones, which may be a serendipity element's."""
    if len(given) == len(cell.nodes):
        return np.eye(len(given))[positions(cell.nodes, given)]
    powers = np.array([p for p in product(range(3), repeat=cell.dim) if p.count(2) <= 1])
    monomials = [np.prod(points[:, None, :] ** powers, axis=2) for points in (cell.nodes, given)]
    return np.round(monomials[0] @ np.linalg.inv(monomials[1]), 12)


def to_mesh(file: Elements, scale: float) -> Mesh:
    """Renumber the nodes, leave out those of no cell, and merge cells that are listed twice."""
    if file.shape not in ("triangle", "quadrilateral", "tetrahedron", "hexahedron"):
        raise InputError(f"cells of the shape {file.shape} are not supported; use hexahedra or tetrahedra")
    if np.abs(2 * file.reference_nodes - np.round(2 * file.reference_nodes)).max() > 1e-9:
        raise InputError("cells of degree 3 or more are not supported")
    linear = Cell(file.shape, 1)
    cell = Cell(file.shape, 1 if len(file.reference_nodes) == linear.corner_count else 2)
    rows = file.rows(file.connectivity, "an element")
    corners = rows[:, positions(linear.nodes, file.reference_nodes)]
    if (np.diff(np.sort(corners, axis=1), axis=1) == 0).any():
        raise InputError("an element uses one node as two corners; collapsed cells are not supported")
    _, first, merged = np.unique(row_labels(np.sort(corners, axis=1)), return_index=True, return_inverse=True)
    merged, first = np.argsort(np.argsort(first))[merged], np.sort(first)
    rows, corners = rows[first], corners[first]

    coordinates = file.coordinates[rows] * scale
    if not np.isfinite(coordinates).all():
        raise InputError("a node's coordinate is not a finite number")
    if cell.dim == 2 and np.ptp(coordinates[..., 2]) > 1e-9 * np.ptp(coordinates[..., :2]):
        raise InputError("its cells are 2D but do not lie in the xy plane; are the volume's cells missing?")
    cells = number_nodes(cell, corners)
    points = np.empty((cells.max() + 1, cell.dim))
    points[cells] = _completion(cell, file.reference_nodes) @ coordinates[..., : cell.dim]
    mesh = Mesh(cell, points, cells, {name: np.unique(merged[each]) for name, each in file.regions.items()})

    renumbered = np.full(len(file.node_tags), -1)
    renumbered[rows] = cells[:, positions(file.reference_nodes, cell.nodes)]
    surfaces = {
        name: _sides(mesh, renumbered[file.rows(facets, f'surface "{name}"')], name)
        for name, facets in file.facets.items()
    }
    added = positions(cell.nodes, file.reference_nodes) < 0
    node_sets = {}
    for name, tags in file.node_sets.items():
        nodes = renumbered[file.rows(tags, f'node set "{name}"')]
        between = np.isin(cells[:, : cell.corner_count], nodes) @ cell.corner_weights.T > 0.99
        node_sets[name] = np.union1d(nodes[nodes >= 0], cells[between & added])
    return replace(mesh, surfaces=surfaces, node_sets=node_sets)


def _sides(mesh: Mesh, corners: Indices, name: str) -> Indices:
    facets = mesh.facets()
    facets = facets[np.isin(mesh.side_corners(facets), corners).all(axis=1)]
    known = mesh.side_corners(facets)
    if corners.shape[1] != known.shape[1]:
        raise InputError(f'the faces of surface "{name}" have another shape than those of the cells')
    labels = row_labels(np.sort(np.vstack([known, corners]), axis=1))
    lost = ~np.isin(labels[len(known) :], labels[: len(known)])
    if lost.any():
        nodes = corners[lost][0]
        where = f" at {format_point(mesh.points[nodes].mean(axis=0))}" if nodes.min() >= 0 else ""
        raise InputError(f'surface "{name}" has a face{where} that is no face of a cell')
    return facets[np.isin(labels[: len(known)], labels[len(known) :])]
