"""The horizontal sections of an arch dam. Looking downstream, toward -y, the left half is that of x > 0."""

from typing import Annotated, Any, Literal, Self

from annotated_types import Gt, Lt
from pydantic import Tag, model_validator

from damx.case.base import File, Section, choice, key_error, value_of
from damx.case.keys.outlines import LengthUnit
from damx.case.units import Angle, Length, Positive
from damx.errors import InputError

type CurveKind = Literal["circle", "parabola", "ellipse"]
FACES = ("upstream", "downstream")
HALVES = ("right", "left")
# The keys that may stand together.
_CURVES: dict[tuple[str, ...], CurveKind] = {
    ("radius",): "circle",
    ("radius", "angle", "outer_radius"): "circle",
    ("crown_radius",): "parabola",
    ("focal_length",): "parabola",
    ("semi_axis_x", "semi_axis_y"): "ellipse",
}
_CHOICES = (
    "a curve needs `radius`; or `radius`, `angle` and `outer_radius`; or `crown_radius`; or `focal_length`; "
    "or `semi_axis_x` and `semi_axis_y`"
)


class ArchRing(Section):
    """A horizontal section of an arch dam: a circular arc."""

    elevation: Length
    """Of the section."""
    radius: Positive[Length]
    """Of the upstream face."""
    thickness: Positive[Length]
    """At the crown."""
    offset: Length = 0.0
    """The y of the upstream face at the crown. Varying it curves the dam vertically."""
    abutment_thickness: Positive[Length] | None = None
    """At the canyon's wall, reached along a parabola. Default: as at the crown."""


class ArchCurve(Section):
    """A face of an arch in plan, from the crown outward: one circle or two, a parabola, or an ellipse."""

    radius: Positive[Length] | None = None
    """Of a circle, whose centre lies on x = 0."""
    angle: Annotated[Angle, Gt(0), Lt(90)] | None = None
    """From the crown, at that circle's centre, to where `outer_radius` takes over with the same tangent."""
    outer_radius: Positive[Length] | None = None
    """Of the circle beyond `angle`."""
    crown_radius: Positive[Length] | None = None
    """Of a parabola: its radius of curvature at the crown."""
    focal_length: Positive[Length] | None = None
    """Of a parabola, in place of `crown_radius`, which is twice as much."""
    semi_axis_x: Positive[Length] | None = None
    """Of an ellipse: across the valley."""
    semi_axis_y: Positive[Length] | None = None
    """Of an ellipse: along the stream."""

    @property
    def _given(self) -> tuple[str, ...]:
        return tuple(key for key in ArchCurve.model_fields if getattr(self, key) is not None)

    @property
    def kind(self) -> CurveKind:
        return _CURVES[self._given]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self._given not in _CURVES:
            raise InputError(f"{_CHOICES}; got {', '.join(self._given) or 'none of them'}")
        return self


class ArchFace(ArchCurve):
    """One face of a ring. Its own curve holds for each half that has none."""

    y: Length
    """At the crown. The water lies toward +y."""
    left: ArchCurve | None = None
    """The half on the left as one looks downstream: x > 0."""
    right: ArchCurve | None = None
    """The half of x < 0."""

    def half(self, name: str) -> ArchCurve:
        return (self.left if name == "left" else self.right) or self

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.left and self.right:
            if self._given:
                raise key_error(self._given[0], "this is not used, since `left` and `right` each have their own curve")
        elif self._given not in _CURVES:
            got = ", ".join(self._given) or "none of them"
            raise InputError(f"{_CHOICES}; got {got}. Or give a whole curve to both `left` and `right`")
        return self


class FacedRing(Section):
    """A horizontal section of an arch dam, with a curve for each face."""

    elevation: Length
    """Of the section."""
    upstream: ArchFace
    """The face toward the water."""
    downstream: ArchFace
    """The other face."""

    @model_validator(mode="after")
    def _has_a_thickness(self) -> Self:
        if self.downstream.y >= self.upstream.y:
            raise key_error(
                "downstream.y",
                f"the faces cross at the crown: it must be less than the upstream face's, {self.upstream.y:g} m, "
                "since the water lies toward +y",
            )
        return self


def _has_faces(value: Any) -> bool:
    return any(value_of(value, face) is not None for face in FACES)


Ring = Annotated[
    Annotated[ArchRing, Tag("<False>")] | Annotated[FacedRing, Tag("<True>")], choice(_has_faces, "a ring")
]


class RingFile(Section):
    """Rings in a table of text, CSV or Excel: a row for each, in any order."""

    file: File
    """Its headings are the keys of a ring, such as `elevation`, `upstream y` and `upstream left radius`."""
    sheet: str | None = None
    """Of a workbook. Default: the one that has a column `elevation`."""
    unit: LengthUnit | None = None
    """Of all lengths. Default: what the table says, else metres. Angles are in degrees unless it says otherwise."""
    decimal: Literal[".", ","] | None = None
    """The decimal sign, for numbers such as 1,234 where no row shows which it is."""
