"""Everything that one phase hands to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from damx.arrays import Floats, Mask
from damx.physics.joints.state import JointState
from damx.physics.loads.wetness import Flags
from damx.physics.solid.state import SolidState
from damx.setup.pools import Pool

TEMPERATURE = "temperature"
# The contributions that every structure has.
_BUILT_IN = ("solid", "joints", "loads")


@dataclass(frozen=True, eq=False)
class Mechanics:
    """The solid's state on this rank."""

    displacement: Floats  # (node, axis), ghosts included
    datum: Floats  # the displacement that is reported as zero
    reaction: Floats  # on owned dofs
    solid: SolidState
    joints: JointState
    # The applied loads, each with its fraction, level, pressure or force. A displacement's value is unused.
    loads: dict[str, float]
    # By uplift, what the water does at the mesh's nodes.
    flooded: dict[str, Flags] = field(default_factory=dict)
    # The states of any other contributions, by name.
    added: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls, displacement: Floats, datum: Floats, reaction: Floats, parts: Mapping[str, Any], flooded: dict[str, Flags]
    ) -> "Mechanics":
        added = {name: part for name, part in parts.items() if name not in _BUILT_IN}
        return cls(displacement, datum, reaction, parts["solid"], parts["joints"], parts["loads"], flooded, added)

    @property
    def parts(self) -> dict[str, Any]:
        """The state of each contribution, by its name."""
        return {name: getattr(self, name) for name in _BUILT_IN} | dict(self.added)

    def with_parts(self, parts: Mapping[str, Any]) -> "Mechanics":
        return self.of(self.displacement, self.datum, self.reaction, self.parts | dict(parts), self.flooded)


@dataclass(frozen=True, eq=False)
class Inertia:
    """What a free body of the moving solid feels beside its static loads and the stress of its state."""

    acceleration: Floats  # absolute; (node, axis), ghosts included
    massive: Mask  # the mesh's cells that have mass
    braking: Floats | None = None  # the force of damping on mass is this, like `acceleration`, times minus the mass
    damping_stress: Floats | None = None  # at the solid's points
    pressure: Floats | None = None  # of meshed water, on its owned nodes
    pools: tuple[Pool, ...] = ()  # the water that has Westergaard's mass
    lumped: bool = False  # the equations have a diagonal mass
    bed_acceleration: float = 0.0  # upward, of the ground under that water


@dataclass(frozen=True, eq=False)
class State:
    """Its arrays are never changed in place, so a failed step loses nothing and phases can branch."""

    calendar: float
    # The scalar fields that have a value so far, by name: uniform, or at the nodes of the field's space.
    scalars: Mapping[str, float | Floats] = field(default_factory=dict)
    mechanics: Mechanics | None = None
    # The last year's owned displacements by calendar time, from which a following aging phase guesses its steps.
    recent: tuple[tuple[float, Floats], ...] = ()
    inertia: Inertia | None = None  # of a step or a mode that is being recorded; it is never handed on
    # While properties for fast loads have shifted the solid's own. A resumed phase finds it again, so it is not stored.
    static_birth_strain: Floats | None = None

    @property
    def temperature(self) -> float | Floats | None:
        return self.scalars.get(TEMPERATURE)

    def with_scalars(self, scalars: Mapping[str, float | Floats]) -> "State":
        return replace(self, scalars={**self.scalars, **scalars})
