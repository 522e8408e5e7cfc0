"""What a phase works with, and where it reports."""

from contextlib import ExitStack
from dataclasses import dataclass
from typing import Protocol

from damx.arrays import Floats
from damx.case import Solver
from damx.model.dam import Dam
from damx.model.state import Mechanics, State
from damx.motion.record import Record
from damx.solvers.work import Work


class Recorder(Protocol):
    def begin(self, steps: int, state: State) -> None:
        """The state at the phase's start, and how many steps will follow."""

    def step(self, time: float, state: State) -> None:
        """A converged step."""

    def modes(self, frequencies: Floats, shapes: Floats) -> None:
        """Shapes are (mode, node, axis), with ghosts."""


@dataclass(frozen=True)
class Context:
    """`cleanup` closes when the phase ends."""

    dam: Dam
    solver: Solver
    records: dict[str, Record]  # the ground's motion by axis, in an earthquake
    recorder: Recorder
    work: Work
    cleanup: ExitStack

    def mechanics(self, state: State) -> Mechanics:
        return state.mechanics or self.dam.structure.initial_state()
