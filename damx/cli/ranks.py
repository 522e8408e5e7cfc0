"""The command under mpiexec. Commands that need no MPI do not start it."""

import os
import sys
import time
from typing import TYPE_CHECKING

from damx.errors import InputError

if TYPE_CHECKING:
    from mpi4py import MPI

# Seconds that a rank with an error gives the others to meet it too. A choice: a slow file system may hold
# one back, and the wait is lost only when the error was not shared.
PATIENCE = 30.0
_FAILED = 32767  # the greatest tag that every MPI has


def is_first() -> bool:
    """Whether this process is the one that speaks."""
    if mpi := sys.modules.get("mpi4py.MPI"):
        return bool(mpi.COMM_WORLD.rank == 0)
    return all(os.environ.get(name, "0") == "0" for name in ("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK"))


def start_ranks() -> "MPI.Comm":
    """Before any file is read, so that a rank which lacks one can tell the others."""
    from damx.runner.libraries import launched, start_mpi

    # Another MPI's mpiexec starts separate runs, which would all write one folder.
    comm = start_mpi()
    if launched() > comm.size:
        raise InputError(
            f"{launched()} processes were started, but MPI sees {comm.size}; "
            "use the mpiexec of the MPI that mpi4py runs on"
        )
    return comm


def failed_alone() -> bool:
    """After bad input, which ranks share unless they see different files. Each tells one neighbour, in a ring."""
    mpi = sys.modules.get("mpi4py.MPI")
    if not mpi or mpi.COMM_WORLD.size == 1:
        return False
    comm, deadline = mpi.COMM_WORLD, time.monotonic() + PATIENCE
    told = comm.isend(None, (comm.rank + 1) % comm.size, _FAILED)
    heard = comm.irecv(source=(comm.rank - 1) % comm.size, tag=_FAILED)
    while not mpi.Request.Testall([told, heard]):
        if time.monotonic() > deadline:
            return True
        time.sleep(0.01)
    return False


def abort_others(status: int) -> int:
    """End all ranks after an error that they may not share, or they would wait for ever."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.COMM_WORLD.size > 1:
        from damx.parallel import abort

        abort(mpi.COMM_WORLD, status)
    return status
