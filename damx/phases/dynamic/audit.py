"""What only the course of an earthquake shows: whether its results can be trusted."""

import numpy as np

from damx.arrays import Mask
from damx.case import Earthquake
from damx.motion.oscillator import RIGID
from damx.output.braking import Braking
from damx.phases.context import Context
from damx.phases.dynamic.modal_damping import damped_modes, damping_warning
from damx.physics.conditions import Conditions
from damx.physics.dynamics.equations import Equations, Instant
from damx.physics.foundation.transmitting import Transmitting
from damx.physics.reservoir.coupling import Staggered
from damx.physics.solid.properties import cell_densities
from damx.physics.spread import Tree

# Of the greatest input: what joints and cracks may create, what may go missing, and what may brake a loose body.
_CREATED, _LOST, _BRAKED = 0.05, 0.1, 0.02
# An input below this fraction of the static strain energy changes stresses by 1 %, so its errors change no verdict.
_SLIGHT = 1e-4
# The ground still drives the dam while the input grows by this factor.
_RISING = 1.01
# Of what reaches a transmitting boundary, the part that may flip from step to step. A choice of when to warn.
_RINGING = 0.1
# What it may feed in, of the greatest input. A choice: a stable one only takes energy out.
_FED = 0.1
# Peaks err by up to three times the false compliance: the second lets them be 5 % out.
_FALSE_COMPLIANCE, _FALSE_COMPLIANCE_DOUBTED = 0.005, 0.017
# The step that a warning suggests goes as this power of the false compliance. A choice, which steers no result.
_STEP_POWER = 0.7
_TRACKED = ("input", "error", "created", "fed", "inelastic", "driven_input", "driven_error")


def _least_input(context: Context, phase: Earthquake, supported: Conditions, dam: Mask) -> float:
    """The least scale for errors in energy. A dam that takes less hardly feels the ground, or just follows it."""
    layout, cells = context.dam.layout, np.flatnonzero(dam)
    mass = cell_densities(layout, cells) @ layout.point_volumes[cells].sum(axis=1)
    speed = max(record.pga for record in context.records.values()) * min(phase.step / 2, 1 / (2 * np.pi * RIGID))
    static = context.dam.comm.allreduce(context.dam.structure.stored_energy(supported, supported.start))
    return float(max(_SLIGHT * static, mass * speed**2 / 2))


