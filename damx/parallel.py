"""Keeping the ranks together when something goes wrong."""

import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from mpi4py import MPI

from damx.errors import NO_CONVERGENCE, ConvergenceError, InputError, Stopped, out_of_memory


def on_root[T](comm: MPI.Comm, work: Callable[[], T]) -> T:
    """Do `work` on rank 0. Every rank gets its result, or raises its error, so that none is left waiting."""
    # The work may touch files that a slower rank is still reading or writing.
    comm.barrier()
    outcome: tuple[T | None, Exception | None] = (None, None)
    if comm.rank == 0:
        try:
            outcome = (work(), None)
        except (InputError, ConvergenceError, OSError) as problem:
            outcome = (None, problem)
        except MemoryError as problem:
            outcome = (None, out_of_memory(str(problem)))
    result, error = comm.bcast(outcome) if comm.size > 1 else outcome
    if error is not None:
        raise error
    return result  # type: ignore[return-value]


@contextmanager
def collective_cleanup(comm: MPI.Comm) -> Iterator[ExitStack]:
    """For PETSc objects, which all ranks must destroy together.

    After an error that may have struck one of several ranks they are left, since destroying them would hang.
    """
    cleanup = ExitStack()
    try:
        yield cleanup
    except BaseException as error:
        if comm.size == 1 or isinstance(error, InputError | ConvergenceError | Stopped):
            cleanup.close()
        raise
    cleanup.close()


@contextmanager
def aborting(comm: MPI.Comm) -> Iterator[None]:
    """End all ranks after an error that they may not share, or the others would wait for ever."""
    try:
        yield
    except (InputError, ConvergenceError, OSError):
        raise
    except MemoryError as error:
        if comm.size > 1:
            print(f"damx: rank {comm.rank}: {out_of_memory(str(error))}", file=sys.stderr, flush=True)
            comm.Abort(NO_CONVERGENCE)
        raise out_of_memory(str(error)) from None
    except Exception:
        if comm.size == 1:
            raise
        traceback.print_exc()
        sys.stderr.flush()
        comm.Abort(1)
