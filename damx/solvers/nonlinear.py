"""A SNES for a problem that measures its own residual."""

from contextlib import ExitStack
from dataclasses import dataclass
from typing import Protocol

from petsc4py import PETSc

from damx.case.keys.solver import Method
from damx.errors import ConvergenceError, InputError
from damx.solvers.factors import use_factors
from damx.solvers.failures import memory_failure
from damx.solvers.fallback import Fallback, Problem, Request
from damx.solvers.linear import DirectSolver
from damx.solvers.options import PREFIX
from damx.solvers.work import Work

_Reason = PETSc.SNES.ConvergedReason


@dataclass(frozen=True)
class Norms:
    """Of the last trial."""

    residual: float  # infinite if the trial has run away
    scale: float  # to which the tolerance is relative
    round_off: float

    @property
    def relative(self) -> float:
        return self.residual / self.scale


class NonlinearProblem(Problem, Protocol):
    """The SNES's own callbacks give its residual and its Jacobian."""

    def norms(self, residual: float) -> Norms:
        """From the norm of the last residual vector. It changes nothing."""

    def update(self, residual: float) -> bool:
        """Before each iteration it may revise its equations, and says so."""


@dataclass(frozen=True)
class Iteration:
    method: Method
    tolerance: float
    most: int
    symmetric: bool
    definite: bool = True
    single: bool = False  # the precision of kept factors
    constant: bool = False  # the Jacobian does not depend on the solution
    newton_cost: float | None = None  # of an iteration, over that with kept factors; None: it cannot help
    energy_search: bool = False  # Newton's residual may rise on the way


def convergence(norms: Norms, iteration: int, tolerance: float, most: int) -> int:
    """The convergence test."""
    if not norms.residual < float("inf"):
        return _Reason.DIVERGED_DTOL
    # One iteration at least: a smooth error can hide under the tolerance and yet move the crest.
    if norms.residual <= norms.round_off or (iteration > 0 and norms.relative <= tolerance):
        return _Reason.CONVERGED_FNORM_ABS
    return _Reason.DIVERGED_MAX_IT if iteration >= most else _Reason.CONVERGED_ITERATING


class NonlinearSolver:
    """It configures `snes`: as PETSc's Newton's method, or as `Fallback`."""

    def __init__(
        self, snes: PETSc.SNES, problem: NonlinearProblem, size: int, how: Iteration, work: Work, cleanup: ExitStack
    ) -> None:
        self._snes, self._problem, self._tolerance, self._work = snes, problem, how.tolerance, work
        self._kept: Fallback | None = None
        snes.setOptionsPrefix(PREFIX)
        if how.method == "newton":
            snes.setType("newtonls")
            if how.energy_search:
                snes.getLineSearch().setType("bisection")
        else:
            self._kept = Fallback(
                snes,
                problem,
                size,
                DirectSolver(snes.getKSP(), cleanup, single=how.single, definite=how.definite),
                cleanup,
                definite=how.definite,
                accelerated=how.method == "accelerated" and not how.constant,
                newton_cost=how.newton_cost,
            )
            snes.setType("python")
            snes.setPythonContext(self._kept)
        use_factors(snes.getKSP(), symmetric=how.symmetric)
        snes.setTolerances(max_it=how.most)
        snes.setMaxFunctionEvaluations(10**9)
        snes.setConvergenceTest(self._test)
        snes.setUpdate(self._begin_iteration)
        try:
            snes.setFromOptions()
            snes.getKSP().setFromOptions()
        except PETSc.Error as error:
            raise InputError(f"solver.petsc: PETSc refuses an option: {str(error).splitlines()[-1]}") from None

    def _test(self, snes: PETSc.SNES, iteration: int, norms: tuple[float, float, float]) -> int:
        return convergence(self._problem.norms(norms[2]), iteration, self._tolerance, snes.getTolerances()[3])

    def _begin_iteration(self, snes: PETSc.SNES, _: int) -> None:
        self._work.add(iterations=1)
        if self._problem.update(snes.getFunctionNorm()):
            snes.computeFunction(snes.getSolution(), snes.getFunction()[0])

    @property
    def request(self) -> Request:
        """The Jacobian that it is asking for."""
        return self._kept.request if self._kept else Request(consistent=True)

    def expire(self) -> None:
        """The Jacobian has changed so much that any factors in hand are of no use."""
        if self._kept:
            self._kept.expire()

    def final_norms(self) -> Norms:
        if self._snes.getConvergedReason() == _Reason.CONVERGED_ITS:
            raise InputError(
                "solver.petsc: these options end a solve without testing its residual, as snes_type = ksponly does, "
                "so stresses would be wrong; remove them"
            )
        return self._problem.norms(self._snes.getFunctionNorm())

    def memory_failure(self) -> ConvergenceError | None:
        return memory_failure(self._snes.getKSP()) or (self._kept.memory_failure() if self._kept else None)
