"""Comparing two runs."""

import numpy as np

from damx.case.quantities import JOINT_METER, STRAINS


def _kind(column):
    probe, _, quantity = column.rpartition(".")
    if probe == "energy":
        return probe
    if quantity in ("opening", "sliding", "opening_max", "sliding_max", "widest_opening", "greatest_sliding"):
        return "gap"
    if quantity in JOINT_METER or quantity == "extension":
        return "length"
    if quantity in STRAINS or quantity == "tilt":
        return "strain"
    if quantity in ("ax", "ay", "az"):
        return "acceleration"
    return {"u": "length", "s": "stress", "f": "force"}.get(quantity[0], quantity)


def assert_same_history(got, expected, tolerance):
    """Each column is judged against the greatest value of its kind, so a component near zero is no trouble."""
    assert list(got) == list(expected)
    columns = expected.columns.drop("date", errors="ignore")
    for column in columns:
        scale = expected[[each for each in columns if _kind(each) == _kind(column)]].abs().max().max()
        if _kind(column) == "strain":  # a body that is held has only round-off
            scale = max(scale, 1e-6)
        np.testing.assert_allclose(got[column], expected[column], rtol=0, atol=tolerance * scale, err_msg=column)


def rate(errors):
    """The order of convergence over the last halving."""
    return np.log2(errors[-2] / errors[-1])
