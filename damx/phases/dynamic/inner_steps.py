"""The steps between the rows of a nonlinear earthquake's history, as short as its `accuracy` needs."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict

import numpy as np

from damx.phases.context import Recorder
from damx.physics.dynamics.step_error import StepError
from damx.physics.spread import Tree
from damx.solvers.newmark import Motion
from damx.solvers.step_control import StepControl, StepRejectedError

# A step's error may be this times accuracy^1.5 of the greatest displacement. A steady vibration then has a period that
# is wrong by a tenth of the accuracy, which at 5 % of damping changes its amplitude by at most the accuracy.
_TOLERANCE = 0.11
# As the energy that is lost grows from this part of what `accuracy` allows to all of it, the tolerance falls by this
# factor, which halves the steps twice. Both are choices.
_LOSS_BEGINS, _TIGHTENING = 0.4, 64
# The part of the steps that may miss the tolerance without a warning. A choice.
_UNMET = 0.01


class InnerSteps:
    def __init__(self, accuracy: float, error: StepError, lost: Callable[[], float], play: float) -> None:
        """`lost` gives the error of the energy balance, over the energy put in. No step mends an error below `play`."""
        self._accuracy, self._error, self._lost, self._control = accuracy, error, lost, StepControl()
        self._play, self._length, self._cut = play, 0.0, False

    def fill(self, span: tuple[float, float], advance: Callable[[tuple[float, float]], None]) -> None:
        """`advance` takes one step, which it puts to `vet`, or cuts it if its solve fails."""
        for step in self._control.steps(*span):
            self._length, self._cut = step[1] - step[0], False
            with suppress(StepRejectedError):
                advance(step)
            if self._cut:
                self._control.shorten()

    def vet(self, start: Motion, end: Motion) -> bool:
        """Whether a converged step is kept."""
        used = np.clip((self._lost() / self._accuracy - _LOSS_BEGINS) / (1 - _LOSS_BEGINS), 0, 1)
        tolerance, step = _TOLERANCE * self._accuracy**1.5, end.time - start.time
        self._cut |= step < 0.75 * self._length
        error, peak = self._error.of(start, end)
        allowed, wanted = (max(tolerance * peak / tighter, self._play) for tighter in (1, _TIGHTENING ** float(used)))
        if kept := self._control.accepts(error / allowed, step, cut=self._cut, tighter=allowed / wanted):
            self._error.accept(start, end)
        return kept

    def snapshot(self) -> Tree:
        return {"control": asdict(self._control), "error": self._error.snapshot()}

    def restore(self, tree: Tree) -> None:
        self._control = StepControl(**tree["control"])
        self._error.restore(tree["error"])

    def report(self, recorder: Recorder) -> None:
        control = self._control
        if not control.taken:
            return
        recorder.note(inner_steps={"taken": control.taken, "rejected": control.rejected, "shortest": control.shortest})
        if control.unmet > _UNMET * control.taken:
            recorder.warn(
                f"{control.unmet} of {control.taken} steps missed the `accuracy` though they were as short as they can "
                "be, so peaks may be out by more. Shorten `step`.",
                doubt=True,
            )
