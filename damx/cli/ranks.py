"""The command under mpiexec. Commands that need no MPI do not start it."""

import os
import sys

from damx.errors import InputError


def is_first() -> bool:
    """Whether this process is the one that speaks."""
    if mpi := sys.modules.get("mpi4py.MPI"):
        return bool(mpi.COMM_WORLD.rank == 0)
    return all(os.environ.get(name, "0") == "0" for name in ("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK"))


def require_matching_launcher(size: int) -> None:
    """Another MPI's mpiexec starts separate runs, which would all write one folder. `size` is what MPI sees."""
    launched = max(int(os.environ.get(name, "1")) for name in ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE"))
    if launched > size:
        raise InputError(
            f"{launched} processes were started, but MPI sees {size}; use the mpiexec of the MPI that mpi4py runs on"
        )


def abort_others(status: int) -> int:
    """End all ranks after an error that they may not share, or they would wait for ever."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.COMM_WORLD.size > 1:
        sys.stderr.flush()
        mpi.COMM_WORLD.Abort(status)
    return status
