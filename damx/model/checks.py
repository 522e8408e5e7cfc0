"""Checks of the case against its mesh that hold for every phase."""

from collections.abc import Iterator

import numpy as np

from damx.case import Layers, Material, Profile
from damx.case.materials import Property, span
from damx.case.series import extremes
from damx.errors import InputError
from damx.model.layout import Layout
from damx.model.probe_places import place
from damx.model.supports import Supports


def _properties(material: Material) -> Iterator[tuple[str, Property]]:
    for name, value in [*material, *((f"aar.{name}", value) for name, value in material.aar or ())]:
        if isinstance(value, Layers | Profile):
            yield name, value


def _check_materials(layout: Layout) -> None:
    for index, (name, material) in enumerate(layout.case.materials.items()):
        cells = np.flatnonzero(layout.material == index)
        heights = layout.mesh.points[layout.mesh.cells[cells], -1]
        slack = 1e-4 * np.ptp(heights)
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


def _reservoir_warnings(layout: Layout) -> Iterator[str]:
    if layout.case.reservoir is None:
        return
    _, highest = extremes(layout.case.reservoir.level)
    bottom, top = (layout.reservoir_bottom, layout.mesh.points[layout.mesh.side_nodes(layout.wet_sides), -1].max())
    faces = f"its face spans {bottom:g} to {top:g} m in mesh coordinates"
    if highest < bottom - 1e-9 * layout.mesh.size:
        raise InputError(f"reservoir.level: at {highest:g} m the water touches no face; {faces}")
    if highest > top + 1e-9 * layout.mesh.size:
        yield f"The reservoir rises to {highest:g} m, but {faces}. Water over the top is not modelled."


def check_probes(layout: Layout, supports: Supports) -> None:
    for name, probe in layout.case.probes.items():
        if probe.reaction is None:
            place(layout, name, probe)
        else:
            supports.reacting(probe.reaction, f"probes.{name}.reaction")


def check_model(layout: Layout) -> list[str]:
    """Raises InputError, or returns warnings."""
    case = layout.case
    _check_materials(layout)
    warnings = list(_reservoir_warnings(layout))
    if case.climate is not None:
        if case.climate.weather and (case.climate.air is not None or case.climate.sun is not None):
            warnings.append("climate.weather takes the place of climate.air and climate.sun, which are not used.")
        if any(m.young is not None for m in layout.materials) and all(
            m.thermal_expansion == 0 for m in layout.materials
        ):
            warnings.append("No material has a thermal_expansion, so the climate causes no thermal stress.")
    if layout.mesh.cell.degree == 1:
        warnings.append("Cells of degree 1 are too stiff in bending unless they are small; mesh.degree = 2 is safer.")
    return warnings
