"""What a phase's solvers have done."""

from dataclasses import dataclass


@dataclass
class Work:
    """Running totals for the mechanical equations. An iteration costs one back-substitution."""

    iterations: int = 0
    factorizations: int = 0
    cuts: int = 0
    residual: float = 0.0  # of the last solve, relative to the forces carried


class StepFailedError(Exception):
    """A step did not converge. It may still do so when cut."""
