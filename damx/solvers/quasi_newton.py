"""An iteration that keeps its factorisation while that pays, and makes up for its age by BFGS updates."""

from collections.abc import Callable

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from damx.arrays import Floats
from damx.solvers.iterate import Iterate, Progress
from damx.solvers.linear import LinearSolver

# These are choices, which change the cost of a solve but not its result.
# A factorisation costs about this many iterations. Counting, not timing, keeps runs repeatable.
_RENEWAL_COST = 50
# A solve that takes more iterations than this with one factorisation gets a new one.
_PATIENCE = 25
# So many updates pass from one solve to the next, since most joints stay as they were.
_KEPT = 40
_MEMORY = _KEPT + _PATIENCE


class _Updates:
    """BFGS updates of the factors' inverse, in the compact form of Byrd, Nocedal and Schnabel (1994)."""

    def __init__(self, comm: MPI.Comm, size: int) -> None:
        self._comm = comm
        self._moves, self._changes = np.empty((2, _MEMORY, size))
        self._products = np.zeros((_MEMORY, _MEMORY))
        self.count = 0

    def add(self, move: Floats, change: Floats) -> None:
        """Learn that `move` changed the residual by `change`."""
        slot = self.count
        self._moves[slot], self._changes[slot] = move, change
        self._products[: slot + 1, slot] = self._comm.allreduce(self._moves[: slot + 1] @ change)
        # Friction can give a move negative work, which would spoil the inverse.
        self.count += bool(self._products[slot, slot] > 0)

    def keep_latest(self, count: int) -> None:
        if self.count <= count:
            return
        kept, self.count = slice(self.count - count, self.count), count
        self._moves[: self.count], self._changes[: self.count] = self._moves[kept], self._changes[kept]
        self._products[: self.count, : self.count] = self._products[kept, kept]

    def solve(self, residual: Floats, back_substitute: Callable[[Floats], Floats]) -> Floats:
        if not self.count:
            return back_substitute(residual)
        moves, changes = self._moves[: self.count], self._changes[: self.count]
        products = self._products[: self.count, : self.count]
        known = np.linalg.solve(products, self._comm.allreduce(moves @ residual))
        rest = back_substitute(residual - known @ changes)
        weights = np.linalg.solve(products.T, products.diagonal() * known - self._comm.allreduce(changes @ rest))
        return rest + weights @ moves


class QuasiNewton:
    """Unless it is `accelerated`, this is the stress-transfer method."""

    def __init__(
        self,
        comm: MPI.Comm,
        size: int,
        solver: LinearSolver,
        factorise: Callable[[Iterate, int], None],
        *,
        accelerated: bool,
    ) -> None:
        """`factorise` sets `solver` up. It is told how often the solve has had new factors in vain."""
        self._solver, self._factorise, self._accelerated = solver, factorise, accelerated
        self._updates = _Updates(comm, size)
        self._costs: list[int] = []  # the iterations of each solve with the present factors
        self._expired, self._stalls = True, -1
        self._age = 0  # the iterations of this solve with them

    def expire(self) -> None:
        self._expired = True

    def _worn_out(self) -> bool:
        """The mean cost of a solve, renewal included, is least if we renew once solves cost more than it."""
        costs = self._costs
        return len(costs) >= 5 and bool(np.median(costs[-5:]) > (_RENEWAL_COST + sum(costs)) / len(costs))

    def begin_solve(self) -> None:
        if self._age:
            self._costs.append(self._age)
        self._age, self._stalls = 0, -1
        if self._accelerated and self._worn_out():
            self._expired = True

    def forget_stalls(self) -> None:
        """The equations have changed, so they say nothing of what the factors lack."""
        self._stalls = -1

    def _prepare(self, now: Iterate) -> None:
        if self._age == _PATIENCE:
            self._age = 0
            if self._accelerated:
                self._expired, self._stalls = True, self._stalls + 1
        if self._expired:
            self._factorise(now, max(self._stalls, 0))
            self._expired, self._costs, self._age = False, [], 0
        if not self._age:
            self._updates.keep_latest(_KEPT if self._costs else 0)
        self._age += 1

    def iterate(self, now: Iterate, most: float = np.inf, fruitless: float = np.inf) -> None:
        """Until the solve ends, for `most` iterations, or until so many have been `fruitless`."""
        last, progress = now.count + most, Progress()
        while not now.reason and now.count < last and progress.fruitless < fruitless:
            now.begin_iteration()
            self._prepare(now)
            before = now.residual
            move = -self._updates.solve(before, self._solver.solve)
            if self._solver.failed:
                now.reason = PETSc.SNES.ConvergedReason.DIVERGED_LINEAR_SOLVE
                break
            if (length := now.search(move)) is not None and self._accelerated:
                self._updates.add(length * move, now.residual - before)
            progress.note(now.norm)
        if now.reason < 0:
            self._solver.tighten()
