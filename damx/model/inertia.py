"""The mass of the dam and of the water that moves with it."""

from contextlib import ExitStack

from petsc4py import PETSc

from damx.arrays import Floats
from damx.forms import reservoir, solid
from damx.model.domain import Integral
from damx.model.structure import Structure


def _assembled(structure: Structure, integral: Integral, cleanup: ExitStack, values: Floats | None = None) -> PETSc.Mat:
    matrix = structure.space.matrix(integral)
    cleanup.callback(matrix.destroy)
    matrix.setOption(PETSc.Mat.Option.IGNORE_ZERO_ENTRIES, True)
    integral.add_to_matrix(matrix, values)
    matrix.assemble()
    return matrix


def solid_mass(structure: Structure, cleanup: ExitStack) -> PETSc.Mat:
    """Consistent, and without the foundation."""
    layout, domain, space = structure.layout, structure.domain, structure.space
    cells = domain.my_cells(layout.solid & ~layout.foundation)
    form = solid.mass(space.trial, space.test, domain.entity_values(), domain.dx(cells, 2 * layout.mesh.cell.degree))
    return _assembled(structure, domain.integral(form), cleanup, layout.cell_means(cells, lambda m: m.density))


def added_mass(structure: Structure, level: float, cleanup: ExitStack) -> PETSc.Mat:
    """Westergaard's, for the depth from `level` to the lowest point of the reservoir's face."""
    layout, domain, space = structure.layout, structure.domain, structure.space
    assert layout.case.reservoir is not None
    depth = domain.constant(max(level - layout.reservoir_bottom, 0))
    density = domain.constant(layout.case.reservoir.density)
    ds = domain.ds(domain.my_sides(layout.wet_sides))
    form = reservoir.added_mass(space.trial, space.test, domain.constant(level), depth, density, ds)
    return _assembled(structure, domain.integral(form), cleanup)
