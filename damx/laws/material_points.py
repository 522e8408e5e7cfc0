"""A material of damx at the quadrature points of a finite-element program of your own."""

import warnings
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from damx.arrays import Floats
from damx.case import Material
from damx.case.keys.materials import Layers, Profile, span
from damx.case.units import ZERO_CELSIUS
from damx.errors import InputError
from damx.laws import aar, elasticity, protocol
from damx.laws.choice import large_cells_warning, trusted_law, try_out
from damx.laws.concrete import crack_band
from damx.laws.properties import Properties
from damx.laws.protocol import Points
from damx.laws.tensors import principal

# In °C: above any test of the reaction, and below any concrete's temperature in K.
_HOTTEST = 200


@dataclass(frozen=True, eq=False, kw_only=True)
class MaterialState:
    """What the points remember. `MaterialPoints` returns new states, and never changes one.

    Attributes
    ----------
    extent : (point,)
        ξ, the extent of the alkali-aggregate reaction, from 0 to 1.
    swelling_strain : (point, 6)
        The eigenstrain that the reaction has caused so far.
    history : dict of (point,)
        The law's state variables by name. The cracking laws have `damage_tension` and `damage_compression`, from 0
        to 1, and `crack_opening` [m]. Names that begin with `_` may change.
    """

    extent: Floats
    swelling_strain: Floats
    history: dict[str, Floats]
    _bands: Floats = field(repr=False)
    _absorbed_gel: Floats = field(repr=False)


