"""Direct solvers, and the user's PETSc options."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from petsc4py import PETSc

PREFIX = "damx_"

_AMD, _PORD = 0, 4


def mumps_options(unknowns: int) -> dict[str, int]:
    """For a model of this size: those of equilibrium, of modes (`st_`) and of heat."""
    settings = {
        # PORD gives the fewest operations on arch dams, but it ends the process on a mesh of very few cells.
        7: _PORD if unknowns > 3000 else _AMD,
        # Spare workspace in percent, which costs nothing until it is used. Ranks share the work unevenly.
        14: 200,
        # A centralised right-hand side is faster on few ranks.
        20: 0,
    }
    chosen = {f"{solver}mat_mumps_icntl_{key}": x for solver in ("", "st_", "heat_") for key, x in settings.items()}
    return chosen | {"heat_mat_mumps_icntl_7": _AMD}  # heat may flow in just a few of the cells


@contextmanager
def options(given: Mapping[str, str | bool | float]) -> Iterator[None]:
    """Hold options in PETSc's database. Those already there, as from PETSC_OPTIONS, come first."""
    database = PETSc.Options(PREFIX)
    added = {name.lstrip("-"): value for name, value in given.items()}
    added = {name: value for name, value in added.items() if not database.hasName(name)}
    for name, value in added.items():
        database[name] = "" if value is True else value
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
