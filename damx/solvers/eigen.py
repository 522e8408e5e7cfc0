"""The lowest eigenvalues of a stiffness and a mass, by SLEPc."""

from contextlib import ExitStack

import numpy as np
from petsc4py import PETSc
from slepc4py import SLEPc

from damx.arrays import Floats
from damx.solvers.factors import use_factors
from damx.solvers.options import PREFIX
from damx.solvers.work import StepFailedError, Work


def lowest_modes(
    stiffness: PETSc.Mat, mass: PETSc.Mat, count: int, work: Work, prefix: str = ""
) -> tuple[Floats, Floats]:
    """Frequencies in Hz, and shapes (mode, owned dof).

    It solves M x = K x / ω², which needs no inverse of the mass: massless rock has none.
    """
    with ExitStack() as cleanup:
        eps, vector = SLEPc.EPS().create(stiffness.comm), stiffness.createVecLeft()
        cleanup.callback(eps.destroy)
        cleanup.callback(vector.destroy)
        eps.setOptionsPrefix(PREFIX + prefix)
        eps.setOperators(mass, stiffness)
        eps.setProblemType(SLEPc.EPS.ProblemType.GHEP)
        eps.setWhichEigenpairs(SLEPc.EPS.Which.LARGEST_REAL)
        # A few more than asked, so that both modes of a symmetric pair are found.
        eps.setDimensions(min(count + 3, stiffness.size[0]))
        eps.setTolerances(1e-10, 500)
        use_factors(eps.getST().getKSP(), symmetric=True)
        eps.setFromOptions()
        eps.solve()
        work.add(factorizations=1, iterations=eps.getIterationNumber())
        if eps.getConverged() < count:
            raise StepFailedError(f"only {eps.getConverged()} of {count} modes were found")
        inverse_squares, shapes = [], []
        for index in range(count):
            inverse_squares.append(eps.getEigenpair(index, vector).real)
            shapes.append(vector.array_r.copy())
    return 1 / (2 * np.pi * np.sqrt(inverse_squares)), np.array(shapes)
