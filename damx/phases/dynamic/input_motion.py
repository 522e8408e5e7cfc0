"""The motion that enters rock with mass, so that the ground moves as recorded."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from damx.arrays import AXES, Floats
from damx.case import ControlPoint, Earthquake
from damx.motion.deconvolution import PULSE, deconvolve, has_died_away, pass_band
from damx.motion.record import Record
from damx.output.sampler import Sampler
from damx.phases.context import Context
from damx.phases.dynamic.resolution import carried_by_rock
from damx.phases.dynamic.surroundings import equations_of_motion, free_field_slices, ground_parts, scheme
from damx.phases.stepping import no_convergence
from damx.physics.dynamics.direct import Dynamics
from damx.physics.dynamics.equations import LevelGround
from damx.physics.foundation.free_field import FreeField, Ground
from damx.physics.foundation.rock_boundary import released
from damx.physics.foundation.rock_box import RockBox, elastic_properties
from damx.physics.foundation.slices import Slices
from damx.solvers.work import StepFailedError

# In m/s²: too little to crack anything.
_PULSE_SIZE = 1e-3


def as_ground(records: dict[str, Record], dim: int) -> Ground:
    return lambda time: np.array([records[axis].at(time) if axis in records else 0.0 for axis in AXES[:dim]])


def _pulses(axes: list[int], step: float, dim: int) -> Ground:
    return as_ground({AXES[axis]: Record(step, _PULSE_SIZE * PULSE) for axis in axes}, dim)


def _of_column(context: Context, phase: Earthquake, slices: Slices, axes: list[int], count: int) -> Floats:
    """The axes do not act on each other, so one run serves them all."""
    ground = _pulses(axes, phase.step, context.dam.layout.mesh.dim)
    parts = ground_parts(context.dam, phase)
    level = LevelGround(context.dam.structure, FreeField(slices, ground, scheme(phase), phase.step, parts))
    lag = scheme(phase).alpha * phase.step / parts
    felt = np.array([level.at(time).acceleration + ground(time + lag) for time in phase.step * np.arange(count)])
    felt[0] = 0
    return felt[:, axes, None] * np.eye(len(axes)) / _PULSE_SIZE


def _of_point(
    context: Context, phase: Earthquake, box: RockBox, at: list[float], axes: list[int], count: int
) -> Floats:
    """The rock alone gets a pulse along each axis, each time from rest, so that none rings on into the next."""
    dam, structure, mesh, step = context.dam, context.dam.structure, context.dam.layout.mesh, phase.step
    start = structure.initial_state()
    start = structure.activated(
        replace(start, solid=replace(start.solid, dynamic=True)), box.cells, dam.layout.joint_sides
    )
    conditions = released(structure, structure.conditions(start, existing=box.cells), box)
    conditions = replace(
        conditions, dirichlet_dofs=np.union1d(conditions.dirichlet_dofs, structure.space.own(box.dirichlet_dofs))
    )
    sampler = Sampler.in_one_cell(dam, at, box.cells)
    assert sampler is not None
    at_point = sampler.on(structure.space)
    felt, dry = np.zeros((count, mesh.dim, len(axes))), phase.model_copy(update={"coupling": "monolithic"})
    slices, parts = free_field_slices(dam, phase, box, None), ground_parts(dam, phase)
    for column, axis in enumerate(axes):
        ground = _pulses([axis], step, mesh.dim)
        with ExitStack() as cleanup:
            equations = equations_of_motion(dam, dry, ground, conditions, box.cells, box, None, slices, cleanup)
            dynamics = Dynamics(equations, conditions, scheme(phase), context.solver, context.work, cleanup)
            for index in range(1, count):
                try:
                    for _ in range(parts):
                        acceleration = dynamics.advance(step / parts).solid.acceleration.reshape(-1, mesh.dim)
                except StepFailedError as failure:
                    raise no_convergence("in the rock alone, for the deconvolution", failure) from None
                own = dam.comm.allreduce(at_point(acceleration))
                felt[index, :, column] = own + ground((index + scheme(phase).alpha / parts) * step)
    return felt[:, axes] / _PULSE_SIZE


def _pulse_responses(context: Context, box: RockBox, step: float, run: Callable[[int], Floats]) -> Floats:
    layout = context.dam.layout
    density, _, shear = elastic_properties(layout, np.flatnonzero(box.cells))
    count = 32 + math.ceil(4 * layout.mesh.size / np.sqrt(shear / density).mean() / step)
    for factor in (1, 3, 9):
        if has_died_away(responses := run(factor * count)):
            return responses
    context.recorder.warn(
        f"The rock still rings {9 * count * step:.3g} s after a pulse, so the deconvolved motion is only approximate."
    )
    return responses


def input_motion(context: Context, phase: Earthquake, box: RockBox, slices: Slices) -> tuple[Ground, int]:
    """The outcrop's acceleration, and by how many steps it begins before the record, to have time to rise."""
    method, dim, step = context.dam.case.foundation.deconvolution, context.dam.layout.mesh.dim, phase.step
    recorded = as_ground(context.records, dim)
    if method == "none":
        return recorded, 0
    axes = box.free_axes

    def run(count: int) -> Floats:
        if isinstance(method, ControlPoint):
            return _of_point(context, phase, box, method.at, axes, count)
        return _of_column(context, phase, slices, axes, count)

    responses = _pulse_responses(context, box, step, run)
    # The whole record, so that a longer run begins as a shorter one did.
    steps = math.ceil(max(record.duration for record in context.records.values()) / step) + 1
    wanted = np.array([recorded(time)[axes] for time in step * np.arange(steps + len(responses))])
    band = pass_band(carried_by_rock(context.dam.layout, box), step)
    samples, lead = deconvolve(wanted, responses, step, band)
    context.recorder.note(deconvolution={"exact_up_to": band[0], "nothing_above": band[1], "lead": lead * step})
    return as_ground({AXES[axis]: Record(step, each) for axis, each in zip(axes, samples.T, strict=True)}, dim), lead
