"""Swelling at the solid's points: by the reaction, or as prescribed."""

from dataclasses import replace

from mpi4py import MPI

import numpy as np
import scipy

from damx.arrays import Floats, Indices
from damx.case.series import Moment, value_at
from damx.laws import aar
from damx.laws.concrete.crack_band import WIDTH
from damx.laws.protocol import Points
from damx.laws.tensors import principal
from damx.meshes.geometry import lattice, point_coordinates, side_points
from damx.physics.solid.properties import point_properties
from damx.physics.solid.state import SolidState
from damx.setup.layout import Layout

# The distance to a drying face is that to the nearest of a lattice on it, with so many divisions of a facet's edge, by
# the mesh's dimension. Chosen to give some hundreds of points a facet; more are closer, and slower.
_FACE_DIVISIONS = {2: 400, 3: 24}


class Swelling:
    def __init__(self, layout: Layout, cells: Indices, comm: MPI.Comm) -> None:
        self._comm, self._per_cell = comm, len(layout.mesh.cell.quadrature[1])
        reactive = layout.cells_where(lambda m: m.aar is not None)[cells]
        self._at, own = np.flatnonzero(np.repeat(reactive, self._per_cell)), cells[reactive]
        self._volumes = layout.point_volumes[own][:, None]
        self._aar = point_properties(layout, own).reaction()
        pointwise = layout.cells_where(lambda m: m.aar is not None and m.aar.tension_stress == "point")
        self._pointwise = np.flatnonzero(np.repeat(pointwise[own], self._per_cell))
        materials = np.repeat(layout.material[own], self._per_cell)
        # For each law whose cracks absorb gel: its critical opening, and its places among the reactive points.
        self._laws = [
            (law, law.softening.critical_opening, np.flatnonzero(materials == index))
            for index, law in layout.laws.items()
            if law.softening
        ]
        self._dryness, self._face_humidity = _drying(layout, own)
        fraction = point_properties(layout, cells).swelling_fraction()
        self._prescribed = [
            (each.swelling.volumetric_strain, np.repeat(layout.material[cells] == index, self._per_cell) * fraction)
            for index, each in enumerate(layout.materials)
            if each.swelling
        ]

    def fractions_left(self, state: SolidState) -> tuple[Floats, Floats]:
        """Of the modulus and of the tensile strength, at every point."""
        modulus, strength = np.ones((2, len(state.aar_extent)))
        modulus[self._at], strength[self._at] = aar.fractions_left(self._aar, state.aar_extent[self._at])
        return modulus, strength

    def prescribed(self, moment: Moment) -> Floats | float:
        return sum((value_at(series, moment) * fractions for series, fractions in self._prescribed), 0.0)

    def humidity(self, points: Points, uniform: float | None) -> Floats:
        """At every point. `uniform` takes the place of each material's own."""
        humidity = points.humidity.copy() if uniform is None else np.full_like(points.humidity, np.clip(uniform, 0, 1))
        humidity[self._at] += self._dryness * (self._face_humidity - humidity[self._at])
        return humidity

    def react(
        self, state: SolidState, points: Points, stress: Floats, temperature: Floats, step: float
    ) -> tuple[SolidState, float]:
        """Advance the reaction under mid-step conditions.

        Also returns the stress that the step's swelling would cause if restrained, over the limit stress:
        the step is accurate while this is small.
        """
        at, p = self._at, self._aar._replace(humidity=points.humidity[self._at])
        extent, strain, stress = state.aar_extent.copy(), state.aar_strain.copy(), stress[at]
        tension, absorbed = self._tension(stress), state.absorbed_gel.copy()
        for *_, own in self._laws:
            tension[own] = 0
        extent[at], growth = aar.swell(p, extent[at], stress, tension, temperature[at], step)
        if self._laws:
            growth, taken = aar.with_cracks(p, self._cracks(state, points), growth)
            absorbed[at] += taken
        strain[at] += growth
        severity = np.max(growth[:, :3].sum(axis=1) * points.young[at] / p.limit_stress, initial=0.0)
        swollen = replace(state, aar_extent=extent, aar_strain=strain, absorbed_gel=absorbed)
        return swollen, self._comm.allreduce(severity, MPI.MAX)

    def _cracks(self, state: SolidState, points: Points) -> aar.Cracks:
        """At the reactive points."""
        cracks = aar.Cracks(*np.zeros((2, len(self._at))))
        for law, critical_opening, own in self._laws:
            there = self._at[own]
            opening, width = law.opening(state.history)[there], state.bands[there // self._per_cell, WIDTH]
            critical = critical_opening * points.fracture_energy[there] / points.tensile_strength[there]
            cracks.opening[own] = opening / critical
            cracks.room[own] = opening / np.where(opening > 0, width, 1.0) - state.absorbed_gel[there]
        return cracks

    def _tension(self, stress: Floats) -> Floats:
        """The greatest principal stress that Γt reads at the reactive points: as a rule, of their cell's mean.

        A point in tension swells less, which raises its tension. Where each point's own stress drives that, it
        runs away in patterns finer than the displacement can follow.
        """
        means = (self._volumes @ stress.reshape(-1, self._per_cell, 6))[:, 0] / self._volumes.sum(axis=2)
        tension = np.repeat(principal(means)[:, 0], self._per_cell)
        tension[self._pointwise] = principal(stress[self._pointwise])[:, 0]
        return tension


def _drying(layout: Layout, cells: Indices) -> tuple[Floats, Floats]:
    """At the cells' points: how far the humidity has gone toward that of a drying face, and the face's."""
    mesh = layout.mesh
    fraction, humidity = np.zeros((2, len(cells), len(mesh.cell.quadrature[1])))
    for index, (name, material) in enumerate(layout.case.materials.items()):
        if material.aar is None or (drying := material.aar.drying) is None:
            continue
        sides, own = layout.outer_sides(drying.on, f"materials.{name}.aar.drying.on"), layout.material[cells] == index
        grid = lattice(mesh.cell.facet, _FACE_DIVISIONS[mesh.dim])
        face = side_points(mesh, sides, (grid, np.ones(len(grid)))).coordinates.reshape(-1, mesh.dim)
        fraction[own] = np.exp(-scipy.spatial.KDTree(face).query(point_coordinates(mesh, cells[own]))[0] / drying.depth)
        humidity[own] = drying.humidity
    return fraction.ravel(), humidity.ravel()
