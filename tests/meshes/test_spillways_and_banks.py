"""Notches in an arch's crest, and the rock of its banks."""

import numpy as np
import pytest

import damx
from damx.errors import InputError
from damx.meshes.build import build_mesh
from damx.setup.layout import Layout
from support.arches import (
    CIRCLE,
    ELLIPSE,
    PARABOLA,
    ROCK,
    SLOPING,
    THREE_CENTRES,
    arch,
    built,
    case_of,
    nodes_of,
    ring,
    volume,
)
from support.cases import DENSITY, PINE_FLAT, G, concrete, last, points, small_arch, static
from support.commands import command, write_case
from support.compare import assert_same_history
from support.shaking import arch_in_its_canyon

WATER = 1000 * G
BANKS = ["right_bank", "valley_floor", "left_bank"]


def notch(first=-6, second=11, sill=23):
    return {"from": first, "to": second, "sill": sill}


def warnings_of(shape, **tables):
    return "\n".join(damx.check(case_of(shape, **tables))["warnings"])


@pytest.mark.parametrize(
    ("notches", "keys"),
    [
        ([notch()], {}),
        ([notch(11, -6)], {"joints": [-6, 2, 11], "lifts": [10, 23, 26], "rock": ROCK}),
        ([notch()], {"monoliths": 5, "lifts": [15, 26], "simplices": True, "size": 8, "refine": 2}),
        ([notch(-18, -10, 25), notch(-6, 2, 20), notch(2, 11, 25)], {"reservoir_length": 20}),
    ],
)
def test_a_notch_takes_out_its_own_volume(notches, keys):
    shape = arch(PARABOLA, spillways=notches, size=4) | keys
    found = damx.check(case_of(shape, reservoir={"level": 25}))
    gone = sum(volume(shape, *sorted([each["from"], each["to"]]), each["sill"]) for each in notches)
    assert volume(shape, -24, 28) - found["regions"]["dam"]["volume"] == pytest.approx(gone, rel=2e-4)


def test_the_surfaces_of_a_notch():
    """A cylinder of radius 50 m and thickness 5 m, with a notch of 30° that is 7 m deep."""
    rings = [{"elevation": z, "radius": 50, "thickness": 5} for z in (0, 30)]
    whole = arch(rings=rings, joints=[10], lifts=[26], size=4, canyon=[[-25, 30], [-25, 0], [35, 0], [35, 30]])
    before, after = (damx.check(case_of(each))["surfaces"] for each in (whole, whole | {"spillways": [notch(0, 25)]}))
    gained = {name: each["area"] - before.get(name, {"area": 0})["area"] for name, each in after.items()}
    turn = np.pi / 6
    expected = {"sill": turn * 47.5 * 5, "spillway_walls": 70, "crest": 70, "joints": -35, "lifts": -turn * 47.5 * 5}
    expected |= {"upstream": -turn * 50 * 7, "downstream": -turn * 45 * 7, "base": 0, "riverbed": 0, "abutments": 0}
    assert gained == pytest.approx(expected | {"sill_0": expected["sill"]}, abs=1e-3)


def test_weight_and_thrust_with_a_notch(solve):
    shape = arch(
        PARABOLA, CIRCLE, [[-26, 30], [-26, 0], [26, 0], [26, 30]], spillways=[notch(-8, 8)], lifts=[15, 26, 30], size=5
    )
    loads = {"gates": {"type": "gate", "sill": 23, "top": 30, "on": "sill"}}
    tables = {
        "supports": {"riverbed": "fixed"},
        "reservoir": {"level": 30},
        "loads": loads,
        "sections": {"high": {"at": [0, 0, 26]}},
        "probes": {"base": {"reaction": "riverbed"}},
        "phases": [
            {"name": "build", "type": "construction"},
            static("water", name="open"),
            static("gates", name="shut"),
        ],
    }
    results = solve(mesh=shape, materials=concrete("dam"), **tables)
    weight = DENSITY * G * (volume(shape, -26, 26) - volume(shape, -8, 8, 23))
    assert last(results, "build")["base.fz"] == pytest.approx(weight, rel=1e-4)
    above = DENSITY * G * (volume(shape, -26, 26, 26) - volume(shape, -8, 8, 26))
    assert last(results, "build")["high.normal"] == pytest.approx(-above, rel=1e-4)
    assert last(results, "open")["base.fy"] == pytest.approx(WATER * (52 * 30**2 - 16 * 7**2) / 2, rel=1e-6)
    assert last(results, "shut")["base.fy"] == pytest.approx(WATER * 52 * 30**2 / 2, rel=1e-6)
    (warning,) = [each for each in warnings_of(shape, **tables).splitlines() if "sill" in each or "spillway" in each]
    assert "30 m in phases.open, but" in warning
    assert "ends at 23 m under a spillway" in warning


