"""Uplift, silt, ice, anchors, section forces and limits, against hand statics."""

import numpy as np
import pytest

import damx
from support.cases import DENSITY, G, concrete, joint, last, points, static
from support.shaking import shake

H, B, LEVEL, WATER = 60.0, 45.0, 54.0, 1000 * G
WEIGHT, THRUST = DENSITY * G * H * B / 2, WATER * LEVEL**2 / 2


def triangle(rock=None, base=B, size=5, **mesh):
    """A triangular section, but for a crest of 1 mm."""
    faces = {"upstream": [[0, 0], [0, H]], "downstream": [[base, 0], [1e-3, H]]}
    tables = {"mesh": {"shape": "gravity", **faces, "size": size, **mesh}, "materials": concrete("dam")}
    tables |= {"supports": {"base": "fixed"}, "reservoir": {"level": LEVEL}}
    if rock:
        tables["mesh"] |= {"rock": {"depth": 40, "margin": 40, "size": 20}}
        tables["materials"]["rock"] = {"regions": ["rock"], "young": rock, "poisson": 0.2}
        tables["supports"] = {"rock_bottom": "fixed", "rock_sides": "fixed"}
    return tables | {"sections": {"base": {"on": "base", "friction_angle": 45}}}


def assert_base(results, *loads, width=None):
    """Each load is its force along x and up, and the x and the height at which it acts."""
    fx, up, x, z = np.transpose([(0, -WEIGHT, B / 3, 0), (THRUST, 0, 0, LEVEL / 3), *loads])
    moment, row = np.sum((x - B / 2) * up - z * fx), last(results)
    turning = -row["base.my"] if width else row["base.mz"]
    found = np.array([row["base.shear"], row["base.normal"], turning]) / (width or 1)
    assert found == pytest.approx([fx.sum(), up.sum(), moment], rel=0.005)
    assert row["base.safety"] == pytest.approx(-up.sum() / fx.sum(), rel=0.005)


UPLIFT = (0, WATER * LEVEL * B / 2, B / 3, 0)


@pytest.mark.parametrize("bed", ["support", "rock", "joint", "3D"])
def test_uplift_falls_linearly_to_the_toe(solve, bed):
    width = 6 if bed == "3D" else None
    tables = triangle(20e9 if bed in ("rock", "joint") else None, size=10, **({"width": 6} if width else {}))
    if bed == "joint":
        tables["joints"] = {"bed": joint("base", friction_angle=45, cohesion=1e7)}
        tables["sections"]["base"]["cohesion"] = 0
    results = solve(
        **tables, loads={"lift": {"type": "uplift", "on": "base"}}, phases=[static("weight", "water", "lift")]
    )
    assert_base(results, UPLIFT, width=width)


def test_drains_and_tailwater(solve):
    tail, at = 10.0, 9.0
    tables = triangle()
    tables["reservoir"]["tailwater"] = tail
    lift = {"type": "uplift", "on": "base", "drains": {"distance": at, "efficiency": 0.6}}
    results = solve(**tables, loads={"lift": lift}, phases=[static("weight", "water", "lift")])
    extra, run = WATER * 0.4 * (LEVEL - tail) * (B - at) / B, tail * B / H
    assert_base(
        results,
        (-WATER * tail**2 / 2, -WATER * tail * run / 2, B - run / 3, tail / 3),
        (0, WATER * tail * B, B / 2, 0),
        (0, WATER * (LEVEL - tail) * at / 2, at / 3, 0),
        (0, extra * B / 2, (at + B) / 3, 0),
    )


@pytest.mark.parametrize("width", [None, 6])
def test_silt_ice_and_an_anchor(solve, width):
    def at(x, z):
        return [x, 2, z] if width else [x, z]

    loads = {
        "silt": {"type": "silt", "level": 20, "submerged_density": 900, "lateral_coefficient": 0.4},
        "ice": {"type": "ice", "force": "400 kN/m"},
        "tie": {"type": "anchor", "head": at(4, 40), "end": at(-2, -20), "force": 3e6 * (width or 1)},
    }
    tables = triangle(**({"width": width} if width else {}))
    results = solve(**tables, loads=loads, phases=[static("weight", "water", *loads)])
    tie = 3e6 * np.array([-6, -60]) / np.hypot(6, 60)
    assert_base(results, (0.4 * 900 * G * 200, 0, 0, 20 / 3), (4e5, 0, 0, LEVEL - 0.3), (*tie, 4, 40), width=width)


