"""The one source of the materials' numbers at points. Nothing else decides a default or a value for fast loads."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from damx.arrays import Floats
from damx.case import Material
from damx.case.keys.materials import Property, at_elevations
from damx.laws import aar, elasticity
from damx.laws.protocol import STIFFENING, Points

type Getter = Callable[[Material], Property | None]


def stated(material: Material, key: str) -> Property | None:
    """A strength, from the cracking law, the material itself or its reaction, in that order."""
    values = (getattr(table, key, None) for table in (material.damage, material, material.aar))
    return next((value for value in values if value is not None), None)


@dataclass(frozen=True, eq=False)
class Properties:
    """Of the sound materials at some points, in SI and °C. Each is evaluated when it is asked for."""

    lookup: Callable[[Getter], Floats]  # a property at each point; NaN where it is None
    size: Floats  # of each point's cell
    up: int  # the vertical axis
    plane_stress: bool

    @classmethod
    def of_material(
        cls, material: Material, elevations: Floats, size: Floats, *, up: int = 2, plane_stress: bool = False
    ) -> Self:
        """Of points that belong to no mesh."""

        def lookup(get: Getter) -> Floats:
            return at_elevations(np.nan if (value := get(material)) is None else value, elevations)

        return cls(lookup, size, up, plane_stress)

    def _given(self, get: Getter, default: Floats | float) -> Floats:
        return np.where(np.isnan(values := self.lookup(get)), default, values)

    def _at_rate(self, key: str, static: Floats | float, dynamic: bool) -> Floats:
        return self._given(lambda m: getattr(m.dynamic, key) if dynamic else None, static)

    def young(self, *, dynamic: bool = False) -> Floats:
        """1 Pa where there is none, as in a case that is only thermal."""
        return self._at_rate("young", self._given(lambda m: m.young, 1.0), dynamic)

    def poisson(self, *, dynamic: bool = False) -> Floats:
        return self._at_rate("poisson", self._given(lambda m: m.poisson, 0.0), dynamic)

    def density(self) -> Floats:
        return self._given(lambda m: m.density, 0.0)

    def specific_heat(self) -> Floats:
        return self._given(lambda m: m.specific_heat, 0.0)

    def conductivity(self) -> Floats:
        return self._given(lambda m: m.conductivity, 0.0)

    def thermal_expansion(self) -> Floats:
        return self._given(lambda m: m.thermal_expansion, 0.0)

    def stress_free_temperature(self) -> Floats:
        """NaN where the run is to set it."""
        return self.lookup(lambda m: m.stress_free_temperature)

    def swelling_fraction(self) -> Floats:
        """The factor on a prescribed swelling."""
        return self._given(lambda m: m.swelling.share if m.swelling else None, 0.0)

    def reaction(self) -> aar.Parameters:
        """Its strengths are those of the `aar` table, which may differ from those that `sound` gives a law."""

        def parameter(name: str) -> Floats:
            return self._given(lambda m: getattr(m.aar, name, None), 0.0)

        return aar.Parameters(*map(parameter, aar.Parameters._fields))

    def sound(self, dynamic: bool) -> Points:
        """What a law is given under slow loads, or if `dynamic` under an earthquake's."""
        return self._dynamic if dynamic else self._static

    @cached_property
    def _static(self) -> Points:
        return self._points(dynamic=False)

    @cached_property
    def _dynamic(self) -> Points:
        return self._points(dynamic=True)

    def _points(self, *, dynamic: bool) -> Points:
        lookup, given, count = self.lookup, self._given, len(self.size)
        static_young, static_poisson = self.young(), self.poisson()
        young, poisson = self.young(dynamic=dynamic), self.poisson(dynamic=dynamic)
        vertical_young = given(lambda m: m.vertical_young, static_young) * young / static_young
        vertical_poisson = given(lambda m: m.vertical_poisson, static_poisson) + poisson - static_poisson
        shear = lookup(lambda m: m.vertical_shear_modulus) * young / static_young
        shear = np.where(np.isnan(shear), vertical_young / (2 * (1 + vertical_poisson)), shear)
        vertical = vertical_young, vertical_poisson, shear
        tensile = lookup(lambda m: stated(m, "tensile_strength"))
        on_tensile, on_compressive, on_energy = (
            self._at_rate(key, 1.0, dynamic)
            for key in ("strength_factor", "compressive_strength_factor", "fracture_energy_factor")
        )
        return Points(
            moduli=elasticity.moduli((young, poisson), vertical, self.up, self.plane_stress),
            young=young,
            vertical_young=vertical_young,
            poisson=poisson,
            tensile_strength=on_tensile * tensile,
            vertical_tensile_strength=on_tensile * given(lambda m: stated(m, "vertical_tensile_strength"), tensile),
            compressive_strength=on_compressive * lookup(lambda m: stated(m, "compressive_strength")),
            fracture_energy=on_energy * lookup(lambda m: stated(m, "fracture_energy")),
            temperature=np.full(count, np.nan),
            humidity=given(lambda m: m.aar.humidity if m.aar else None, 1.0),
            size=self.size,
            band=self.size,
            uprightness=np.zeros(count),
            band_strain=np.zeros((count, 6)),
            tip=np.zeros(count),
            tip_margin=1.0,
            faces=np.zeros((count, 0, 3)),
            compliance=np.ones(count),
            stiffening=np.ones((count, len(STIFFENING))),
            step=0.0,
            up=self.up,
            plane_stress=self.plane_stress,
        )
