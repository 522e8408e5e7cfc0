"""Newton's method, and damped relaxation with it."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from damx.arrays import Floats
from damx.solvers.iterate import Iterate, Progress
from damx.solvers.linear import LinearSolver

# These are choices, which set how the iteration goes and not when it has converged.
# Factors serve again after a move that leaves this fraction of the residual.
_REUSE = 0.1
# It gives up after so many moves without progress.
_FRUITLESS = 6
# The springs' strength, over the sound structure's stiffness.
_STIFFEST, _FIRST, _SOFTEST = 1e4, 0.1, 1e-16
# A stage has so many iterations to balance all but this fraction of its first residual.
_STAGE_ITERATIONS, _STAGE_FALL = 6, 0.3
# A stage that leaves this fraction of the residual has not eased it.
_STEADY = 0.9


class Relaxing(Protocol):
    def springs(self) -> Callable[[Floats], Floats]:
        """The force of springs of unit strength, for a move."""

    def runs_away(self, move: Floats, last: Floats) -> bool:
        """Whether so long a `move` under a steady force, which ended with `last`, shows a mechanism."""


def _pull(force: Callable[[Floats], Floats], strength: float, anchor: Floats, value: Floats) -> Floats:
    return strength * force(value - anchor)


class Newton:
    def __init__(self, solver: LinearSolver, factorise: Callable[[Iterate, float], None]) -> None:
        """`factorise` sets `solver` up for the true tangent, with springs of the given strength."""
        self._solver, self._factorise = solver, factorise
        self._current = False

    def expire(self) -> None:
        self._current = False

    def _move(self, now: Iterate, springs: float, *, renew: bool) -> Floats | None:
        now.begin_iteration()
        if renew:
            self._factorise(now, springs)
            self._current = not springs
        move = -self._solver.solve(now.residual)
        return None if self._solver.failed else move

    def iterate(self, now: Iterate) -> None:
        """The first move takes the factors of the last solve, in which most joints were as they are now."""
        progress, renew = Progress(), not self._current
        while not now.reason and progress.fruitless < _FRUITLESS:
            before = now.norm
            if (move := self._move(now, 0.0, renew=renew)) is None:
                return
            now.search(move)
            renew = not now.norm < _REUSE * before
            progress.note(now.norm)

    def _stage(self, now: Iterate, springs: float) -> int | None:
        """The iterations that it took, or None if the springs are too soft."""
        goal = _STAGE_FALL * now.norm
        for count in range(1, _STAGE_ITERATIONS + 1):
            if (move := self._move(now, springs, renew=True)) is None:
                return None
            if count == 1 and now.dot(move, now.residual) > 0:  # uphill, to an unstable equilibrium
                return None
            now.search(move)
            if now.reason:
                return count if now.converged else None
            if now.length(now.residual) <= goal:
                return count
        return None

    def relax(self, now: Iterate, problem: Relaxing) -> None:
        """Pseudo-transient continuation: springs tie each stage to the last, and are as soft as it can bear."""
        force, strength, start = problem.springs(), _FIRST, now.value
        while not now.ended and _SOFTEST < strength < _STIFFEST:
            anchor, before = now.value, now.norm
            now.tie(partial(_pull, force, strength, anchor))
            count = self._stage(now, strength)
            now.tie(None)
            if count is None:
                if not now.ended:
                    now.return_to(anchor)
                strength *= 4
            elif now.norm > _STEADY * before and problem.runs_away(now.value - start, now.value - anchor):
                return
            else:
                strength /= 5 if count == 1 else 2.5 if count <= 3 else 1.3
