"""What modes tell without stepping through time: what each adds to a state, and the response to each frequency."""

import re
from dataclasses import replace

import numpy as np

from damx.arrays import AXES, Floats
from damx.case import FrequencyResponse, Modal, Rayleigh
from damx.output.checks import law_variables
from damx.output.probes import Probes
from damx.output.shaking_probes import Shaking, ShakingProbes
from damx.phases.context import Context
from damx.phases.dynamic import vibration
from damx.physics.dynamics.inertia import translations
from damx.physics.dynamics.modes import Modes, Vibration
from damx.physics.dynamics.reduced import Reduced
from damx.physics.foundation.slices import Slices
from damx.physics.state import Inertia, State
from damx.solvers.newmark import factorised

# The columns that a shape gives without its inertia.
_OF_SHAPE = re.compile(r".*\.(u[xyz]?|[es](?:[xyz]{2})?|extension|tilt)")


class LinearResponse:
    def __init__(self, context: Context, phase: Modal, state: State, free: Vibration, modes: Modes) -> None:
        dam, pools = context.dam, vibration.present(*vibration.added_pools(context, phase, state))
        self._context, self._phase, self._state, self._free, self._modes = context, phase, state, free, modes
        self._pools, self._massive = pools, dam.layout.solid & ~dam.layout.foundation
        self._shaking = ShakingProbes(dam, self._massive, meshed=free.water is not None, pools=pools)

    def _moved(self, shape: Floats, reaction: Floats) -> State:
        """A state that holds a shape's response alone."""
        structure = self._free.structure
        mechanics = structure.vibrating(self._free.conditions, structure.space.with_ghosts(shape), reaction)
        return replace(self._state, mechanics=mechanics)

    def _response(
        self, shape: Floats, force: Floats, acceleration: Floats, pressure: Floats | None, bed: float = 0.0
    ) -> tuple[State, Shaking]:
        """`force` is that of inertia and the water, and `bed` the ground's upward acceleration."""
        inertia = Inertia(
            self._free.structure.space.with_ghosts(acceleration),
            self._massive,
            pressure=pressure,
            pools=self._pools,
            bed_acceleration=bed,
        )
        state = replace(self._moved(shape, self._free.stiffness @ shape - force), inertia=inertia)
        return state, Shaking(self._shaking.read(acceleration, pressure, bed), None)

    def _with_water(self, force: Floats, pressure: Floats | None) -> Floats:
        water = self._free.water
        return force if water is None or pressure is None else force + water.coupling @ pressure

    def of_mode(self, index: int) -> tuple[State, Shaking]:
        modes = self._modes
        shape, pressure = modes.shapes[index], None if modes.pressures is None else modes.pressures[index]
        force = self._with_water(modes.squares[index] * (self._free.mass @ shape), pressure)
        return self._response(shape, force, -modes.squares[index] * shape, pressure)

    def of_ground(self, axes: list[int]) -> list[tuple[State, Shaking]]:
        """The static response to a unit acceleration against each axis, which all the modes together approach."""
        free, directions = self._free, translations(self._free.structure)
        pressures = [-free.slow_pressure(free.water.push[axis]) if free.water else None for axis in axes]
        forces = [self._with_water(free.inertia[axis], each) for axis, each in zip(axes, pressures, strict=True)]
        return [
            self._response(shape, force, -directions[axis], pressure, -float(axis == len(directions) - 1))
            for axis, shape, force, pressure in zip(axes, free.deflections(forces), forces, pressures, strict=True)
        ]

    def to_harmonics(self, wanted: FrequencyResponse) -> None:
        """The solid has hysteretic damping. The water absorbs and radiates, which its modes do not."""
        dam, free, modes, water = self._context.dam, self._free, self._modes, self._free.water
        if wanted.up_to > modes.frequencies[-1] / 1.5:
            self._context.recorder.warn(
                f"The modes end at {modes.frequencies[-1]:.3g} Hz, too near or below the frequency response's "
                f"{wanted.up_to:g} Hz. Raise `count`."
            )
        reduced, nothing = Reduced(free, modes.shapes, modes.pressures), np.zeros(free.structure.space.size)
        stiffness = reduced.stiffness + 2j * self._phase.damping * reduced.projected(free.stiffness)
        probes = Probes(dam)
        moves = [probes.read(self._moved(shape, nothing), mechanical=True) for shape in reduced.shapes]
        of_laws = law_variables(dam.layout)
        linear = [name for name in moves[0] if (found := _OF_SHAPE.fullmatch(name)) and found[1] not in of_laws]
        moves = [{name: each[name] for name in linear} for each in moves]
        accelerations = [self._shaking.of_acceleration(shape) for shape in reduced.shapes]
        carried = _values(
            [
                self._shaking.read(each, None, bed_acceleration=float(axis == dam.layout.mesh.dim - 1))
                for axis, each in enumerate(translations(free.structure))
            ]
        )
        pressures = [self._shaking.of_pressure(each) for each in reduced.pressures] or [{}]
        names, count = [*moves[0], *accelerations[0], *pressures[0]], len(reduced.shapes)
        slices = None
        if water and water.compressible and len(dam.water.end):
            slices = Slices(dam.layout, None, (dam.water, water), Rayleigh())
            drive = slices.drive(dam.water.mesh_nodes[water.space.nodes[: water.space.owned]], pressure=True)[1]
            inflow = np.pad(dam.comm.allreduce(reduced.pressures @ drive), ((count, 0), (0, 0)))
        rows: list[dict[str, float | str]] = []
        for frequency in np.linspace(0, wanted.up_to, wanted.points + 1)[1:]:
            s, load = 2j * np.pi * frequency, -reduced.inertia.astype(complex)
            if slices:
                solve = factorised(s**2 * slices.mass + s * slices.damping + slices.stiffness)
                load -= s * inflow @ np.column_stack([solve(each + 0j) for each in slices.inertia.T])
            x = np.linalg.solve(s**2 * reduced.mass + s * reduced.absorption + stiffness, load).T
            parts = [x[:, :count] @ _values(moves), s**2 * x[:, :count] @ _values(accelerations) + carried]
            for axis, values in zip(
                AXES, np.hstack([*parts, x[:, count:] @ _values(pressures)[: len(reduced.pressures)]]), strict=False
            ):
                row = {
                    f"{name}{ending}": part
                    for name, value in zip(names, values, strict=True)
                    for ending, part in (("", abs(value)), (".phase", np.angle(value, deg=True)))
                }
                rows.append({"axis": axis, "frequency": frequency, **row})
        self._context.recorder.frequency_response(sorted(rows, key=lambda row: row["axis"]))


def _values(readings: list[dict[str, float]]) -> Floats:
    return np.array([list(each.values()) for each in readings])
