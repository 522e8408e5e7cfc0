"""The law that a material asks for."""

import runpy
from typing import Any

import numpy as np

from damx.arrays import Floats
from damx.case import Material
from damx.case.keys.materials import Damage, OwnLaw
from damx.errors import InputError
from damx.laws.concrete.smeared_cracks import SmearedCracks
from damx.laws.concrete.two_scalar import TwoScalar
from damx.laws.protocol import Law, Points, Softening

# Not zero, by which a law may divide, and far below any strain at which concrete cracks.
_TRIAL_STRAIN = 1e-9


class _UserLaw(Law):
    """A user's class need only have `history` and `respond`. Its abilities follow from the names in `history`."""

    def __init__(self, law: Any) -> None:
        self._law, self.history = law, tuple(law.history)
        self.cracks_in_series = bool(getattr(law, "cracks_in_series", False))

    def respond(self, points: Points, strain: Floats, old: Floats) -> tuple[Floats, Floats | None, Floats]:
        return self._law.respond(points, strain, old)


def _cracking_law(damage: Damage) -> Law:
    return TwoScalar(damage) if damage.model == "two-scalar" else SmearedCracks(damage)


def _own_law(source: OwnLaw) -> Law:
    try:
        found = runpy.run_path(str(source.file))
        law = found[source.name](**source.parameters) if source.name in found else None
    except Exception as error:  # the user's code may raise anything
        raise InputError(f"{source.file} failed with {type(error).__name__}: {error}") from None
    if law is None:
        raise InputError(f'{source.file} defines no "{source.name}"')
    names = getattr(law, "history", None)
    if not (isinstance(names, tuple | list) and all(str(name).isidentifier() for name in names)):
        raise InputError(f"{source.name} needs `history`: the names of what its points remember, or ()")
    if len(set(names)) < len(names):
        raise InputError(f"{source.name}: each name in `history` must be there only once")
    return _UserLaw(law)


def law_of(material: Material) -> Law | None:
    """None for an elastic material. This runs the file of a user's law."""
    if material.law is not None:
        return _own_law(material.law)
    return None if material.damage is None else _cracking_law(material.damage)


def trusted_law(material: Material, *, allow_code: bool) -> Law | None:
    """`law_of` a material that no case has checked."""
    if material.young is None or material.poisson is None:
        raise InputError("the material needs `young` and `poisson`")
    if material.law is not None and not allow_code:
        raise InputError(f"{material.law.file} is a program; if you trust it, add --allow-code, or allow_code=True")
    return law_of(material)


def try_out(law: Law, points: Points) -> None:
    """Refuse a law that fails, or returns arrays of another shape, at a small strain."""
    count = len(points.young)
    strain: Floats = np.full((count, 6), _TRIAL_STRAIN)
    try:
        stress, tangent, new = law.respond(
            points._replace(band_strain=strain), strain, np.zeros((count, len(law.history)))
        )
    except Exception as error:
        raise InputError(f"its `respond` failed with {type(error).__name__}: {error}") from None
    shapes = {"stress": (stress, (6,)), "history": (new, (len(law.history),))}
    for name, (values, shape) in (shapes | ({} if tangent is None else {"tangent": (tangent, (6, 6))})).items():
        if np.shape(values) != (count, *shape) or not np.isfinite(values).all():
            raise InputError(f"its {name} must be finite and of shape {(count, *shape)}; got {np.shape(values)}")


def large_cells_warning(softening: Softening, rates: list[Points]) -> str | None:
    """For the same points with their properties at each rate of loading."""
    if softening.at_tips:
        return None
    widest = np.min(
        [2 * p.young * p.fracture_energy / (softening.least_ductility * p.tensile_strength**2) for p in rates], 0
    )
    if (excess := rates[0].band / widest).max(initial=0) <= 1:
        return None
    done = f"their tensile strength is lowered, to {excess.max() ** -0.5:.0%} at the least, so cracks come early"
    if softening.keep_strength:
        done = f"their fracture energy is raised, up to {excess.max():.3g} times, so cracks run less far"
    return (
        f"{np.mean(excess > 1):.0%} of its cells are longer than the {widest.min():.3g} m that "
        f"can soften without snapping back. Across that length {done}. See `large_cells`."
    )
