"""The sun's heat, as DOLFINx assembles it from `forms.heat.irradiance`."""

import numpy as np

from damx.arrays import Floats
from damx.case.series import Moment
from damx.climate.site import compass
from damx.fem.domain import Domain
from damx.fem.space import Space
from damx.forms import heat
from damx.physics.heat.faces import Face

# The sun's positions that one assembly takes. More would compile slowly, and fewer would assemble more often.
_BEAMS = 24


class SunForm:
    def __init__(self, face: Face, domain: Domain, space: Space) -> None:
        self._face, self._size = face, space.size
        normals = compass(face.normals, face.climate.x_bearing)
        self._of_sides = np.column_stack([normals, face.shade.sky if face.shade else (1 + normals[:, 2]) / 2])
        self._beams = domain.constant(np.zeros((_BEAMS, 3)))
        self._diffuse, self._reflected = domain.constant(), domain.constant()
        # For each side: its normal, its view of the sky, and the fraction of it that each beam reaches.
        side = domain.entity_values(4 + _BEAMS)
        light = heat.irradiance(
            [side[axis] for axis in range(3)],
            [side[4 + index] * self._beams[index, :] for index in range(_BEAMS)],
            self._diffuse,
            self._reflected,
            sky=side[3],
        )
        absorbed = face.wet_or_dry(0, domain.constant(face.site.absorptivity) * light)
        self._integral = domain.integral(heat.supply(absorbed, space.test, face.ds))
        self._last: tuple[tuple[Moment, float], Floats] | None = None

    def inflow(self, moment: Moment, window: float) -> Floats:
        """On the owned nodes, once the face is at `moment`."""
        if self._last is None or self._last[0] != (moment, window):
            self._last = (moment, window), self._assembled(moment, window)
        return self._last[1]

    def _assembled(self, moment: Moment, window: float) -> Floats:
        face, total = self._face, np.zeros(self._size)
        if (light := face.site.light(moment, window)) is None:
            return total
        beams = np.pad(light.beams, ((0, _BEAMS - len(light.beams) % _BEAMS), (0, 0)))
        for index, batch in enumerate(beams.reshape(-1, _BEAMS, 3)):
            self._beams.value = batch
            self._diffuse.value, self._reflected.value = (0.0, 0.0) if index else (light.diffuse, light.reflected)
            lit = face.shade.lit(batch) if face.shade else np.ones((len(face.sides), _BEAMS))
            total += self._integral.vector(np.hstack([self._of_sides, lit]))
        return total
