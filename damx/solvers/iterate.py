"""The trial solution of a SNES of type `python`, which one method can hand to the next."""

from collections.abc import Callable

import numpy as np
from petsc4py import PETSc

from damx.arrays import Floats
from damx.solvers.failures import memory_failure

# Choices of cost: the trials of one line search, and the most that it lengthens a move.
_TRIALS, _LONGEST = 8, 20
# A residual counts as progress if it is below this fraction of the last that did.
_FRUITFUL = 0.7


class Progress:
    """Counts the moves since the residual last fell."""

    def __init__(self, norm: float = np.inf) -> None:
        self._least, self.fruitless = norm, 0

    def note(self, norm: float) -> None:
        self._least, self.fruitless = (norm, 0) if norm < _FRUITFUL * self._least else (self._least, self.fruitless + 1)


class Iterate:
    """The problem has always been evaluated last at `value`, so a Jacobian is assembled there."""

    def __init__(self, snes: PETSc.SNES, x: PETSc.Vec, *, definite: bool) -> None:
        self._snes, self._x, self._f, self._comm = snes, x, snes.getFunction()[0], snes.comm.tompi4py()
        self._definite = self._constrained = definite
        self._pull: Callable[[Floats], Floats] | None = None
        self.count, self.origin = 0, x.array_r.copy()
        snes.computeFunction(x, self._f)
        self.test()
        self.first_norm = self.norm

    @property
    def value(self) -> Floats:
        return self._x.array_r.copy()

    @property
    def residual(self) -> Floats:
        """With the force of any springs."""
        return self._f.array_r + (self._pull(self._x.array_r) if self._pull else 0.0)

    @property
    def converged(self) -> bool:
        return self.reason > 0

    @property
    def ended(self) -> bool:
        """No method may go on."""
        return self.converged or self.reason == PETSc.SNES.ConvergedReason.DIVERGED_MAX_IT

    def lacks_memory(self) -> bool:
        """For the factors of the SNES's own KSP."""
        return memory_failure(self._snes.getKSP()) is not None

    def dot(self, first: Floats, second: Floats) -> float:
        return float(self._comm.allreduce(first @ second))

    def length(self, vector: Floats) -> float:
        return self.dot(vector, vector) ** 0.5

    def tie(self, pull: Callable[[Floats], Floats] | None) -> None:
        """To springs with this force. `norm` and the convergence test never include it."""
        self._pull = pull

    def test(self) -> None:
        snes, norm = self._snes, self._f.norm()
        self.norm = np.inf if np.isnan(norm) else norm  # PETSc would refuse a NaN as a bad argument
        snes.setIterationNumber(self.count)
        snes.setFunctionNorm(self.norm)
        snes.monitor(self.count, self.norm)
        self.reason: int = snes.callConvergenceTest(self.count, 0.0, 0.0, self.norm)

    def begin_iteration(self) -> None:
        """The problem may revise its equations."""
        self._snes.getUpdate()[0](self._snes, self.count)
        self.count += 1

    def jacobian(self) -> PETSc.Mat:
        matrix = self._snes.getJacobian()[0]
        self._snes.computeJacobian(self._x, matrix, matrix)
        return matrix

    def _evaluate(self, value: Floats) -> None:
        self._x.array[:] = value
        self._snes.computeFunction(self._x, self._f)

    def return_to(self, value: Floats) -> None:
        self._evaluate(value)
        self._constrained = self._definite
        self.test()

    def take(self, move: Floats) -> None:
        """A full move meets the water's linear equations. Later moves keep them, and see a definite system."""
        self._evaluate(self._x.array_r + move)
        self._constrained = True
        self.test()

    def search(self, move: Floats) -> float | None:
        """Go along `move` until the residual does under half its first work on it. The full move usually serves.

        Returns the multiple of it that was taken, or None if it had to be taken whole.
        """
        if not self._constrained:
            self.take(move)
            return None
        origin, slope = self.value, self.dot(move, self.residual)
        short, long, length = (0.0, slope), None, 1.0
        for trials_left in reversed(range(_TRIALS)):
            self._evaluate(origin + length * move)
            now = self.dot(move, self.residual)
            if not (abs(now) > -slope / 2 > 0 and trials_left and (length < _LONGEST or now > 0)):
                break
            if now > 0:
                long = (length, now)
            else:
                previous, short = short, (length, now)
            if long is None:
                length += (length - previous[0]) * (min(now / (previous[1] - now), 3) if now > previous[1] else 3)
            else:
                length = short[0] + (long[0] - short[0]) * np.clip(short[1] / (short[1] - long[1]), 0.1, 0.9)
        self.test()
        return length
