"""Where heat crosses the dam's surface."""

from typing import NamedTuple

import numpy as np

from damx.arrays import Indices
from damx.climate.site import Site
from damx.errors import InputError
from damx.fem.numbering import number
from damx.setup.layout import NO_SIDES, Layout


class Exposure(NamedTuple):
    """Sides under one air and sun. The water can reach `wet` ones."""

    site: Site
    sides: Indices
    wet: bool


class HeatSurfaces:
    """A `[heat]` boundary takes the place of the climate on its sides."""

    def __init__(self, layout: Layout) -> None:
        case, cells = layout.case, layout.conducting
        nodes = number(layout.mesh, cells)
        self.films: dict[str, Indices] = {}
        self.imposed: dict[str, Indices] = {}
        for name, boundary in case.heat.items():
            if boundary.film is None:
                self.imposed[name] = layout.nodes_of(boundary.on, f"heat.{name}.on", nodes)
            else:
                self.films[name] = layout.outer_sides(boundary.on, f"heat.{name}.on", cells)
        self.exposures: list[Exposure] = []
        if case.climate is None or (site := layout.site) is None:
            return
        filmed = np.concatenate([NO_SIDES, *self.films.values()])
        wet: Indices = NO_SIDES
        if case.reservoir is not None:
            if case.climate.water is None:
                raise InputError("climate.water: this is required, since the case has a reservoir")
            wet = layout.outer_sides(case.reservoir.face, "reservoir.face", cells)
        exposed = layout.outer_sides(case.climate.exposed, "climate.exposed", cells)
        own: dict[str, Indices] = {}
        for name, face in case.climate.faces.items():
            sides = layout.outer_sides(face.on, f"climate.faces.{name}.on", cells)
            if shared := [other for other, taken in own.items() if np.isin(sides, taken).any()]:
                raise InputError(f"climate.faces.{name}.on: some of it is in climate.faces.{shared[0]} too")
            own[name] = sides
        parts = [(site, np.setdiff1d(np.r_[exposed, wet], np.concatenate([NO_SIDES, *own.values()])))]
        parts += [(site.on(case.climate.faces[name]), sides) for name, sides in own.items()]
        for there, sides in parts:
            bare = np.setdiff1d(sides, filmed)
            for is_wet, some in ((False, np.setdiff1d(bare, wet)), (True, np.intersect1d(bare, wet))):
                if len(some):
                    self.exposures.append(Exposure(there, some, is_wet))
