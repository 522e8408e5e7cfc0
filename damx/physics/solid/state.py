"""What the solid remembers."""

from dataclasses import dataclass

from damx.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class SolidState:
    """At the solid's quadrature points, cell by cell."""

    stress: Floats
    birth_strain: Floats
    active: Mask
    temperature: Floats  # as the solid last felt it; NaN where it has none
    stress_free_temperature: Floats  # NaN until the point has a temperature
    aar_extent: Floats
    aar_strain: Floats
    absorbed_gel: Floats  # the volumetric swelling that cracks have taken up
    prescribed_strain: Floats  # volumetric
    measured: Floats  # see `cores.Measured`; no columns without cores
    creep_strain: Floats
    creep_stress: Floats  # (point, Kelvin unit, 6)
    history: Floats  # each point's first columns are those that its `Law.history` names
    bands: Floats  # by cell; see `crack_band.BAND`
    dynamic: bool = False  # it has its properties for fast loads
    # With those, where there are laws: see `Points.stiffening` and `fast_loads.RESERVE`.
    stiffening: Floats | None = None
    reserve: Floats | None = None