class MaterialPoints:
    """One material at some quadrature points: its moduli, its swelling and its law.

    Stresses [Pa] and strains are arrays (point, 6) in Voigt's order xx, yy, zz, xy, xz, yz, also in 2D. Strains hold
    engineering shears, and tension is positive. The last axis of the mesh points up.

    Parameters
    ----------
    material : damx.case.Material
        It needs `young` and `poisson`, and any name as `regions`. Its thermal expansion, `creep` and prescribed
        `swelling` are not applied here: take such eigenstrains off the strain yourself. `dynamic` is not used.
    points : int or (point,)
        Their count, or their elevations [m]. A property that varies with elevation needs those.
    plane : "stress", "strain" or None
        Of a 2D mesh, or None for a 3D one. It has no default, since the arrays look alike in all three.
    cell_size : float or (point,), optional
        The width over which a crack is smeared [m]. A material with `damage` or `law` needs it.
        Where that is too wide to soften, `damage.large_cells` applies, with a warning. Points know no crack's tip,
        so "crack-tip" keeps their strength, as "raise-energy" does.
    allow_code : bool, default False
        Run the file of `material.law`.

    Raises
    ------
    damx.InputError
        Here and in every method, for a missing property, or an array that has another shape or is not finite.

    Examples
    --------
    One step of swelling, where `solve` is your own::

        concrete = MaterialPoints(material, count, plane=None)
        state = concrete.initial_state()
        state = concrete.react(state, stress=stress, temperature=20.0, step=30 * 86400)
        strain = solve(concrete.moduli(state), state.swelling_strain)
        stress, tangent, state = concrete.respond(state, strain - state.swelling_strain)
    """

    def __init__(
        self,
        material: Material,
        points: int | ArrayLike,
        *,
        plane: Literal["stress", "strain"] | None,
        cell_size: ArrayLike | None = None,
        allow_code: bool = False,
    ) -> None:
        if not isinstance(material, Material):
            raise InputError(f"the material must be a damx.case.Material; got a {type(material).__name__}")
        if plane not in ("stress", "strain", None):
            raise InputError(f'plane must be "stress", "strain" or, for 3D, None; got {plane!r}')
        self._law = trusted_law(material, allow_code=allow_code)
        if material.cores or (material.aar and material.aar.drying):
            raise InputError("`cores` and `aar.drying` need damx's own mesh; leave them out")
        elevations = _elevations(material, points)
        self._count = len(elevations)
        if self._law and cell_size is None:
            raise InputError("a material with `damage` or `law` needs `cell_size`")
        size = self._numbers("cell_size", 1.0 if cell_size is None else cell_size)
        if (size <= 0).any():
            raise InputError("cell_size must be above zero")
        properties = Properties.of_material(
            material, elevations, size, up=1 if plane else 2, plane_stress=plane == "stress"
        )
        self._sound = properties.sound(False)
        if not elasticity.is_stable(self._sound.moduli):
            raise InputError("these moduli and Poisson's ratios make an unstable material")
        self._reaction = properties.reaction() if material.aar else None
        if self._reaction and (self._reaction.limit_stress >= self._reaction.compressive_strength).any():
            raise InputError("aar.limit_stress must be below aar.compressive_strength")
        self._pointwise = material.aar is not None and material.aar.tension_stress == "point"
        self._names = self._law.history if self._law else ()
        if self._law and self._count:
            try_out(self._law, self._sound.take(slice(1)))
        softening = self._law.softening if self._law else None
        # Points know no neighbours, and so no crack's tip.
        if softening and (text := large_cells_warning(softening._replace(at_tips=False), [self._sound])):
            warnings.warn(f"damage: {text}", stacklevel=2)

    def initial_state(self) -> MaterialState:
        """Sound concrete, in which the reaction has not begun."""
        return MaterialState(
            extent=np.zeros(self._count),
            swelling_strain=np.zeros((self._count, 6)),
            history={name: np.zeros(self._count) for name in self._names},
            _bands=np.zeros((self._count, crack_band.COLUMNS if self._law else 0)),
            _absorbed_gel=np.zeros(self._count),
        )

    def moduli(self, state: MaterialState) -> Floats:
        """Hooke's matrix D (point, 6, 6) [Pa], with what the reaction has left of it and without cracks.

            σ = D ε,    E = E₀ (1 - (1 - βE) ξ)

        βE is `aar.residual_modulus` (Saouma and Perotti 2006). In plane stress the row and column of zz are zero.
        """
        return elasticity.tangent(self._present(state).moduli)

    def react(
        self,
        state: MaterialState,
        *,
        stress: ArrayLike,
        temperature: ArrayLike,
        step: float,
        cell_stress: ArrayLike | None = None,
    ) -> MaterialState:
        """Advance the alkali-aggregate reaction by one step.

            ξ(t) = (1 - exp(-t/τc)) / (1 + exp((τl - t)/τc)),    Δεᵢ = Wᵢ Γt Γc hᵐ ε∞ Δξ

        The times τc and τl follow the temperature, and τl the mean compression too. The weights Wᵢ add up to 1, and
        steer the swelling away from compressed principal directions. Γt and Γc reduce it under tension and
        compression. The step is exact for constant conditions, so give those of its middle. docs/aar.md has the rest.

        Parameters
        ----------
        state : MaterialState
            At the step's start.
        stress : (point, 6)
            [Pa]
        temperature : float or (point,)
            [°C]
        step : float
            [s]
        cell_stress : (point, 6), optional
            The mean stress of each point's cell [Pa], for Γt under `aar.tension_stress = "cell"`. The default is
            `stress`, with which swelling under high tension can run away in patterns finer than the mesh.
            In a material with `damage`, Γt reads the crack's opening instead, until the crack is full of gel.

        Returns
        -------
        MaterialState
            With the new `extent` and `swelling_strain`.

        References
        ----------
        V. Saouma and L. Perotti (2006), Constitutive model for alkali-aggregate reactions, ACI Materials Journal 103.
        """
        if (reaction := self._reaction) is None:
            raise InputError("the material needs `aar` to react")
        extent, stress = self._extent(state), _checked("stress", stress, (self._count, 6))
        temperature, step = self._numbers("temperature", temperature), float(_checked("step", step, ()))
        if step < 0 or (temperature <= -ZERO_CELSIUS).any():
            raise InputError("the step must not be negative, and the temperature, in °C, must be above absolute zero")
        if (temperature > _HOTTEST).any():
            raise InputError(f"the temperature is in °C, but {temperature.max():g} looks like kelvins")
        mean = stress if cell_stress is None else _checked("cell_stress", cell_stress, stress.shape)
        softening = self._law.softening if self._law else None
        tension = np.ascontiguousarray(principal(stress if self._pointwise else mean)[:, 0]) * (softening is None)
        if step == 0:
            return state
        extent, growth = aar.swell(reaction, extent, stress, tension, temperature, step)
        absorbed = state._absorbed_gel
        if self._law and softening:
            present, opening = self._present(state), self._law.opening(self._history(state))
            critical = softening.critical_opening * present.fracture_energy / present.tensile_strength
            cracks = aar.Cracks(opening / critical, opening / present.band - absorbed)
            growth, taken = aar.with_cracks(reaction, cracks, growth)
            absorbed = absorbed + taken
        return replace(state, extent=extent, swelling_strain=state.swelling_strain + growth, _absorbed_gel=absorbed)

    def respond(
        self, state: MaterialState, strain: ArrayLike, *, temperature: ArrayLike | None = None, step: float = 0.0
    ) -> tuple[Floats, Floats, MaterialState]:
        """The material's law: Hooke's, that of `damage`, or your own. docs/concrete.md gives equations and sources.

        Each point is a crack band of its own (Bažant and Oh 1983), so cracks take their fracture energy only in cells
        of uniform strain.

        Parameters
        ----------
        state : MaterialState
            The last converged one, at every iteration of a step.
        strain : (point, 6)
            The elastic strain: the total less the eigenstrains, such as `state.swelling_strain`. In plane strain its
            zz is minus that of the eigenstrains.
        temperature : float or (point,), optional
            [°C] Only a law of your own reads it.
        step : float, default 0
            [s] The same.

        Returns
        -------
        stress : (point, 6)
            [Pa]
        tangent : (point, 6, 6)
            ∂σ/∂ε [Pa], by finite differences unless the law gives it. While cracks grow it is neither symmetric nor
            positive definite.
        state : MaterialState
            With the new `history`. Keep it once the step has converged.
        """
        points, strain = self._present(state), _checked("strain", strain, (self._count, 6))
        points = points._replace(step=float(_checked("step", step, ())))
        if temperature is not None:
            points = points._replace(temperature=self._numbers("temperature", temperature))
        if (law := self._law) is None or not self._count:
            return points.elastic(strain), elasticity.tangent(points.moduli), state
        bands = crack_band.orient(points, strain, crack_band.cubes(points.size, points.up + 1), state._bands)
        points = points._replace(uprightness=bands[:, crack_band.UPRIGHTNESS].copy(), band_strain=strain)
        old = self._history(state)
        stress, _, new = law.respond(points, strain, old)
        tangent = protocol.tangent(law, points, strain, old) + protocol.tangent(law, points, strain, old, by_band=True)
        bands[:, crack_band.CRACKED] = law.is_cracked(new)
        return stress, tangent, replace(state, history=dict(zip(self._names, new.T, strict=True)), _bands=bands)

    def _present(self, state: MaterialState) -> Points:
        extent = self._extent(state)
        return self._sound.weakened(*aar.fractions_left(self._reaction, extent)) if self._reaction else self._sound

    def _extent(self, state: MaterialState) -> Floats:
        if tuple(state.history) != self._names:
            raise InputError("the state is that of another material")
        return _checked("state.extent", state.extent, (self._count,))

    def _history(self, state: MaterialState) -> Floats:
        return np.column_stack([np.empty((self._count, 0)), *state.history.values()])

    def _numbers(self, name: str, values: ArrayLike) -> Floats:
        """One for each point, from one for all."""
        array = _floats(name, values)
        return _checked(name, array if array.ndim else np.full(self._count, array), (self._count,))


def _floats(name: str, values: ArrayLike) -> Floats:
    try:
        array = np.asarray(values, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be made of numbers, in SI and °C") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite")
    return array


def _checked(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """The compiled laws check no bounds."""
    if (array := _floats(name, values)).shape != shape:
        raise InputError(f"{name} must be of shape {shape}; got {array.shape}")
    return array


def _elevations(material: Material, points: int | ArrayLike) -> Floats:
    counted = isinstance(points, int | np.integer) and points >= 0
    elevations = np.zeros(int(_floats("points", points))) if counted else _floats("points", points)
    if elevations.ndim != 1:
        raise InputError("points must be a count, or a flat array of elevations")
    for table in (material, material.aar, material.damage):
        for key, value in table or ():
            if not isinstance(value, Layers | Profile):
                continue
            if counted:
                raise InputError(f"`{key}` varies with elevation, so give the points' elevations and not their count")
            low, high = span(value)
            if ((elevations < low) | (elevations > high)).any():
                raise InputError(f"`{key}` is given from {low:g} to {high:g} m, but some points lie outside that")
    return elevations
