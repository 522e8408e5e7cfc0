"""Concrete that open cracks have cut off from the dam. Its own movement must not pass for the dam's."""

from contextlib import ExitStack

from damx.phases.context import Context
from damx.phases.dynamic.modal_damping import MOST_DOFS, NO_MODES
from damx.physics.conditions import Conditions
from damx.physics.dynamics.inertia import solid_mass
from damx.physics.dynamics.modes import INTERLOCK, Vibration
from damx.solvers.work import Work


def hold_in_modes(context: Context, free: Vibration, *, doubt: bool) -> None:
    """With `doubt`, a response is built on the modes."""
    if (frequency := free.hold_loose_pieces()) is not None:
        context.recorder.warn(
            f"Open cracks have left concrete loose, with a mode at {frequency:.2g} Hz. To find the dam's own modes "
            f"they keep {INTERLOCK:.0%} of their stiffness, so those are estimates. Look at the cracks.",
            doubt=doubt,
        )


def warn_after_shaking(context: Context, end: Conditions) -> None:
    structure, layout = context.dam.structure, context.dam.layout
    if not structure.solid.cracking or layout.dof_count >= MOST_DOFS:
        return
    with ExitStack() as cleanup:
        mass = solid_mass(structure, layout.solid & ~layout.foundation, cleanup)
        try:
            frequency = Vibration(structure, end, [mass], None, Work(), cleanup).hold_loose_pieces()
        except NO_MODES:
            return
    if frequency is not None:
        context.recorder.warn(
            "At its end, open cracks have left concrete loose. Smeared cracks do not interlock, so a probe there "
            "shows that piece's movement, and not the dam's. Look at the cracks."
        )
