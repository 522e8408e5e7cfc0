"""The equations of motion in a frame that moves with the ground, apart from how they are integrated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from petsc4py import PETSc
from scipy.sparse import csr_array

from damx.arrays import Floats
from damx.case.keys.damping import Damping
from damx.fem.operator import Operator
from damx.physics.conditions import Conditions, Relaxation, Response
from damx.physics.dynamics.inertia import translations
from damx.physics.dynamics.linear_solid import LinearSolid
from damx.physics.dynamics.relaxation import RelaxingSolid
from damx.physics.foundation.free_field import FreeField, Ground
from damx.physics.foundation.rock_boundary import RockBoundary
from damx.physics.reservoir.acoustics import Acoustics
from damx.physics.state import Mechanics
from damx.physics.structure import Structure
from damx.solvers.newmark import Motion


@dataclass(frozen=True, eq=False)
class Instant:
    """A converged step. The motions are of the owned dofs."""

    mechanics: Mechanics
    response: Response
    solid: Motion
    pressure: Motion | None
    modal_braking: Floats | None = None  # constant modal damping's force is this times all the masses


class LevelGround:
    """How the surface far from the dam moves, relative to the outcrop, when the rock has mass."""

    def __init__(self, structure: Structure, free_field: FreeField) -> None:
        mesh, (part, nodes) = structure.layout.mesh, free_field.slices.level_ground
        heights = mesh.points[nodes, -1]
        top = nodes[heights > heights.max() - 1e-6 * mesh.size]
        mean = csr_array(np.tile(np.eye(mesh.dim), len(top)) / len(top))
        self._mean, self._free_field = mean @ free_field.slices.displacement(part, top), free_field

    def at(self, time: float) -> Motion:
        far = self._free_field.at(time)
        return Motion(time, self._mean @ far.value, self._mean @ far.velocity, self._mean @ far.acceleration)


@dataclass(frozen=True, eq=False)
class Water:
    """Meshed water. At an open end, waves leave but the free field's pressure stays."""

    acoustics: Acoustics
    ground: Ground
    far_end: tuple[FreeField, csr_array] | None

    def inflow(self, time: float) -> Floats | float:
        return 0.0 if self.far_end is None else self.far_end[1] @ self.far_end[0].at(time).velocity

    def load(self, time: float) -> Floats:
        return self.inflow(time) - self.ground(time) @ self.acoustics.push


@dataclass(frozen=True, eq=False)
class Equations:
    """mass (ü + a_g) + damping u̇ + f(u) + the boundary's resistance = static loads + the water's pressure."""

    structure: Structure
    mass: Operator
    damping: Damping
    ground: Ground
    added_mass: Operator | None = None
    heave: Floats | None = None  # of the added mass's water; see `Westergaard.heave`
    water: Water | None = None
    boundary: RockBoundary | None = None
    # With the dam's mass (axis, dof): its damping on mass acts relative to the level ground, not to the outcrop.
    level_ground: tuple[LevelGround, Floats] | None = None
    linear: LinearSolid | None = None
    band: RelaxingSolid | None = None  # the memory of damping over a band

    @cached_property
    def inertia(self) -> Floats:
        """(axis, dof): the masses' force for a unit acceleration of the ground."""
        return sum(mass.rows(translations(self.structure)) for mass in self.masses)  # type: ignore[return-value]

    def bed_acceleration(self, time: float, lag: float = 0.0) -> float:
        """Upward, of the ground under the water. HHT's acceleration at `time` belongs to `time + lag`."""
        if self.level_ground is None:
            return float(self.ground(time + lag)[-1])
        # No wave has come up through the rock at time zero.
        return float((self.ground(time + lag) + self.level_ground[0].at(time).acceleration)[-1]) if time else 0.0

    def ground_inertia(self, time: float) -> Floats:
        force = self.ground(time) @ self.inertia
        return force if self.heave is None else force + self.bed_acceleration(time) * self.heave

    @property
    def masses(self) -> list[Operator]:
        return [self.mass] if self.added_mass is None else [self.mass, self.added_mass]

    def ground_drag(self, time: float) -> Floats | float:
        if self.level_ground is None:
            return 0.0
        return self.damping.mass * self.level_ground[0].at(time).velocity @ self.level_ground[1]

    def respond(self, conditions: Conditions, motion: Motion, pressure: Motion | None = None) -> Response:
        given = motion.value, *self._damping(motion)
        response = self.linear.respond(*given) if self.linear else self.structure.respond(conditions, *given)
        self._add_others(response.residual, motion, pressure)
        return response

    def linear_force(self, motion: Motion, pressure: Motion | None) -> Floats:
        """The unbalanced force alone."""
        assert self.linear is not None
        self._add_others(force := self.linear.residual(motion.value, *self._damping(motion)), motion, pressure)
        return force

    def _damping(self, motion: Motion) -> tuple[Floats | None, Relaxation | None]:
        viscous = self.damping.stiffness * motion.velocity if self.damping.stiffness or self.band else None
        return viscous, self.band.at(motion.time) if self.band else None

    def stiffness_factor(self, by_velocity: float) -> float:
        """The derivative of the sound solid's stresses by the displacement, over its stiffness."""
        return 1 + self.damping.stiffness * by_velocity + (self.band.gain if self.band else 0.0)

    def _add_others(self, force: Floats, motion: Motion, pressure: Motion | None) -> None:
        force += self.mass @ (motion.acceleration + self.damping.mass * motion.velocity) - self.ground_drag(motion.time)
        force += self.ground_inertia(motion.time)
        if self.added_mass is not None:
            force += self.added_mass @ motion.acceleration
        if self.boundary is not None:
            force += self.boundary.resistance(motion)
        if self.water is not None and pressure is not None:
            force -= self.water.acoustics.coupling @ pressure.value

    def derivatives(self, by_velocity: float, by_acceleration: float) -> list[tuple[float, PETSc.Mat]]:
        """Of all but the solid's stresses and the water, by the displacement."""
        terms = [(by_acceleration + self.damping.mass * by_velocity, self.mass.matrix)]
        if self.added_mass is not None:
            terms.append((by_acceleration, self.added_mass.matrix))
        if self.boundary is not None:
            terms.append(self.boundary.derivative(by_velocity))
        return terms

    def at_rest(self, conditions: Conditions) -> Instant:
        """At time zero nothing has felt the ground yet."""
        displacement = self.structure.owned(conditions.start)
        acceleration = -self.ground(0.0) @ translations(self.structure)
        acceleration[conditions.dirichlet_dofs] = 0
        solid = Motion(0.0, displacement, np.zeros_like(displacement), acceleration)
        pressure = None if self.water is None else Motion(0.0, *np.zeros((3, self.water.acoustics.space.size)))
        return Instant(conditions.start, self.respond(conditions, solid), solid, pressure)
