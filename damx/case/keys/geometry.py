"""The `[mesh]` section: a generated shape or a file."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from annotated_types import Ge, Le, Len, MinLen
from pydantic import AfterValidator, Tag, model_validator

from damx.case.base import Count, File, Groups, Name, Section, choice, key_error, value_of
from damx.case.keys.outlines import LengthUnit, Point, Polygon, TypedOrDrawn
from damx.case.units import Angle, Length, Positive, Ratio
from damx.errors import InputError

Polyline = Annotated[list[Point], MinLen(2)]
# Of a section's height.
_CURVE_TOLERANCE = 5e-4


def _rising(values: list[float]) -> list[float]:
    if any(after <= before for before, after in pairwise(values)):
        raise InputError("the values must rise")
    return values


Rising = Annotated[list[Length], AfterValidator(_rising)]


class _Mesh(Section):
    degree: Literal[1, 2] | None = None
    """Of the cells and of every field. Default: 2 for a generated mesh, a file's own order otherwise."""
    plane: Literal["stress", "strain"] | None = None
    """For 2D only, where forces are per metre of thickness. Default: as a deck's elements are, or stress."""
    refine: Count | None = None
    """Cuts every edge of every cell into so many parts, in the rock and the water too. Default: 1."""


class _Generated(_Mesh):
    simplices: bool = False
    """Make triangles or tetrahedra in place of quadrilaterals or hexahedra."""


class Block(_Generated):
    """A test specimen: the region `block`, with surfaces `xmin` to `zmax` and `cuts`."""

    shape: Literal["block"] = "block"
    """Selects this generator."""
    extent: Annotated[list[Positive[Length]], Len(2, 3)]
    """Its size from the origin; two numbers for 2D."""
    cells: Annotated[list[Count], Len(2, 3)]
    """The number of cells along each axis."""
    cuts: dict[Literal["x", "y", "z"], list[Length]] = {}
    """Inner planes on cell faces, which form the surface `cuts`."""

    @model_validator(mode="after")
    def _same_axes(self) -> Self:
        if len(self.cells) != len(self.extent):
            raise InputError("`cells` needs as many numbers as `extent`")
        if "z" in self.cuts and len(self.extent) == 2:
            raise InputError("a 2D block has no z to cut")
        return self


class Rock(Section):
    """A block of rock around the dam: the region `rock`."""

    depth: Positive[Length]
    """Below the dam's lowest point."""
    margin: Positive[Length]
    """Beyond the dam on every side."""
    size: Positive[Length] | None = None
    """Of the cells at the block's far faces. Default: three times the dam's."""
    zones: dict[Name, Polygon] | None = None
    """Under a gravity dam: regions within `rock`. The earlier wins an overlap. `A-B` and `A-rock` are their seams."""

    @model_validator(mode="after")
    def _own_names(self) -> Self:
        taken = {"dam", "rock", "water", "all"}
        for name in self.zones or ():
            if name.casefold() in taken:
                raise key_error(f"zones.{name}", "another region has this name")
            taken.add(name.casefold())
        return self


class _Dam(_Generated):
    size: Positive[Length]
    """The length of a cell's edge in the dam."""
    lifts: Rising = []
    """The elevations of the lifts' tops. Cell faces follow them and form the surface `lifts`."""
    rock: Rock | None = None
    """Without it the dam stands on its surface `base`."""
    reservoir_length: Positive[Length] | None = None
    """Of the region `water`, where the rock ends too. Default: three times its depth, if a phase needs it meshed."""
    reservoir_level: Length | None = None
    """The top of the meshed water. Default: midway between the lowest and highest `reservoir.level`."""
    reservoir_size: Positive[Length] | None = None
    """Of the cells at the water's end. Default: twice the dam's."""

    @model_validator(mode="after")
    def _water_covers_rock(self) -> Self:
        if self.rock and self.reservoir_length and self.reservoir_length < self.rock.margin:
            raise InputError(f"`reservoir_length` must be at least the rock's margin, {self.rock.margin:g} m")
        return self


