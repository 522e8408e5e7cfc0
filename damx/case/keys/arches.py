"""The `[mesh]` of an arch dam."""

from itertools import pairwise, product
from typing import Annotated, Literal, Self, cast

from annotated_types import Len, MinLen
from pydantic import AfterValidator, BaseModel, Field, Tag, model_validator

from damx.case.base import Count, Section, choice, key_error
from damx.case.keys.meshing import DamKeys, Polyline, Rising
from damx.case.keys.rings import FACES, HALVES, FacedRing, Ring, RingFile
from damx.case.ring_files import read_rings
from damx.case.units import Length
from damx.errors import InputError


class Spillway(Section):
    """A notch in the crest. Its surfaces `sill` and `spillway_walls` are also part of `crest`."""

    from_: Length = Field(alias="from")
    """The x of one wall on the crest's upstream edge. The walls stand as joints do."""
    to: Length
    """The x of the other."""
    sill: Length
    """The elevation of its level floor."""


def _read(rings: list[Ring] | RingFile) -> list[Ring]:
    return read_rings(rings) if isinstance(rings, RingFile) else rings


class Arch(DamKeys):
    """An arch dam with its crown at x = 0. The water lies toward +y, so the left bank lies toward +x."""

    shape: Literal["arch"] = "arch"
    """Selects this generator."""
    rings: Annotated[
        Annotated[list[Ring], MinLen(2), Tag("<False>")] | Annotated[RingFile, Tag("<True>")],
        choice(lambda value: isinstance(value, dict | BaseModel), "a list of rings or { file }"),
        AfterValidator(_read),
    ]
    """From the canyon's floor to the crest, or a file of them. The shape between them is a monotone cubic."""
    canyon: Annotated[Polyline, MinLen(3)]
    """Points (x, z) where the upstream face meets the rock, from one end of the crest to the other."""
    monoliths: Count = 1
    """Their number, equally wide at the crest. Vertical planes square to the crest part them: the surface `joints`."""
    joints: Rising | None = None
    """In place of `monoliths`: the x of each joint on the crest's upstream edge."""
    layers: Count = 2
    """The number of cells through the thickness."""
    spillways: Annotated[list[Spillway], Len(1, 100)] | None = None
    """Notches in the crest."""

    @property
    def sections(self) -> list[Ring]:
        """The rings. Those of a file have been read by now."""
        return cast(list[Ring], self.rings)

    @model_validator(mode="after")
    def _is_a_dam(self) -> Self:
        if self.rock and self.rock.zones:
            raise key_error("rock.zones", "only a gravity dam's rock has zones; give `banks`, or its material `layers`")
        if any(above.elevation <= below.elevation for below, above in pairwise(self.sections)):
            raise InputError("the elevations of `rings` must rise")
        if self.joints is not None and self.monoliths != 1:
            raise InputError("give `monoliths` or `joints`, not both")
        if any(after[0] < before[0] or after == before for before, after in pairwise(self.canyon)):
            raise InputError("the points of `canyon` must differ, and their x must never fall")
        bottom, crest = self.sections[0].elevation, self.sections[-1].elevation
        heights = [z for _, z in self.canyon]
        slack = 1e-6 * (crest - bottom)
        if max(abs(heights[0] - crest), abs(heights[-1] - crest)) > slack or max(heights[1:-1]) >= crest:
            raise InputError(f"`canyon` must begin and end at the crest, {crest:g} m, and lie below it between")
        if min(heights) < bottom - slack:
            raise InputError(f"`canyon` goes down to {min(heights):g} m, but `rings` begin at {bottom:g} m")
        return self

    @model_validator(mode="after")
    def _rings_are_alike(self) -> Self:
        """Else nothing says what lies between them."""
        for index, (below, ring) in enumerate(pairwise(self.sections), 1):
            if type(ring) is not type(below):
                raise key_error(f"rings.{index}", "give every ring its two faces, or every ring a radius and thickness")
            for face, half in product(FACES, HALVES) if isinstance(ring, FacedRing) else ():
                before, kind = (getattr(each, face).half(half).kind for each in (below, ring))
                if kind != before:
                    raise key_error(
                        f"rings.{index}.{face}",
                        f"its {half} half changes from {before} to {kind} at {ring.elevation:g} m; a half keeps its "
                        "kind of curve in all rings",
                    )
        return self
