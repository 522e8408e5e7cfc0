"""A SNES that keeps its factorisation while that pays, and makes up for it by Anderson acceleration."""

import os
from collections.abc import Callable

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from damx.arrays import Floats
from damx.solvers.work import Work

_DEPTH = int(os.environ.get("DEPTH", 20))
# A factorisation costs about this many iterations. Counting, not timing, keeps runs repeatable.
_RENEWAL_COST = int(os.environ.get("COST", 40))
_PATIENCE = int(os.environ.get("PAT", 30))
KEEP = int(os.environ.get("KEEP", 0))


class _History:
    """The latest changes of the iterate, the residual and the correction that the factors give for it."""

    def __init__(self, comm: MPI.Comm, size: int) -> None:
        self._comm = comm
        self._moves, self._residuals = np.empty((2, _DEPTH, size))
        self._gram = np.empty((_DEPTH, _DEPTH))
        self.count = 0

    def add(self, move: Floats, residual: Floats, correction: Floats) -> None:
        slot, used = self.count % _DEPTH, min(self.count + 1, _DEPTH)
        self._moves[slot], self._residuals[slot] = move - correction, residual
        self._gram[slot, :used] = self._gram[:used, slot] = self._comm.allreduce(self._residuals[:used] @ correction)
        self.count += 1

    def step(self, correction: Floats) -> Floats:
        """The move whose predicted residual is least, measured by the work that it does on its correction."""
        used = min(self.count, _DEPTH)
        if not used:
            return -correction
        gram = self._gram[:used, :used]
        scale = 1 / np.sqrt(np.maximum(gram.diagonal(), 1e-300))
        overlap = self._comm.allreduce(self._residuals[:used] @ correction)
        weights = scale * np.linalg.solve(gram * np.outer(scale, scale) + 1e-10 * np.eye(used), scale * overlap)
        return -correction - weights @ self._moves[:used]


class Anderson:
    """The context of a SNES of type `python`. `expire` makes the next Jacobian a new one."""

    def __init__(self, comm: MPI.Comm, size: int, work: Work, expire: Callable[[], None]) -> None:
        self._history, self._work, self._expire = _History(comm, size), work, expire
        self._costs: list[int] = []  # the iterations of each solve with the present factors
        self._factors = 0

    def _worn_out(self) -> bool:
        """The mean cost of a solve, renewal included, is least if we renew once solves cost more than it."""
        costs = self._costs
        return len(costs) >= 3 and np.mean(costs[-3:]) > (_RENEWAL_COST + sum(costs)) / len(costs)

    def solve(self, snes: PETSc.SNES, _: PETSc.Vec | None, x: PETSc.Vec) -> None:
        residual, correction = snes.getFunction()[0], snes.getSolutionUpdate()
        matrix, ksp, history = snes.getJacobian()[0], snes.getKSP(), self._history
        if not KEEP:
            history.count = 0
        last: tuple[Floats, Floats, Floats] | None = None
        iteration = age = 0
        while True:
            snes.computeFunction(x, residual)
            norm = residual.norm()
            snes.setIterationNumber(iteration)
            snes.setFunctionNorm(norm)
            snes.monitor(iteration, norm)
            if reason := snes.callConvergenceTest(iteration, 0.0, 0.0, norm):
                break
            if age >= _PATIENCE or (iteration == 0 and self._worn_out()):
                self._expire()
            if age >= _PATIENCE or iteration == 0:
                snes.computeJacobian(x, matrix, matrix)
                ksp.setOperators(matrix)
            if self._factors != self._work.factorizations:
                self._factors, self._costs, history.count, last, age = self._work.factorizations, [], 0, None, 0
            ksp.solve(residual, correction)
            if ksp.getConvergedReason() < 0:
                reason = PETSc.SNES.ConvergedReason.DIVERGED_LINEAR_SOLVE
                break
            now = (x.array_r.copy(), residual.array_r.copy(), correction.array_r.copy())
            if last is not None:
                history.add(*(new - old for new, old in zip(now, last, strict=True)))
            x.array[:] += history.step(now[2])
            last, iteration, age = now, iteration + 1, age + 1
        self._costs.append(age)
        snes.setConvergedReason(reason)
