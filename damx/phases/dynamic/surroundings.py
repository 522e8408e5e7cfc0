"""The equations of an earthquake, with its models of water and rock."""

from contextlib import ExitStack
from dataclasses import replace

from damx.arrays import Mask
from damx.case import Earthquake, Hht
from damx.case.keys.damping import maxwell_of
from damx.fem.operator import Operator
from damx.phases.dynamic.vibration import foundation_model
from damx.physics.conditions import Conditions
from damx.physics.dam import Dam
from damx.physics.dynamics.equations import Equations, LevelGround, Water
from damx.physics.dynamics.inertia import lumped, solid_mass, translations
from damx.physics.dynamics.relaxation import RelaxingSolid
from damx.physics.foundation.free_field import FreeField, Ground
from damx.physics.foundation.rock_boundary import Dashpots
from damx.physics.foundation.rock_box import RockBox
from damx.physics.foundation.slices import Slices
from damx.physics.foundation.transmitting import Transmitting
from damx.physics.reservoir.acoustics import Acoustics
from damx.solvers.newmark import Scheme

# Where the mesh's steps adapt, the ground alone takes so many in each row. A choice: its error falls 16-fold.
_GROUND_PARTS = 4


def adapts(dam: Dam, phase: Earthquake) -> bool:
    return bool(phase.accuracy) and not phase.modes and not dam.structure.is_linear


def ground_parts(dam: Dam, phase: Earthquake) -> int:
    return _GROUND_PARTS if adapts(dam, phase) else 1


def scheme(phase: Earthquake) -> Scheme:
    return Scheme(phase.integrator.alpha if isinstance(phase.integrator, Hht) else 0.0)


def free_field_slices(dam: Dam, phase: Earthquake, box: RockBox | None, water: Acoustics | None) -> Slices | None:
    """None where nothing beyond the mesh acts on it."""
    open_end = water is not None and len(dam.water.end) > 0
    if box is None and not (open_end and water and water.compressible):
        return None
    return Slices(dam.layout, box, (dam.water, water) if water and open_end else None, phase.damping)


def _mass(dam: Dam, phase: Earthquake, cells: Mask, cleanup: ExitStack) -> Operator:
    mass = solid_mass(dam.structure, cells, cleanup)
    return lumped(dam.structure, mass, cleanup) if phase.coupling == "staggered" else mass


def equations_of_motion(
    dam: Dam,
    phase: Earthquake,
    ground: Ground,
    conditions: Conditions,
    cells: Mask,
    box: RockBox | None,
    water: Acoustics | None,
    slices: Slices | None,
    cleanup: ExitStack,
) -> Equations:
    """`cells` are those with mass."""
    structure, model = dam.structure, foundation_model(dam.case, phase)
    equations = Equations(structure, _mass(dam, phase, cells, cleanup), phase.damping, ground)
    if maxwell := maxwell_of(phase.damping):
        equations = replace(equations, band=RelaxingSolid(structure, conditions, maxwell))
    free_field = FreeField(slices, ground, scheme(phase), phase.step, ground_parts(dam, phase)) if slices else None
    if water is not None:
        nodes = dam.water.mesh_nodes[water.space.nodes[: water.space.owned]]
        far_end = (free_field, free_field.slices.drive(nodes, pressure=True)[1]) if free_field else None
        equations = replace(equations, water=Water(water, ground, far_end))
    if box is None or free_field is None:
        return equations
    with ExitStack() as temporary:
        above = _mass(dam, phase, cells & ~box.cells, temporary).rows(translations(structure))
    return replace(
        equations,
        level_ground=(LevelGround(structure, free_field), above),
        boundary=Transmitting(structure, conditions, box, free_field, phase.step, cleanup)
        if model == "transmitting"
        else Dashpots(structure, box, free_field if model == "free-field" else None, cleanup),
    )
