"""The solid's damping in an earthquake. Each kind has a factor on mass and one on stiffness."""

import math
from typing import Annotated, Any, Self

from annotated_types import Ge, Le
from pydantic import Tag, model_validator

from damx.case import units as u
from damx.case.base import Section, choice, first_key
from damx.case.maxwell import Maxwell, constant_damping
from damx.case.units import Fraction, NotNegative, Positive
from damx.errors import InputError

# Of a band's frequencies. So wide a one changes the modulus by 20 % either way, at 5 % of damping.
_WIDEST = 1000


class DampingBand(Section):
    """Damping on deformation alone, the same at all frequencies of a band. It brakes no sliding or rocking."""

    ratio: Annotated[u.Ratio, Ge(0), Le(0.3)]
    """Of critical damping."""
    band: tuple[Positive[u.Frequency], Positive[u.Frequency]]
    """The lowest and highest frequency. The solid has its own modulus at their geometric mean."""

    @model_validator(mode="after")
    def _rising(self) -> Self:
        low, high = self.band
        if not low < high <= _WIDEST * low:
            raise InputError(f"`band` needs a lower frequency, then a higher one of at most {_WIDEST} times that")
        return self

    @property
    def maxwell(self) -> Maxwell:
        return constant_damping(self.ratio, *self.band)

    @property
    def mass(self) -> float:
        return 0.0

    @property
    def stiffness(self) -> float:
        return self.maxwell.viscosity


class DampingRatio(Section):
    """Rayleigh damping, set by its ratio at two frequencies."""

    ratio: Fraction
    """Of critical damping."""
    frequencies: tuple[Positive[u.Frequency], Positive[u.Frequency]]
    """Where the ratio is met."""

    @property
    def mass(self) -> float:
        low, high = self.frequencies
        return 4 * math.pi * self.ratio * low * high / (low + high)

    @property
    def stiffness(self) -> float:
        return self.ratio / (math.pi * sum(self.frequencies))


class Rayleigh(Section):
    """Rayleigh damping, set by its two factors."""

    mass: NotNegative[u.Rate] = 0.0
    """On the solid's mass."""
    stiffness: NotNegative[u.Time] = 0.0
    """On the solid's stiffness, without its joints."""


class DampingOfModes(Section):
    """The same ratio in every mode of the dam, as Lotfi (2004) has it. It needs the modal method."""

    modal: Fraction
    """Of critical damping. The modes are those with Westergaard's mass, but without meshed water."""

    @property
    def mass(self) -> float:
        return 0.0

    @property
    def stiffness(self) -> float:
        return 0.0


def maxwell_of(damping: DampingBand | DampingRatio | DampingOfModes | Rayleigh) -> Maxwell | None:
    """None for damping without a memory."""
    return damping.maxwell if isinstance(damping, DampingBand) and damping.ratio else None


def _kind(value: Any) -> str | None:
    key = first_key("modal", "band", "ratio", "frequencies", otherwise="")(value)
    return {None: "factors", "": None, "band": "band", "modal": "modal"}.get(key, "ratio")


Damping = Annotated[
    Annotated[DampingBand, Tag("<band>")]
    | Annotated[DampingRatio, Tag("<ratio>")]
    | Annotated[DampingOfModes, Tag("<modal>")]
    | Annotated[Rayleigh, Tag("<factors>")],
    choice(_kind, "a table, such as { ratio = 0.05, band = [1, 20] }"),
]