class Audit:
    def __init__(
        self, context: Context, phase: Earthquake, equations: Equations, supported: Conditions, dam: Mask
    ) -> None:
        """`dam` marks the cells that have mass and are not rock."""
        structure = equations.structure
        self._recorder, self._phase, self._equations = context.recorder, phase, equations
        self._least_input, self._error = _least_input(context, phase, supported, dam), 0.0
        self._worst = dict.fromkeys(_TRACKED, 0.0)
        modes, self._braking = [] if context.resumed else damped_modes(context, equations, supported, dam), None
        if phase.damping.mass and not structure.is_linear:
            self._braking = Braking(equations, supported, dam, modes[0].frequency if modes else 0.0)
        if not modes:
            return
        self._recorder.note(
            damping={"frequencies": [mode.frequency for mode in modes], "ratios": [mode.ratio for mode in modes]}
        )
        if warning := damping_warning(phase.damping, modes):
            self._recorder.warn(warning)

    def add_step(self, before: Instant, now: Instant) -> None:
        if self._braking:
            self._braking.add(before, now)

    def add_energy(self, totals: dict[str, float]) -> None:
        now = {name: totals[name] for name in ("input", "inelastic")}
        now |= {"error": abs(totals["error"]), "created": -totals["inelastic"], "fed": -totals["radiated"]}
        self._error = now["error"]
        if now["input"] > _RISING * self._worst["driven_input"]:
            now |= {"driven_input": now["input"], "driven_error": now["error"]}
        self._worst |= {name: max(value, self._worst[name]) for name, value in now.items()}

    @property
    def lost(self) -> float:
        """The error of the energy balance now, over the greatest input."""
        return self._error / max(self._worst["input"], self._least_input, 1e-300)

    def snapshot(self) -> Tree:
        return self._worst | (self._braking.snapshot() if self._braking else {})

    def restore(self, tree: Tree) -> None:
        """Older checkpoints hold none of this."""
        self._worst = {name: tree.get(name, 0.0) for name in self._worst}
        if self._braking:
            self._braking.restore(tree)

    def report(self, staggered: Staggered | None) -> None:
        """Of the steps so far."""
        self._report_energy()
        if self._braking:
            self._report_braking(self._braking)
        if isinstance(boundary := self._equations.boundary, Transmitting):
            self._report_boundary(boundary)
        if staggered:
            self._recorder.note(false_compliance=(fraction := staggered.false_compliance))
            if fraction > _FALSE_COMPLIANCE:
                step = self._phase.step * (_FALSE_COMPLIANCE / fraction) ** _STEP_POWER
                self._recorder.warn(
                    f"The staggered scheme made the dam's face {fraction:.1%} too soft for the water, and peaks can be "
                    f'wrong by three times that. Take steps of about {step:.1g} s, or coupling = "monolithic".',
                    doubt=fraction > _FALSE_COMPLIANCE_DOUBTED,
                )

    @property
    def _remedy(self) -> str:
        return "Lower `accuracy`." if self._phase.accuracy else "Shorten the step, or drop `accuracy = false`."

    def _report_energy(self) -> None:
        recorder, scale = self._recorder, max(self._worst["input"], self._least_input)
        error, created, damped = (
            self._worst[name] / scale if self._worst["input"] else 0.0 for name in ("error", "created", "driven_error")
        )
        recorder.note(energy_error=error)
        if created > _CREATED:
            recorder.warn(
                f"Joints or cracks have created {created:.0%} of the energy put in. {self._remedy}",
                doubt=True,
            )
        if error > _LOST and not self._equations.structure.is_linear:
            recorder.warn(
                f"The energy balance is out by {error:.0%} of the energy put in. "
                f"The steps are too long for the joints or cracks. {self._remedy}",
                doubt=True,
            )
        # A linear dam that rings down after the shaking is past its peaks, whatever takes its energy then.
        if damped > _LOST and self._equations.structure.is_linear:
            recorder.warn(
                f"The integration has lost {damped:.0%} of the energy put in while the ground shook, so peaks are "
                "too low. Shorten the step.",
                doubt=True,
            )

    def _report_boundary(self, boundary: Transmitting) -> None:
        if boundary.ringing > _RINGING:
            self._recorder.warn(
                f"{boundary.ringing:.0%} of what reaches the transmitting boundary flips from step to step, so it "
                'may have become unstable. Shorten the step, take { alpha = -0.1 }, or use "free-field" rock.',
                doubt=True,
            )
        if self._worst["fed"] > _FED * (scale := max(self._worst["input"], self._least_input)) > 0:
            self._recorder.warn(
                f"The transmitting boundary has fed in {self._worst['fed'] / scale:.0%} of the earthquake's own "
                'energy, so it has become unstable. Widen and refine the rock, or use "free-field" rock.',
                doubt=True,
            )

    def _report_braking(self, braking: Braking) -> None:
        taken = self._worst["input"]
        if self._equations.boundary:
            # Most of the input only passes through the rock. In the dam, Rayleigh's two terms take about as much each.
            taken = self._worst["inelastic"] + 2 * braking.all_work
        if braking.work > _BRAKED * (scale := max(taken, self._least_input)) > 0:
            self._recorder.warn(
                f"Rayleigh damping on mass has braked a body that slides or rocks, with {braking.work / scale:.0%} of "
                "the earthquake's work on the dam, so it moves too little. Take damping = { ratio, band }."
            )
