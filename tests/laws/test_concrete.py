"""The cracking laws at one point."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import damx
from damx.case import Material
from damx.laws import elasticity, protocol
from damx.laws.choice import law_of
from damx.laws.properties import Properties
from damx.laws.tensors import decompose
from support.cracks import MODELS

E, NU, FT, FC, GF, SIZE = 30e9, 0.2, 3e6, 30e6, 200.0, 0.1
PAIRS = [[0, 3, 4], [3, 1, 5], [4, 5, 2]]


def material(model, solid=None, **changes):
    damage = {"model": model, "tensile_strength": FT, "compressive_strength": FC, "fracture_energy": GF, **changes}
    return Material(regions="all", young=E, poisson=NU, damage=damage, **(solid or {}))


def drive(model, steps=200, size=SIZE, **path):
    return damx.drive(material(model), path, steps=steps, size=size)


def kupfer(ratio):
    """The tension that cracks concrete, under so many times as much compression."""
    return 1 / (1 / FT + 0.8 * ratio / FC)


def hordijk(opening):
    x = np.minimum(opening / (5.136 * GF / FT), 1)
    return FT * ((1 + (3 * x) ** 3) * np.exp(-6.93 * x) - 28 * x * np.exp(-6.93))


@pytest.mark.parametrize("model", MODELS)
def test_tension(model):
    table = drive(model, xx=[1e-4, 5e-3])[200:]
    strain, stress = table["exx"], table["sxx"].to_numpy()
    opening = (strain - stress / E) * SIZE
    confined = E * (1 - NU) / ((1 + NU) * (1 - 2 * NU))
    effective = stress + confined * opening / SIZE
    expected = {
        "two-scalar": FT * np.exp((1 - effective / FT) / (GF * confined / (SIZE * FT**2) - 0.5)),
        "rotating-crack": FT * np.maximum(1 - opening * FT / (2 * GF), 0),
        "fracture-plastic": hordijk(opening),
    }
    assert stress == pytest.approx(expected[model], abs=1e-4 * FT)
    assert table["crack_opening"].to_numpy() == pytest.approx(opening, abs=1e-8)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("size", [0.05, 0.3, 5])
def test_the_work_to_break_does_not_depend_on_the_size(model, size):
    path = {"xx": [1.2e-4, 8 * GF / FT / size + 2e-4]}
    table = damx.drive(material(model, large_cells="lower-strength"), path, steps=400, size=size)
    assert np.trapezoid(table["sxx"], table["exx"]) * size == pytest.approx(GF, rel=0.01)


@pytest.mark.parametrize("large_cells", ["raise-energy", "crack-tip"])
def test_a_large_cell_may_keep_its_strength_instead(large_cells):
    table = damx.drive(material("rotating-crack", large_cells=large_cells), {"xx": [1e-4, 2e-4]}, size=5)
    assert table["sxx"].max() == pytest.approx(FT)
    assert np.trapezoid(table["sxx"], table["exx"]) == pytest.approx(1.25 * FT**2 / (2 * E), rel=1e-3)


@pytest.mark.parametrize("model", ["two-scalar", "fracture-plastic"])
def test_compression(model):
    """Linear to 0.6 f′c, a peak of f′c, the crushing energy after it, and 1.16 f′c between two pairs of platens."""
    peak = {"two-scalar": 1.4e-3, "fracture-plastic": 2e-3}[model]
    table = drive(model, xx=[-0.6e-3, -peak, -0.04])
    assert table["sxx"][[100, 200, 400]].tolist() == pytest.approx([-0.3 * FC, -0.6 * FC, -FC])
    assert table["sxx"].min() == pytest.approx(-FC)
    assert not table["damage_tension"].any()
    after = table[400:]
    tail = 100 * GF / SIZE / FC
    expected = FC * np.exp((after["exx"] + peak) / tail)
    if model == "fracture-plastic":
        expected = FC * np.maximum(1 + (after["exx"] - after["sxx"] / E + 1e-3) / (2 * tail), 0.1)
    assert -after["sxx"].to_numpy() == pytest.approx(expected, rel=1e-4)
    assert drive(model, xx=[-2e-3], yy=[-2e-3])["sxx"].min() == pytest.approx(-1.16 * FC, rel=2e-3)


@pytest.mark.parametrize("model", ["two-scalar", "fracture-plastic"])
@pytest.mark.parametrize("ratio", [3, 10, 18])
@pytest.mark.parametrize("size", [0.05, 5])
def test_compression_lowers_the_tensile_strength_as_kupfer_found(model, ratio, size):
    table = drive(model, steps=300, size=size, yy=[-ratio * kupfer(ratio) / E] * 2, xx=[0, 6e-4])[300:]
    onset = table[table["damage_tension"] == 0].iloc[-1]
    assert onset["sxx"] / FT == pytest.approx(1 + 0.8 * onset["syy"] / FC, abs=0.03)


@pytest.mark.parametrize("dilatancy", [0, 0.24, 0.6])
def test_plastic_strain_follows_its_potential(dilatancy):
    """β I₁ / √3 + √(2 J₂), whose gradient under uniaxial stress gives the ratio of volume to shortening."""
    end = damx.drive(material("fracture-plastic", dilatancy=dilatancy), {"xx": [-3e-3]}).iloc[-1]
    plastic = end[["exx", "eyy", "ezz"]] - np.array([1, -NU, -NU]) * end["sxx"] / E
    assert -plastic.sum() / plastic["exx"] == pytest.approx(3 * dilatancy / (np.sqrt(2) - dilatancy), abs=1e-6)


def test_a_rotating_crack_does_not_crush_but_splits():
    """Its criterion is σ₁ ε₁ = f′t² / E, with ε₁ = (σ₁ - ν σ₃) / E."""
    assert drive("rotating-crack", xx=[-2e-3])["sxx"].iloc[-1] == pytest.approx(-2e-3 * E)
    table = drive("rotating-crack", steps=1000, xx=[0, 2e-4], yy=[-3e-4, -3e-4])
    onset = table[table["damage_tension"] == 0].iloc[-1]
    assert onset["sxx"] * onset["exx"] == pytest.approx(FT**2 / E, rel=0.005)
    assert onset["sxx"] < 0.8 * FT


@pytest.mark.parametrize(
    ("model", "strength"),
    [("two-scalar", kupfer(1)), ("rotating-crack", FT / np.sqrt(1 + NU)), ("fracture-plastic", kupfer(1))],
)
def test_pure_shear_cracks_along_the_diagonal(model, strength):
    table = drive(model, steps=1000, xy=[3e-4], xx=[0], yy=[0], zz=[0])
    sound = table[table["damage_tension"] == 0]
    assert sound["sxy"].to_numpy() == pytest.approx(sound["exy"] * E / (2 + 2 * NU))
    assert sound["sxy"].max() == pytest.approx(strength, rel=0.002)


@pytest.mark.parametrize("model", MODELS)
def test_a_cycle(model):
    """It unloads along a secant, is as stiff as ever once closed, and reloads along the same secant."""
    table = drive(model, xx=[5e-4, -3e-4, 5e-4])
    top, later = table.iloc[200], table[200:]
    left = 0.2 * (top["exx"] - top["sxx"] / E) * (model == "rotating-crack")
    gap = later["exx"].to_numpy() - left
    assert later["sxx"].to_numpy() == pytest.approx(np.minimum(E * gap, top["sxx"] * gap / gap[0]), abs=1e-4 * FT)
    assert later["damage_tension"].to_numpy() == pytest.approx(top["damage_tension"])


@pytest.mark.parametrize("model", MODELS)
def test_weak_lift_planes_and_fast_loads(model):
    fast = {"young": 1.25 * E, "strength_factor": 1.5, "fracture_energy_factor": 2}
    solid = {"vertical_young": 0.8 * E, "vertical_poisson": 0.15, "dynamic": fast}
    weak = material(model, solid, vertical_tensile_strength=0.6 * FT)
    for axis, dynamic, young, strength in (("xx", False, 1, 1), ("zz", False, 0.8, 0.6), ("zz", True, 1, 0.9)):
        peak = strength * FT / (young * E)
        table = damx.drive(weak, {axis: [peak, 0.012]}, steps=600, dynamic=dynamic)
        assert [table[f"s{axis}"][600], table[f"s{axis}"].max()] == pytest.approx([strength * FT] * 2)
        assert np.trapezoid(table[f"s{axis}"], table[f"e{axis}"]) * SIZE == pytest.approx(GF * (1 + dynamic), rel=0.01)
    assert table["exx"][600] == pytest.approx(-0.15 * peak)


def wander(model, plane_stress=False, count=200, steps=40):
    """Random walks of strain, from the elastic range to far beyond the peaks."""
    chosen, random = material(model), np.random.default_rng(5)
    path = np.cumsum(random.normal(size=(steps, count, 6)), axis=0) * np.geomspace(5e-6, 3e-4, count)[:, None]
    path[..., 4:] *= not plane_stress
    sizes = np.full(count, SIZE)
    properties = Properties.of_material(chosen, 0 * sizes, sizes, up=2 - plane_stress, plane_stress=plane_stress)
    return law_of(chosen), properties.sound(False), path


def follow(law, points, path):
    rows = [(np.zeros_like(path[0]), np.zeros((path.shape[1], len(law.history))))]
    for strain in path:
        rows.append(law.respond(points._replace(band_strain=strain), strain, rows[-1][1])[::2])
    return map(np.array, zip(*rows, strict=True))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("plane_stress", [False, True])
def test_tangents_match_finite_differences(model, plane_stress):
    """Along a random direction, with central steps a hundred times as long as the tangent's own."""
    law, points, path = wander(model, plane_stress, steps=12)
    old, strain = list(follow(law, points, path[:-1]))[1][-1], path[-1]
    points, move = points._replace(band_strain=strain), 1e-5 * path[0] * ([1, 1, 0, 1, 0, 0] if plane_stress else 1)
    tangent = sum(protocol.tangent(law, points, strain, old, by_band=each) for each in (False, True))
    ahead, behind = (law.respond(points._replace(band_strain=x), x, old)[0] for x in (strain + move, strain - move))
    errors = np.abs(np.einsum("pij,pj->pi", tangent, move) - (ahead - behind) / 2) / np.abs(E * move).max(1)[:, None]
    assert errors.max() < 1e-3


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("plane_stress", [False, True])
def test_damage_never_falls_and_dissipation_is_never_negative(model, plane_stress):
    """Over each step, the work done is at least the gain of the energy ½ σ : ε that unloading would give back."""
    law, points, corners = wander(model, plane_stress, steps=8)
    path = np.concatenate(
        [np.linspace(a, b, 60)[1:] for a, b in zip([0 * corners[0], *corners], corners, strict=False)]
    )
    stress, history = follow(law, points, path)
    assert (np.diff(history[..., :3], axis=0) >= 0).all()
    assert history[..., :2].max() <= 1
    assert (history[-1, :, 0] > 0.5).any()
    strain = np.concatenate([0 * path[:1], path])
    work = np.cumsum(np.sum((stress[1:] + stress[:-1]) / 2 * np.diff(strain, axis=0), axis=2), axis=0)
    relieved = E * history[..., law.history.index("_permanent_xx") + np.arange(6)]
    stored = np.sum(stress * (strain - np.array([elasticity.strain(x, points.moduli) for x in relieved])), axis=2) / 2
    lost = work - stored[1:]
    assert (np.maximum.accumulate(np.maximum(lost, 0)) - lost <= 2e-3 * work.max(axis=0)).all()


