"""The solid's quadrature points: their properties, and the laws that are called on them."""

from dataclasses import replace

from mpi4py import MPI

import numpy as np

from damx.arrays import Floats, Indices, Mask
from damx.laws import aar, elasticity
from damx.laws.tensors import principal
from damx.model.kinematics import Kinematics
from damx.model.layout import Layout
from damx.model.space import Space
from damx.model.state import SolidState

_NORMAL = np.array([1.0, 1.0, 1.0, 0.0, 0.0, 0.0])


class Solid:
    """The points of this rank's `cells`, cell by cell."""

    def __init__(self, layout: Layout, space: Space, cells: Indices) -> None:
        mesh = layout.mesh
        self.cells, self._comm = cells, space.comm
        self.per_cell = len(mesh.cell.quadrature[1])
        self.kinematics = Kinematics(mesh, cells, space.local(layout.nodes[cells]))
        self.plane_stress = mesh.dim == 2 and layout.case.mesh.plane != "strain"
        self._young = layout.at_points(cells, lambda m: m.young).ravel()
        self._poisson = layout.at_points(cells, lambda m: m.poisson).ravel()
        self._expansion = layout.at_points(cells, lambda m: m.thermal_expansion).ravel()
        self._closure = layout.at_points(cells, lambda m: m.stress_free_temperature, np.nan).ravel()

        reactive = layout.cells_where(lambda m: m.aar is not None)[cells]
        self._reactive = np.flatnonzero(np.repeat(reactive, self.per_cell))
        pointwise = layout.cells_where(lambda m: m.aar is not None and m.aar.tension_stress == "point")
        self._pointwise = np.flatnonzero(np.repeat(pointwise[cells[reactive]], self.per_cell))

        def parameter(name: str) -> Floats:
            return layout.at_points(cells[reactive], lambda m: getattr(m.aar, name, None)).ravel()

        self._aar = aar.Parameters(*map(parameter, aar.Parameters._fields))

    def initial_state(self) -> SolidState:
        count = len(self._young)
        return SolidState(
            stress=np.zeros((count, 6)),
            birth_strain=np.zeros((count, 6)),
            active=np.ones(count, dtype=bool),
            temperature=np.full(count, np.nan),
            stress_free_temperature=self._closure,
            aar_extent=np.zeros(count),
            aar_strain=np.zeros((count, 6)),
        )

    def activated(self, state: SolidState, displacement: Floats, cells: Mask) -> SolidState:
        """Let just these of `self.cells` exist. The new ones are born free of stress."""
        active = np.repeat(cells, self.per_cell)
        born = (active & ~state.active)[:, None]
        birth_strain = np.where(born, self.kinematics.strain(displacement), state.birth_strain)
        return replace(state, active=active, birth_strain=birth_strain)

    def heated(self, state: SolidState, temperature: Floats) -> SolidState:
        """A point without a stress-free temperature takes its first temperature as that."""
        stress_free = np.where(np.isnan(state.stress_free_temperature), temperature, state.stress_free_temperature)
        return replace(state, temperature=temperature, stress_free_temperature=stress_free)

    def swollen(
        self, state: SolidState, stress: Floats, temperature: Floats, humidity: float | None, step: float
    ) -> tuple[SolidState, float]:
        """Advance the reaction under mid-step conditions.

        Also returns the stress that the step's swelling would cause if restrained, over the limit stress:
        the step is accurate while this is small.
        """
        at, p = self._reactive, self._aar
        if humidity is not None:
            p = p._replace(humidity=np.full(len(at), np.clip(humidity, 0, 1)))
        extent, strain = state.aar_extent.copy(), state.aar_strain.copy()
        stress = stress[at]
        extent[at], growth = aar.swell(p, extent[at], stress, self._tension(stress), temperature[at], step)
        strain[at] += growth
        severity = np.max(growth @ _NORMAL * self._young[at] / p.limit_stress, initial=0.0)
        return replace(state, aar_extent=extent, aar_strain=strain), self._comm.allreduce(severity, MPI.MAX)

    def _tension(self, stress: Floats) -> Floats:
        """The greatest principal stress that Γt reads at the reactive points: as a rule, of their cell's mean.

        A point in tension swells less, which raises its tension. Where each point's own stress drives that, it
        runs away in patterns finer than the displacement can follow.
        """
        volumes = self.kinematics.volumes[self._reactive].reshape(-1, 1, self.per_cell)
        by_cell = stress.reshape(-1, self.per_cell, 6)
        tension = np.repeat(principal((volumes @ by_cell)[:, 0] / volumes.sum(axis=2))[:, 0], self.per_cell)
        tension[self._pointwise] = principal(stress[self._pointwise])[:, 0]
        return tension

    def young(self, state: SolidState) -> Floats:
        young, at = self._young * state.active, self._reactive
        young[at] = aar.degraded(young[at], self._aar.residual_modulus, state.aar_extent[at])
        return young

    def tensile_strength(self, state: SolidState) -> Floats:
        """NaN where the material states none."""
        strength, at, p = np.full(len(self._young), np.nan), self._reactive, self._aar
        strength[at] = aar.degraded(p.tensile_strength, p.residual_strength, state.aar_extent[at])
        return strength

    def stress_free_strain(self, state: SolidState) -> Floats:
        warming = np.nan_to_num(state.temperature - state.stress_free_temperature)
        strain = state.birth_strain + state.aar_strain
        strain[:, :3] += (self._expansion * warming)[:, None]
        return strain

    def stress(self, elastic_strain: Floats, young: Floats) -> Floats:
        return elasticity.stress(elastic_strain, young, self._poisson, self.plane_stress)

    def tangent(self, young: Floats) -> Floats:
        return elasticity.tangent(young, self._poisson, self.plane_stress)
