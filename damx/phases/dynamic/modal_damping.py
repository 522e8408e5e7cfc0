"""The damping that an earthquake's first modes get. Water and joints take a fraction of their energy, undamped."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np
from petsc4py import PETSc

from damx.arrays import Floats, Mask
from damx.case import DampingBand, DampingOfModes, Rayleigh
from damx.case.keys.damping import Damping, maxwell_of
from damx.errors import ConvergenceError
from damx.fem.operator import Operator
from damx.motion.oscillator import RIGID
from damx.phases.context import Context
from damx.physics.conditions import Conditions
from damx.physics.dynamics.equations import Equations
from damx.physics.dynamics.inertia import solid_mass
from damx.physics.dynamics.modes import Vibration
from damx.physics.reservoir.acoustics import Acoustics
from damx.solvers.work import StepFailedError, Work

# Compressible water puts modes of its own among the dam's.
_COUNT, _COUNT_WITH_WAVES = 3, 6
# From here on an earthquake keeps compressed factors to save memory, and the modes' would need more than it does.
MOST_DOFS = 300_000
# slepc4py wraps PETSc's errors in a SystemError.
NO_MODES = (StepFailedError, ConvergenceError, PETSc.Error, SystemError)
# A resonant response goes as one over the root of the ratio, so this factor on the ratio moves it by a tenth.
_FAR = 1.25
# A frequency that a band moves by this fraction changes displacements by a tenth.
_SHIFTED = 0.05
# Twice the most that is assumed for a dam at the point of failure.
_IMPLAUSIBLE = 0.2


class DampedMode(NamedTuple):
    frequency: float
    ratio: float
    in_solid: float  # the fraction of its potential energy that is not in compressed water
    undamped: float  # its frequency without the band's stiffness


def _damped(damping: Damping, frequency: float, energies: Floats) -> DampedMode:
    """By the modal strain energy method: the mode keeps its undamped shape."""
    solid, water, mass, viscous, relaxing = energies
    maxwell, shifted = maxwell_of(damping), frequency
    # The modulus depends so little on the frequency that each pass gains a digit.
    for _ in range(5):
        s = 2j * np.pi * shifted
        stiffness = solid + water + s * (damping.mass * mass + damping.stiffness * viscous)
        if maxwell:
            stiffness += (maxwell.modulus(shifted) - 1 - s * maxwell.viscosity) * relaxing
        shifted = frequency * np.sqrt(stiffness.real / (solid + water))
    return DampedMode(
        float(shifted), float(stiffness.imag / stiffness.real / 2), float(solid / (solid + water)), float(frequency)
    )


def _modes(free: Vibration, mass: Operator, damping: Damping) -> Iterator[DampedMode]:
    space, water = free.structure.space, free.water
    moving = space.comm.allreduce(np.count_nonzero(np.delete(free.mass.diagonal(), free.conditions.dirichlet_dofs)))
    if not moving:
        return
    free.hold_loose_pieces()
    modes = free.coupled(min(_COUNT_WITH_WAVES if water and water.compressible else _COUNT, moving))
    for index, shape in enumerate(modes.shapes):
        compression = 0.0
        if water and modes.pressures is not None:
            compression = modes.pressures[index] @ (water.storage @ modes.pressures[index])
        forces = free.stiffness @ shape, mass @ shape, free.viscous_force(shape), free.relaxing_force(shape)
        energies = space.comm.allreduce(np.insert(np.array(forces) @ shape, 1, compression))
        yield _damped(damping, modes.frequencies[index], energies)


def damped_modes(context: Context, equations: Equations, supported: Conditions, cells: Mask) -> list[DampedMode]:
    """Those of a modal phase, in which only `cells` have mass. None where they cannot be had: the run needs none."""
    structure, damping = equations.structure, equations.damping
    if not (damping.mass or damping.stiffness) or structure.space.node_count * structure.space.width >= MOST_DOFS:
        return []
    with ExitStack() as cleanup, np.errstate(all="ignore"):
        water = equations.water.acoustics if equations.water else None
        if water and water.waves:
            water = Acoustics(context.dam, cleanup, compressible=water.compressible, waves=False)
        masses = [solid_mass(structure, cells, cleanup), *equations.masses[1:]]
        try:
            free = Vibration(structure, supported, masses, water, Work(), cleanup)
            modes = list(_modes(free, masses[0], damping))
        except NO_MODES:
            return []
    return [mode for mode in modes if np.isfinite(mode).all()]


def damping_warning(damping: Damping, modes: list[DampedMode]) -> str | None:
    """Of the first mode that is the dam's rather than the water's, which loses its share in other ways."""
    first = next((mode for mode in modes if mode.in_solid > 0.5), None)
    if first is None or first.frequency > RIGID or isinstance(damping, DampingOfModes):
        return None
    gets = f"The dam's first mode, at {first.frequency:.3g} Hz, gets {first.ratio:.1%} of critical damping"
    if isinstance(damping, Rayleigh):
        return f"{gets}. Check the factors of `damping`." if first.ratio > _IMPLAUSIBLE else None
    if isinstance(damping, DampingBand) and not damping.band[0] <= first.frequency <= damping.band[1]:
        return f"{gets}, and lies outside `damping.band`. Put it near the band's geometric mean."
    if abs(first.frequency / first.undamped - 1) > _SHIFTED:
        return f"{gets}, but `damping.band` moves it from {first.undamped:.3g} Hz. Centre the band on it."
    if 1 / _FAR <= first.ratio / first.in_solid / damping.ratio <= _FAR:
        return None
    if isinstance(damping, DampingBand):
        return f"{gets}, not {damping.ratio:.1%}, as joints and cracks take a share of its energy and do not damp it."
    return (
        f"{gets}, not {damping.ratio:.1%}. Rayleigh damping meets its ratio only at its two frequencies, and only "
        "without water or joints. Check them, or take { ratio, band }."
    )
