"""Direct integration of the equations of motion."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from damx.arrays import Floats
from damx.case import Solver
from damx.physics.conditions import Conditions
from damx.physics.dynamics.equations import Equations, Instant
from damx.physics.joints.joints import Timing
from damx.physics.reservoir.coupling import Monolithic, Staggered
from damx.physics.snapshot import state_of, state_tree
from damx.physics.spread import Spread, Tree
from damx.physics.state import Mechanics, State
from damx.physics.statics.equilibrium import Equilibrium, Inertial, with_reactions
from damx.solvers.newmark import Motion, Scheme
from damx.solvers.second_order import Integrator, Shifts
from damx.solvers.step_control import StepRejectedError
from damx.solvers.work import Work

# The fields of a `Motion`, by their names in checkpoints.
_RATES = {"displacement": "value", "velocity": "velocity", "acceleration": "acceleration"}


class Dynamics:
    """Starts at rest, in the equilibrium of `conditions`, whose loads stay as they are."""

    def __init__(
        self,
        equations: Equations,
        conditions: Conditions,
        scheme: Scheme,
        settings: Solver,
        work: Work,
        cleanup: ExitStack,
        *,
        staggered: bool = False,
        vet: Callable[[Motion, Motion], bool] | None = None,
    ) -> None:
        """`vet` says whether a converged step of the solid is kept."""
        self._vet = vet
        structure, water = equations.structure, equations.water
        self._equations, self._scheme, self._size = equations, scheme, structure.space.size
        self.staggered = Staggered(equations, conditions.dirichlet_dofs, scheme, work, cleanup) if staggered else None
        cell_size = float(structure.layout.point_volumes.sum(axis=1).mean() ** (1 / structure.space.width))
        self._monolithic = Monolithic(water, cell_size, cleanup) if water and not staggered else None
        self._integrator = integrator = Integrator(structure.space.comm, scheme, cleanup)
        self._equilibrium = Equilibrium(
            structure, integrator.snes, settings, work, cleanup, coupled=self._monolithic, constant=structure.is_linear
        )
        integrator.attach(self, self._equilibrium.matrix, coast=structure.is_linear)
        drag = None if conditions.damping_fractions is None else np.zeros_like(conditions.start.solid.stress)
        joints = replace(conditions.start.joints, applied=conditions.start.joints.traction)
        conditions = replace(conditions, start=replace(conditions.start, joints=joints))
        self._equilibrium.begin(replace(conditions, crack_drag=drag, timing=Timing(1.0, scheme.gamma)))
        self.now = equations.at_rest(conditions)
        self._origin, self._shifts, self._forces_suffice = self.now.solid.value, Shifts(0.0, 0.0), False
        # TS's own start-up would not take the forces of contact and cracks as means over a step, nor be undone.
        self._start(with_acceleration=bool(vet or structure.joints.has_contact or structure.solid.cracking))

    def _start(self, *, with_acceleration: bool) -> None:
        solid, pressure = self.now.solid, self.now.pressure
        rates = (
            np.r_[getattr(solid, name), getattr(pressure, name) / self._monolithic.unit if self._monolithic else []]
            for name in _RATES.values()
        )
        self._integrator.start(Motion(solid.time, *rates), with_acceleration=with_acceleration)

    def _begin_at(self, mechanics: Mechanics, crack_drag: Floats | None) -> None:
        fractions = self._equations.structure.solid.cracking.damping_fractions(mechanics.solid)
        before = self._equilibrium.conditions
        self._equilibrium.begin(replace(before, start=mechanics, damping_fractions=fractions, crack_drag=crack_drag))

    def snapshot(self) -> Tree:
        now = self.now
        tree: Tree = {"state": state_tree(State(now.solid.time, mechanics=now.mechanics))}
        for on, motion in (("unknowns", now.solid), ("pressures", now.pressure)):
            if motion is not None:
                tree[on] = {key: Spread(on, getattr(motion, name)) for key, name in _RATES.items()}
        drag = self._equilibrium.conditions.crack_drag
        tree["crack_drag"] = None if drag is None else Spread("points", drag)
        if band := self._equations.band:
            tree["band"] = band.snapshot()
        return tree | {"energies": self.staggered.energies if self.staggered else None}

    def restore(self, tree: Tree) -> None:
        """Before the first step."""
        state = state_of(tree["state"])
        assert state.mechanics is not None
        solid = Motion(state.calendar, *map(tree["unknowns"].get, _RATES))
        pressure = Motion(state.calendar, *map(tree["pressures"].get, _RATES)) if "pressures" in tree else None
        if self.staggered:
            self.staggered.restore(tree["energies"])
        if band := self._equations.band:
            band.restore(tree["band"], solid.time)
        self._begin_at(state.mechanics, tree["crack_drag"])
        response = self._equations.respond(self._equilibrium.conditions, solid, pressure)
        self.now = Instant(state.mechanics, response, solid, pressure)
        self._start(with_acceleration=True)

    def _split(self, system: Motion) -> tuple[Motion, Motion | None]:
        """Into the motions of the solid and of the pressure."""
        time, rates = system.time, (system.value, system.velocity, system.acceleration)
        solid = Motion(time, *(each[: self._size].copy() for each in rates))
        if self._monolithic:
            return solid, Motion(time, *(self._monolithic.unit * each[self._size :] for each in rates))
        return solid, self.staggered.at(time) if self.staggered else None

    def begin_solve(self, shifts: Shifts) -> None:
        # Steps that are meant to be equal differ by round-off.
        if not np.allclose(shifts, self._shifts, rtol=1e-6, atol=0):
            self._equilibrium.expire()
        self._shifts = shifts

    def residual(self, motion: Motion) -> Floats:
        equations, (solid, pressure), coupled = self._equations, self._split(motion), None
        if self._monolithic and pressure:
            coupled = self._monolithic.respond(pressure, solid.acceleration, self._shifts)
        if self._forces_suffice:
            response = replace(self.now.response, residual=equations.linear_force(solid, pressure))
        else:
            response = equations.respond(self._equilibrium.conditions, solid, pressure)
        return self._equilibrium.residual(response, coupled)

    def jacobian(self) -> None:
        equations, shifts = self._equations, self._shifts
        factor = equations.stiffness_factor(shifts.velocity)
        self._equilibrium.assemble(Inertial(shifts, factor, equations.derivatives(*shifts)))

    def _begin_step(self, step: float) -> None:
        # A step that was not kept may have left its contact forces there.
        equations, conditions = self._equations, replace(self._equilibrium.conditions, start=self.now.mechanics)
        conditions = replace(conditions, timing=Timing(1.0, self._scheme.gamma))
        if equations.band:
            equations.band.begin(step)
        if equations.boundary:
            equations.boundary.follow(self.now.solid, step)
        if self.staggered:
            self.staggered.begin(conditions, self.now, step)
        points = conditions.points
        points = points if np.isclose(points.step, step, rtol=1e-9, atol=0) else points._replace(step=step)
        timing = Timing(1 / self._scheme.weight, self._scheme.gamma, step, conditions.start.joints.traction)
        self._equilibrium.begin(replace(conditions, points=points, timing=timing))
        # The last step's stresses serve a linear solid as the scale of its residual, once it has any.
        self._forces_suffice = bool(equations.linear) and equations.structure.carried_force(self.now.response) > 0

    def advance(self, step: float) -> Instant:
        """Take one step. After a StepFailedError or StepRejectedError all is as before, and a shorter may follow."""
        equilibrium, equations = self._equilibrium, self._equations
        self._begin_step(step)
        if (motion := self._integrator.step(step)) is None:
            raise equilibrium.failure()
        equilibrium.converged()
        (solid, pressure), response = self._split(motion), equilibrium.response
        if self._vet and not self._vet(self.now.solid, solid):
            self._integrator.undo()
            raise StepRejectedError
        equilibrium.begin(replace(equilibrium.conditions, timing=equilibrium.conditions.timing._replace(ahead=1.0)))
        if self._scheme.alpha or self._forces_suffice:
            # With HHT the balance was struck inside the step; the state belongs at its end.
            response = equations.respond(equilibrium.conditions, solid, pressure)
        mechanics = equations.structure.after_step(with_reactions(response, equilibrium.conditions))
        self._begin_at(mechanics, response.crack_drag)
        self.now = Instant(mechanics, response, solid, pressure)
        if equations.band:
            equations.band.accept(solid.time, mechanics.solid.stress)
        if self.staggered:
            self.staggered.tally(self.now, self._origin, step)
        return self.now