class Gravity(_Dam):
    """A section of a gravity dam, or with `width` a 3D stretch of it. The water lies toward -x."""

    shape: Literal["gravity"] = "gravity"
    """Selects this generator."""
    upstream: Polyline | None = None
    """Points (x, y) from the heel to the crest."""
    downstream: Polyline | None = None
    """Points (x, y) from the toe to the crest."""
    outline: TypedOrDrawn | None = None
    """In place of the two faces: points (x, y) all around the section, either way, or a drawing."""
    heel: Point | None = None
    """Where the outline's `base` meets `upstream`. Default: the upstream end of its underside."""
    toe: Point | None = None
    """Where `base` meets `downstream`. Default: the other end."""
    crest: tuple[Point, Point] | None = None
    """The ends of the outline's `crest`. Default: its top, as far as that slopes by under 15°."""
    galleries: list[Polygon] | None = None
    """Openings inside the section. Their walls are the surface `galleries`."""
    curve_tolerance: Positive[Length] | None = None
    """How far the chords that stand for a curve may stray from it. Default: 1/2000 of the section's height."""
    width: Positive[Length] | None = None
    """Extrudes the section along y, between the surfaces `ends`. The section's y is then z."""
    monoliths: Count = 1
    """Their number across the width, parted by the surface `joints`."""
    layers: Count | None = None
    """The number of cells across each monolith. Default: from `size`."""

    @model_validator(mode="after")
    def _width_to_divide(self) -> Self:
        if self.width is None and (self.monoliths != 1 or self.layers is not None):
            raise InputError("`monoliths` and `layers` need a `width`")
        return self

    @model_validator(mode="after")
    def _faces_or_outline(self) -> Self:
        for key in ("upstream", "downstream"):
            if (getattr(self, key) is None) == (self.outline is None):
                wrong = "give the two faces or an `outline`, not both"
                raise key_error(key, wrong if self.outline else "this is required, unless there is an `outline`")
        for key in ("heel", "toe", "crest"):
            if getattr(self, key) is not None and self.outline is None:
                raise key_error(key, "this divides an `outline`; the two faces have their own ends")
        try:
            bottom, top = self.span
        except InputError as error:
            raise key_error("outline", str(error)) from None
        if self.outline and top - bottom < 1e-6:
            raise key_error("outline", "it has no height")
        if not 1e-5 <= self.tolerance / (top - bottom or 1) <= 0.01 and self.curve_tolerance:
            raise key_error("curve_tolerance", f"it must be from 0.001 % to 1 % of the height, {top - bottom:g} m")
        return self

    @property
    def span(self) -> tuple[float, float]:
        """The elevations of the section's lowest and highest points."""
        if self.outline is None:
            heights = [y for _, y in (*(self.upstream or ()), *(self.downstream or ()))]
            return min(heights), max(heights)
        from damx.case.outlines.rings import dense  # other cases start without shapely

        ring = dense(self.outline)
        return float(ring[:, 1].min()), float(ring[:, 1].max())

    @property
    def tolerance(self) -> float:
        bottom, top = self.span
        return self.curve_tolerance or _CURVE_TOLERANCE * (top - bottom)

    @property
    def crest_slack(self) -> float:
        """A lift so near to the top is the crest. That of a curve is known no better than its chords."""
        bottom, top = self.span
        return self.tolerance if self.outline else 1e-6 * (top - bottom)

    @property
    def inner_lifts(self) -> list[float]:
        """Without one whose top is the crest."""
        highest = self.span[1] - self.crest_slack
        return [level for level in self.lifts if level < highest]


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


