"""Equations of second order in time, by PETSc's generalised-α TS with HHT's parameters."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple, Protocol

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from damx.arrays import Floats
from damx.solvers.newmark import Motion, Scheme
from damx.solvers.options import PREFIX, destroy_later, options


class Shifts(NamedTuple):
    """The derivatives of the velocity and of the acceleration by the value, within one solve."""

    velocity: float
    acceleration: float


class SecondOrderProblem(Protocol):
    def begin_solve(self, shifts: Shifts) -> None: ...

    def residual(self, motion: Motion) -> Floats: ...

    def jacobian(self) -> None:
        """At the last residual."""


class Integrator:
    """Whoever solves with its `snes` configures that, and then calls `attach`."""

    def __init__(self, comm: MPI.Comm, scheme: Scheme, cleanup: ExitStack) -> None:
        self._ts = ts = PETSc.TS().create(comm)
        self._comm, self._cleanup, self._undone = comm, cleanup, False
        destroy_later(ts, cleanup)
        ts.setType("alpha2")
        ts.setOptionsPrefix(PREFIX)
        # petsc4py's setAlphaParams is for first-order equations, and would be ignored.
        hht = {"alpha_m": 1.0, "alpha_f": scheme.weight, "gamma": scheme.gamma, "beta": scheme.beta}
        with options({f"ts_alpha_{name}": value for name, value in hht.items()}):
            ts.setFromOptions()
        ts.setMaxTime(PETSc.INFINITY)
        ts.setExactFinalTime(PETSc.TS.ExactFinalTime.STEPOVER)
        ts.setErrorIfStepFails(False)
        ts.setMaxSNESFailures(0)
        self.snes = ts.getSNES()
        # The problem keeps this reference, and the SNES keeps the problem, where Python's collector cannot look.
        cleanup.callback(self.snes.destroy)

    def attach(self, problem: SecondOrderProblem, matrix: PETSc.Mat, *, coast: bool) -> None:
        """A solve begins where the last velocity leads, or without `coast` the mean velocity of the last step.

        After an impact the first flips from step to step, and would begin with closed joints far apart or overlapping.
        """
        self._problem, self._coast = problem, coast
        self._u, self._v, self._f, self._trial = (matrix.createVecLeft() for _ in range(4))
        for vector in (self._u, self._v, self._f, self._trial):
            self._cleanup.callback(vector.destroy)
        self._acceleration: Floats = np.zeros_like(self._u.array_r)
        self._ts.setSolution2(self._u, self._v)
        self._ts.setI2Function(self._residual, self._f)
        self._ts.setI2Jacobian(self._jacobian, matrix)
        self.snes.setInitialGuess(self._begin_solve)

    def _residual(self, _: PETSc.TS, time: float, u: PETSc.Vec, v: PETSc.Vec, a: PETSc.Vec, f: PETSc.Vec) -> None:
        self._acceleration = a.array_r.copy()
        f.array[:] = self._problem.residual(Motion(time, u.array_r, v.array_r, self._acceleration))

    def _jacobian(self, *_: object) -> None:
        self._problem.jacobian()

    def _shifts(self, snes: PETSc.SNES) -> Shifts:
        """TS may start up with another scheme, and a Jacobian may be lagged. So see what it makes of two trials."""
        seen: list[Floats] = []

        def note(_: PETSc.TS, time: float, u: PETSc.Vec, v: PETSc.Vec, a: PETSc.Vec, f: PETSc.Vec) -> None:
            seen.append(np.array([each.array_r[:1].sum() for each in (u, v, a)]))
            f.set(0.0)

        self._ts.setI2Function(note, self._f)
        for value in (0.0, 1.0):
            self._trial.set(value)
            snes.computeFunction(self._trial, self._f)
        self._ts.setI2Function(self._residual, self._f)
        moved, by_velocity, by_acceleration = self._comm.allreduce(seen[1] - seen[0])
        return Shifts(by_velocity / moved, by_acceleration / moved)

    def _begin_solve(self, snes: PETSc.SNES, x: PETSc.Vec) -> None:
        self._problem.begin_solve(self._shifts(snes))
        x.array[:] += self._ts.getTimeStep() * (self._v.array_r if self._coast else self._trends[-1])

    def start(self, motion: Motion, *, with_acceleration: bool) -> None:
        """Before the first step. Unless it is to take the motion's acceleration, TS finds one by itself."""
        if with_acceleration:
            self._prime(motion.acceleration)
        self._u.array[:], self._v.array[:] = motion.value, motion.velocity
        self._ts.setTime(motion.time)
        self._trends = [motion.velocity]  # the mean velocities of the last two steps

    def _prime(self, acceleration: Floats) -> None:
        """TS cannot be told an acceleration. But however it starts up, a step of ü = a leaves it with that one."""

        def residual(_: PETSc.TS, time: float, u: PETSc.Vec, v: PETSc.Vec, a: PETSc.Vec, f: PETSc.Vec) -> None:
            f.array[:] = a.array_r - acceleration

        def solve(snes: PETSc.SNES, x: PETSc.Vec) -> None:
            # Each dof has its own linear equation, which two trials solve.
            trials = []
            for value in (0.0, 1.0):
                x.set(value)
                snes.computeFunction(x, self._f)
                trials.append(self._f.array_r.copy())
            x.array[:] = trials[0] / (trials[0] - trials[1])

        self._u.set(0.0)
        self._v.set(0.0)
        self._ts.setTimeStep(1.0)
        with self._solving_at_once(residual, solve):
            self._ts.step()

    @contextmanager
    def _solving_at_once(self, residual: object, solve: object) -> Iterator[None]:
        test, arguments, options = self.snes.getConvergenceTest()
        self._ts.setI2Function(residual, self._f)
        self.snes.setInitialGuess(solve)
        self.snes.setConvergenceTest(lambda *_: PETSc.SNES.ConvergedReason.CONVERGED_ITS)
        yield
        self._ts.setI2Function(self._residual, self._f)
        self.snes.setInitialGuess(self._begin_solve)
        self.snes.setConvergenceTest(test, arguments, options)

    def step(self, step: float) -> Motion | None:
        """None if it fails. All is then as before, and a shorter step may follow."""
        ts, before = self._ts, self._u.array_r.copy()
        ts.setTimeStep(step)
        ts.step()
        if ts.getConvergedReason() >= 0:
            self._undone, self._trends = False, [self._trends[-1], (self._u.array_r - before) / step]
            return Motion(ts.getTime(), self._u.array_r, self._v.array_r, self._acceleration)
        ts.setConvergedReason(PETSc.TS.ConvergedReason.CONVERGED_ITERATING)
        # Unless it is rolled back, TS starts the next step from the acceleration of the failed one.
        if not self._undone:
            time, count = ts.getTime(), ts.getStepNumber()
            ts.rollBack()
            ts.setTime(time)
            ts.setStepNumber(count)
        self._undone = True
        return None

    def undo(self) -> None:
        """The step that has just converged."""
        self._ts.rollBack()
        self._undone, self._trends = True, self._trends[:1]
