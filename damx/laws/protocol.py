"""What a law of the solid is given, and what it returns. Users' laws follow it too: see docs/concrete.md."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from damx.arrays import Floats, Indices, Mask
from damx.laws import elasticity

# The names in a law's history that have a meaning outside it. Every built-in law has them.
DAMAGE_TENSION, DAMAGE_COMPRESSION, CRACK_OPENING = REPORTED = ("damage_tension", "damage_compression", "crack_opening")
# The fraction of its stress that a point sheds to leave its envelope: far more than a tangent's nudge puts back.
_UNLOADING = 1e-3


class Points(NamedTuple):
    """The present properties of some points, in SI and °C; NaN where the case gives none."""

    moduli: Floats  # see `elasticity`
    young: Floats
    vertical_young: Floats
    poisson: Floats
    tensile_strength: Floats
    vertical_tensile_strength: Floats
    compressive_strength: Floats
    fracture_energy: Floats
    temperature: Floats
    humidity: Floats
    size: Floats  # of the cell: the root of its volume
    band: Floats  # the cell's width across its crack
    uprightness: Floats  # the square of the vertical component of that crack's normal
    band_strain: Floats  # the mean strain across the band
    # (point, 2): Young's and the constrained modulus, over those against which the damage of a crack is measured
    stiffening: Floats
    step: float
    up: int  # the vertical axis
    plane_stress: bool

    def elastic(self, strain: Floats) -> Floats:
        """Hooke's stress."""
        return elasticity.stress(strain, self.moduli)

    def take(self, rows: Indices | slice) -> "Points":
        values: list[Any] = [each[rows] if isinstance(each, np.ndarray) else each for each in self]
        return Points(*values)


class Law(Protocol):
    @property
    def history(self) -> tuple[str, ...]:
        """The names of the columns that each point remembers. They start at zero."""

    def respond(self, points: Points, strain: Floats, old: Floats) -> tuple[Floats, Floats | None, Floats]:
        """The stress, its derivative by the strain or None, and the new history. It changes no argument."""


def _crack_columns(law: Law) -> list[int]:
    return [column for column, name in enumerate(law.history) if name in (DAMAGE_TENSION, CRACK_OPENING)]


def is_cracked(law: Law, history: Floats) -> Mask:
    """By point. A law has cracks only if it names their damage or their opening."""
    return history[:, _crack_columns(law)].any(axis=1)


def has_begun(law: Law, history: Floats) -> Mask:
    """By point: whether it has cracked, or under a law without cracks whether it remembers anything."""
    return is_cracked(law, history) if _crack_columns(law) else history.any(axis=1)


def tangent(law: Law, points: Points, strain: Floats, old: Floats, *, by_band: bool = False) -> Floats:
    """(point, 6, 6): the derivative of the stress by the point's own strain, or by the band's."""
    stress, given, _ = law.respond(points, strain, old)
    if given is not None and not by_band:
        return given
    nudge = 1e-7 * np.maximum(np.abs(strain).max(axis=1, keepdims=True), 1e-5)
    slopes = np.zeros((len(strain), 6, 6))
    for column in range(6) if points.up == 2 else (0, 1, 3) if points.plane_stress else range(4):
        move = nudge * np.eye(6)[column]
        moved = points._replace(band_strain=points.band_strain + by_band * move)
        slopes[:, :, column] = (law.respond(moved, strain + (not by_band) * move, old)[0] - stress) / nudge
    return slopes


def unloading_tangent(law: Law, points: Points, strain: Floats, old: Floats, stress: Floats) -> Floats:
    """The tangent just below `stress`. At rest on its envelope a point has two, and this is that of unloading.

    A point whose strain lies well beyond what `old` has seen keeps the tangent of loading.
    """
    return tangent(law, points, strain - _UNLOADING * elasticity.strain(stress, points.moduli), old)
