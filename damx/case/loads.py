"""Supports, loads and ground motions."""

from typing import Annotated, Any, Literal

from annotated_types import Ge, Le, MinLen
from pydantic import Strict, Tag

from damx.case import units as u
from damx.case.base import File, Groups, Section, choice, first_key, value_of
from damx.case.series import Varying
from damx.case.units import Positive

Axis = Literal["x", "y", "z"]
Support = Annotated[
    Annotated[Literal["fixed"], Tag("<str>")] | Annotated[list[Axis], MinLen(1), Tag("<list>")],
    choice(lambda value: "str" if isinstance(value, str) else "list", '"fixed" or a list of axes'),
]


class Pressure(Section):
    """A uniform pressure."""

    type: Literal["pressure"] = "pressure"
    """Selects this load."""
    on: Groups
    """Surfaces on the outside of the solid."""
    value: Varying[u.Stress, u.Stress]
    """Positive pushes on the surface."""


class Displacement(Section):
    """An imposed displacement. Its nodes are free until a phase applies it."""

    type: Literal["displacement"] = "displacement"
    """Selects this load."""
    on: Groups
    """Surfaces or node sets."""
    value: Annotated[dict[Axis, Varying[u.Length, u.Length]], MinLen(1)]
    """By axis. The other axes stay free."""


def _type(value: Any) -> Any:
    return value_of(value, "type")


Load = Annotated[
    Annotated[Pressure, Tag("<pressure>")] | Annotated[Displacement, Tag("<displacement>")],
    choice(_type, 'type = "pressure" or "displacement"'),
]


class RecordedMotion(Section):
    """Ground acceleration from a PEER .AT2 file, or from one column, or two of time and acceleration."""

    file: File
    """The record. The ground is still after its end."""
    unit: str | None = None
    """Such as "g", where the file does not state it."""
    step: Positive[u.Time] | None = None
    """Between samples, where the file does not state it."""
    scale: u.Ratio = 1.0
    """Multiplies the acceleration."""


class SyntheticMotion(Section):
    """Seeded noise with a Kanai-Tajimi spectrum, which builds up, holds and decays."""

    pga: Annotated[Positive[u.Acceleration], Le(50)]
    """The peak acceleration."""
    seed: Annotated[int, Strict(), Ge(0)]
    """The same seed gives the same motion. Give each axis its own."""
    duration: Annotated[u.Time, Ge(1), Le(600)] = 10.0
    """Of the motion."""
    ground_frequency: Annotated[u.Frequency, Ge(0.5), Le(20)] = 4.0
    """Where the spectrum peaks."""
    ground_damping: Annotated[u.Ratio, Ge(0.05), Le(1)] = 0.6
    """The width of that peak."""
    scale: u.Ratio = 1.0
    """Multiplies the acceleration."""


Motion = Annotated[
    Annotated[RecordedMotion, Tag("<file>")] | Annotated[SyntheticMotion, Tag("<pga>")],
    choice(first_key("file", "pga", otherwise=""), "{ file } or { pga, seed }"),
]
