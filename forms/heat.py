"""Heat conduction: ρ c dT/dt = div(k grad T), with the flux h (T_fluid - T) + q into the surface."""

import ufl
from ufl import Form, Measure
from ufl.core.expr import Expr

from damx.forms.reservoir import depth


def storage(rate: Expr, w: Expr, capacity: Expr, dx: Measure) -> Form:
    return capacity * rate * w * dx


def conduction(temperature: Expr, w: Expr, conductivity: Expr, dx: Measure) -> Form:
    return conductivity * ufl.dot(ufl.grad(temperature), ufl.grad(w)) * dx


def film(temperature: Expr, w: Expr, coefficient: Expr, ds: Measure) -> Form:
    return coefficient * temperature * w * ds


def flux(w: Expr, value: Expr, ds: Measure) -> Form:
    return value * w * ds


def wet_or_dry(level: Expr, wet: Expr | float, dry: Expr | float, ds: Measure) -> Expr:
    """One value below the water line and another above it."""
    return ufl.conditional(ufl.gt(depth(level, ds), 0), wet, dry)
