"""Checks of the case against its mesh that need no physics."""

from collections.abc import Iterator

import numpy as np

from damx.case import Gate, Layers, Material, Profile
from damx.case.base import Section
from damx.case.keys.materials import Property, span
from damx.case.series import extremes
from damx.case.usual.levels import begins_above, overflow_warnings
from damx.errors import InputError
from damx.setup.layout import Layout

# The fraction of a material's height that its table may leave out. A choice: it forgives elevations of five digits.
_UNCOVERED = 1e-4
# Of the mesh's size: a level this near to a face's end is at it. Chosen far above round-off, and below any survey.
_SAME_LEVEL = 1e-9


def _properties(material: Material) -> Iterator[tuple[str, Property]]:
    tables = [(f"{key}.", table) for key, table in material if isinstance(table, Section)]
    for prefix, table in [("", material), *tables]:
        yield from ((prefix + name, value) for name, value in table if isinstance(value, Layers | Profile))


def check_materials(layout: Layout) -> None:
    for index, (name, material) in enumerate(layout.case.materials.items()):
        cells = np.flatnonzero(layout.material == index)
        heights = layout.mesh.points[layout.mesh.cells[cells], -1]
        slack = _UNCOVERED * np.ptp(heights)
        for key, value in _properties(material):
            low, high = span(value)
            if heights.min() < low - slack or heights.max() > high + slack:
                raise InputError(
                    f"materials.{name}.{key}: the elevations must cover the material, "
                    f"which spans {heights.min():g} to {heights.max():g} m"
                )
        if aar := material.aar:
            limit = layout.at_points(cells, lambda _: aar.limit_stress)
            if (limit >= layout.at_points(cells, lambda _: aar.compressive_strength)).any():
                raise InputError(f"materials.{name}.aar.limit_stress: it must be below the compressive strength")


def _aside(layout: Layout, spillway: int, sill: float) -> list[str]:
    """The gates that leave a spillway open: they stand on others, or do not reach down to its sill."""
    found, surfaces = [], layout.mesh.surfaces
    for name, gate in layout.case.loads.items():
        if isinstance(gate, Gate):
            sides = layout.outer_sides(gate.on, f"loads.{name}.on")
            on_any, on_it = (np.isin(surfaces[each], sides).any() for each in ("sill", f"sill_{spillway}"))
            found += [name] if (on_any and not on_it) or begins_above(gate, sill) else []
    return found


def reservoir_warnings(layout: Layout) -> Iterator[str]:
    if (reservoir := layout.case.reservoir) is None:
        return
    highest, slack = layout.case.highest_level, _SAME_LEVEL * layout.mesh.size
    bottom, top = (layout.reservoir_bottom, layout.mesh.points[layout.mesh.side_nodes(layout.wet_sides), -1].max())
    faces = f"its face spans {round(bottom, 6) + 0.0:g} to {top:g} m in mesh coordinates"
    if highest < bottom - slack:
        raise InputError(f"reservoir.level: at {highest:g} m the water touches no face; {faces}")
    ends = [(top, faces, list[str]())]
    if spillways := getattr(layout.case.mesh, "spillways", None):
        opening = '{}, and ends at {:g} m under a spillway, whose opening takes no thrust without a gate on "sill_{}"'
        ends = [
            (min(top, each.sill), opening.format(faces, min(top, each.sill), index), _aside(layout, index, each.sill))
            for index, each in enumerate(spillways)
        ]
    for end, words, aside in ends:
        if highest > end + slack:
            yield from overflow_warnings(layout.case, extremes(reservoir.level)[1], end + slack, words, aside)


def climate_warnings(layout: Layout) -> Iterator[str]:
    climate, materials = layout.case.climate, layout.materials
    if climate is None:
        return
    if climate.weather and (climate.air is not None or climate.sun is not None):
        yield "climate.weather takes the place of climate.air and climate.sun, which are not used."
    if climate.tailwater is not None and not layout.case.has_tailwater:
        yield "climate.tailwater is not used, since no `tailwater` gives its level."
    if any(m.young is not None for m in materials) and all(m.thermal_expansion == 0 for m in materials):
        yield "No material has a thermal_expansion, so the climate causes no thermal stress."


def degree_warnings(layout: Layout) -> Iterator[str]:
    if layout.mesh.cell.degree == 1:
        yield "Cells of degree 1 are too stiff in bending unless they are small; mesh.degree = 2 is safer."
