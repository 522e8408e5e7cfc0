"""Linear solvers: set up once for a matrix, then applied to one vector or many."""

from contextlib import ExitStack, suppress
from typing import Protocol

import numpy as np
from petsc4py import PETSc

from damx.arrays import Floats, Indices
from damx.solvers.factors import use_factors
from damx.solvers.failures import memory_failure
from damx.solvers.options import PREFIX, options

# Block low-rank factors take half the memory and a third of the time at a million dofs. They begin where the
# factors start to outgrow the rest of a model, and their tolerance is well above single precision's round-off.
_COMPRESSED = {"mat_mumps_icntl_35": 2, "mat_mumps_cntl_7": 1e-5}
COMPRESSED_FROM = 300_000


class LinearSolver(Protocol):
    def set_up(self, matrix: PETSc.Mat, dirichlet_dofs: Indices) -> None:
        """For a matrix, which the caller may then change or destroy."""

    def solve(self, right: Floats) -> Floats:
        """Of (dof) or of (vector, dof). Solutions are zero on the Dirichlet dofs."""

    @property
    def failed(self) -> bool:
        """In the last solve."""

    def tighten(self) -> None:
        """An iteration that used it has failed, so be more exact from the next `set_up` on."""


def factoring_ksp(comm: PETSc.Comm, cleanup: ExitStack, prefix: str = "", *, symmetric: bool) -> PETSc.KSP:
    ksp = PETSc.KSP().create(comm)
    cleanup.callback(ksp.destroy)
    ksp.setOptionsPrefix(PREFIX + prefix)
    use_factors(ksp, symmetric=symmetric)
    ksp.setFromOptions()
    return ksp


def apply_dirichlet(matrix: PETSc.Mat, dofs: Indices, *, stiff: bool = True) -> Floats:
    """Take dofs out of a matrix, and return the diagonal that it had. A `stiff` one stays regular, a mass does not."""
    diagonal = matrix.getDiagonal()
    matrix.zeroRowsColumns((dofs + matrix.owner_range[0]).astype(PETSc.IntType), stiff * diagonal.max()[1])
    values = diagonal.array_r.copy()
    diagonal.destroy()
    return values


class DirectSolver:
    """The factors of a matrix's free dofs. Dirichlet ones would only add zeros to every back-substitution."""

    def __init__(
        self, ksp: PETSc.KSP, cleanup: ExitStack, *, single: bool = False, definite: bool = True, symmetric: bool = True
    ) -> None:
        """`single` asks for single precision, which halves the time of a back-substitution. The caller iterates."""
        self._ksp, self._single, self._definite, self._symmetric = ksp, single, definite and symmetric, symmetric
        self._objects = cleanup.enter_context(ExitStack())
        self._free: Indices | None = None
        self._rows: PETSc.IS
        self._matrix: PETSc.Mat

    @classmethod
    def of(cls, matrix: PETSc.Mat, dirichlet_dofs: Indices, cleanup: ExitStack, prefix: str = "") -> "DirectSolver":
        """Set up for a positive definite matrix, with a KSP of its own that raises when it fails."""
        ksp = factoring_ksp(matrix.comm, cleanup, prefix, symmetric=True)
        ksp.setErrorIfNotConverged(True)
        solver = cls(ksp, cleanup)
        solver.set_up(matrix, dirichlet_dofs)
        return solver

    def set_up(self, matrix: PETSc.Mat, dirichlet_dofs: Indices) -> None:
        ksp, free = self._ksp, np.setdiff1d(np.arange(matrix.local_size[0], dtype=PETSc.IntType), dirichlet_dofs)
        if all(ksp.comm.tompi4py().allgather(self._free is not None and np.array_equal(free, self._free))):
            # The same pattern keeps its ordering.
            matrix.createSubMatrix(self._rows, self._rows, self._matrix)
        else:
            ksp.reset()
            self._objects.close()
            self._free, self._rows = free, PETSc.IS().createGeneral(free + matrix.owner_range[0], matrix.comm)
            self._matrix = matrix.createSubMatrix(self._rows, self._rows)
            self._x, self._right = self._matrix.createVecs()
            for item in (self._rows, self._matrix, self._x, self._right):
                self._objects.callback(item.destroy)
        self._matrix.setOption(PETSc.Mat.Option.SPD if self._definite else PETSc.Mat.Option.SYMMETRIC, self._symmetric)
        ksp.setOperators(self._matrix)
        if self._single and not self._set_up_in_single_precision():
            self.tighten()
            ksp.setOperators(self._matrix)

    def _set_up_in_single_precision(self) -> bool:
        """False where the build or the matrix refuses."""
        compressed = _COMPRESSED if self._definite and self._matrix.size[0] >= COMPRESSED_FROM else {}
        with options({"pc_precision": "single", **compressed}), suppress(PETSc.Error):
            self._ksp.setUp()
            return not self._ksp.comm.tompi4py().allreduce(int(self._ksp.getPC().getFailedReason() != 0))
        return False

    @property
    def failed(self) -> bool:
        return bool(self._ksp.getConvergedReason() < 0)

    def tighten(self) -> None:
        """To double precision, unless memory is what failed: that would need twice as much."""
        if self._single and not memory_failure(self._ksp):
            self._single = False
            self._ksp.getPC().reset()

    def solve(self, right: Floats) -> Floats:
        solution = np.zeros_like(right)
        for given, found in zip(np.atleast_2d(right), np.atleast_2d(solution), strict=True):
            self._right.array[:] = given[self._free]
            self._ksp.solve(self._right, self._x)
            found[self._free] = self._x.array_r
        return solution
