"""The registry of quantities, which probes, fields, limits, studies and the report all read.

A history's column is `OWNER.QUANTITY`, and its owner is a probe, a section, a joint, a contribution or the dam.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import Enum, Flag, auto
from typing import Any

import numpy as np

from damx.arrays import AXES, VOIGT, Floats
from damx.case.units import ACCELERATION, FORCE, LENGTH, RATIO, STRESS, TEMPERATURE, TILT, Unit
from damx.errors import InputError, suggestion

# The owner of the extremes over the whole dam.
DAM = "dam"
# A point counts as cracked when it has lost this fraction of its stiffness. A convention of damx's results.
CRACKED = 0.5
# The local damage indices that need a compressive strength.
INDICES = ("dcr_compression", "dcr_mohr_coulomb", "dcr_drucker_prager")
# The share of the dam's volume over which `ZONES` are means. A convention of damx's results: a smaller one would need
# finer cells at a corner, and a greater one would hide more.
ZONE_SHARE = 0.01
# The fields whose mean over their worst zone is a column, by that column's quantity.
ZONES = {f"{field}_zone": field for field in ("s1", "s3", *INDICES)}


class Owner(Flag):
    NONE = 0
    PROBE = auto()
    SECTION = auto()
    DAM = auto()
    JOINT = auto()


class Worse(Enum):
    """The way in which a quantity moves toward failure."""

    HIGH = auto()
    LOW = auto()
    LARGE = auto()  # of either sign


class Combination(Enum):
    """How a quantity's modes combine under a response spectrum."""

    LINEAR = auto()  # to a peak, which adds to the static value with both signs
    DERIVED = auto()  # it is bounded over the values that the linear ones behind it can take
    STEADY = auto()  # shaking does not change it
    NONE = auto()  # it takes joints or cracks that move, so modes cannot tell


# By name, with a row for each of some points: "stress" (point, 6), "displacement" (point, 3), and numbers (point).
type Values = Mapping[str, Floats]


@dataclass(frozen=True)
class Evaluator:
    """How a quantity follows from others at the same place. It serves probes, fields, extremes and limits alike.

    It may need "stress", "displacement", their components, "tensile_strength", a scalar field, a law's variable, the
    reaction's and the joints' quantities, and any that is derived before it. Where one is missing, so is the quantity.
    """

    needs: tuple[str, ...]
    value: Callable[[Values], Floats]
    # Under a spectrum, the greatest and least (2, point): from the static values, the "stress" and "displacement"
    # (shape, point, ...) that each shape adds, and the products of the shapes' peak amplitudes. See `output.peaks`.
    # Without it a quantity is NaN there, unless it is LINEAR in those two or needs only what is steady.
    bounds: Callable[[Values, Values, Floats], Floats] | None = None


@dataclass(frozen=True)
class Quantity:
    label: str
    unit: Unit
    shown: tuple[str, float]  # the unit of reports, and the factor from SI
    worse: Worse
    combination: Combination
    owners: Owner = Owner.PROBE
    from_start: bool = False  # as a demand it counts from where the phase found it
    # Those of the built-in quantities are in `output.derived`, since they need the laws, which lie above this module.
    evaluator: Evaluator | None = None

    def worst_so_far(self, values: Floats) -> Floats:
        """Along a history. It keeps its sign, unless either sign is as bad."""
        if self.from_start:
            values = values - values[0]
        if self.worse is Worse.LOW:
            return np.fmin.accumulate(values)
        return np.fmax.accumulate(np.abs(values) if self.worse is Worse.LARGE else values)

    def in_words(self, value: float) -> str:
        rounded = float(f"{value * self.shown[1]:.3g}") + 0.0
        return f"{rounded:g} {self.shown[0]}".strip()


_MM, _MPA, _MN, _PERCENT, _PLAIN = ("mm", 1e3), ("MPa", 1e-6), ("MN", 1e-6), ("%", 100.0), ("", 1.0)
_HIGH, _LOW, _LARGE = Worse
_LINEAR, _DERIVED, _STEADY, _NONE = Combination
_IN_ZONE = f"in the worst {ZONE_SHARE * 100:g} % of the volume"
_MOMENT = Unit("N*m", "a moment")
_MICRO = ("microstrain", 1e6)

