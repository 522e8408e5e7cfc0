"""The effective force across surfaces, their parts and planes, against hand statics."""

import numpy as np
import pytest

import damx
from damx.physics.loads.uplift import UpliftSurface
from damx.runner.libraries import world
from damx.runner.prepare import prepare
from support.cases import DENSITY, G, aging, block, concrete, displacement, joint, last, points, small_arch, static
from support.monolith import WATER, mass, monolith, safety, thrust, uplift, width
from support.shaking import shake

WET = {"uplift": {"type": "uplift", "on": "base"}}
FULL = [static("weight", "water", name="dry"), static("uplift", name="wet")]


def inner(low, high):
    return {"within": [low, high], "inner": True}


@pytest.mark.parametrize("jointed", [False, True])
def test_one_of_two_equal_monoliths_is_as_safe_as_both(solve, jointed):
    tables = monolith(rock=True, size=20, width=30, monoliths=2, layers=1)
    tables["supports"]["ends"] = ["y"]
    tables["sections"]["one"] = {"on": "one", "friction_angle": 45}
    joints = {"between": joint("joints")} if jointed else {}
    surfaces = {"one": inner([-1, -1, -1], [49, 15.1, 0.1])}
    row = last(solve(**tables, joints=joints, surfaces=surfaces, loads=WET, phases=FULL))
    assert row[["one.fx", "one.normal"]].tolist() == pytest.approx([15 * thrust(), -15 * thrust() * safety()], rel=1e-3)
    # Beside a joint that opens, the base also carries a little shear along the dam.
    assert row[["base.safety", "one.safety"]].tolist() == pytest.approx([safety()] * 2, rel=0.01 if jointed else 1e-3)
    assert row["one.uplift"] == pytest.approx(15 * uplift(), rel=1e-6)


@pytest.mark.parametrize("mesh", [{}, {"simplices": True}, {"simplices": True, "degree": 1}])
def test_a_plane_at_the_base_and_the_parts_of_the_base_agree_with_it(solve, mesh):
    tables = monolith(rock=True, size=6, **mesh)
    tables["sections"] |= {name: {"on": name} for name in ("front", "back")}
    tables["sections"] |= {name: {"at": [0, y], "friction_angle": 45} for name, y in (("at", 0), ("near", 0.01))}
    surfaces = {"front": inner([-0.1, -0.1], [24.1, 0.1]), "back": inner([23.9, -0.1], [48.1, 0.1])}
    row = last(solve(**tables, surfaces=surfaces, loads=WET, phases=FULL))
    assert row[["base.safety", "at.safety", "near.safety"]].tolist() == pytest.approx([safety()] * 3, rel=2e-3)
    for force in ("fx", "fy", "uplift"):
        assert row[f"front.{force}"] + row[f"back.{force}"] == pytest.approx(row[f"base.{force}"], rel=1e-6)
    turning = row["front.mz"] + row["back.mz"] + 12 * (row["back.fy"] - row["front.fy"])
    assert turning == pytest.approx(row["base.mz"], rel=1e-6)


def test_a_wet_lift_is_the_same_by_its_surface_and_by_a_plane(solve):
    tables = monolith(lifts=[26])
    tables["sections"] = {"on": {"on": "lifts"}, "at": {"at": [9, 26]}, "dry": {"at": [9, 40], "friction_angle": 45}}
    loads = {"uplift": {"type": "uplift", "on": "lifts"}}
    results = solve(**tables, joints={"lift": joint("lifts", friction_angle=45)}, loads=loads, phases=FULL)
    assert last(results)[["on.safety", "at.safety"]].tolist() == pytest.approx([safety(26)] * 2, rel=2e-3)
    assert [each.partition(":")[0] for each in results.summary["model"]["warnings"]] == ["sections.dry"]


@pytest.mark.parametrize("mesh", [{}, {"simplices": True, "degree": 1}, {"width": 5, "simplices": True}])
def test_planes_balance_the_loads_above_them_on_a_coarse_mesh(solve, mesh):
    """Each load lies in the cells that the planes cut, above one plane and below the other."""
    tables, deep = monolith(level=48, size=30, **mesh), mesh.get("width")

    def at(x, z):
        return [x, 2, z] if deep else [x, z]

    loads = {
        "silt": {"type": "silt", "level": 48, "submerged_density": 900, "lateral_coefficient": 0.4},
        "ice": {"type": "ice", "force": 4e5, "depth": 10},
        "tie": {"type": "anchor", "head": at(3, 38), "end": at(3, -20), "force": 2e6 * (deep or 1)},
    }
    tables["sections"] = {"low": {"at": at(0, 36)}, "high": {"at": at(0, 40)}}
    row = last(solve(**tables, loads=loads, phases=[static("weight", "water", *loads)])) / (deep or 1)
    for name, z, loaded in (("low", 36, 1), ("high", 40, 0)):
        expected = [thrust(z, 48) * (1 + 0.36) + 4e5 * loaded, -G * mass(z) - 2e6 * loaded]
        # The rule on the face that holds the water line misses its kink by a little.
        assert row[f"{name}.fx"] == pytest.approx(expected[0], rel=2e-3)
        assert row[f"{name}.normal"] == pytest.approx(expected[1], rel=1e-4)


