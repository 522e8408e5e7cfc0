"""What a phase's solvers have done."""

from collections.abc import Callable
from contextlib import AbstractContextManager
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

    # Within it, the solver that failed takes a slower and surer way.
    last_resort: Callable[[], AbstractContextManager[None]] | None = None


class CollapseError(StepFailedError):
    """The dam was seen to run away as a mechanism."""
