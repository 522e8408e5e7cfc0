"""Direct solvers, and the user's PETSc options."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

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
    """Hold the case's options in PETSc's database. Those from PETSC_OPTIONS, with the prefix, come first."""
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
