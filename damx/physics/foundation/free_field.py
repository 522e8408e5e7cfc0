"""The free field through time."""

from collections import deque
from collections.abc import Callable
from itertools import pairwise

from damx.arrays import Floats
from damx.physics.foundation.slices import Slices
from damx.solvers.newmark import LinearSteps, Motion, RelaxingSteps, Scheme, between

# The acceleration of the frame in which all motion is computed, by axis, at a time.
type Ground = Callable[[float], Floats]
# Of a step: times that are nearer differ by round-off.
_SLACK = 1e-4


class FreeField:
    """It takes the mesh's own scheme and step, so that level ground moves in the mesh exactly as it does here.

    Where the mesh's steps adapt, it takes each `step` in `parts`.
    """

    def __init__(self, slices: Slices, ground: Ground, scheme: Scheme, step: float, parts: int = 1) -> None:
        self.slices, self._step = slices, step / parts
        matrices = (slices.mass, slices.damping, slices.stiffness)
        given = matrices, lambda time: -slices.inertia @ ground(time), scheme
        self._steps = RelaxingSteps(*given, slices.maxwell, slices.elastic) if slices.maxwell else LinearSteps(*given)
        start = self._steps.at_rest()
        # The latest motions, each with what damping over a band adds to its displacement.
        self._kept = deque([(start, start.value)], maxlen=parts + 1)
        self._march()

    def _march(self) -> None:
        last, excess = self._kept[-1]
        motion = self._steps.advance(last, self._step)
        self._kept.append((motion, self._steps.memory.excess if isinstance(self._steps, RelaxingSteps) else excess))

    def _around(self, time: float) -> tuple[tuple[Motion, Floats], tuple[Motion, Floats]]:
        earliest = time - _SLACK * self._step
        while earliest > self._kept[-1][0].time:
            self._march()
        return next(pair for pair in pairwise(self._kept) if earliest <= pair[1][0].time)

    def at(self, time: float) -> Motion:
        """It marches on as needed, and goes back only within the last whole `step`."""
        (before, _), (after, _) = self._around(time)
        return between(before, after, time)

    def stressing(self, time: float) -> Floats:
        """The displacement whose elastic stress the rock has, apart from its dashpots."""
        (start, before), (_, after) = self._around(time)
        return self.at(time).value + before + (time - start.time) / self._step * (after - before)
