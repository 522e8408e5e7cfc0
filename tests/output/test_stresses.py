"""Reported stresses stay within their law, and those of the worst zone converge."""

import numpy as np
import pytest

from support.cases import (
    DENSITY,
    POISSON,
    ROLLERS,
    YOUNG,
    G,
    block,
    concrete,
    displacement,
    last,
    points,
    pressure,
    static,
)
from support.cracks import MODELS

FT, FC = 1.5e6, 30e6


def cracking(model, **changes):
    strengths = {"tensile_strength": FT, "compressive_strength": FC, "fracture_energy": 3000}
    return {"model": model, **strengths, **changes}


def clamped(solve, damage, move, mesh=None, **material):
    """A block that is held all along its foot, whose corners are singular."""
    return solve(
        mesh=mesh or block([2, 2], [3, 3]),
        materials=concrete(**material, **({"damage": damage} if damage else {})),
        supports={"ymin": "fixed"},
        loads={"move": displacement("ymax", **move)},
        probes=points(corner=[0, 0], inside=[0.1, 0.05]),
        phases=[static("move", steps=12, fields_every=1)],
    )


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("simplices", [False, True])
def test_no_tension_passes_the_strength(solve, model, simplices):
    results = clamped(solve, cracking(model), {"x": 1e-3}, block([2, 2], [3, 3], simplices=simplices))
    history, fields = results.history("load"), results.fields("load")
    assert history["dam.cracked"].iloc[-1] > 0
    # Under equal tension along two axes, the energy criterion is σ² (1 − ν) = f′t².
    most = FT / np.sqrt(1 - POISSON * (model == "rotating-crack"))
    assert 0.9 * FT < history[["dam.s1_max", "dam.s1_zone", "corner.s1", "inside.s1"]].max().max() <= most
    assert fields["s1_max"].max() <= most
    # Only a crack is an overstress.
    assert ((fields["dcr"] > 1) == (fields["damage_tension"] > 0)).all()


def test_weak_lifts_bound_the_tension_across_them(solve):
    results = clamped(solve, cracking("two-scalar", vertical_tensile_strength=FT / 3), {"x": 5e-4})
    upright = max(results.fields("load", frame)["stress"][:, 1].max() for frame in range(13))
    assert 0.9 * FT / 3 < upright <= FT / 3


@pytest.mark.parametrize("model", ["two-scalar", "fracture-plastic"])
def test_compression_stays_within_the_biaxial_strength(solve, model):
    """A cell pressed at one edge, beyond its points. In plane stress concrete carries at most 1.3 f′c (Kupfer)."""
    results = solve(
        mesh=block([0.2, 0.1], [2, 1], degree=1),
        materials=concrete(damage=cracking(model, tensile_strength=FC / 10)),
        surfaces={"left": {"within": [[0, 0.1], [0.1, 0.1]]}},
        supports={"ymin": "fixed", "ymax": ["x"], "xmax": "fixed"},
        loads={"move": displacement("left", y=-0.2 * FC / YOUNG)},
        probes=points(edge=[0.1001, 0.05]),
        phases=[static("move", steps=10)],
    )
    history = results.history("load")
    assert -1.3 * FC < history["edge.s3"].min() < -0.7 * FC
    assert history["dam.s3_min"].min() > -1.3 * FC


@pytest.mark.parametrize("model", ["two-scalar", "fracture-plastic"])
def test_confined_concrete_shows_all_that_it_carries(solve, model):
    results = solve(
        mesh=block([1, 1, 1], degree=1),
        materials=concrete(damage=cracking(model)),
        supports=ROLLERS,
        loads={axis: pressure(f"{axis}max", value * FC) for axis, value in zip("xyz", (1, 1, 1.5), strict=True)},
        probes=points(corner=[1, 1, 1]),
        phases=[static(*"xyz", steps=3)],
    )
    assert last(results)[["dam.s3_min", "dam.s3_zone", "corner.szz"]].tolist() == pytest.approx([-1.5 * FC] * 3, 1e-3)


def test_a_cracked_cell_shows_the_stress_across_its_band(solve):
    """A bar's cracked cell carries the force of the grip, though its points differ along the band."""
    strength = {"layers": [[0.5, 0.9 * FT], [2, FT]]}
    results = solve(
        mesh=block([0.2, 1], [1, 1]),
        materials=concrete(poisson=0, damage=cracking("two-scalar", tensile_strength=strength)),
        supports={"xmin": ["x"], "ymin": ["y"]},
        loads={"pull": displacement("ymax", y=10 * FT / YOUNG)},
        probes=points(foot=[0, 0], top=[0, 1]) | {"grip": {"reaction": "pull"}},
        phases=[static("pull", steps=10)],
    )
    row = last(results)
    assert row["foot.damage_tension"] > 0.5
    assert [row["foot.syy"], row["top.syy"]] == pytest.approx([row["grip.fy"] / 0.2] * 2, rel=1e-3)


@pytest.mark.parametrize("extent", [[1, 10], [1, 1, 10]])
@pytest.mark.parametrize("simplices", [False, True])
def test_the_zone_of_a_column_is_its_lowest_hundredth(solve, extent, simplices):
    results = solve(
        mesh=block(extent, [1] * (len(extent) - 1) + [10], simplices=simplices),
        materials=concrete(poisson=0),
        supports={f"{axis}min": [axis] for axis in "xyz"[: len(extent)]},
        limits={"zone": {"quantity": "dam.s3_zone", "min": -0.99 * DENSITY * G * 10}},
        phases=[static("weight")],
    )
    assert last(results)["dam.s3_zone"] == pytest.approx(-0.995 * DENSITY * G * 10, rel=1.5e-3)
    assert results.summary["verdict"] == "not met"


def test_the_zone_converges_at_a_re_entrant_corner_where_the_peak_does_not(solve):
    """A wall on rock. At its heel the stress goes as r^-0.456 (Williams), so the peak grows 1.37 times a halving."""

    def stresses(size):
        outline = {"upstream": [[0, 0], [0, 16]], "downstream": [[8, 0], [8, 16]]}
        results = solve(
            mesh={"shape": "gravity", **outline, "size": size, "rock": {"depth": 4, "margin": 4, "size": size}},
            materials=concrete("dam") | {"rock": concrete("rock")["concrete"]},
            supports={"rock_bottom": "fixed"},
            reservoir={"level": 16},
            phases=[static("water")],
        )
        return last(results)[["dam.s1_max", "dam.s1_zone", "dam.s3_zone"]].to_numpy(float)

    peak, *zones = np.transpose([stresses(size) for size in (1, 0.5, 0.25)])
    assert (peak[1:] / peak[:-1] > 1.25).all()
    assert (np.ptp(zones, axis=1) < 0.02 * np.abs(zones)[:, -1]).all()


@pytest.mark.parametrize("model", ["two-scalar", "fracture-plastic"])
def test_compression_lowers_the_tension_that_whole_concrete_shows(solve, model):
    """Kupfer's line. A cell that is pressed and sheared would pass it at its corners before its band cracks."""
    results = clamped(solve, cracking(model), {"x": 5e-4, "y": -8e-4}, block([2, 2], [2, 2]))
    frames = [results.fields("load", frame) for frame in range(13)]
    used = [np.max(x["s1"] / FT - 0.8 * x["s3"] / FC) for x in frames if not x["damage_tension"].any()]
    assert max(used) == pytest.approx(1, abs=1e-5)