def test_an_inclined_plane_carries_the_wedge_above_it(solve):
    sections = {"wedge": {"at": [0, 2], "normal": [-1, 2]}}
    tables = {"mesh": block([4, 6], [3, 2]), "materials": concrete(), "supports": {"ymin": "fixed"}}
    row = last(solve(**tables, sections=sections, phases=[static("weight")]))
    weight = DENSITY * G * 12
    assert row[["wedge.normal", "wedge.shear"]].tolist() == pytest.approx(np.array([-2, 1]) * weight / 5**0.5, rel=1e-6)
    assert row["wedge.mz"] == pytest.approx(weight * (2 - 16 / 9), rel=1e-6)


@pytest.mark.parametrize("bonded", [True, False])
def test_a_probe_under_water_shows_effective_stress(solve, bonded):
    """The water pushes a joint's faces apart, and on a bond it takes load off the supports alone."""
    tables = monolith(size=6, lifts=[26], material={"tensile_strength": 2.5e6})
    height, on = (0, "base") if bonded else (26, "lifts")
    joints = {} if bonded else {"lift": joint("lifts", cohesion=1e7)}
    loads, probes = {"uplift": {"type": "uplift", "on": on}}, points(wet=[3, height], dry=[3, height + 3])
    results = solve(**tables, joints=joints, loads=loads, probes=probes, phases=FULL)
    before, after = last(results, "dry"), last(results)
    pressure = WATER * (56 - height) * (1 - 3 / width(height))
    assert after["wet.uplift_pressure"] == pytest.approx(pressure, rel=1e-6)
    assert after["wet.syy"] - before["wet.syy"] == pytest.approx(pressure, rel=0.01)
    assert after["wet.dcr"] == pytest.approx(after["wet.s1"] / 2.5e6)
    assert "dry.uplift_pressure" not in after


@pytest.mark.parametrize("again", ["water", "uplift", None])
def test_uplift_follows_the_level(solve, again):
    tables = monolith(level={"table": [["2020-01-01", 40], ["2020-06-01", 60]]}, size=6)
    usual = static("weight", "water", "uplift", name="usual", start="2020-01-01")
    results = solve(**tables, loads=WET, phases=[usual, static(*[again] * bool(again), start="2020-06-01")])
    assert last(results)["base.safety"] == pytest.approx(safety(level=60 if again else 40), rel=2e-3)
    assert ("stays at 40" in str(results.summary["phases"]["load"].get("warnings"))) == (again is None)


@pytest.mark.parametrize("slip", [0.002, 0.03])
def test_drains_that_a_slip_may_have_sheared_get_a_warning(solve, slip):
    tables = monolith(rock=True, size=30) | {"joints": {"bed": joint("base", friction_angle=45)}}
    tables["reservoir"]["level"] = 10
    drained = WET["uplift"] | {"drains": {"distance": 6, "efficiency": 0.5}}
    phases = [static("weight", "water", "uplift"), static("push", name="push"), static(name="after")]
    results = solve(**tables, loads={"uplift": drained, "push": displacement("upstream", x=slip)}, phases=phases)
    assert ("sheared its drains" in str(results.summary["phases"]["after"].get("warnings"))) == (slip > 0.01)


@pytest.mark.parametrize("level", [5, 0])
def test_the_tailwater_keeps_its_level_over_a_low_reservoir(solve, level):
    tables, run = monolith(level=level, size=4), 48 - width(20)
    tables["reservoir"]["tailwater"] = 20
    row = last(solve(**tables, loads=WET, phases=FULL))
    lifted = WATER * (level + 20) / 2 * 48
    assert row[["base.fx", "base.uplift"]].tolist() == pytest.approx([WATER * (level**2 - 400) / 2, lifted], rel=2e-3)
    assert row["base.normal"] == pytest.approx(lifted - G * mass() - WATER * 20 * run / 2, rel=2e-3)


