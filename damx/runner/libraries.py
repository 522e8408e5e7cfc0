"""Loading DOLFINx and its neighbours."""

import importlib
import importlib.util
import os
import sys
from typing import TYPE_CHECKING

from damx.errors import InputError

if TYPE_CHECKING:
    from mpi4py import MPI


def _load_h5py() -> None:
    """h5py's wheel has an HDF5 of its own, and must not bind to the one that PETSc makes visible to all."""
    flags = sys.getdlopenflags()
    if {"dolfinx", "petsc4py.PETSc"} & set(sys.modules):
        sys.setdlopenflags(flags | getattr(os, "RTLD_DEEPBIND", 0))
    try:
        importlib.import_module("h5py")
    finally:
        sys.setdlopenflags(flags)


def world(comm: "MPI.Comm | None" = None) -> "MPI.Comm":
    """Make ready to use DOLFINx. Returns `comm`, or else all ranks."""
    if not all(importlib.util.find_spec(name) for name in ("mpi4py", "dolfinx", "petsc4py", "slepc4py")):
        raise InputError(
            "this needs DOLFINx 0.11 with petsc4py and slepc4py. On Linux x86-64, install damx with its extra: "
            'pip install ".[wheels]" in a clone. Elsewhere: conda install -c conda-forge fenics-dolfinx=0.11'
        )
    from mpi4py import MPI

    _load_h5py()
    return MPI.COMM_WORLD if comm is None else comm
