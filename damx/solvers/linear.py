"""Direct solvers, and the user's PETSc options."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from petsc4py import PETSc

PREFIX = "damx_"

_DEFAULTS = {
    # PORD gave the fewest operations on arch dams; MUMPS falls back to another ordering where it lacks it.
    "mat_mumps_icntl_7": 4,
    "mat_mumps_icntl_14": 50,
    # A centralised right-hand side is faster on few ranks.
    "mat_mumps_icntl_20": 0,
}


@contextmanager
def options(given: Mapping[str, str | bool | float]) -> Iterator[None]:
    """Hold options in PETSc's database. Those already there, as from PETSC_OPTIONS, come first."""
    database = PETSc.Options(PREFIX)
    added = {name.lstrip("-"): value for name, value in (_DEFAULTS | dict(given)).items()}
    added = {name: value for name, value in added.items() if not database.hasName(name)}
    for name, value in added.items():
        database[name] = value
    try:
        yield
    finally:
        for name in added:
            database.delValue(name)


def use_factors(ksp: PETSc.KSP, *, symmetric: bool) -> None:
    ksp.setType("preonly")
    ksp.getPC().setType("cholesky" if symmetric else "lu")
    ksp.getPC().setFactorSolverType("mumps")


def set_up_in_single_precision(ksp: PETSc.KSP) -> bool:
    """Factorise so, which halves the time of a back-substitution. False where the build or the matrix refuses."""
    matrix = ksp.getOperators()[0]
    with options({"pc_precision": "single"}), suppress(PETSc.Error):
        ksp.setUp()
        if not ksp.comm.tompi4py().allreduce(int(ksp.getPC().getFailedReason() != 0)):
            return True
    ksp.getPC().reset()
    ksp.setOperators(matrix)
    return False
