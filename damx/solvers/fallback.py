"""The default solver: kept factors while they serve, then Newton's method, then damped relaxation."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import NamedTuple, Protocol

from petsc4py import PETSc

from damx.arrays import Indices
from damx.errors import ConvergenceError
from damx.solvers.failures import memory_failure
from damx.solvers.iterate import Iterate
from damx.solvers.linear import DirectSolver, LinearSolver, factoring_ksp
from damx.solvers.newton import Newton, Relaxing
from damx.solvers.quasi_newton import QuasiNewton

# Choices of cost. Kept factors may take as long as so many of Newton's iterations.
_PATIENCE = 4
# The most solves that begin with Newton's method before kept factors have another chance.
_LONGEST_STREAK = 50
# Kept factors have stalled after so many moves without progress, and the most rounds that keep their cracks.
_FRUITLESS, _ROUNDS = 8, 30
# Those rounds come before Newton's method where one of its iterations costs this many with kept factors.
_DEAR = 12


class Request(NamedTuple):
    """For a Jacobian."""

    consistent: bool = False  # the true one, and not one for factors that are kept
    stalls: int = 0  # how often the solve has had kept factors renewed in vain
    springs: float = 0.0  # the strength of those of damped relaxation


class Problem(Relaxing, Protocol):
    def dirichlet_dofs(self) -> Indices: ...

    @property
    def can_keep_history(self) -> bool: ...

    def keep_history(self) -> Callable[[], None]:
        """Let nothing heal that the last trial has broken. Returns what undoes that."""


class Fallback:
    """The context of a SNES of type `python`."""

    def __init__(
        self,
        snes: PETSc.SNES,
        problem: Problem,
        size: int,
        kept: LinearSolver,
        cleanup: ExitStack,
        *,
        definite: bool,
        accelerated: bool,
        newton_cost: float | None,
    ) -> None:
        self._problem, self._definite, self._newton_cost = problem, definite, newton_cost
        self._ksp = factoring_ksp(snes.comm, cleanup, symmetric=False)
        exact = DirectSolver(self._ksp, cleanup, symmetric=False)
        self._kept = QuasiNewton(
            snes.comm.tompi4py(),
            size,
            kept,
            lambda now, stalls: self._factorise(kept, now, Request(stalls=stalls)),
            accelerated=accelerated,
        )
        self._newton = Newton(exact, lambda now, springs: self._factorise(exact, now, Request(True, 0, springs)))
        self.request = Request()
        self._newton_first = self._streak = 0  # of solves that begin with it: those left, and all

    def _factorise(self, solver: LinearSolver, now: Iterate, request: Request) -> None:
        self.request = request
        solver.set_up(now.jacobian(), self._problem.dirichlet_dofs())

    def expire(self) -> None:
        self._kept.expire()
        self._newton.expire()

    def memory_failure(self) -> ConvergenceError | None:
        return memory_failure(self._ksp)

    def solve(self, snes: PETSc.SNES, _: PETSc.Vec | None, x: PETSc.Vec) -> None:
        now = Iterate(snes, x, definite=self._definite)
        self._kept.begin_solve()
        if self._newton_cost is None:
            self._kept.iterate(now)
        elif not now.reason:
            self._in_turn(now, self._newton_cost)
        snes.setConvergedReason(now.reason or PETSc.SNES.ConvergedReason.DIVERGED_LOCAL_MIN)

    def _over(self, now: Iterate) -> bool:
        return now.ended or now.lacks_memory() or self.memory_failure() is not None

    def _in_turn(self, now: Iterate, cost: float) -> None:
        in_rounds = cost > _DEAR and self._problem.can_keep_history
        newton_first, self._newton_first = self._newton_first > 0, self._newton_first - 1
        if newton_first:
            self._newton.iterate(now)
            if self._over(now):
                return
            now.return_to(now.origin)
            if not self._problem.can_keep_history:
                # Only cracks can make kept factors the better way, once Newton's method has been needed.
                self._newton.relax(now, self._problem)
                return
            self._newton_first = self._streak = 0
        self._kept.iterate(now, _PATIENCE * cost, _FRUITLESS if in_rounds else _FRUITLESS + cost)
        if in_rounds and not now.reason:
            self._in_rounds(now)
        if self._over(now):
            self._streak //= 2
            return
        if now.reason or now.norm > now.first_norm:
            now.return_to(now.origin)
        start = now.value
        self.expire()
        if not newton_first:
            self._newton.iterate(now)
            if self._over(now):
                self._newton_first = self._streak = 0 if in_rounds else min(4 * self._streak + 8, _LONGEST_STREAK)
                return
            now.return_to(start)
        self._newton.relax(now, self._problem)

    def _in_rounds(self, now: Iterate) -> None:
        """Trials circle while cracks that one opens heal in the next. So each round keeps the cracks of the last."""
        start, undo = now.value, self._problem.keep_history()
        for _ in range(_ROUNDS):
            self._kept.forget_stalls()
            self._kept.iterate(now, fruitless=_FRUITLESS)
            if now.reason:
                break
            self._problem.keep_history()
        if not now.converged:
            undo()
            now.return_to(start)
