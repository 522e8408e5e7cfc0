"""The keys that several forms of `[mesh]` share."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from annotated_types import Len, MinLen
from pydantic import AfterValidator, model_validator

from damx.case.base import Count, Name, Section, key_error
from damx.case.keys.outlines import Point, Polygon
from damx.case.units import Length, Positive
from damx.errors import InputError

Polyline = Annotated[list[Point], MinLen(2)]


def _rising(values: list[float]) -> list[float]:
    if any(after <= before for before, after in pairwise(values)):
        raise InputError("the values must rise")
    return values


Rising = Annotated[list[Length], AfterValidator(_rising)]


class MeshKeys(Section):
    degree: Literal[1, 2] | None = None
    """Of the cells and of every field. Default: 2 for a generated mesh, a file's own order otherwise."""
    plane: Literal["stress", "strain"] | None = None
    """For 2D only, where forces are per metre of thickness. Default: as a deck's elements are, or stress."""
    refine: Count | None = None
    """Cuts every edge of every cell into so many parts, in the rock and the water too. Default: 1."""


class GeneratorKeys(MeshKeys):
    simplices: bool = False
    """Make triangles or tetrahedra in place of quadrilaterals or hexahedra."""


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
    banks: Annotated[Rising, Len(1, 2)] | None = None
    """Of an arch: the x on `canyon` where `right_bank` (-x) meets `left_bank`. With two, `valley_floor` is between."""

    @model_validator(mode="after")
    def _own_names(self) -> Self:
        taken = {"dam", "rock", "water", "all"}
        for name in self.zones or ():
            if name.casefold() in taken:
                raise key_error(f"zones.{name}", "another region has this name")
            taken.add(name.casefold())
        return self

    @property
    def parts(self) -> list[str]:
        """The regions within `rock`. Banks are in the order of x."""
        if self.banks:
            return ["right_bank", *["valley_floor"] * (len(self.banks) - 1), "left_bank"]
        return list(self.zones or ())


class DamKeys(GeneratorKeys):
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