@pytest.mark.parametrize("model", MODELS)
def test_turning_the_axes_changes_nothing(model):
    def turned(tensors, shear):
        matrices = turn @ (tensors / shear)[..., PAIRS] @ turn.T
        return matrices[..., [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]] * shear

    law, points, path = wander(model)
    turn, shear = Rotation.random(random_state=1).as_matrix(), np.array([1, 1, 1, 2, 2, 2])
    (stress, history), (other, same) = follow(law, points, path), follow(law, points, turned(path, shear))
    np.testing.assert_allclose(other, turned(stress, 1), atol=1e-5 * FT)
    np.testing.assert_allclose(same[..., :3], history[..., :3], atol=1e-6)


def test_principal_axes():
    values, axes = np.empty(3), np.empty((3, 3))
    for tensor in [*np.random.default_rng(1).normal(size=(50, 6)), np.r_[1.0, 1, 1, 0, 0, 0], np.ones(6)]:
        decompose(tensor, values, axes, 3)
        assert values == pytest.approx(np.linalg.eigvalsh(tensor[PAIRS])[::-1], abs=1e-13)
        assert axes.T * values @ axes == pytest.approx(tensor[PAIRS], abs=1e-13)


@pytest.mark.parametrize("model", MODELS)
def test_checkpoints_keep_their_columns(model):
    names = law_of(material(model)).history
    assert names[:3] == ("damage_tension", "damage_compression", "crack_opening")
    if model != "two-scalar":
        assert names[5] == "_secant_compliance_1"
        assert names[8:11] == ("_onset_fraction", "_plastic_path", "_permanent_xx")


@pytest.mark.parametrize("model", MODELS)
def test_the_declared_critical_opening_ends_the_softening(model):
    law, table = law_of(material(model)), drive(model, xx=[5e-3])
    stress = np.interp(law.softening.critical_opening * GF / FT, table["crack_opening"], table["sxx"])
    assert stress == pytest.approx(0, abs=0.01 * FT)
