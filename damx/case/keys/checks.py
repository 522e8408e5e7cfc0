"""Section cuts, and the limits that the dam must meet."""

from typing import Annotated, Any, Self

from annotated_types import Ge, Len, Lt
from pydantic import Strict, model_validator

from damx.case import units as u
from damx.case.base import Groups, Section
from damx.case.quantities import unit_of
from damx.case.units import NotNegative
from damx.errors import InputError


def in_si(column: str, value: Any, *, change: bool = False) -> Any:
    """A bare number needs no unit, so its column may be one that only a user's law knows. A run checks the column."""
    if not isinstance(value, str | bool):
        return value
    unit = unit_of(column)
    return (u.TEMPERATURE_CHANGE if change and unit is u.TEMPERATURE else unit).parse(value)


class Cut(Section):
    """A section: a named surface, or a plane through the dam. Give `on` or `at`."""

    on: Groups | None = None
    """Surfaces that lie in about one plane. The `lifts` of a gravity dam give NAME-1, NAME-2 and so on, upward."""
    at: Annotated[list[u.Length], Len(2, 3)] | None = None
    """A point of the plane."""
    normal: Annotated[list[u.Ratio], Len(2, 3)] | None = None
    """Of the plane. Default: up."""
    regions: Groups | None = None
    """Those that the plane cuts. Default: all but the foundation."""
    friction_angle: Annotated[u.Angle, Ge(0), Lt(90)] | None = None
    """For the safety factor. Default: the joint's own; without one there is no safety factor."""
    cohesion: NotNegative[u.Stress] | None = None
    """For the safety factor. Default: the joint's own, else none. It counts only where bond and concrete are whole."""
    residual_friction_angle: Annotated[u.Angle, Ge(0), Lt(90)] | None = None
    """In combinations: once the plane has slid. Default: `friction_angle`."""
    residual_cohesion: NotNegative[u.Stress] = 0.0
    """Likewise."""
    tensile_strength: NotNegative[u.Stress] = 0.0
    """In combinations: the effective tension that starts a crack. A joint cracks by its own in finite elements."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.on is None) == (self.at is None) or (self.on and (self.normal or self.regions)):
            raise InputError("give either `on`, or `at` with its `normal` and `regions`")
        if self.normal is not None and not any(self.normal):
            raise InputError("`normal` must not be zero")
        for key in ("friction_angle", "cohesion"):
            peak, residual = getattr(self, key), getattr(self, f"residual_{key}")
            if peak is not None and residual is not None and residual > peak:
                raise InputError(f"`residual_{key}` must not exceed `{key}`")
        return self


class Limit(Section):
    """A bound on a column of the histories."""

    quantity: str
    """Such as "crest.uy", "base.safety" or "dam.s1_max"."""
    min: float | None = None
    """The least value that is allowed, with the quantity's unit."""
    max: float | None = None
    """The greatest."""
    phases: list[str] | None = None
    """Where it applies. Default: in every phase that has the column."""
    from_start: Annotated[bool, Strict()] = False
    """It bounds the change since each phase began, in place of the value itself."""

    @model_validator(mode="before")
    @classmethod
    def _in_si(cls, data: Any) -> Any:
        if not (isinstance(data, dict) and isinstance(data.get("quantity"), str)):
            return data
        if data.get("min") is None and data.get("max") is None:
            raise InputError("give `min`, `max` or both")
        change = data.get("from_start") is True
        return data | {key: in_si(data["quantity"], data[key], change=change) for key in ("min", "max") if key in data}

    def applies_to(self, phase: str) -> bool:
        return self.phases is None or phase in self.phases
