"""A long step of an imposed displacement must not break the cells beside it."""

import pytest

from support.cases import DAY, YOUNG, aging, block, concrete, displacement, static

STRENGTH, SIZE, CELLS = 3e5, 20.0, 8


@pytest.mark.parametrize("aged", [False, True])
@pytest.mark.parametrize("method", ["accelerated", "newton"])
def test_a_brittle_bar_stays_whole_below_its_strength(solve, method, aged):
    """Broken through one cell, it would be in equilibrium too."""
    damage = {"model": "rotating-crack", "tensile_strength": STRENGTH, "compressive_strength": 3e7}
    stretch = 0.9 * STRENGTH / YOUNG * SIZE * CELLS
    pull = {"table": [[0, 0], [DAY, stretch / 10], [2 * DAY, stretch]]} if aged else stretch
    results = solve(
        mesh=block([SIZE, SIZE * CELLS], [1, CELLS]),
        materials=concrete(damage=damage | {"fracture_energy": 20}),
        supports={"xmin": ["x"], "ymin": ["y"]},
        loads={"pull": displacement("ymax", y=pull)},
        probes={"end": {"reaction": "ymin"}},
        solver={"method": method},
        phases=[aging(2 * DAY, DAY, name="load", apply=["pull"], temperature=10) if aged else static("pull")],
    )
    assert -results.history("load")["end.fy"].iloc[-1] == pytest.approx(0.9 * STRENGTH * SIZE, rel=1e-4)