@pytest.mark.parametrize(
    ("gates", "left_open"), [({"sill": 23}, [1]), ({"sill_1": 18}, [0]), ({"sill_0": 23, "sill_1": 18}, [])]
)
def test_each_step_of_a_sill_needs_its_gate(solve, gates, left_open):
    steps = [notch(-8, 0), notch(0, 8, 18)]
    shape = arch(PARABOLA, CIRCLE, [[-26, 30], [-26, 0], [26, 0], [26, 30]], spillways=steps, size=8)
    loads = {on: {"type": "gate", "sill": sill, "top": 30, "on": on} for on, sill in gates.items()}
    tables = {"supports": {"riverbed": "fixed"}, "reservoir": {"level": 30}, "loads": loads}
    tables |= {"probes": {"base": {"reaction": "riverbed"}}, "phases": [static("water", *loads, name="shut")]}
    warnings = warnings_of(shape, **tables)
    assert [index for index in (0, 1) if f'without a gate on "sill_{index}"' in warnings] == left_open
    if not left_open:
        results = solve(mesh=shape, materials=concrete("dam"), **tables)
        # The notch is lopsided, so the gates push a little aside of y.
        assert last(results)["base.fy"] == pytest.approx(WATER * 52 * 30**2 / 2, rel=1e-4)


def test_water_above_a_sill_is_warned_of():
    shape = arch(spillways=[notch()], reservoir_length=20)
    assert "spillway" not in warnings_of(shape, reservoir={"level": 23})
    above = warnings_of(shape, reservoir={"level": 27})
    assert "takes no thrust without a gate" in above
    assert "the meshed water rises to 27 m, above a sill at 23 m" in above


def test_a_notch_is_moved_onto_a_joint_and_a_lift_that_it_all_but_meets():
    shape = arch(spillways=[notch(-6.1, 11, 23.1)], joints=[-6], lifts=[23])
    assert "meshed from x = -6 to 11 m, with its sill at 23 m" in warnings_of(shape)
    assert nodes_of(built(shape), "sill")[:, 2] == pytest.approx(23)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"spillways": [notch(sill=30)]}, r"spillways.0.sill: .*below the crest"),
        ({"spillways": [notch(sill=-2)]}, r"spillways.0: it reaches the canyon"),
        ({"spillways": [notch(second=27)]}, r"spillways.0: it reaches the canyon"),
        ({"spillways": [notch(33, 38)]}, r"spillways.0: it reaches the canyon"),
        ({"spillways": [notch(second=-6)]}, r"spillways.0: .*too near"),
        ({"spillways": [notch(), notch(10, 14)]}, r"spillways.1: it overlaps mesh.spillways.0"),
        ({"rock": ROCK | {"banks": [40]}}, r"rock.banks: x = 40 m is outside the canyon"),
        ({"rock": ROCK | {"banks": [0, 0.1]}}, r"rock.banks: .*too narrow"),
        (
            {"rock": ROCK | {"banks": [-10]}, "canyon": [[-10.1, 30], [-10, 0], [9, 0], [30, 30]]},
            "rock.banks: .*slopes by less than 80°",
        ),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match="mesh." + message):
        built(arch(canyon=SLOPING) | keys)


def test_a_gravity_dam_has_no_banks():
    with pytest.raises(ValueError, match="only an arch dam's rock has banks"):
        case_of(PINE_FLAT | {"rock": ROCK | {"banks": [0]}})


def stone(region, young=20e9):
    return {region: {"regions": region, "young": young, "poisson": 0.25, "density": 2600}}


@pytest.mark.parametrize("keys", [{}, {"simplices": True, "refine": 2}, {"monoliths": 4, "lifts": [15]}])
@pytest.mark.parametrize("banks", [[-10, 10], [-14, 5]])
def test_banks_part_straight_down_from_the_canyon(banks, keys):
    shape = arch(canyon=SLOPING, rock=ROCK | {"banks": banks}, **keys)
    case = case_of(shape, materials=concrete("dam") | stone("rock") | stone("left_bank"))
    mesh = build_mesh(case)
    assert sorted(np.concatenate([mesh.regions[name] for name in BANKS])) == sorted(mesh.regions["rock"])
    nodes = [mesh.cells[mesh.regions[name]] for name in BANKS]
    for x, first, second in zip(banks, nodes, nodes[1:], strict=False):
        shared = mesh.points[np.intersect1d(first, second)]
        outer = (shared[:, 1] > 0) | np.isclose(shared[:, 2], -20)
        assert outer.sum() > 5
        assert shared[outer, 0] == pytest.approx(x)
    layout = Layout(case, mesh)
    assert np.flatnonzero(layout.material == 2).tolist() == sorted(mesh.regions["left_bank"])
    assert np.flatnonzero(layout.foundation).tolist() == sorted(mesh.regions["rock"])


