"""An estimate of the error that one step leaves in the dam's displacement."""

import numpy as np

from damx.arrays import Floats, Mask
from damx.physics.dynamics.equations import Equations, Instant
from damx.physics.spread import Spread, Tree
from damx.solvers.newmark import Motion, Scheme


def solver_play(equations: Equations, rest: Instant, tolerance: float) -> float:
    """The move that the tolerance leaves in cells and rigid contacts. No step is too short to make it."""
    structure = equations.structure
    solid, force = structure.solid, tolerance * structure.carried_force(rest.response)
    springs = solid.sound(False).young * solid.kinematics.volumes ** (1 - 2 / structure.space.width)
    squares = structure.space.comm.allreduce(np.array([springs @ springs, structure.joints.contact_stiffness()]))
    return float(force / np.sqrt(squares[squares > 0].min()))


class StepError:
    """The first term that the scheme leaves out, (β − 1/6) Δt³ times the rate of the acceleration.

    That rate is taken between the mean accelerations of two steps. Those at the steps' ends flip from one to the next
    after an impact, which moves nothing.
    """

    def __init__(self, equations: Equations, scheme: Scheme, dam: Mask, start: Motion, least: float) -> None:
        """`dam` marks the cells that count. `least` is the least displacement against which an error is measured."""
        structure, space = equations.structure, equations.structure.space
        counted = np.isin(space.nodes[: space.owned], structure.layout.nodes[dam])
        masses = equations.mass.diagonal() * np.repeat(counted, space.width)
        self._comm, self._level_ground = space.comm, equations.level_ground
        self._weights = space.width * masses / max(space.comm.allreduce(masses.sum()), 1e-300)
        self._factor, self._origin, self._peak = scheme.beta - 1 / 6, start.value, least
        self._acceleration, self._step = start.acceleration, 0.0

    def _size(self, values: Floats) -> float:
        """The root of the mean square over the dam's mass."""
        return float(np.sqrt(self._comm.allreduce(self._weights @ values**2)))

    def _moved(self, motion: Motion) -> float:
        move = motion.value - self._origin
        if self._level_ground is not None:
            ground = self._level_ground[0].at(motion.time).value
            move = (move.reshape(-1, len(ground)) - ground).ravel()
        return self._size(move)

    def of(self, start: Motion, end: Motion) -> tuple[float, float]:
        """The error, and the greatest displacement so far."""
        step = end.time - start.time
        rate = ((end.velocity - start.velocity) / step - self._acceleration) / ((step + self._step) / 2)
        return self._factor * step**3 * self._size(rate), max(self._peak, self._moved(end), 1e-300)

    def accept(self, start: Motion, end: Motion) -> None:
        self._step, self._peak = end.time - start.time, max(self._peak, self._moved(end))
        self._acceleration = (end.velocity - start.velocity) / self._step

    def snapshot(self) -> Tree:
        return {"acceleration": Spread("unknowns", self._acceleration), "step": self._step, "peak": self._peak}

    def restore(self, tree: Tree) -> None:
        self._acceleration, self._step, self._peak = tree["acceleration"], tree["step"], tree["peak"]
