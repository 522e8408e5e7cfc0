"""What a law of the solid is given, and what it returns. Users' laws follow it too: see docs/concrete.md."""

from abc import abstractmethod
from typing import Any, NamedTuple, Protocol

import numpy as np

from damx.arrays import Floats, Indices, Mask
from damx.laws import elasticity

# The state variables that have a meaning outside their law. Every built-in law has them.
DAMAGE_TENSION, DAMAGE_COMPRESSION, CRACK_OPENING = REPORTED = ("damage_tension", "damage_compression", "crack_opening")
# The unit normal of a point's widest crack, as it last grew. Its sign means nothing.
CRACK_NORMAL = ("_normal_x", "_normal_y", "_normal_z")
# The columns of `Points.stiffening`: Young's modulus, and that under uniaxial strain.
STIFFENING = ("young", "constrained")
YOUNG, CONSTRAINED = map(STIFFENING.index, ("young", "constrained"))

# The step of a tangent's finite differences, over the strain. Near the root of the machine's precision, the errors of
# truncation and of round-off are both small.
_DIFFERENCE_STEP = 1e-7
# The strain that scales that step at a point with less: chosen as a tenth of that at which concrete cracks.
_LEAST_STRAIN = 1e-5
# The fraction of its stress that a point sheds to leave its envelope. Chosen far above what that step puts back.
_UNLOADING = 1e-3
# And of its strain, for a wide crack, which has no stress to shed.
_CLOSING = 1e-5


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
    tip: Floats  # 1 in a cell that a crack has reached, and 0 far from any; less at a blunt notch, more at a slit
    tip_margin: float  # on the ductility that a tip needs, for the shape of the cells
    faces: Floats  # (point, face, 3): the unit normals of the cell's faces; none without a mesh
    compliance: Floats  # the short-term modulus over `young`, which includes the creep within a step
    stiffening: Floats  # the moduli in `STIFFENING`, over those against which the damage of a crack is measured
    step: float
    up: int  # the vertical axis
    plane_stress: bool

    def elastic(self, strain: Floats) -> Floats:
        """Hooke's stress."""
        return elasticity.stress(strain, self.moduli)

    def take(self, rows: Indices | slice) -> "Points":
        values: list[Any] = [each[rows] if isinstance(each, np.ndarray) else each for each in self]
        return Points(*values)

    def weakened(self, stiffness: Floats, strength: Floats) -> "Points":
        """With these fractions of the moduli and of the tensile strengths."""
        return self._replace(
            moduli=self.moduli * stiffness[:, None],
            young=self.young * stiffness,
            vertical_young=self.vertical_young * stiffness,
            tensile_strength=self.tensile_strength * strength,
            vertical_tensile_strength=self.vertical_tensile_strength * strength,
        )


class Softening(NamedTuple):
    """How the cracks of a law spend the material's fracture energy."""

    critical_opening: float  # at which a crack carries nothing, over Gf / f′t
    least_ductility: float  # 2 E Gf / (h f′t²) must reach this, or a band of width h would snap back
    tip_ductility: float  # a lowered strength gives it this
    keep_strength: bool  # a wider band gets more energy, and not less strength
    at_tips: bool  # but for the cells at the tip of a crack or a notch


class Law(Protocol):
    """A law of the solid, and its abilities. A subclass inherits those that follow from the names in `history`.

    The methods take the state variables as an array (point, name).
    """

    # The names of the state variables, which start at zero. Checkpoints store the columns in this order.
    # Results show those that do not begin with `_`.
    history: tuple[str, ...]
    # Cracks add their compliance to that of the concrete, and keep it when the moduli change.
    cracks_in_series: bool = False
    softening: Softening | None = None

    @abstractmethod
    def respond(self, points: Points, strain: Floats, old: Floats) -> tuple[Floats, Floats | None, Floats]:
        """The stress, its derivative by the strain or None, and the new history. It changes no argument."""

    @property
    def cracks(self) -> bool:
        return DAMAGE_TENSION in self.history or CRACK_OPENING in self.history

    @property
    def has_damage(self) -> bool:
        return DAMAGE_TENSION in self.history

    def variable(self, name: str, history: Floats) -> Floats:
        """Zero if the law has none of that name."""
        return history[:, self.history.index(name)] if name in self.history else np.zeros(len(history))

    def damage(self, history: Floats) -> Floats:
        """The fraction of the stiffness that is lost in tension."""
        return self.variable(DAMAGE_TENSION, history)

    def opening(self, history: Floats) -> Floats:
        """The widest that the crack has been, in m."""
        return self.variable(CRACK_OPENING, history)

    def normal(self, history: Floats) -> Floats:
        """(point, 3): across the widest crack. Zero without one, or if the law does not say."""
        return np.column_stack([self.variable(name, history) for name in CRACK_NORMAL])

    def is_cracked(self, history: Floats) -> Mask:
        return (self.damage(history) != 0) | (self.opening(history) != 0)

    def has_begun(self, history: Floats) -> Mask:
        """Whether a point has cracked, or under a law without cracks whether it remembers anything."""
        return self.is_cracked(history) if self.cracks else history.any(axis=1)


def tangent(law: Law, points: Points, strain: Floats, old: Floats, *, by_band: bool = False) -> Floats:
    """(point, 6, 6): the derivative of the stress by the point's own strain, or by the band's."""
    stress, given, _ = law.respond(points, strain, old)
    if given is not None and not by_band:
        return given
    nudge = _DIFFERENCE_STEP * np.maximum(np.abs(strain).max(axis=1, keepdims=True), _LEAST_STRAIN)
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
    return tangent(law, points, (1 - _CLOSING) * strain - _UNLOADING * elasticity.strain(stress, points.moduli), old)
