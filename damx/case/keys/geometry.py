"""The `[mesh]` section: a generated shape or a file."""

from typing import Annotated, Any, Literal, Self

from annotated_types import Ge, Le, Len
from pydantic import Tag, model_validator

from damx.case.base import Count, File, Groups, Section, choice, key_error, value_of
from damx.case.keys.arches import Arch
from damx.case.keys.meshing import DamKeys, GeneratorKeys, MeshKeys, Polyline
from damx.case.keys.outlines import LengthUnit, Point, Polygon, TypedOrDrawn
from damx.case.units import Angle, Length, Positive, Ratio
from damx.errors import InputError

# Of a section's height.
_CURVE_TOLERANCE = 5e-4


class Block(GeneratorKeys):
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


class Gravity(DamKeys):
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
    def _no_banks(self) -> Self:
        if self.rock and self.rock.banks:
            raise key_error("rock.banks", "only an arch dam's rock has banks; give `zones`")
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


class MeshFile(MeshKeys):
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


class NoMesh(MeshKeys):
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