@pytest.mark.parametrize("mesh", [{}, {"simplices": True, "size": 2.5}, {"width": 4}])
def test_a_plane_through_the_cells_and_a_lift(solve, mesh):
    tables, deep = triangle(lifts=[30], **mesh), mesh.get("width")
    strength = {"friction_angle": 30, "cohesion": 2e5}
    tables["sections"] = {
        "plane": {"at": [0, 0, 22] if deep else [0, 22], **strength},
        "lift": {"on": "lifts", **strength},
    }
    row = last(solve(**tables, phases=[static("weight", "water")]))
    for name, z in (("plane", 22), ("lift", 30)):
        width, depth = B * (1 - z / H), LEVEL - z
        weight, thrust = DENSITY * G * (H - z) * width / 2, WATER * depth**2 / 2
        turning = -row[f"{name}.my"] if deep else row[f"{name}.mz"]
        found = np.array([row[f"{name}.normal"], row[f"{name}.shear"], turning]) / (deep or 1)
        assert found[:2] == pytest.approx([-weight, thrust], rel=0.005)
        assert found[2] == pytest.approx(weight * width / 6 - thrust * depth / 3, abs=0.005 * weight * width / 6)
        assert row[f"{name}.safety"] == pytest.approx((weight / np.sqrt(3) + 2e5 * width) / thrust, rel=0.01)


def test_the_base_crack_under_full_uplift_converges(solve):
    """Beam theory has the cracked base in balance with a triangle of pressure behind the crack's tip."""
    base, lengths = 40.0, []
    for size in (4, 2, 1):
        tables = triangle(300e9, base, size) | {"joints": {"bed": joint("base", model="contact", key_depth=1)}}
        loads = {"lift": {"type": "uplift", "on": "base"}}
        results = solve(**tables, loads=loads, phases=[static("weight"), static("water", "lift", name="fill", steps=2)])
        grid = results.fields("fill")
        lengths.append(grid.points[grid["opening"] > 1e-7, 0].max())
        crack = lengths[-1]
        lifted = WATER * LEVEL * (base + crack) / 2
        assert last(results)["base.normal"] == pytest.approx(lifted - DENSITY * G * H * base / 2, rel=0.03)
    weight, full = DENSITY * G * H * base / 2, WATER * LEVEL
    beam = base - 3 * (weight * 2 * base / 3 - THRUST * LEVEL / 3 - full * base**2 / 2) / (weight - full * base)
    print("crack lengths", lengths, "by beam theory", beam)
    assert abs(lengths[2] - lengths[1]) <= 1 < lengths[2]


def test_limits_say_when_and_where(solve):
    limits = {
        "sliding": {"quantity": "base.safety", "min": 3},
        "crushing": {"quantity": "dam.s3_min", "min": "-30 MPa"},
        "tension": {"quantity": "dam.s1_max", "max": "0.05 MPa", "phases": ["fill"]},
        "unseen": {"quantity": "crest.opening", "max": "1 mm"},
    }
    phases = [static("weight"), static("water", name="fill", steps=10)]
    results = solve(**triangle(size=10), probes=points(crest=[0, H]), limits=limits, phases=phases)
    verdicts = results.summary["phases"]["fill"]["limits"]
    assert verdicts["sliding"]["first"]["time"] == np.ceil(10 * np.sqrt(WEIGHT / THRUST / 3)) / 10
    assert verdicts["sliding"]["worst"]["value"] == pytest.approx(WEIGHT / THRUST, rel=0.005)
    assert (verdicts["crushing"]["met"], verdicts["tension"]["worst"]["where"]) == (True, "(0, 0)")
    html = damx.write_report(results.folder).read_text(encoding="utf-8")
    assert [html.count(f">{word}<") for word in ("met", "not met", "inconclusive")] == [1, 2, 1]
    assert html.index("not met") < html.index("Assumptions")


def test_how_long_and_how_widely_a_bar_is_overstressed(solve, tmp_path):
    """Its stress is ρ a (H - y), which at the foot peaks at 1.6 f′t."""
    times = np.arange(401) * 0.0025
    results = solve(
        mesh={"shape": "block", "extent": [1, 10], "cells": [1, 100]},
        materials=concrete(young=1e13, poisson=0, tensile_strength=DENSITY * 10),
        supports={"ymin": "fixed"},
        phases=[shake(tmp_path, times[1], y=-1.6 * np.sin(np.pi * times) ** 2)],
    )
    found = results.summary["phases"]["quake"]["overstress"]
    shares = np.minimum(np.array(found["ratios"]) / 1.6, 1)
    assert found["area"] == pytest.approx(1 - shares, abs=0.01)
    assert found["duration"] == pytest.approx(1 - 2 * np.arcsin(np.sqrt(shares)) / np.pi, abs=0.01)
    assert results.history("quake")["dam.dcr_max"].max() == pytest.approx(1.6, rel=1e-3)
