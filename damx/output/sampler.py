"""Values at one point. Each rank reads its part, and the parts add up over the ranks."""

from functools import cached_property

import numpy as np

from damx.arrays import Floats, Indices, Mask
from damx.fem.space import Space
from damx.meshes.geometry import locate
from damx.output.stress.recovery import Recovery
from damx.physics.dam import Dam


def rows_of(wanted: Indices, among: Indices) -> Indices:
    return np.array([np.flatnonzero(among == each)[0] for each in wanted], dtype=int)


class NodalSum:
    """A weighted sum over some nodes of a space."""

    def __init__(self, space: Space, nodes: Indices, weights: Floats) -> None:
        local = space.local(nodes)
        mine = (local >= 0) & (local < space.owned)
        self._nodes, self._weights, self._width = local[mine], weights[mine], space.width

    def __call__(self, values: Floats, datum: Floats | None = None) -> Floats:
        """(component), from the space's values less a `datum` (node, component). They may be flat, or have ghosts."""
        own = values.reshape(-1, self._width)[self._nodes]
        return self._weights @ (own if datum is None else own - datum[self._nodes])


class Sampler:
    """The mean over the `cells` that hold a point, at its `reference` coordinates in each."""

    def __init__(self, dam: Dam, cells: Indices, reference: Floats) -> None:
        self._dam, self._cells, cell = dam, cells, dam.layout.mesh.cell
        self._mine = dam.domain.owner[cells] == dam.comm.rank
        self._shapes = cell.values(reference) / len(cells)
        self._extrapolation = cell.from_quadrature(reference)[self._mine] / len(cells)
        self._reference = reference[self._mine]
        self._nearest = cell.nearest_quadrature(self._reference)

    @classmethod
    def in_one_cell(cls, dam: Dam, point: list[float], among: Mask) -> "Sampler | None":
        """For a field that is continuous over some cells; None if the point is in none of them."""
        cells, reference = locate(dam.layout.mesh, np.array(point), np.flatnonzero(among))
        return cls(dam, cells[:1], reference[:1]) if len(cells) else None

    def on(self, space: Space) -> NodalSum:
        """The space must cover the cells."""
        return NodalSum(space, space.numbering[self._cells], self._shapes)

    def of_scalar(self, name: str, values: float | Floats) -> float | None:
        """The mean over those of the cells that have the field; None, on every rank, if none has."""
        has = self._dam.scalar_field(name).cells[self._cells].mean() if isinstance(values, np.ndarray) else 1
        if not has:
            return None
        nodal = self._dam.at_cell_nodes(name, values, self._cells[self._mine])
        return float(np.nansum(nodal * self._shapes[self._mine]) / has)

    @cached_property
    def rows(self) -> Indices:
        """Of this rank's cells, among those that it has of the solid."""
        return rows_of(self._cells[self._mine], self._dam.domain.my_cells(self._dam.layout.solid))

    @cached_property
    def points(self) -> Indices:
        """(cell, point): their quadrature points, among the solid's."""
        count = self._extrapolation.shape[1]
        return self.rows[:, None] * count + np.arange(count)

    @cached_property
    def recovery(self) -> Recovery:
        return Recovery(self._dam, self.rows, self._reference[:, None])

    def mean(self, recovered: Floats) -> Floats:
        """Of what `recovery` gives."""
        return recovered[:, 0].sum(axis=0) / len(self._cells)

    def extrapolated(self, values: Floats) -> Floats:
        """From values at `points`."""
        return np.tensordot(self._extrapolation, values, axes=2)

    @cached_property
    def nearest_points(self) -> Indices:
        """Among the solid's, one in each of this rank's cells."""
        return self.points[:, 0] + self._nearest

    def nearest(self, values: Floats) -> float:
        """From values at all the solid's points, for what leaps from one to the next."""
        return values[self.nearest_points].sum() / len(self._cells)
