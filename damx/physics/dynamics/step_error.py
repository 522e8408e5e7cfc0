"""An estimate of the error that one step leaves in the dam's displacement."""

import numpy as np

from damx.arrays import Floats, Mask
from damx.physics.dynamics.equations import Equations
from damx.physics.spread import Spread, Tree
from damx.solvers.newmark import Motion, Scheme


class StepError:
    """The first term that the scheme leaves out, (β − 1/6) Δt³ times the rate of the acceleration.

    That rate is the third divided difference of the displacement. After an impact, velocities and accelerations flip
    from step to step, which moves nothing and needs no shorter steps.
    """

    def __init__(self, equations: Equations, scheme: Scheme, dam: Mask, start: Motion, least: float) -> None:
        """`dam` marks the cells that count. `least` is the least displacement against which an error is measured."""
        structure, space = equations.structure, equations.structure.space
        counted = np.isin(space.nodes[: space.owned], structure.layout.nodes[dam])
        masses = equations.mass.diagonal() * np.repeat(counted, space.width)
        self._comm, self._level_ground = space.comm, equations.level_ground
        self._weights = space.width * masses / max(space.comm.allreduce(masses.sum()), 1e-300)
        self._factor, self._origin, self._peak = scheme.beta - 1 / 6, start.value, least
        # The first two differences over the last steps, and the lengths of the last two, the latest first.
        self._rates, self._steps = np.array([start.velocity, start.acceleration]), np.zeros(2)

    def _size(self, values: Floats) -> float:
        """The root of the mean square over the dam's mass."""
        return float(np.sqrt(self._comm.allreduce(self._weights @ values**2)))

    def _moved(self, motion: Motion) -> float:
        move = motion.value - self._origin
        if self._level_ground is not None:
            ground = self._level_ground[0].at(motion.time).value
            move = (move.reshape(-1, len(ground)) - ground).ravel()
        return self._size(move)

    def _differences(self, start: Motion, end: Motion) -> tuple[Floats, Floats]:
        """The velocity, the acceleration and its rate, and the three steps over which they are taken."""
        steps = np.r_[end.time - start.time, self._steps]
        velocity = (end.value - start.value) / steps[0]
        acceleration = (velocity - self._rates[0]) / steps[:2].mean()
        return np.array([velocity, acceleration, (acceleration - self._rates[1]) / steps.mean()]), steps

    def of(self, start: Motion, end: Motion) -> float:
        """Over the greatest displacement so far."""
        rates, steps = self._differences(start, end)
        return float(self._factor * steps[0] ** 3 * self._size(rates[2]) / max(self._peak, self._moved(end), 1e-300))

    def accept(self, start: Motion, end: Motion) -> None:
        self._rates, self._steps = (each[:2] for each in self._differences(start, end))
        self._peak = max(self._peak, self._moved(end))

    def snapshot(self) -> Tree:
        return {"rates": Spread("unknowns", self._rates.T), "steps": self._steps, "peak": self._peak}

    def restore(self, tree: Tree) -> None:
        self._rates, self._steps, self._peak = tree["rates"].T, tree["steps"], tree["peak"]