def test_uplift_that_is_likely_a_slip_gets_a_warning():
    tables = monolith(size=6) | {"surfaces": {"front": {"within": [[-1, -1], [24.1, 0.1]]}}, "phases": FULL}
    drains = {"distance": 50, "efficiency": 0.5}
    for loads, words in (
        ({"uplift": {"type": "uplift", "on": "front"}}, "50% of its area under the water level has no uplift"),
        (WET | {"more": WET["uplift"]}, "pressures add up"),
        ({"uplift": WET["uplift"] | {"drains": drains}}, "beyond the toe, 48 m"),
    ):
        assert words in damx.check(damx.Case(**tables, loads=loads))["warnings"][0]


def test_a_limit_sees_a_flood_between_two_steps(solve):
    rows = [["0 day", 50], ["24 day", 50], ["25 day", 60], ["26 day", 50], ["60 day", 50]]
    phases = [aging("60 day", "20 day", apply=["weight", "water", "uplift"], temperature=10)]
    limits = {"sliding": {"quantity": "base.safety", "min": 1.3}}
    summary = solve(**monolith(level={"table": rows}, size=6), loads=WET, limits=limits, phases=phases).summary
    assert summary["phases"]["swell"]["limits"]["sliding"]["worst"]["value"] == pytest.approx(
        safety(level=60), rel=2e-3
    )


def test_a_crack_has_no_cohesion(solve):
    damage = {"model": "rotating-crack", "tensile_strength": 1e5, "compressive_strength": 3e7, "fracture_energy": 50}
    tables = monolith(36, 60, size=3, degree=1, material={"damage": damage | {"residual_opening": 0}})
    tables["sections"]["base"] |= {"friction_angle": 35, "cohesion": 5e5}
    probes = points(**{f"p{cell}": [1.5 + 3 * cell, 1] for cell in range(12)})
    row = last(solve(**tables, probes=probes, phases=[static("weight"), static("water", name="fill", steps=10)]))
    whole = 3 * (row.filter(like="damage_tension") < 0.5).sum()
    assert 0 < whole < 18  # so that the cohesion of all the base, or of none, would fail what follows
    friction = G * mass(base=36) * np.tan(np.radians(35))
    assert row["base.safety"] == pytest.approx((friction + 5e5 * whole) / thrust(level=60), rel=0.05)


def test_a_joint_that_has_lifted_off_has_no_safety(solve):
    tables = {"mesh": block([1, 2], [1, 2], cuts={"y": [1]}), "materials": concrete(), "supports": {"ymin": "fixed"}}
    tables |= {"joints": {"bed": joint()}, "loads": {"lift": displacement("ymax", x=0, y=1e-3)}}
    assert last(solve(**tables, sections={"bed": {"on": "cuts"}}, phases=[static("lift")]))["bed.safety"] == 0


def test_a_seam_under_the_rock_carries_the_dam(solve):
    tables = monolith(rock=True) | {"supports": {"rock_bottom": "fixed"}, "sections": {"seam": {"on": "rock_bottom"}}}
    row = last(solve(**tables, phases=FULL[:1]))
    assert row[["seam.normal", "seam.shear"]].tolist() == pytest.approx([-G * mass(), thrust()], rel=2e-3)


@pytest.mark.parametrize(
    ("own", "more"),
    [
        ({}, ""),
        ({"friction_angle": 30}, ""),
        ({"friction_angle": 50}, "friction_angle"),
        ({"cohesion": 5e5}, "cohesion"),
    ],
)
def test_a_section_that_is_stronger_than_its_joint_is_named(solve, own, more):
    tables = monolith(rock=True, size=30) | {"sections": {"base": {"on": "base", **own}}}
    results = solve(**tables, joints={"bed": joint("base", friction_angle=45)}, phases=[FULL[0]])
    named = [each.split(",")[0] for each in results.summary["model"]["warnings"] if each.startswith("sections.")]
    assert named == [f"sections.base: it has more {more} than joints.bed"] * bool(more)


def test_rigid_rock_gives_no_force_of_the_shaking(solve, tmp_path):
    tables = monolith(rock=True, size=30) | {"probes": {"floor": {"reaction": "rock_bottom"}}}
    tables["sections"]["seam"] = {"on": "rock_bottom", "friction_angle": 45}
    tables["probes"] |= {"deep": {"at": [10, -10]}, "heel": {"at": [10, 0]}}
    quake = shake(tmp_path, 0.01, x=np.linspace(0, 5, 5), foundation="rigid")
    results = solve(**tables, limits={"seam": {"quantity": "seam.safety", "min": 1}}, phases=[FULL[0], quake])
    history = results.history("quake")
    assert history[["seam.fx", "floor.fx", "deep.sxx", "deep.s1", "deep.eyy"]].isna().all(axis=None)
    assert history[["base.fx", "deep.ux", "heel.sxx"]].notna().all(axis=None)
    assert results.summary["verdict"] == "inconclusive"


