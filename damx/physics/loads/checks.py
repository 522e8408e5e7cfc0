"""Checks of the loads against the mesh, before a solve."""

from collections.abc import Iterator

import numpy as np

from damx.case import Gate, Overtopping, Pressure, PseudoStatic, Silt
from damx.case.usual.levels import sill_warnings
from damx.laws.water import westergaard_coefficient
from damx.physics.loads.gates import GateLoad
from damx.physics.loads.line_loads import fixed_forces, vector_of
from damx.setup.layout import Layout
from damx.setup.pools import tailwater_sides

# Of the face at a gate, in degrees. A choice: the thrust that is left out is then a sixth of the whole.
_MOST_SKEW = 10.0


def load_warnings(layout: Layout) -> Iterator[str]:
    """Raises InputError, or yields warnings."""
    case, wet = layout.case, np.r_[layout.wet_sides, tailwater_sides(layout)]
    fixed_forces(layout)
    for name, load in case.loads.items():
        key = f"loads.{name}"
        if isinstance(load, Pressure | Silt):
            layout.outer_sides(load.on, f"{key}.on")
        elif isinstance(load, Gate):
            gate = GateLoad(layout, name, load)
            yield from () if (top := gate.top_of_face) is None else sill_warnings(name, load, top)
            if gate.skew > _MOST_SKEW:
                yield (
                    f"{key}: it pushes along the whole dam's downstream direction, but the face there is turned by "
                    f"{gate.skew:.0f}°, so the thrust along the crest is missing. Give line loads instead."
                )
        elif isinstance(load, Overtopping):
            if np.isin(layout.outer_sides(load.on, f"{key}.on"), wet).any():
                yield f'{key}.on: the load "water" presses on some of these faces too. Where both do, they add up.'
        elif isinstance(load, PseudoStatic):
            vector_of(layout, load.acceleration, f"{key}.acceleration")
            if case.reservoir and load.hydrodynamic:
                westergaard_coefficient(case.reservoir, case.highest_level - layout.reservoir_bottom)