class Arch(_Dam):
    """An arch dam with its crown at x = 0. The water lies toward +y."""

    shape: Literal["arch"] = "arch"
    """Selects this generator."""
    rings: Annotated[list[ArchRing], MinLen(2)]
    """From the canyon's floor to the crest. The shape between them is a monotone cubic."""
    canyon: Annotated[Polyline, MinLen(3)]
    """Points (x, z) where the upstream face meets the rock, from one end of the crest to the other."""
    monoliths: Count = 1
    """Their number, equally wide at the crest. Vertical radial planes part them: the surface `joints`."""
    joints: Rising | None = None
    """In place of `monoliths`: the x of each joint on the crest's upstream edge."""
    layers: Count = 2
    """The number of cells through the thickness."""

    @model_validator(mode="after")
    def _is_a_dam(self) -> Self:
        if self.rock and self.rock.zones:
            raise key_error("rock.zones", "only a gravity dam's rock has zones; give its material `layers`")
        if any(above.elevation <= below.elevation for below, above in pairwise(self.rings)):
            raise InputError("the elevations of `rings` must rise")
        if self.joints is not None and self.monoliths != 1:
            raise InputError("give `monoliths` or `joints`, not both")
        if any(after[0] < before[0] or after == before for before, after in pairwise(self.canyon)):
            raise InputError("the points of `canyon` must differ, and their x must never fall")
        bottom, crest = self.rings[0].elevation, self.rings[-1].elevation
        heights = [z for _, z in self.canyon]
        slack = 1e-6 * (crest - bottom)
        if max(abs(heights[0] - crest), abs(heights[-1] - crest)) > slack or max(heights[1:-1]) >= crest:
            raise InputError(f"`canyon` must begin and end at the crest, {crest:g} m, and lie below it between")
        if min(heights) < bottom - slack:
            raise InputError(f"`canyon` goes down to {min(heights):g} m, but `rings` begin at {bottom:g} m")
        return self


class MeshFile(_Mesh):
    """A mesh from another program, with its named sets."""

    file: File
    """gmsh's `.msh` or `.geo`, Abaqus `.inp`, `.med`, `.xdmf`, or Exodus `.e` or `.exo`."""
    unit: LengthUnit = "m"
    """Of the file's coordinates."""
    up: Literal["x", "y", "z", "-x", "-y", "-z"] = "z"
    """The file's axis that points up. The mesh is turned so that it is the case's z, or in 2D its y."""
    merge_nodes: bool = False
    """Bond all faces that touch and belong to no joint, whether their nodes match or not."""
    ties: list[tuple[str, str]] | None = None
    """Pairs of surfaces or regions to bond where they touch, as Abaqus's `*TIE` does. Their nodes need not match."""
    tie_tolerance: Positive[Length] | None = None
    """The widest gap that a tie or a joint bridges. Default: the file's, or 5 % of the larger face's diagonal."""
    divide: bool | None = None
    """Divide the hexahedra too where there are other shapes, so that no tie is needed. Default: if they are few."""


class Selection(Section):
    """A surface of the faces that meet all the conditions given."""

    within: tuple[list[Length], list[Length]] | None = None
    """The least and greatest corner of a box that holds the face. It may be flat."""
    normal: Annotated[list[Ratio], Len(2, 3)] | None = None
    """The direction in which the face looks out."""
    angle: Annotated[Angle, Ge(0), Le(180)] = 45.0
    """By which it may differ from that."""
    regions: Groups | None = None
    """The face is on the outside of these. Default: of the whole mesh."""
    inner: bool = False
    """Take the faces between two cells, as for a joint, and not the outer ones. They look both ways."""


class NoMesh(_Mesh):
    """Of a case that has only readings, for `damx monitor`. It need not be written."""

    shape: Literal["none"] = "none"
    """Selects this form."""


def _shape(value: Any) -> Any:
    return value_of(value, "shape") or ("file" if value_of(value, "file") else None)


Geometry = Annotated[
    Annotated[Arch, Tag("<arch>")]
    | Annotated[Gravity, Tag("<gravity>")]
    | Annotated[Block, Tag("<block>")]
    | Annotated[MeshFile, Tag("<file>")]
    | Annotated[NoMesh, Tag("<none>")],
    choice(_shape, 'shape = "arch", "gravity" or "block", or a file'),
]