def test_a_parting_is_moved_onto_a_corner_that_it_all_but_meets():
    assert "x = 9.7 m is moved to 10 m" in warnings_of(arch(canyon=SLOPING, rock=ROCK | {"banks": [9.7]}))


def test_the_softer_bank_gives_way(solve):
    def moved(**moduli):
        rock = {name: table for region, young in moduli.items() for name, table in stone(region, young).items()}
        results = solve(
            mesh=arch(CIRCLE, canyon=[[-25, 30], [-25, 0], [25, 0], [25, 30]], rock=ROCK | {"banks": [0]}, size=12),
            materials=concrete("dam") | rock,
            supports={"rock_bottom": "fixed", "rock_sides": "fixed"},
            reservoir={"level": 30},
            probes=points(right=[-24, -8, 30], crown=[0, -2, 30], left=[24, -8, 30]),
            phases=[static("water")],
        )
        return np.array([[last(results)[f"{name}.u{axis}"] for axis in "xy"] for name in ("right", "crown", "left")])

    even, soft = moved(rock=20e9), moved(rock=20e9, left_bank=2e9)
    assert moved(left_bank=20e9, right_bank=20e9) == pytest.approx(even, rel=1e-9, abs=1e-15)
    # The arch's thrust pushes the left abutment outward and downstream, and the crown follows it.
    assert (soft[2] / even[2] > 2).all()
    assert soft[2, 0] > soft[1, 0] > 10 * abs(even[1, 0])
    assert soft[2, 1] < 2 * soft[0, 1] < 0
    assert moved(rock=20e9, right_bank=2e9)[::-1] * [-1, 1] == pytest.approx(soft, abs=0.02 * np.abs(soft).max())


def drawn_arch(tables):
    """A case of the small arch, with faces from a table, a spillway beside a joint, and a softer left bank."""
    faces = {"left": PARABOLA, "right": THREE_CENTRES}, {"left": {"radius": 40}, "right": ELLIPSE}
    tables["mesh"] |= {
        "rings": [ring(0, *faces, 7, y=1), ring(30, *faces, 4)],
        "spillways": [notch(4, 16, 26)],
        "rock": tables["mesh"]["rock"] | {"banks": [-12, 9]},
    }
    tables["materials"] |= stone("left_bank", 3e9)
    return tables


@pytest.mark.slow
def test_with_sun_joints_lifts_sections_and_three_ranks(tmp_path):
    tables = drawn_arch(small_arch())
    tables["climate"]["shade"] = True
    tables["sections"] = {"lift": {"on": "lifts"}}
    tables["phases"] = tables["phases"][:3]
    path, runs = write_case(tmp_path, tables), []
    for ranks in (1, 3):
        done = command("run", path, "-o", tmp_path / str(ranks), "--no-report", ranks=ranks)
        assert done.returncode == 0, done.stderr
        runs.append(damx.Results(tmp_path / str(ranks)))
    for phase in runs[0].phases:
        assert_same_history(runs[1].history(phase), runs[0].history(phase), 1e-6)


@pytest.mark.slow
def test_equal_banks_with_mass_shake_as_one_rock(solve):
    tables = drawn_arch(arch_in_its_canyon())
    tables["phases"][-1]["duration"] = 0.05
    tables["materials"] |= stone("left_bank", tables["materials"]["rock"]["young"])
    parted = solve(**tables).history("quake")
    del tables["materials"]["left_bank"]
    assert_same_history(parted, solve(**tables).history("quake"), 1e-6)


@pytest.mark.parametrize(("ends", "warned"), [((-8, 8), False), ((12, 20), True)])
def test_a_gate_far_from_the_crown_is_warned_of(ends, warned):
    shape = arch(PARABOLA, CIRCLE, [[-26, 30], [-26, 0], [26, 0], [26, 30]], spillways=[notch(*ends)], size=5)
    loads = {"gates": {"type": "gate", "sill": 23, "top": 30, "on": "sill"}}
    assert (
        "the thrust along the crest is missing" in warnings_of(shape, reservoir={"level": 30}, loads=loads)
    ) == warned