STRAINS = {
    **{f"e{pair}": Quantity(f"strain {pair}", RATIO, _MICRO, _LARGE, _LINEAR) for pair in VOIGT},
    "e": Quantity("strain along the probe's direction", RATIO, _MICRO, _LARGE, _LINEAR),
    "free_strain": Quantity("stress-free strain", RATIO, _MICRO, _LARGE, _STEADY),
}
JOINT_METER = {
    "parting": Quantity("parting of the joint's faces", LENGTH, _MM, _HIGH, _NONE, from_start=True),
    **{f"slip_{x}": Quantity(f"joint slip toward {x}", LENGTH, _MM, _LARGE, _NONE, from_start=True) for x in AXES},
    "joint_u": Quantity("joint movement along the probe's direction", LENGTH, _MM, _LARGE, _NONE, from_start=True),
}
# A variable of a user's law may have the name of any of these, and then takes its column.
INSTRUMENTS = {
    "extension": Quantity("change of distance", LENGTH, _MM, _LARGE, _LINEAR, from_start=True),
    "tilt": Quantity("tilt", TILT, ("µrad", 1e6), _LARGE, _LINEAR, from_start=True),
    "s": Quantity("stress along the probe's direction", STRESS, _MPA, _LARGE, _LINEAR),
    **STRAINS,
    **JOINT_METER,
}
# The keys that a probe needs for a quantity, beside `at`.
PROBE_KEYS = dict.fromkeys(("u", "e", "s", "joint_u"), ("direction",)) | {
    "extension": ("relative_to",),
    "tilt": ("relative_to", "direction"),
}

QUANTITIES = {
    **{f"u{x}": Quantity(f"displacement along {x}", LENGTH, _MM, _LARGE, _LINEAR, from_start=True) for x in AXES},
    "u": Quantity("displacement along the probe's direction", LENGTH, _MM, _LARGE, _LINEAR, from_start=True),
    **{f"a{x}": Quantity(f"acceleration along {x}", ACCELERATION, ("m/s²", 1.0), _LARGE, _LINEAR) for x in AXES},
    **{f"f{x}": Quantity(f"force along {x}", FORCE, _MN, _LARGE, _LINEAR, Owner.PROBE | Owner.SECTION) for x in AXES},
    **{f"m{x}": Quantity(f"moment about {x}", _MOMENT, ("MN m", 1e-6), _LARGE, _LINEAR, Owner.SECTION) for x in AXES},
    **{f"s{pair}": Quantity(f"stress {pair}", STRESS, _MPA, _LARGE, _LINEAR) for pair in VOIGT},
    "s1": Quantity("greatest principal stress", STRESS, _MPA, _HIGH, _DERIVED),
    "s3": Quantity("least principal stress", STRESS, _MPA, _LOW, _DERIVED),
    "dcr": Quantity("tension over strength", RATIO, _PLAIN, _HIGH, _DERIVED),
    "dcr_compression": Quantity("compression over strength", RATIO, _PLAIN, _HIGH, _DERIVED),
    "dcr_mohr_coulomb": Quantity("Mohr-Coulomb index", RATIO, _PLAIN, _HIGH, _DERIVED),
    "dcr_drucker_prager": Quantity("Drucker-Prager index", RATIO, _PLAIN, _HIGH, _NONE),
    "pressure": Quantity("hydrodynamic pressure", STRESS, ("kPa", 1e-3), _LARGE, _LINEAR),
    "uplift_pressure": Quantity("uplift pressure", STRESS, ("kPa", 1e-3), _HIGH, _STEADY),
    "temperature": Quantity("temperature", TEMPERATURE, ("°C", 1.0), _LARGE, _STEADY),
    "aar_extent": Quantity("extent of the reaction", RATIO, _PERCENT, _HIGH, _STEADY),
    "aar_strain": Quantity("volumetric swelling", RATIO, _PERCENT, _HIGH, _STEADY),
    **{f"aar_{x}{x}": Quantity(f"swelling along {x}", RATIO, _PERCENT, _HIGH, _STEADY) for x in AXES},
    "opening": Quantity("joint opening", LENGTH, _MM, _HIGH, _NONE),
    "sliding": Quantity("joint sliding", LENGTH, _MM, _HIGH, _NONE),
    **INSTRUMENTS,
    "damage_tension": Quantity("tensile damage", RATIO, _PERCENT, _HIGH, _NONE),
    "damage_compression": Quantity("compressive damage", RATIO, _PERCENT, _HIGH, _NONE),
    "crack_opening": Quantity("widest crack opening", LENGTH, _MM, _HIGH, _NONE),
    **{f"crack_n{x}": Quantity(f"crack's normal along {x}", RATIO, _PLAIN, _LARGE, _NONE) for x in AXES},
    "open_area": Quantity("open area", RATIO, _PERCENT, _HIGH, _NONE, Owner.JOINT),
    "widest_opening": Quantity("widest opening", LENGTH, _MM, _HIGH, _NONE, Owner.JOINT),
    "greatest_sliding": Quantity("greatest sliding", LENGTH, _MM, _HIGH, _NONE, Owner.JOINT),
    "normal": Quantity("normal force", FORCE, _MN, _LARGE, _LINEAR, Owner.SECTION),
    "shear": Quantity("shear force", FORCE, _MN, _HIGH, _DERIVED, Owner.SECTION),
    "uplift": Quantity("uplift force", FORCE, _MN, _HIGH, _STEADY, Owner.SECTION),
    "safety": Quantity("safety against sliding", RATIO, _PLAIN, _LOW, _DERIVED, Owner.SECTION),
    "s1_zone": Quantity(f"tension {_IN_ZONE}", STRESS, _MPA, _HIGH, _DERIVED, Owner.DAM),
    "s3_zone": Quantity(f"compression {_IN_ZONE}", STRESS, _MPA, _LOW, _DERIVED, Owner.DAM),
    "overstressed": Quantity("overstressed area", RATIO, _PERCENT, _HIGH, _DERIVED, Owner.DAM),
    "cracked": Quantity("cracked volume", RATIO, _PERCENT, _HIGH, _NONE, Owner.DAM),
    # Of studies and pictures alone.
    "frequency": Quantity("frequency", Unit("Hz", "a frequency"), ("Hz", 1.0), _LOW, _STEADY, Owner.NONE),
    "probability": Quantity("probability of tension beyond the strength", RATIO, _PERCENT, _HIGH, _NONE, Owner.NONE),
    "swelling_across": Quantity("swelling through the thickness", RATIO, _PERCENT, _HIGH, _STEADY, Owner.NONE),
    "swelling_arch": Quantity("swelling along the arches", RATIO, _PERCENT, _HIGH, _STEADY, Owner.NONE),
    "swelling_cantilever": Quantity("swelling along the cantilevers", RATIO, _PERCENT, _HIGH, _STEADY, Owner.NONE),
    "arch": Quantity("arch stress", STRESS, _MPA, _LARGE, _LINEAR, Owner.NONE),
    "cantilever": Quantity("cantilever stress", STRESS, _MPA, _LARGE, _LINEAR, Owner.NONE),
}


