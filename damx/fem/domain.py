"""The mesh spread over the ranks, as DOLFINx sees it."""

from functools import cached_property
from typing import Any

from mpi4py import MPI

import basix
import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, la
from dolfinx.fem.petsc import assemble_matrix
from dolfinx.mesh import create_mesh
from petsc4py import PETSc

from damx.arrays import Floats, Indices, Mask
from damx.fem.compiler import compile_form
from damx.fem.rank_order import in_turn
from damx.meshes.mesh import Mesh

# UFL's types, for the code that builds forms without importing it.
type Expression = ufl.core.expr.Expr
type Form = ufl.Form

# Facet integrals hold the water line's kink, which only many points resolve: this degree gives six along an edge.
FACET_DEGREE = 11


class Domain:
    """Cells keep their numbers in the whole mesh; this package alone knows DOLFINx's local ones."""

    def __init__(self, comm: MPI.Comm, mesh: Mesh) -> None:
        self.comm, self.mesh = comm, mesh
        mine = slice(None if comm.rank == 0 else 0)
        self.dolfinx = create_mesh(comm, mesh.cells[mine], self.element((mesh.dim,)), mesh.points[mine])
        self.dolfinx.topology.create_connectivity(mesh.dim - 1, mesh.dim)
        self.cells = np.array(self.dolfinx.topology.original_cell_index)
        self.owner = np.empty(len(mesh.cells), dtype=np.int32)
        for rank, cells in enumerate(comm.allgather(self.cells)):
            self.owner[cells] = rank
        self._local = np.full(len(mesh.cells), -1, dtype=np.int32)
        self._local[self.cells] = np.arange(len(self.cells))

    def element(self, shape: tuple[int, ...]) -> Any:
        cell, variant = self.mesh.cell, basix.LagrangeVariant.equispaced
        return basix.ufl.element("P", cell.shape, cell.degree, lagrange_variant=variant, shape=shape or None)

    def my_cells(self, chosen: Mask) -> Indices:
        return self.cells[chosen[self.cells]]

    def my_sides(self, sides: Indices) -> Indices:
        return sides[self.owner[self.mesh.cell_of(sides)] == self.comm.rank]

    def local(self, cells: Indices) -> Indices:
        """DOLFINx's numbers for cells of this rank."""
        return self._local[cells]

    def dx(self, cells: Indices, degree: int) -> ufl.Measure:
        return self._measure("dx", self._local[cells], degree)

    def ds(self, sides: Indices) -> ufl.Measure:
        """One-sided, so it also serves facets inside the mesh."""
        cells, facets = np.divmod(sides, self.mesh.sides_per_cell)
        return self._measure("ds", np.column_stack([self._local[cells], facets]).ravel(), FACET_DEGREE)

    def _measure(self, kind: str, entities: Indices, degree: int) -> ufl.Measure:
        data = [(1, entities.astype(np.int32))]
        return ufl.Measure(kind, self.dolfinx, subdomain_data=data, metadata={"quadrature_degree": degree})(1)

    def constant(self, value: float | Floats = 0.0) -> fem.Constant:
        """A number or an array that can change without compiling again."""
        return fem.Constant(self.dolfinx, np.array(value, dtype=float))

    def cell_values(self, cells: Indices, values: Floats) -> fem.Function:
        """A number on each of some of this rank's cells."""
        function = self.entity_values()
        function.x.array[function.function_space.dofmap.list[self._local[cells], 0]] = values
        return function

    def entity_values(self, *shape: int) -> fem.Function:
        """A placeholder for a number, or an array, on each cell or side of an integral, given when it is assembled."""
        return fem.Function(fem.functionspace(self.dolfinx, ("DG", 0, shape or None)))

    def point_values(self, shape: tuple[int, ...]) -> fem.Function:
        """The same for a tensor at each quadrature point."""
        cell = self.mesh.cell
        element = basix.ufl.quadrature_element(cell.shape, shape, degree=cell.quadrature_degree)
        return fem.Function(fem.functionspace(self.dolfinx, element))

    def integral(self, form: ufl.Form) -> "Integral":
        return Integral(compile_form(form, self.comm))


class Integral:
    """A compiled form. `values` fills its one placeholder, with a row for each of its cells or sides."""

    def __init__(self, form: fem.Form) -> None:
        self.form = form
        self._shapes = {key: packed.shape for key, packed in fem.pack_coefficients(form).items()}

    def _packed(self, values: Floats | None) -> dict[Any, Floats] | None:
        if values is None:
            return None
        return {key: np.ascontiguousarray(values, dtype=float).reshape(shape) for key, shape in self._shapes.items()}

    def add_to_matrix(self, matrix: PETSc.Mat, values: Floats | None = None) -> None:
        """All ranks must call it."""
        in_turn(matrix, lambda: assemble_matrix(matrix, self.form, coeffs=self._packed(values)))

    @cached_property
    def _vector(self) -> la.Vector:
        dofmap = self.form.function_spaces[0].dofmaps[0]
        return la.vector(dofmap.index_map, dofmap.index_map_bs)

    def vector(self, values: Floats | None = None) -> Floats:
        """The entries that this rank owns."""
        vector = self._vector
        vector.array[:] = 0
        fem.assemble_vector(vector.array, self.form, coeffs=self._packed(values))
        vector.scatter_reverse(la.InsertMode.add)
        return vector.array[: vector.index_map.size_local * vector.block_size].copy()
