"""Where the probes lie in the mesh."""

import math
from dataclasses import dataclass

import numpy as np

from damx.arrays import Floats, Indices, Mask, format_point
from damx.case import Probe
from damx.errors import InputError
from damx.meshes.geometry import locate, nearest_on_sides, side_points
from damx.meshes.mesh import Mesh
from damx.setup.layout import Layout

# A point lies on a side within this fraction of its cell's width. A choice: it forgives rounded coordinates.
_ON_SIDE = 1e-3
# Of a side's width, by which it may leave its mean plane. A choice.
_WARP = 0.05


@dataclass(frozen=True)
class Place:
    """A probe reads the mean over the cells that hold its point, and over the joint sides that do.

    One in the water has neither.
    """

    cells: Indices
    reference: Floats
    joint_sides: Indices
    joint_weights: Floats  # (side, node of the facet)


def _located(layout: Layout, numbers: list[float] | None, key: str, *, or_water: bool) -> tuple[Indices, Floats]:
    mesh, point = layout.mesh, np.array(numbers)
    if len(point) != mesh.dim:
        raise InputError(f"{key}: the mesh is {mesh.dim}D, but the point has {len(point)} coordinates")
    cells, reference = locate(mesh, point, np.flatnonzero(layout.solid))
    if not len(cells) and not (or_water and len(locate(mesh, point, np.flatnonzero(layout.water))[0])):
        nearest = layout.coordinates[np.linalg.norm(layout.coordinates - point, axis=1).argmin()]
        raise InputError(
            f"{key}: {format_point(point)} is outside the solid; the nearest node is at {format_point(nearest)}"
        )
    return cells, reference


def _dam_first(layout: Layout, cells: Indices) -> Mask:
    return ~layout.foundation[cells] | layout.foundation[cells].all()


def origin(layout: Layout, name: str, probe: Probe) -> tuple[Indices, Floats] | None:
    """The cells that hold the point from which its displacement counts, and the point's place in each."""
    if probe.relative_to is None:
        return None
    cells, reference = _located(layout, probe.relative_to, f"probes.{name}.relative_to", or_water=False)
    return cells[read := _dam_first(layout, cells)], reference[read]


def spans_a_joint(layout: Layout, probe: Probe) -> bool:
    """The straight line between its two points passes through one."""
    mesh, sides = layout.mesh, layout.joint_sides
    if probe.relative_to is None or not len(sides):
        return False
    corners, normals = mesh.points[mesh.side_corners(sides)], side_points(mesh, sides).mean_normals
    first, last = ends = np.array([probe.at, probe.relative_to])
    near, far = np.einsum("esi,si->es", ends[:, None] - corners.mean(axis=1), normals)
    if not (parted := near * far < 0).any():
        return False
    crossings = first + (near[parted] / (near - far)[parted])[:, None] * (last - first)
    misses = np.linalg.norm(nearest_on_sides(mesh, sides[parted], crossings) - crossings, axis=1)
    return bool(np.any(misses < _WARP * np.ptp(corners[parted], axis=1).max(axis=1)))


def unit_direction(layout: Layout, name: str, probe: Probe) -> Floats | None:
    if probe.direction is None:
        return None
    if len(probe.direction) != layout.mesh.dim:
        raise InputError(f"probes.{name}.direction: the mesh is {layout.mesh.dim}D, so it needs as many numbers")
    return np.array(probe.direction) / math.hypot(*probe.direction)


def place(layout: Layout, name: str, probe: Probe) -> Place:
    mesh, key, point = layout.mesh, f"probes.{name}", np.array(probe.at)
    cells, reference = _located(layout, probe.at, f"{key}.at", or_water=not (probe.relative_to or probe.direction))
    if probe.region is not None:
        read = mesh.region([probe.region], f"{key}.region")[cells]
        if not read.any():
            raise InputError(f'{key}.at: {format_point(point)} is outside the region "{probe.region}"')
    else:
        read = _dam_first(layout, cells)
    return Place(cells[read], reference[read], *sides_through(mesh, cells, reference, layout.joint_sides))


def sides_through(mesh: Mesh, cells: Indices, reference: Floats, among: Indices) -> tuple[Indices, Floats]:
    """Those of `among` on which a point of `cells` lies, and the weights (side, node of the facet) of the point."""
    values = mesh.cell.values(reference) if len(cells) else np.empty((0, len(mesh.cell.nodes)))
    facet_corners = mesh.cell.facet_nodes[:, : mesh.cell.facet.corner_count]
    sides = mesh.sides_of(cells).reshape(-1, mesh.sides_per_cell)
    holding = np.isin(sides, among) & ((values @ mesh.cell.corner_weights)[:, facet_corners].sum(axis=2) > 1 - _ON_SIDE)
    return sides[holding], values[:, mesh.cell.facet_nodes][holding]
