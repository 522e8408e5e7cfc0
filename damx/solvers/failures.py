"""Naming the failures of PETSc, SLEPc and MUMPS."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from mpi4py import MPI

from petsc4py import PETSc

from damx.errors import ConvergenceError, out_of_memory

# The values of INFOG(1) for an allocation that failed or a workspace that is too small (MUMPS 5 users' guide).
_MUMPS_MEMORY = {-5, -7, -8, -9, -11, -13, -14, -15, -17, -19, -20}
# From petscerror.h: no memory; and zero pivots of LU and Cholesky, and two ways not to converge.
_PETSC_MEMORY, _PETSC_NUMERICAL = 55, {71, 81, 82, 91}


def mumps_out_of_memory(code: int) -> ConvergenceError:
    return out_of_memory(f"MUMPS could not factorise the matrix, INFOG(1) = {code}")


def memory_code(pc: PETSc.PC) -> int | None:
    """MUMPS's, if the last factorisation lacked memory. It tells every rank."""
    if pc.getType() == "python":
        return getattr(pc.getPythonContext(), "memory_code", None)
    if pc.getType() not in ("lu", "cholesky") or pc.getFactorSolverType() != "mumps":
        return None
    if not pc.comm.tompi4py().allreduce(int(pc.getFailedReason() != 0)):
        return None
    code = pc.getFactorMatrix().getMumpsInfog(1)
    return code if code in _MUMPS_MEMORY else None


def memory_failure(ksp: PETSc.KSP) -> ConvergenceError | None:
    code = memory_code(ksp.getPC())
    return None if code is None else mumps_out_of_memory(code)


def _named(error: BaseException | None) -> BaseException | None:
    """An error in a callback comes wrapped in PETSc's own, and slepc4py wraps that in a SystemError."""
    if error is None or isinstance(error, ConvergenceError | MemoryError):
        return error
    if not isinstance(error, PETSc.Error):
        return _named(error.__cause__) if isinstance(error, SystemError) else None
    if found := re.search(r"MUMPS error.*INFOG\(1\)=(-\d+)", str(error)):
        if (code := int(found[1])) in _MUMPS_MEMORY:
            return mumps_out_of_memory(code)
        return ConvergenceError(f"numerical failure: MUMPS could not factorise the matrix, INFOG(1) = {code}.")
    if error.ierr == _PETSC_MEMORY:
        return MemoryError("PETSc could not allocate")
    if error.ierr in _PETSC_NUMERICAL:
        return ConvergenceError(f"numerical failure of a linear solve: {str(error).splitlines()[-1]}.")
    return _named(error.__cause__)


@contextmanager
def named_failures(comm: MPI.Comm) -> Iterator[None]:
    """Raise them as ConvergenceError. A MemoryError may strike one rank alone, so among several it stays one."""
    try:
        yield
    except (PETSc.Error, SystemError, MemoryError) as error:
        if (named := _named(error)) is None:
            raise
        if isinstance(named, MemoryError) and comm.size == 1:
            named = out_of_memory(str(named))
        raise named from None