@pytest.mark.parametrize("reservoir", ["none", "westergaard", "acoustic"])
@pytest.mark.parametrize("damping", [{"mass": 2.0, "stiffness": 0.002}, {"ratio": 0.05, "band": [1, 20]}])
def test_in_an_earthquake_the_base_carries_what_the_supports_do(solve, tmp_path, reservoir, damping):
    tables = monolith(size=20) | {"probes": {"floor": {"reaction": "base"}}}
    motion = {"x": 3 * np.sin(np.arange(30) / 3), "y": 2 * np.sin(np.arange(30) / 4)}
    history = solve(**tables, phases=[FULL[0], shake(tmp_path, 0.01, **motion, reservoir=reservoir, damping=damping)])
    history = history.history("quake")
    for axis in "xy":
        assert np.ptp(history[f"floor.f{axis}"]) > 1e6
        np.testing.assert_allclose(history[f"base.f{axis}"], -history[f"floor.f{axis}"], atol=1e3)


def test_a_plane_carries_the_inertia_above_it(solve, tmp_path):
    """The dam is rigid, and Westergaard's parabola over a depth y gives 7/12 ρ √H y^1.5."""
    tables = monolith(size=20, material={"young": 1e16}) | {"sections": {"cut": {"at": [0, 17]}}}
    ramp = np.sin(np.linspace(0, np.pi / 2, 21)) ** 2
    row = last(solve(**tables, phases=[FULL[0], shake(tmp_path, 0.02, x=2 * ramp, y=ramp)]))
    added = 7 / 12 * 1000 * 56**0.5 * 39**1.5
    assert row["cut.fx"] == pytest.approx(thrust(17) * (1 + 1 / G) - 2 * (mass(17) + added), rel=0.01)
    assert row["cut.fy"] == pytest.approx(-(G + 1) * mass(17), rel=1e-3)


def test_a_surface_that_is_not_flat_has_no_safety():
    lifts = monolith(lifts=[20, 40]) | {"phases": FULL[:1]}
    for tables, on in ((small_arch(), "abutments"), (lifts, ["base", "lifts"])):
        with pytest.raises(damx.InputError, match=r"sections\.cut\.on: .* flat"):
            damx.check(damx.Case(**tables | {"sections": {"cut": {"on": on, "friction_angle": 45}}}))
    assert "not flat" in damx.check(damx.Case(**lifts | {"sections": {"cut": {"on": "lifts"}}}))["warnings"][0]


@pytest.mark.parametrize("steps", [60, 1])
def test_the_ratio_reaches_one_when_a_weak_lift_breaks(solve, steps):
    strengths = {"tensile_strength": 3e6, "vertical_tensile_strength": 1e6, "compressive_strength": 3e7}
    results = solve(
        mesh=block([0.1, 0.1], degree=1),
        materials=concrete(damage={"model": "rotating-crack", "fracture_energy": 200, **strengths}),
        supports={"xmin": ["x"], "ymin": ["y"]},
        loads={"pull": displacement("ymax", y=2e-5)},
        probes=points(p=[0.05, 0.05]),
        phases=[static("pull", steps=steps)],
    )
    history = results.history("load")
    for column in ("p.dcr", "dam.dcr_max"):
        assert history[column].tolist() == pytest.approx(np.minimum(6 * history["time"], 1), rel=1e-3)


def test_a_closed_rim_narrower_than_a_facet_keeps_no_water_out():
    tables = monolith(rock=True, size=6) | {"joints": {"bed": joint("base")}, "loads": WET, "phases": FULL}
    case = damx.Case(**tables)
    layout = prepare(case, world()).layout
    surface, (x, y) = UpliftSurface(layout, "uplift", case.loads["uplift"]), layout.mesh.points.T
    for start, fills in ((1, True), (10, False)):
        is_open = (y == 0) & (x > start) & (x < 20)
        sides, nodes = np.broadcast_arrays(layout.joint_sides[:, None], layout.mesh.side_nodes(layout.joint_sides))
        assert np.array_equal(surface.flooded(np.c_[sides[is_open[nodes]], nodes[is_open[nodes]]], 56), is_open & fills)
