"""Where the energy of an earthquake goes."""

import numpy as np

from damx.arrays import Floats
from damx.physics.conditions import Conditions
from damx.physics.dynamics.equations import Equations, Instant
from damx.physics.spread import Spread, Tree
from damx.solvers.newmark import Scheme

_WORKS = ("input", "strain", "damping", "radiated")


class Energy:
    """Work is summed by the trapezoidal rule, in the frame of the ground."""

    def __init__(self, equations: Equations, conditions: Conditions, start: Instant, scheme: Scheme) -> None:
        self._lean = scheme.gamma - 0.5
        self._equations, self._conditions, self._last = equations, conditions, start
        self._first = self._potential(start)
        self._work = np.zeros(len(_WORKS))  # this rank's share
        self._forces, self._kinetic = self._solid_forces(start)
        self._ground_velocity = np.zeros(equations.structure.space.width)
        self._impulse: Floats | float = 0.0  # ∫ p dt, whose gradient is the water's momentum
        self._stored_in_water = 0.0

    def snapshot(self) -> Tree:
        impulse = Spread("pressures", self._impulse) if isinstance(self._impulse, np.ndarray) else self._impulse
        work = self._equations.structure.space.comm.allreduce(self._work)
        return {
            "work": work,
            "ground_velocity": self._ground_velocity,
            "impulse": impulse,
            "forces": Spread("unknowns", self._forces.T),
        }

    def restore(self, tree: Tree, now: Instant) -> None:
        self._work = tree["work"] * (self._equations.structure.space.comm.rank == 0)
        self._ground_velocity, self._impulse, self._last = tree["ground_velocity"].copy(), tree["impulse"], now
        self._forces, self._kinetic = tree["forces"].T, self._solid_forces(now)[1]
        self._stored_in_water = self._water_energy(now)

    def _potential(self, now: Instant) -> float:
        """The elastic energy, less the work of the static loads."""
        structure, conditions = self._equations.structure, self._conditions
        if structure.is_linear:
            return 0.0
        return structure.stored_energy(conditions, now.mechanics) - float(conditions.external @ now.solid.value)

    def _solid_forces(self, now: Instant) -> tuple[Floats, float]:
        """The force behind each of the works, and the kinetic energy."""
        equations, motion, response = self._equations, now.solid, now.response
        momenta = [mass @ motion.velocity for mass in equations.masses]
        shaking = -equations.ground_inertia(motion.time)
        damping = equations.damping.mass * momenta[0] - equations.ground_drag(motion.time)
        if response.viscous is not None:
            damping += response.viscous
        radiated = equations.boundary.resistance(motion) if equations.boundary else np.zeros_like(shaking)
        # What is left of the unbalanced force is that of the stresses and joints, less the static loads.
        internal = response.residual + shaking - damping - radiated
        for mass in equations.masses:
            internal -= mass @ motion.acceleration
        if equations.water and now.pressure:
            internal += equations.water.acoustics.coupling @ now.pressure.value
        return np.array([shaking, internal, damping, radiated]), sum(float(motion.velocity @ x) for x in momenta) / 2

    def _add_water(self, now: Instant) -> None:
        water, before, after = self._equations.water, self._last.pressure, now.pressure
        assert water and before and after
        model, step, pressure = water.acoustics, after.time - before.time, after.value
        mean = (before.value + pressure) / 2
        gain = step * (water.ground(before.time) + water.ground(after.time)) / 2
        self._work[0] -= step * mean @ ((self._ground_velocity + gain / 2) @ model.push)
        self._ground_velocity += gain
        lost = model.absorption @ mean
        if water.far_end:
            far, drive = water.far_end
            lost -= drive @ far.at((before.time + after.time) / 2).value
        self._work[3] += step * mean @ lost
        self._impulse = self._impulse + step * mean
        self._stored_in_water = self._water_energy(now)

    def _water_energy(self, now: Instant) -> float:
        if self._equations.water is None or now.pressure is None:
            return 0.0
        model, pressure, impulse = self._equations.water.acoustics, now.pressure.value, np.asarray(self._impulse)
        return float(pressure @ (model.storage @ pressure) + impulse @ (model.flow @ impulse)) / 2

    def add(self, now: Instant) -> None:
        forces, self._kinetic = self._solid_forces(now)
        self._work += (self._forces + forces) @ (now.solid.value - self._last.solid.value) / 2
        if self._lean:
            # What an impact takes is the work of the joint's true mean traction, and none of HHT's damping.
            states = self._last.mechanics.joints, now.mechanics.joints
            self._work[1] += self._lean * self._equations.structure.joints.lean_work(*states)
        if now.pressure:
            self._add_water(now)
        self._forces, self._last = forces, now

    def totals(self) -> dict[str, float]:
        """In joules. `error` is the input that the others do not account for."""
        fractions = np.r_[self._work, self._kinetic, self._stored_in_water, 0.0]
        if not self._equations.structure.is_linear:
            stored = self._potential(self._last) - self._first
            fractions[1], fractions[-1] = stored, fractions[1] - stored
        if band := self._equations.band:
            in_elements = band.stored_energy(
                self._equations.structure.solid.cracking.damping_fractions(self._last.mechanics.solid)
            )
            fractions[1:3] += in_elements, -in_elements
        values = self._equations.structure.space.comm.allreduce(fractions)
        names = (*_WORKS, "kinetic", "water", "inelastic", "error")
        return dict(zip(names, map(float, [*values, values[0] - values[1:].sum()]), strict=True))
