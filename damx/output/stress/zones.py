"""A field's mean over the small share of the dam where it is greatest. Unlike a peak at a corner, that converges."""

import basix
import numpy as np

from damx.arrays import Floats, Mask
from damx.case.quantities import ZONE_SHARE
from damx.fem.space import Space
from damx.physics.dam import Dam

# Of the rule that samples a cell, by the dimension. A choice: a zone may be a thin slice of its cells, and each
# sample costs time at every step. A quadrilateral gets 16 along each axis, and a hexahedron 7.
_SAMPLING_DEGREE = {2: 30, 3: 13}


def _greatest(values: Floats, weights: Floats, share: float) -> tuple[Floats, Floats]:
    """From the greatest down, until their weights add up to `share`."""
    order = np.argsort(-values, kind="stable")
    weights = weights[order]
    weights = np.minimum(weights, share - (np.cumsum(weights) - weights))
    return values[order[weights > 0]], weights[weights > 0]


class Zones:
    """Of fields on the owned nodes of `space`, over the `cells` of the dam."""

    def __init__(self, dam: Dam, space: Space, cells: Mask) -> None:
        cell, mine, volumes = dam.layout.mesh.cell, dam.domain.my_cells(cells), dam.layout.point_volumes
        self._space, self._nodes = space, space.local(space.numbering[mine])
        self._volumes = volumes[mine] / volumes[cells].sum()
        samples, weights = basix.make_quadrature(cell.type, _SAMPLING_DEGREE[cell.dim])
        self._shapes = cell.values(samples).T
        # From the volumes of a cell's points to those of its samples.
        self._spread = (cell.from_quadrature(samples) * weights[:, None] / cell.quadrature[1]).T

    def mean_of_greatest(self, owned: Floats) -> float:
        """All ranks call it, and get the same. NaN if the field has no value somewhere."""
        nodal = self._space.with_ghosts(owned)[self._nodes, 0]
        ranks = self._space.comm.allgather(self._own(nodal) if np.isfinite(nodal).all() else None)
        if any(each is None for each in ranks):
            return np.nan
        values, weights = np.concatenate(ranks, axis=1)
        values, weights = _greatest(values, weights, ZONE_SHARE)
        return float(values @ weights / weights.sum())

    def _own(self, nodal: Floats) -> Floats:
        """(2, sample): the values and weights of this rank's own worst share."""
        lows, highs = nodal.min(axis=1), nodal.max(axis=1)
        # Whole cells fill the share above the last of these, so cells that stay below it need no samples.
        floors, filled = _greatest(lows, self._volumes.sum(axis=1), ZONE_SHARE)
        if not len(floors):
            return np.empty((2, 0))
        chosen = highs > floors[-1]
        values = np.clip(nodal[chosen] @ self._shapes, lows[chosen, None], highs[chosen, None])
        weights, above = np.maximum(self._volumes[chosen] @ self._spread, 0), values > floors[-1]
        found = np.r_[values[above], floors[-1]], np.r_[weights[above], filled.sum()]
        return np.array(_greatest(*found, filled.sum()))
