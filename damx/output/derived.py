"""What follows from other values at the same place, be that a probe or every node of a field."""

from collections.abc import Callable
from functools import cache

import numpy as np

from damx.arrays import AXES, VOIGT, Floats
from damx.case.quantities import QUANTITIES, Combination, Evaluator, Values, quantity_of
from damx.laws.protocol import DAMAGE_TENSION
from damx.laws.tensors import principal
from damx.output.peaks import peak, principal_bounds
from damx.output.stress import indices
from damx.physics.solid.demand import with_cracks

STRESS, DISPLACEMENT, STRENGTH = "stress", "displacement", "tensile_strength"
# The factors of `demand.over_strength`; and the strength again where no lift is weaker, which spares an eigenproblem.
OVER_STRENGTH, ISOTROPIC_STRENGTH = "_over_strength", "_isotropic_strength"
COMPRESSIVE_STRENGTH, _PRINCIPAL = "_compressive_strength", "_principal"


def _column(name: str, index: int) -> Evaluator:
    return Evaluator((name,), lambda at: at[name][:, index])


def _of(function: Callable[..., Floats], *needs: str) -> Evaluator:
    return Evaluator(needs, lambda at: function(*(at[name] for name in needs)))


def _s1_bounds(at: Values, shapes: Values, products: Floats) -> Floats:
    return np.array(principal_bounds(at[STRESS], shapes[STRESS], products))


def _s3_bounds(at: Values, shapes: Values, products: Floats) -> Floats:
    return -np.array(principal_bounds(-at[STRESS], shapes[STRESS], products))[::-1]


def _dcr(at: Values) -> Floats:
    if ISOTROPIC_STRENGTH in at:
        ratios = at["s1"] / at[ISOTROPIC_STRENGTH]
    else:
        ratios = principal(at[STRESS] * at[OVER_STRENGTH])[:, 0]
    return with_cracks(ratios, at.get(DAMAGE_TENSION, 0.0))


def _dcr_bounds(at: Values, shapes: Values, products: Floats) -> Floats:
    ratios = principal_bounds(at[STRESS] * at[OVER_STRENGTH], shapes[STRESS] * at[OVER_STRENGTH], products)
    return with_cracks(np.array(ratios), at.get(DAMAGE_TENSION, 0.0))


COMPONENTS = {f"s{pair}": _column(STRESS, index) for index, pair in enumerate(VOIGT)}
COMPONENTS |= {f"u{axis}": _column(DISPLACEMENT, index) for index, axis in enumerate(AXES)}
_SHARED = {_PRINCIPAL: Evaluator((STRESS,), lambda at: principal(at[STRESS]))}
_BUILT_IN = {
    "s1": Evaluator((_PRINCIPAL,), lambda at: at[_PRINCIPAL][:, 0], _s1_bounds),
    "s3": Evaluator((_PRINCIPAL,), lambda at: at[_PRINCIPAL][:, 2], _s3_bounds),
    "dcr": Evaluator(("s1", OVER_STRENGTH), _dcr, _dcr_bounds),
    "dcr_compression": _of(indices.compression, "s3", COMPRESSIVE_STRENGTH),
    "dcr_mohr_coulomb": _of(indices.mohr_coulomb, "s1", "s3", STRENGTH, COMPRESSIVE_STRENGTH),
    "dcr_drucker_prager": _of(indices.drucker_prager, _PRINCIPAL, STRENGTH, COMPRESSIVE_STRENGTH),
}
# These rise with s1 and fall with s3, so the bounds of those two bound them.
_MONOTONIC = ("dcr_compression", "dcr_mohr_coulomb")


class Derived:
    """The quantities that have an evaluator in the registry as it is now, in the order of their columns."""

    def __init__(self) -> None:
        self.added = {name: each.evaluator for name, each in QUANTITIES.items() if each.evaluator}
        self.evaluators = _BUILT_IN | self.added
        needs = {name for each in self.added.values() for name in each.needs}
        self._steps = {name: each for name, each in COMPONENTS.items() if name in needs} | _SHARED | self.evaluators
        # What the added ones need to be given.
        self.inputs = {name for step in needs for name in (COMPONENTS[step].needs if step in COMPONENTS else [step])}
        self.inputs -= self.evaluators.keys()

    def _completed(self, given: Values) -> dict[str, Floats]:
        at = dict(given)
        for name, evaluator in self._steps.items():
            if all(each in at for each in evaluator.needs):
                at[name] = evaluator.value(at)
        return at

    def __call__(self, given: Values) -> dict[str, Floats]:
        """Those whose needs are met."""
        at = self._completed(given)
        return {name: at[name] for name in self.evaluators if name in at}

    def bounds(self, static: Values, shapes: Values, products: Floats) -> dict[str, Floats]:
        """The greatest and least (2, point) of the same under a spectrum; NaN for one that cannot be bounded."""
        at, bounds = self._completed(static), {}
        steady = {name for name in static if name == STRENGTH or quantity_of(name).combination is Combination.STEADY}
        linear = {*shapes, *COMPONENTS}

        @cache
        def moved(shape: int) -> Values:
            return self._completed({**static, **{name: static[name] + each[shape] for name, each in shapes.items()}})

        for name, evaluator in self.evaluators.items():
            if name not in at:
                continue
            value, combination = at[name], QUANTITIES[name].combination
            bounds[name] = np.full((2, len(value)), np.nan)
            if combination is Combination.NONE:
                continue
            if evaluator.bounds:
                bounds[name] = evaluator.bounds(at, shapes, products)
            elif name in _MONOTONIC:
                bounds[name] = evaluator.value(at | {"s1": bounds["s1"], "s3": bounds["s3"][::-1]})
            elif steady.issuperset(evaluator.needs):
                bounds[name] = np.array([value, value])
                steady.add(name)
            elif combination is Combination.LINEAR and (steady | linear).issuperset(evaluator.needs):
                # By differences, since it may have a steady part.
                swing = peak(np.array([moved(shape)[name] - value for shape in range(len(products))]), products)
                bounds[name] = np.array([value + swing, value - swing])
                linear.add(name)
        return bounds
