"""Loading DOLFINx and its neighbours."""

import importlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from operator import attrgetter
from typing import TYPE_CHECKING

from damx.errors import InputError

if TYPE_CHECKING:
    from mpi4py import MPI

# damx.fem calls DOLFINx's private API, which changes from one minor release to the next.
_DOLFINX = "0.11"
# damx is tested with this PETSc. It refuses another only if that lacks something in _PETSC_API.
_PETSC = "3.25"
# The late additions to petsc4py that the solvers call.
_PETSC_API = ("garbage_cleanup", "SNES.getLineSearch", "SNESLineSearch.Type.BISECTION")
_REMEDY = (
    'On Linux x86-64, install damx with its extra: pip install ".[wheels]" in a clone. '
    f'Elsewhere: conda install -c conda-forge fenics-dolfinx={_DOLFINX} "petsc=*=*real*"'
)


def _load_h5py() -> None:
    """h5py's wheel has an HDF5 of its own, and must not bind to the one that PETSc makes visible to all."""
    flags = sys.getdlopenflags()
    if {"dolfinx", "petsc4py.PETSc"} & set(sys.modules):
        sys.setdlopenflags(flags | getattr(os, "RTLD_DEEPBIND", 0))
    try:
        importlib.import_module("h5py")
    finally:
        sys.setdlopenflags(flags)


def launched() -> int:
    """How many processes an mpiexec has started. It needs no MPI."""
    return max(int(os.environ.get(name, "1")) for name in ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE"))


def start_mpi(comm: "MPI.Comm | None" = None) -> "MPI.Comm":
    """Returns `comm`, or else all ranks. It does not start PETSc, so one rank may call it alone."""
    if not all(importlib.util.find_spec(name) for name in ("mpi4py", "dolfinx", "petsc4py", "slepc4py")):
        raise InputError(f"this needs DOLFINx {_DOLFINX} with petsc4py and slepc4py. {_REMEDY}")
    from mpi4py import MPI

    _load_h5py()
    return MPI.COMM_WORLD if comm is None else comm


def _series(version: str) -> str:
    return ".".join(version.split(".")[:2])


def _faults() -> Iterator[str]:
    """Each says what was found, and what is needed."""
    import numpy as np

    if _series(dolfinx := importlib.import_module("dolfinx").__version__) != _DOLFINX:
        yield f"DOLFINx is {dolfinx}, but damx needs {_DOLFINX}.x, whose private API it uses"
    petsc, slepc = importlib.import_module("petsc4py.PETSc"), importlib.import_module("slepc4py.SLEPc")
    version, of_slepc = (".".join(map(str, each.Sys.getVersion())) for each in (petsc, slepc))
    for name, found in (("petsc4py", importlib.import_module("petsc4py").__version__), ("SLEPc", of_slepc)):
        if _series(found) != _series(version):
            yield f"{name} is {found}, but PETSc {version} needs {name} {_series(version)}.x"
    for name in _PETSC_API:
        try:
            attrgetter(name)(petsc)
        except AttributeError:
            yield f"PETSc {version} is too old: it lacks {name}. damx is tested with {_PETSC}"
    if (scalar := np.dtype(petsc.ScalarType)) != np.float64:
        yield f"PETSc is built for {scalar} numbers, but damx needs real ones in double precision (float64)"
    if not petsc.Sys.hasExternalPackage("mumps"):
        yield "PETSc is built without MUMPS, which damx needs to factorise its matrices"


def world(comm: "MPI.Comm | None" = None) -> "MPI.Comm":
    """Make ready to solve, and refuse libraries that cannot. All ranks call it. Returns `comm`, or else all ranks."""
    comm = start_mpi(comm)
    for fault in _faults():
        raise InputError(f"{fault}. {_REMEDY}")
    return comm
