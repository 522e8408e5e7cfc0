"""Weight, water, pressures and imposed displacements."""

import numpy as np

from damx.arrays import Floats, Mask
from damx.case import Displacement, Pressure
from damx.case.schema import WATER, WEIGHT
from damx.case.units import GRAVITY
from damx.forms import reservoir, solid
from damx.model.domain import Domain, Integral
from damx.model.layout import Layout
from damx.model.space import Space
from damx.model.state import Mechanics
from damx.model.supports import Supports


class Loads:
    """Each load's form is compiled when it is first applied."""

    def __init__(self, layout: Layout, supports: Supports, domain: Domain, space: Space) -> None:
        self._layout, self._supports, self._domain, self._space = layout, supports, domain, space
        self._cells = domain.my_cells(layout.solid)
        self._level = domain.constant()
        self._integrals: dict[str, Integral] = {}
        self._unit_forces: dict[str, Floats] = {}

    def _integral(self, name: str) -> Integral:
        if name in self._integrals:
            return self._integrals[name]
        layout, domain, v = self._layout, self._domain, self._space.test
        if name == WEIGHT:
            form = solid.weight(v, domain.entity_values(), domain.dx(self._cells, 2 * layout.mesh.cell.degree))
        elif name == WATER and layout.case.reservoir:
            unit_weight = domain.constant(layout.case.reservoir.density * GRAVITY)
            form = reservoir.hydrostatic(v, self._level, unit_weight, domain.ds(domain.my_sides(layout.wet_sides)))
        else:
            sides = layout.outer_sides(layout.case.loads[name].on, f"loads.{name}.on")
            form = solid.pressure(v, 1.0, domain.ds(domain.my_sides(sides)))
        return self._integrals.setdefault(name, domain.integral(form))

    def _weight(self, existing: Mask | bool) -> Floats:
        density = self._layout.cell_means(self._cells, lambda material: material.density)
        return self._integral(WEIGHT).vector(GRAVITY * density * existing * ~self._layout.foundation[self._cells])

    def force(self, loads: dict[str, float], existing: Mask | None) -> Floats:
        """On the owned unknowns. During construction, `existing` says which of this rank's cells stand."""
        total = np.zeros(self._space.size)
        for name, value in loads.items():
            if name == WATER:
                self._level.value = value
                total += self._integral(WATER).vector()
            elif name == WEIGHT and existing is not None:
                total += value * self._weight(existing)
            elif name == WEIGHT or isinstance(self._layout.case.loads[name], Pressure):
                if name not in self._unit_forces:
                    self._unit_forces[name] = self._weight(True) if name == WEIGHT else self._integral(name).vector()
                total += value * self._unit_forces[name]
        return total

    def imposed(self, mechanics: Mechanics, values: dict[tuple[str, str], float | Floats]) -> Floats:
        """The displacement with the held unknowns of some loads, by name and axis, moved to new values."""
        space = self._space
        owned, datum = mechanics.displacement.ravel()[: space.size].copy(), mechanics.datum.ravel()
        for key, value in values.items():
            assert isinstance(self._layout.case.loads[key[0]], Displacement)
            unknowns = space.own(self._supports.imposed[key])
            owned[unknowns] = datum[unknowns] + value
        return space.with_ghosts(owned)

    def present(self, mechanics: Mechanics, key: tuple[str, str]) -> Floats:
        """The displacement that the unknowns of an imposed one have now."""
        return (mechanics.displacement - mechanics.datum).ravel()[self._space.own(self._supports.imposed[key])]