def extremes_of(name: str, quantity: Quantity) -> dict[str, Quantity]:
    """A field's worst values over the dam: its greatest, its least, or both if either sign is as bad."""
    return {
        f"{name}_{ending}": replace(quantity, worse=worse, owners=Owner.DAM, evaluator=None)
        for ending, worse in (("max", Worse.HIGH), ("min", Worse.LOW))
        if quantity.worse in (worse, Worse.LARGE)
    }


# The fields whose worst value over the dam is a column, by that column's quantity.
EXTREMES = {
    name: field
    for field in ("s1", "s3", "opening", "sliding", "dcr", *INDICES)
    for name in extremes_of(field, QUANTITIES[field])
}
QUANTITIES |= {name: extremes_of(field, QUANTITIES[field])[name] for name, field in EXTREMES.items()}
QUANTITIES |= {
    f"{field}_zone": replace(QUANTITIES[field], label=f"{QUANTITIES[field].label} {_IN_ZONE}", owners=Owner.DAM)
    for field in INDICES
}
BUILT_IN = frozenset(QUANTITIES)

# What is assumed of a column that is in no registry: an energy, or the history of a user's law.
_UNKNOWN = Quantity("", RATIO, ("SI", 1.0), _LARGE, _NONE, Owner.NONE)


def quantity_of(column: str) -> Quantity:
    """Of a column, or of a quantity's bare name."""
    name = column.rpartition(".")[2]
    return QUANTITIES.get(name) or replace(_UNKNOWN, label=name)


def owned_by(owner: Owner) -> list[str]:
    return [name for name, quantity in QUANTITIES.items() if owner in quantity.owners]


def unit_of(column: str) -> Unit:
    """Refuses a quantity that no history has."""
    name, known = column.rpartition(".")[2], [name for name, each in QUANTITIES.items() if each.owners] + ["frequency"]
    if name not in known:
        raise InputError(f'there is no quantity "{name}"; {suggestion(name, known)}')
    return QUANTITIES[name].unit


def added_facts() -> dict[str, dict[str, Any]]:
    """Of the quantities that are not built in, as JSON can hold them."""
    return {
        name: {
            "label": each.label,
            "unit": [each.unit.symbol, each.unit.kind],
            "shown": list(each.shown),
            "worse": each.worse.name,
            "combination": each.combination.name,
            "owners": [owner.name for owner in each.owners],
            "from_start": each.from_start,
        }
        for name, each in QUANTITIES.items()
        if name not in BUILT_IN
    }


@contextmanager
def taken_up(facts: Mapping[str, Mapping[str, Any]]) -> Iterator[None]:
    """Inside, the registry also knows the `added_facts` that a run has stored. What it knows already stays."""
    new = {
        name: Quantity(
            each["label"],
            Unit(*each["unit"]),
            (each["shown"][0], each["shown"][1]),
            Worse[each["worse"]],
            Combination[each["combination"]],
            Owner(sum(Owner[owner].value for owner in each["owners"])),
            each["from_start"],
        )
        for name, each in facts.items()
        if name not in QUANTITIES
    }
    QUANTITIES.update(new)
    try:
        yield
    finally:
        for name in new:
            del QUANTITIES[name]


def first_own_row(phase_type: str) -> int:
    """A phase that brings loads on begins its history with the state before it, which is not its own."""
    return int(phase_type in ("static", "construction", "combination"))
