"""The water's thrust on gates, as a traction that varies linearly over the surfaces that carry their piers."""

import numpy as np

from damx.arrays import Floats, Indices
from damx.case import Gate
from damx.errors import InputError
from damx.laws.water import gate_thrust
from damx.meshes.geometry import facet_rule, in_cells, side_points
from damx.physics.loads.covered import covered_points
from damx.physics.loads.line_loads import PointForces
from damx.setup.layout import Layout
from damx.setup.plane_axes import downstream


def _linear_forces(arms: Floats, areas: Floats, force: Floats, moment: Floats) -> Floats:
    """At points (point, 3) about their centroid, as a rigid plate on equal springs would share them out."""
    second = np.einsum("p,pi,pj->ij", areas, arms, arms)
    turn = np.linalg.pinv(np.trace(second) * np.eye(3) - second) @ moment
    return areas[:, None] * (force / areas.sum() + np.cross(turn, arms))


class GateLoad:
    def __init__(self, layout: Layout, name: str, gate: Gate) -> None:
        self._layout, self._gate, mesh = layout, gate, layout.mesh
        self.sides = layout.outer_sides(gate.on, f"loads.{name}.on")
        flow, up = downstream(layout), np.eye(mesh.dim)[-1]
        across = self._across = np.cross(up, flow) if mesh.dim == 3 else np.zeros(2)
        self._spans = self._covering_spans()
        widths = np.diff(self._spans).ravel() if mesh.dim == 3 else np.ones(1)
        if widths.sum() < 1e-6 * mesh.size and mesh.dim == 3:
            raise InputError(f"loads.{name}.on: these surfaces have no width across the flow; name the crest")
        self._cells, self._reference, places, areas = self._points()
        centre = np.average(places, 0, areas)
        self._height, aside = centre[-1], np.average(self._spans.mean(axis=1), 0, widths) - centre @ across
        arms, thrust, offset, rise = (
            np.pad(each, [(0, 0)] * (each.ndim - 1) + [(0, 3 - mesh.dim)])
            for each in (places - centre, widths.sum() * flow, aside * across, up)
        )
        # Of a unit thrust at the height of the centroid, and of each metre by which it acts higher.
        self._of_thrust = _linear_forces(arms, areas, thrust, np.cross(offset, thrust))[:, : mesh.dim]
        self._of_lever = _linear_forces(arms, areas, 0 * thrust, np.cross(rise, thrust))[:, : mesh.dim]

    def _covering_spans(self) -> Floats:
        """(span, 2): where the surfaces lie across the flow. They may be in several pieces."""
        mesh = self._layout.mesh
        along = mesh.points[mesh.side_nodes(self.sides)] @ self._across
        order = along.min(axis=1).argsort()
        starts, ends = along.min(axis=1)[order], np.maximum.accumulate(along.max(axis=1)[order])
        gaps = starts[1:] > ends[:-1]
        return np.column_stack([starts[np.r_[True, gaps]], ends[np.r_[gaps, True]]])

    def _points(self) -> tuple[Indices, Floats, Floats, Floats]:
        """Their cells, reference coordinates, places and areas. What another mesh covers has a negative area too."""
        mesh, rule = self._layout.mesh, facet_rule(self._layout.mesh.cell.facet)
        points, sides = side_points(mesh, self.sides, rule), np.repeat(self.sides, len(rule[1]))
        reference = in_cells(mesh, sides, np.tile(mesh.cell.facet.values(rule[0]), (len(self.sides), 1)))
        cells, areas = mesh.cell_of(sides), points.areas.ravel()
        if covered := covered_points(self._layout, self.sides):
            cells, reference = np.r_[cells, covered.cells], np.r_[reference, covered.reference]
            areas = np.r_[areas, -covered.areas]
        places = np.einsum("pn,pni->pi", mesh.cell.values(reference), mesh.points[mesh.cells[cells]])
        return cells, reference, places, areas

    def _face(self) -> Indices:
        """The sides of the reservoir's face that lie in line with the gates."""
        mesh, wet = self._layout.mesh, self._layout.wet_sides
        middles = mesh.points[mesh.side_nodes(wet)].mean(axis=1, keepdims=True) @ self._across
        return wet[((self._spans[:, 0] <= middles) & (middles <= self._spans[:, 1])).any(axis=1)]

    @property
    def top_of_face(self) -> float | None:
        mesh, face = self._layout.mesh, self._face()
        return float(mesh.points[mesh.side_nodes(face)][..., -1].max()) if len(face) else None

    @property
    def skew(self) -> float:
        """In degrees and in plan, between the thrust and the normal of that face."""
        mesh, face = self._layout.mesh, self._face()
        if mesh.dim == 2 or not len(face):
            return 0.0
        points = side_points(mesh, face, facet_rule(mesh.cell.facet))
        normal = np.einsum("sp,spi->i", points.areas, points.normals)
        return float(np.degrees(np.arctan2(abs(normal @ self._across), abs(normal @ downstream(self._layout)))))

    def forces(self, level: float) -> PointForces:
        assert self._layout.case.reservoir is not None
        thrust, height = gate_thrust(self._gate, self._layout.case.reservoir, level)
        forces = thrust * (self._of_thrust + (height - self._height) * self._of_lever)
        return PointForces(self._cells, self._reference, forces)
