"""Joints."""

import math
from typing import Annotated, Literal, Self

from annotated_types import Ge, Lt
from pydantic import model_validator

from damx.case import units as u
from damx.case.base import Groups, Section
from damx.case.units import Fraction, NotNegative, Positive
from damx.errors import InputError

BreakPoint = tuple[NotNegative[u.Stress], NotNegative[u.Length]]


class Joint(Section):
    """A surface inside the solid that can open, close and slide."""

    on: Groups
    """Surfaces with solid on both sides."""
    model: Literal["mohr-coulomb", "cohesive", "contact"] = "mohr-coulomb"
    """The joint's law: springs with a brittle bond, springs with a bond that softens, or rigid contact."""
    normal_stiffness: Annotated[u.JointStiffness, Ge(1e3)] | None = None
    """Of the closed joint. Required, except by `contact`, which does not use it."""
    shear_stiffness: Annotated[u.JointStiffness, Ge(1e3)] | None = None
    """Of the joint before it slides. Required, except by `contact`, which does not use it."""
    friction_angle: Annotated[u.Angle, Ge(0), Lt(90)]
    """φ. Friction acts in compression only."""
    cohesion: NotNegative[u.Stress] = 0.0
    """c. A point loses it for good when it breaks in tension or, if `cohesive`, as it slides or opens."""
    tensile_strength: NotNegative[u.Stress] | None = None
    """The tension that breaks the bond. Default: 2 c cos φ / (1 + sin φ)."""
    initial_gap: NotNegative[u.Length] = 0.0
    """The opening with which the joint begins. Such a joint has no cohesion or tensile strength."""
    sealed: bool = False
    """The joint is unbroken concrete until an event cuts it, as for a slot. Give it `contact`, or a high stiffness."""
    key_depth: Positive[u.Length] | None = None
    """Shear keys stop all sliding while the opening is below this. Default: no keys."""
    fracture_energy: Positive[u.FractureEnergy] | None = None
    """GIF, the work that breaks the bond by opening; `cohesive` only. Default: 80 N/m, with a warning."""
    shear_fracture_energy: Positive[u.FractureEnergy] | None = None
    """GIIF, the work that wears the cohesion off by sliding; `cohesive` only. Default: ten times GIF."""
    tension_break_point: BreakPoint = (0.0, 0.0)
    """The strength and the crack's opening at the bend of bilinear softening; `cohesive` only. Zeros: linear."""
    cohesion_break_point: BreakPoint = (0.0, 0.0)
    """The cohesion and the slip at the bend of bilinear softening; `cohesive` only. Zeros: linear."""
    dilatancy_angle: Annotated[u.Angle, Ge(0), Lt(90)] = 0.0
    """ψ, at which sliding first lifts the joint; `cohesive` only. At most φ."""
    dilatancy_limit: Positive[u.Length] = 0.01
    """The sliding and opening over which dilatancy fades to nothing; `cohesive` only."""
    irreversible_share: Fraction = 0.0
    """γ, the share of a crack's opening that does not close again; `cohesive` only."""

    @model_validator(mode="after")
    def _no_repeats(self) -> Self:
        if len(set(self.on)) < len(self.on):
            raise InputError("a surface is listed twice in `on`")
        return self

    @model_validator(mode="after")
    def _suits_its_model(self) -> Self:
        for key in ("normal_stiffness", "shear_stiffness"):
            if getattr(self, key) is None and self.model != "contact":
                raise InputError(f'`{key}` is required by the model "{self.model}"')
        bonded = self.cohesion or self.tensile_strength
        if self.initial_gap and (bonded or self.sealed):
            raise InputError("a joint with an `initial_gap` has no bond: drop `cohesion`, `tensile_strength`, `sealed`")
        if self.model != "cohesive":
            return self
        if self.dilatancy_angle > self.friction_angle:
            raise InputError("`dilatancy_angle` must not exceed `friction_angle`, or sliding would create energy")
        if bonded and not self.friction_angle:
            raise InputError("a cohesive joint with a bond needs a `friction_angle` above 0")
        least = (self.tensile_strength or 0.0) * math.tan(math.radians(self.friction_angle))
        if self.cohesion < least * (1 - 1e-9):
            raise InputError(
                f"a cohesive joint needs a `cohesion` of at least `tensile_strength` × tan φ, here {least:.6g} Pa"
            )
        self._check_break_point("tension_break_point", "tensile_strength", "fracture_energy")
        self._check_break_point("cohesion_break_point", "cohesion", "shear_fracture_energy")
        return self

    def _check_break_point(self, key: str, strength_key: str, energy_key: str) -> None:
        (stress, wear), strength, energy = (getattr(self, each) for each in (key, strength_key, energy_key))
        if not stress and not wear:
            return
        if not (stress and wear):
            raise InputError(f"`{key}` needs both a stress and a length above 0, or two zeros for linear softening")
        if not (strength and energy):
            raise InputError(f"`{key}` needs `{strength_key}` and `{energy_key}`")
        # Above that line a jump could have several tractions, or the first branch alone take more than the energy.
        end = 2 * energy / strength
        if wear >= end or stress > strength * (1 - wear / end) * (1 + 1e-9):
            raise InputError(
                f"`{key}` must lie below the line of linear softening, which falls from {strength:.6g} Pa "
                f"to nothing at {end:.6g} m"
            )
