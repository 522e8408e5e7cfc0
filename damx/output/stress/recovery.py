"""The stress at nodes and probes. In concrete with a `damage` law it stays within what that law can carry."""

import numpy as np

from damx.arrays import COLUMNS, ROWS, VOIGT_INDEX, Floats, Indices, Mask
from damx.laws.concrete import crack_band, kupfer
from damx.laws.protocol import DAMAGE_COMPRESSION
from damx.laws.tensors import principal
from damx.physics.dam import Dam
from damx.physics.solid import demand
from damx.physics.solid.cores import Measured
from damx.physics.solid.state import SolidState

# A stress that is cut to the strength stays this fraction below it, so that round-off never makes it an overstress.
_MARGIN = 1e-7


def _clipped(tensors: Floats, least: Floats, most: Floats) -> Floats:
    """With each principal value brought between two bounds, on the same axes."""
    values, axes = np.linalg.eigh(tensors[:, VOIGT_INDEX])
    values = np.clip(values, least[:, None], most[:, None])
    return ((axes * values[:, None]) @ axes.swapaxes(1, 2))[:, ROWS, COLUMNS]


def _principal(tensors: Floats) -> Floats:
    return principal(tensors.reshape(-1, 6)).reshape(*tensors.shape[:-1], 3)


class Recovery:
    """At some places in each of some `rows` of this rank's solid cells. Arrays begin with (cell, place)."""

    def __init__(self, dam: Dam, rows: Indices, reference: Floats) -> None:
        """`reference` (cell or 1, place, axis) are the places' coordinates in their cells."""
        layout, cell = dam.layout, dam.layout.mesh.cell
        self._dam, self._rows, count = dam, rows, len(cell.quadrature[1])
        self._points = rows[:, None] * count + np.arange(count)
        flat, shape = reference.reshape(-1, cell.dim), (len(rows), reference.shape[1])
        weights = cell.from_quadrature(flat).reshape(*reference.shape[:2], count)
        self._weights = np.broadcast_to(weights, (*shape, count))
        self._nearest = np.broadcast_to(cell.nearest_quadrature(flat).reshape(reference.shape[:2]), shape)
        cells = dam.domain.my_cells(layout.solid)[rows]
        self._cracking = np.flatnonzero(layout.cells_where(lambda m: m.damage is not None)[cells])
        crushes = layout.cells_where(lambda m: m.damage is not None and m.damage.model != "rotating-crack")
        self._crushes, self._volumes = crushes[cells], layout.point_volumes[cells]
        self._last_strength: tuple[Floats, Floats, Floats] | None = None

    def _capacity(self, state: SolidState) -> tuple[Floats, Floats]:
        """The `strengths`, and their factors of `demand.over_strength`. An earthquake does not change them."""
        solid, own = self._dam.structure.solid, self._cracking
        if self._last_strength is None or solid.strength(state) is not self._last_strength[0]:
            at_points = demand.strengths(solid, state, self._points)
            found = self._weights @ at_points
            found[own] = np.clip(found[own], at_points[own].min(axis=1)[:, None], at_points[own].max(axis=1)[:, None])
            self._last_strength = solid.strength(state), found, demand.over_strength(found, self._dam.layout.mesh.dim)
        return self._last_strength[1:]

    def strengths(self, state: SolidState) -> Floats:
        """Those of `demand.strengths`. Where they bound the stress, they stay within those of the cell's points."""
        return self._capacity(state)[0]

    def _compressive_at_points(self, state: SolidState) -> Floats:
        strength = self._dam.structure.solid.sound(state.dynamic).compressive_strength[self._points]
        measured = Measured.of(state.measured)
        return strength * measured.compressive_strength[self._points] if measured else strength

    def compressive_strength(self, state: SolidState) -> Floats:
        """The present one, which stays within that of the cell's points; NaN where the material states none."""
        at_points = self._compressive_at_points(state)[..., None]
        return np.clip(self._weights @ at_points, at_points.min(axis=1)[:, None], at_points.max(axis=1)[:, None])[
            ..., 0
        ]

    def stress(self, state: SolidState, *, bounded: bool) -> Floats:
        """It is linear in the points' stress unless it is `bounded`, which a mode's must not be."""
        at_points, cracking = state.stress[self._points], self._dam.structure.solid.cracking
        stress, cracked = self._weights @ at_points, np.isin(self._rows, cracking.cracked_cells(state))
        # A crack follows the mean strain across its band, so only the mean stress there follows the law.
        if len(bands := np.intersect1d(np.flatnonzero(cracked), self._cracking)):
            volumes, own = self._volumes[bands].ravel(), state.bands[self._rows[bands]]
            means = crack_band.averaged(at_points[bands].reshape(-1, 6), volumes, cracking.lines, own)
            at_points[bands] = means.reshape(len(bands), -1, 6)
        stress[cracked] = np.take_along_axis(at_points[cracked], self._nearest[cracked, :, None], axis=1)
        if bounded and len(self._cracking):
            self._bound_compression(stress, at_points, state)
            self._bound_tension(stress, at_points, state, cracked)
        return stress

    def _bound_tension(self, stress: Floats, at_points: Floats, state: SolidState, cracked: Mask) -> None:
        """Where a crack would begin; or at the cell's mean, if its law has carried more than that."""
        own, factors = self._cracking, self._capacity(state)[1]
        onset, whole = np.full(stress.shape[:2], 1 - _MARGIN), self._crushes & ~cracked
        peak = self._compressive_at_points(state)[whole].max(axis=1, keepdims=True)
        onset[whole] *= kupfer.tensile_fraction(_principal(stress[whole])[..., 2], peak)
        beyond = _principal(stress[own] * factors[own])[..., 0] > onset[own]
        if not beyond.any():
            return
        cells, places = own[np.nonzero(beyond)[0]], np.nonzero(beyond)[1]
        some, index = np.unique(cells, return_inverse=True)
        strengths = demand.strengths(self._dam.structure.solid, state, self._points[some])
        ratios = at_points[some] * demand.over_strength(strengths, self._dam.layout.mesh.dim)
        volumes = self._volumes[some, :, None]
        mean = principal((ratios * volumes).sum(axis=1) / volumes.sum(axis=1))[:, 0]
        # The energy criterion of `rotating-crack` lets a crack begin above f′t under tension in two directions.
        most = np.maximum(np.where(cracked[some] & self._crushes[some], 0, mean)[index], onset[cells, places])
        scale = factors[cells, places]
        stress[cells, places] = _clipped(stress[cells, places] * scale, np.full(len(most), -np.inf), most) / scale

    def _bound_compression(self, stress: Floats, at_points: Floats, state: SolidState) -> None:
        """At what is left of f′c; or at the most that a point of the cell carries, if confinement makes that more."""
        solid, own = self._dam.structure.solid, np.flatnonzero(self._crushes)
        if not len(own):
            return
        layout, left = self._dam.layout, self._compressive_at_points(state)[own]
        materials = layout.material[solid.cells[self._rows[own]]]
        for material, law in layout.laws.items():
            made_of = materials == material
            left[made_of] *= 1 - law.variable(DAMAGE_COMPRESSION, state.history)[self._points[own[made_of]]]
        least, compressions = -left.min(axis=1), _principal(stress[own])[..., 2]
        near = compressions.min(axis=1) < least
        least[near] = np.minimum(least[near], _principal(at_points[own[near]])[..., 2].min(axis=1))
        index, places = np.nonzero(compressions < least[:, None])
        stress[own[index], places] = _clipped(stress[own[index], places], least[index], np.full(len(index), np.inf))
