"""How equilibrium is found."""

from typing import Annotated, Literal

from annotated_types import Ge, Gt, Le
from pydantic import Strict

from damx.case.base import Count, Section
from damx.case.units import Ratio

Method = Literal["accelerated", "newton", "stress-transfer"]


class Solver(Section):
    """How equilibrium is found."""

    method: Method = "accelerated"
    """Kept factors, then Newton's method, then damped relaxation; Newton's method alone; or the elastic matrix."""
    assembly: Literal["kernels", "ufl"] = "kernels"
    """With "ufl", DOLFINx assembles the UFL forms at every iteration and `method` is always "newton". It is slower."""
    tolerance: Annotated[Ratio, Ge(1e-12), Le(1e-2)] = 1e-5
    """The out-of-balance force that is accepted, relative to the forces that the stresses carry."""
    max_iterations: Count | None = None
    """Before a step is cut. Default: 400, 40 or 2000 by the method; four times that with cracks or rigid contact."""
    max_cuts: Annotated[int, Strict(), Ge(0), Le(20)] = 6
    """How many times a step may be halved before the run ends."""
    swelling_per_step: Annotated[Ratio, Gt(0), Le(1)] = 0.2
    """An aging step is halved while its swelling, if restrained, would add over this fraction of `limit_stress`."""
    repeatable: bool | None = None
    """Results repeat bit for bit on the same ranks, and one rank holds the factors. Default: below 300,000 unknowns."""
    petsc: dict[str, str | bool | int | float] = {}
    """PETSc options without the dash, such as `{ snes_monitor = true }`. Those for heat begin with `heat_`."""
