"""MUMPS's factors as the preconditioner of a KSP: shared among the ranks, or on one so that runs repeat."""

import numpy as np
from petsc4py import PETSc

from damx.fem.rank_order import repeatable
from damx.solvers.failures import memory_code, mumps_out_of_memory


def use_factors(ksp: PETSc.KSP, *, symmetric: bool) -> None:
    ksp.setType("preonly")
    if ksp.comm.size > 1 and repeatable():
        ksp.getPC().setType("python")
        ksp.getPC().setPythonContext(FactorsOnRoot(symmetric=symmetric))
    else:
        _use_mumps(ksp.getPC(), symmetric=symmetric)


def _use_mumps(pc: PETSc.PC, *, symmetric: bool) -> None:
    pc.setType("cholesky" if symmetric else "lu")
    pc.setFactorSolverType("mumps")


class FactorsOnRoot:
    """The context of a PC of type `python`. On several ranks MUMPS sums its messages in the order that they arrive."""

    def __init__(self, *, symmetric: bool) -> None:
        self._symmetric = symmetric
        self._objects: list[PETSc.Object] = []
        self._pattern: tuple[int, float] | None = None
        self.memory_code: int | None = None  # MUMPS's, if the last factorisation lacked memory

    def _allocate(self, pc: PETSc.PC, matrix: PETSc.Mat) -> None:
        self.reset(pc)
        self._comm, self._counts = pc.comm.tompi4py(), np.diff(matrix.getOwnershipRanges())
        self._rows = PETSc.IS().createStride(matrix.size[0] * (self._comm.rank == 0), 0, 1, PETSc.COMM_SELF)
        self._rows.setBlockSize(matrix.block_size)
        (self._whole,) = matrix.createSubMatrices(self._rows, self._rows)
        self._x, self._right = self._whole.createVecs()
        self._factors = PETSc.PC().create(PETSc.COMM_SELF)
        self._factors.setOptionsPrefix(pc.getOptionsPrefix())
        _use_mumps(self._factors, symmetric=self._symmetric)
        self._factors.setFromOptions()
        self._factors.setOperators(self._whole)
        self._objects = [self._factors, self._x, self._right, self._whole, self._rows]

    def _factorise(self) -> tuple[int, int | None]:
        """Why it failed, or zero; and MUMPS's code for a lack of memory."""
        try:
            self._factors.setUp()
        except PETSc.Error:
            return PETSc.PC.FailedReason.FACTOR_OTHER, None
        return self._factors.getFailedReason(), memory_code(self._factors)

    def setUp(self, pc: PETSc.PC) -> None:
        matrix = pc.getOperators()[1]
        pattern = matrix.id, matrix.getInfo(PETSc.Mat.InfoType.GLOBAL_SUM)["nz_used"]
        if pattern == self._pattern:
            matrix.createSubMatrices(self._rows, self._rows, [self._whole])
        else:
            self._allocate(pc, matrix)
        reason, self.memory_code = self._comm.bcast(self._factorise() if self._comm.rank == 0 else None)
        self._pattern = None if reason else pattern
        pc.setFailedReason(reason)
        if self.memory_code is not None:
            raise mumps_out_of_memory(self.memory_code)

    def apply(self, _: PETSc.PC, right: PETSc.Vec, x: PETSc.Vec) -> None:
        if self._pattern is None:
            x.set(np.inf)
            return
        self._comm.Gatherv(right.array_r, (self._right.array_w, self._counts))
        if self._comm.rank == 0:
            self._factors.apply(self._right, self._x)
        self._comm.Scatterv((self._x.array_r, self._counts), x.array_w)

    def reset(self, _: PETSc.PC) -> None:
        for each in self._objects:
            each.destroy()
        self._objects, self._pattern = [], None

    def destroy(self, pc: PETSc.PC) -> None:
        self.reset(pc)
