"""The solid's quadrature points: their properties, and the strains that cause no stress."""

from dataclasses import replace

import numpy as np

from damx.arrays import Floats, Indices, Mask
from damx.fem.kinematics import Kinematics
from damx.fem.space import Space
from damx.laws import elasticity, fast_loads
from damx.laws.protocol import Points
from damx.physics.solid.cores import Cores, Measured
from damx.physics.solid.cracking import Cracking
from damx.physics.solid.creep import Creep
from damx.physics.solid.properties import point_properties
from damx.physics.solid.state import SolidState
from damx.physics.solid.swelling import Swelling
from damx.setup.layout import Layout


class Solid:
    """The points of this rank's `cells`, cell by cell."""

    def __init__(self, layout: Layout, space: Space, cells: Indices) -> None:
        mesh = layout.mesh
        self.cells, self.per_cell = cells, len(mesh.cell.quadrature[1])
        self.kinematics = Kinematics(mesh, cells, space.local(layout.nodes[cells]))
        properties = point_properties(layout, cells)
        self.sound = properties.sound
        self.swelling = Swelling(layout, cells, space.comm)
        self.cores = Cores(layout, cells, self.sound(False))
        self.creep = Creep(layout, cells)
        self.cracking = Cracking(layout, cells, self.kinematics)
        self._strength: tuple[tuple[object, ...], Floats] | None = None
        self._expansion, self._closure = properties.thermal_expansion(), properties.stress_free_temperature()

    def initial_state(self) -> SolidState:
        count = len(self._closure)
        tensor, number = np.zeros((count, 6)), np.zeros(count)
        return SolidState(
            stress=tensor,
            birth_strain=tensor,
            active=np.ones(count, dtype=bool),
            temperature=np.full(count, np.nan),
            stress_free_temperature=self._closure,
            aar_extent=number,
            aar_strain=tensor,
            absorbed_gel=number,
            prescribed_strain=number,
            measured=self.cores.at(-np.inf),
            creep_strain=tensor,
            creep_stress=np.zeros((count, self.creep.units, 6)),
            history=np.zeros((count, self.cracking.width)),
            bands=self.cracking.initial_bands(),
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

    def with_dynamic_properties(self, state: SolidState, displacement: Floats) -> SolidState:
        """With the properties for fast loads, and the strain that lets them carry the same stress."""
        fast = replace(state, dynamic=True)
        before, after = self.points(state), self.points(fast)
        shift = elasticity.strain(state.stress, before.moduli) - elasticity.strain(state.stress, after.moduli)
        if self.cracking:
            ratios = fast_loads.stiffening(self.sound(False), self.sound(True))
            stiffening = np.where(self.cracking.cracked_points(state)[:, None], ratios, 1.0)
            strain = self.kinematics.strain(displacement) - self.eigenstrain(state)
            shift, reserve, history = self.cracking.handed_over(
                state, before, after._replace(stiffening=stiffening), strain, shift
            )
            fast = replace(fast, stiffening=stiffening, reserve=reserve, history=history)
        return replace(fast, birth_strain=state.birth_strain + shift)

    def _fractions_left(self, state: SolidState) -> tuple[Floats, Floats]:
        """Of the modulus and of the tensile strength, after the reaction and as the cores show."""
        stiffness, strength = self.swelling.fractions_left(state)
        if measured := Measured.of(state.measured):
            return stiffness * measured.young, strength * measured.tensile_strength
        return stiffness, strength

    def points(self, state: SolidState, compliance: Floats | None = None) -> Points:
        """The present properties. Creep within a step multiplies the elastic compliance by `compliance`."""
        p = self.sound(state.dynamic)
        stiffness, strength = self._fractions_left(state)
        stiffness *= state.active if compliance is None else state.active / compliance
        if measured := Measured.of(state.measured):
            p = p._replace(compressive_strength=p.compressive_strength * measured.compressive_strength)
        if state.stiffening is not None and state.reserve is not None:
            p = fast_loads.with_reserve(p, state.reserve)._replace(stiffening=state.stiffening)
        if compliance is not None:
            p = p._replace(compliance=compliance)
        return p.weakened(stiffness, strength)._replace(temperature=state.temperature)

    def strength(self, state: SolidState) -> Floats:
        """The present tensile strength, without a reserve for fast loads; NaN where the material states none."""
        key = state.aar_extent, state.measured, state.dynamic
        if self._strength is None or any(new is not old for new, old in zip(key, self._strength[0], strict=True)):
            self._strength = key, self.sound(state.dynamic).tensile_strength * self._fractions_left(state)[1]
        return self._strength[1]

    def free_strain(self, state: SolidState, points: Indices) -> Floats:
        """Of temperature and swelling at some points, as the mean of all directions."""
        warming = np.nan_to_num(state.temperature[points] - state.stress_free_temperature[points])
        swelling = state.prescribed_strain[points] + state.aar_strain[points, :3].sum(axis=-1)
        return self._expansion[points] * warming + swelling / 3

    def eigenstrain(self, state: SolidState) -> Floats:
        warming = np.nan_to_num(state.temperature - state.stress_free_temperature)
        strain = state.birth_strain + state.aar_strain
        if self.creep.units:
            strain += state.creep_strain
        strain[:, :3] += (self._expansion * warming + state.prescribed_strain / 3)[:, None]
        return strain
