import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from damx.case import SyntheticMotion
from damx.motion.synthetic import synthesise


def test_it_has_its_peak_and_ends_at_rest():
    record = synthesise(SyntheticMotion(pga=2, seed=7, duration=8))
    velocity = cumulative_trapezoid(record.acceleration, dx=record.step, initial=0)
    assert (record.pga, record.duration) == pytest.approx((2, 8))
    assert (velocity[-1], np.trapezoid(velocity, dx=record.step)) == pytest.approx((0, 0), abs=1e-6)


def test_the_seed_decides():
    first, again, other = (synthesise(SyntheticMotion(pga=1, seed=seed)).acceleration for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.3
