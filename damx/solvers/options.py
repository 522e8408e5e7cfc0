"""PETSc's options, and freeing its objects on all ranks together."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager

from mpi4py import MPI

from petsc4py import PETSc

from damx.case import Solver
from damx.fem.rank_order import REPEATABLE

PREFIX = "damx_"
# A choice: from so many dofs the factors are most of a run's time and memory, and all ranks should share them.
_REPEATABLE_BELOW = 300_000
# Values of ICNTL(7), the ordering, in the MUMPS 5 users' guide.
_AMD, _PORD = 0, 4


def _mumps_options(dofs: int) -> dict[str, int]:
    """For a model of this size: those of equilibrium, of modes (`st_`), of heat and of the water alone."""
    settings = {
        # PORD gives the fewest operations on arch dams, but it ends the process on a mesh of very few cells.
        7: _PORD if dofs > 3000 else _AMD,
        # Spare workspace in percent, which costs nothing until it is used. Ranks share the work unevenly.
        14: 200,
        # A centralised right-hand side is faster on few ranks.
        20: 0,
    }
    partial = ("heat_", "water_", "water_st_")  # these may have just a few of the cells
    chosen = {f"{solver}mat_mumps_icntl_{key}": x for solver in ("", "st_", *partial) for key, x in settings.items()}
    return chosen | {f"{solver}mat_mumps_icntl_7": _AMD for solver in partial}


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


def case_options(dofs: int, solver: Solver) -> AbstractContextManager[None]:
    repeatable = dofs < _REPEATABLE_BELOW if solver.repeatable is None else solver.repeatable
    return options({**_mumps_options(dofs), REPEATABLE.removeprefix(PREFIX): int(repeatable), **solver.petsc})


def destroy_later(solver: PETSc.SNES | PETSc.TS, cleanup: ExitStack) -> None:
    """All ranks must free its factors together, but `destroy` frees them only with the last reference.

    One rank alone may hold another: Numba, as it compiles, keeps the stack of the callback that it is in.
    """
    cleanup.callback(solver.destroy)
    cleanup.callback(solver.reset)


def free_earlier_models(comm: MPI.Comm) -> None:
    """A model holds about ten of MPI's few communicators until it is collected, and DOLFINx crashes without one."""
    gc.collect()
    PETSc.garbage_cleanup(comm)
