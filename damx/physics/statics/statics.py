"""Static equilibrium, by SNES."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
from petsc4py import PETSc

from damx.arrays import Floats, Mask
from damx.case import Solver
from damx.fem.operator import Operator
from damx.laws.protocol import Points
from damx.physics.conditions import TRACE_STIFFNESS, Conditions, Kind, Tangent
from damx.physics.state import Mechanics
from damx.physics.statics.equilibrium import ITERATIONS, Equilibrium, with_reactions
from damx.physics.structure import Structure
from damx.solvers.linear import DirectSolver
from damx.solvers.options import destroy_later
from damx.solvers.work import CollapseError, StepFailedError, Work

# A last try may take so many times the iterations of others.
_LAST_PATIENCE = 10
# A choice: the fraction of their stiffness that cracks and open joints keep in a first trial, so that it is regular.
_RETAINED = 1e-4


class _Solver:
    def __init__(self, structure: Structure, settings: Solver, work: Work, cleanup: ExitStack) -> None:
        self._structure = structure
        self._snes = snes = PETSc.SNES().create(structure.space.comm)
        destroy_later(snes, cleanup)
        self.equilibrium = equilibrium = Equilibrium(structure, snes, settings, work, cleanup)
        self._x, residual = equilibrium.matrix.createVecs()
        for item in (self._x, residual):
            cleanup.callback(item.destroy)
        snes.setFunction(self._residual, residual)
        snes.setJacobian(lambda *_: equilibrium.assemble(), equilibrium.matrix)

    def _residual(self, _: PETSc.SNES, x: PETSc.Vec, f: PETSc.Vec) -> None:
        f.array[:] = self.equilibrium.residual(self._structure.respond(self.equilibrium.conditions, x.array_r))

    def solve(self, conditions: Conditions, guess: Floats) -> Equilibrium:
        self.equilibrium.begin(conditions)
        self._x.array[:] = guess
        self._snes.solve(None, self._x)
        if self._snes.getConvergedReason() <= 0:
            raise self.equilibrium.failure()
        self.equilibrium.converged()
        return self.equilibrium


class Statics:
    def __init__(self, structure: Structure, settings: Solver, work: Work, cleanup: ExitStack) -> None:
        self._structure, self._settings, self._work, self._cleanup = structure, settings, work, cleanup
        self._solver = _Solver(structure, settings, work, cleanup)

    def expire(self) -> None:
        """The structure or its supports have changed, so the factors in hand are of no use."""
        self._solver.equilibrium.expire()

    @contextmanager
    def _last_resort(self) -> Iterator[None]:
        """The default method, whichever the case asks for: it alone tells a collapse from a stalled iteration."""
        most = _LAST_PATIENCE * (self._settings.max_iterations or ITERATIONS["accelerated"])
        patient = self._settings.model_copy(
            update={"method": "accelerated", "assembly": "kernels", "max_iterations": most}
        )
        # Its factors are freed as soon as it has served, or else with the phase's.
        own, outer = self._cleanup.enter_context(ExitStack()), self._solver
        self._solver = _Solver(self._structure, patient, self._work, own)
        try:
            yield
        finally:
            self._solver = outer
        own.close()

    def _solved(self, conditions: Conditions, guess: Floats) -> Equilibrium:
        try:
            return self._solver.solve(conditions, guess)
        except StepFailedError as failure:
            if self._structure.is_linear or isinstance(failure, CollapseError):
                raise
            raise failure.with_last_resort(self._last_resort) from None

    def _spread(self, conditions: Conditions, before: Floats, jump: Floats) -> Floats:
        """How the free dofs follow a `jump` of the Dirichlet ones, with the stiffness of unloading at `before`."""
        structure = self._structure
        with ExitStack() as cleanup:
            stiffness = Operator(structure.new_matrix(), cleanup)
            wanted = Tangent(Kind.DEFINITE, _RETAINED, TRACE_STIFFNESS)
            structure.assemble_tangent(stiffness.matrix, conditions, structure.respond(conditions, before), wanted)
            self._work.add(factorizations=1)
            return -DirectSolver.of(stiffness.matrix, conditions.dirichlet_dofs, cleanup).solve(stiffness @ jump)

    def solve(
        self,
        start: Mechanics,
        *,
        before: Mechanics | None = None,
        guess: Floats | None = None,
        existing: Mask | None = None,
        points: Points | None = None,
    ) -> Mechanics:
        """Find equilibrium under the loads and strains of `start`, whose Dirichlet dofs stay where they are.

        `before` is the last equilibrium, from which they have moved, and `guess` the expected move of the owned dofs.
        Raises StepFailedError.
        """
        structure = self._structure
        conditions = structure.conditions(start, existing, points=points)
        trial = structure.owned(start).copy()
        if guess is not None:
            move = guess.copy()
            move[conditions.dirichlet_dofs] = 0
            trial += move
        if before is not None and structure.solid.cracking:
            # Else the cells at an imposed displacement take all of it at first, and may stay broken by that.
            last, jump, held = structure.owned(before), np.zeros_like(trial), conditions.dirichlet_dofs
            jump[held] = (trial - last - (0 if guess is None else guess))[held]
            if structure.space.comm.allreduce(int(jump.any())):
                trial += self._spread(conditions, last, jump)
        while True:
            found = self._solved(conditions, trial)
            revised = structure.revised(found.conditions, found.response.mechanics)
            if revised is None:
                break
            conditions, trial = revised, structure.owned(found.response.mechanics)
        end, cracking = with_reactions(found.response, found.conditions), structure.solid.cracking
        if (
            guess is not None
            and cracking
            and structure.space.comm.allreduce(int(cracking.have_turned(start.solid, end.solid)))
        ):
            # Nothing resists an open crack, in any direction. So the guess alone may have opened it, and would go on.
            return self.solve(start, before=before, existing=existing, points=points)
        return end
