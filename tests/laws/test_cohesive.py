import numpy as np
import pytest

from damx.case import Joint
from damx.laws.joints import cohesive
from damx.laws.joints.cohesive import CRACK, DAMAGE, PERMANENT, WEAR
from damx.laws.joints.protocol import Variables

# Table 6.6 of the thesis, with springs that are stiff enough to soften.
KN, KS, FT, C, GI, GII, LIMIT, GAMMA = 1e11, 4e10, 1e6, 0.74e6, 80.0, 800.0, 0.01, 0.3
MU, DILATANCY = np.tan(np.radians([35, 10]))
JOINT = cohesive.Parameters(KN, KS, MU, C, FT, GI, GII, DILATANCY, LIMIT, GAMMA)
BROKEN_AT = 2 * GI / FT
# Petersson's bilinear softening bends at a third of the strength and 0.8 G / f, and ends at 3.6 G / f.
BILINEAR = JOINT._replace(tension_break=(FT / 3, 0.8 * GI / FT), cohesion_break=(C / 3, 0.8 * GII / C))
VARIANTS = [
    JOINT,
    JOINT._replace(normal_stiffness=3.261e9, shear_stiffness=3.261e9),
    JOINT._replace(dilatancy=0.0, irreversible_fraction=0.0),
    JOINT._replace(dilatancy=MU, irreversible_fraction=1.0, shear_fracture_energy=20.0),
    JOINT._replace(cohesion=0.0, tensile_strength=0.0),
    JOINT._replace(cohesion=0.0, tensile_strength=0.0, friction=0.0, dilatancy=0.0),
    BILINEAR,
    BILINEAR._replace(normal_stiffness=8e9, shear_stiffness=8e9),
]


def follow(p, path):
    """Tractions, slips and histories along jumps (step, point, axis), or (step, axis) for one point."""
    path = np.asarray(path, dtype=float)
    jumps = path.reshape(len(path), -1, path.shape[-1])
    slip, history, rows = np.zeros_like(jumps[0]), np.zeros((jumps.shape[1], len(cohesive.HISTORY))), []
    for jump in jumps:
        traction, _, slip, history = cohesive.respond(p, jump, slip, history)
        rows.append((traction, slip, history))
    return [np.reshape(each, (*path.shape[:-1], -1)) for each in zip(*rows, strict=True)]


def pulled(openings, p=JOINT):
    return follow(p, np.column_stack([openings, np.zeros(len(openings))]))[0][:, 0]


def softening(opening):
    return FT * (BROKEN_AT - opening) / (BROKEN_AT - FT / KN)


@pytest.mark.parametrize("steps", [7, 2000])
def test_opening_follows_the_softening_line(steps):
    openings = np.linspace(0, 1.5 * BROKEN_AT, steps)
    assert pulled(openings) == pytest.approx(np.clip(softening(openings), 0, KN * openings), abs=1e-3)


@pytest.mark.parametrize("steps", [7, 2000])
def test_opening_follows_peterssons_two_lines(steps):
    openings, stresses = np.linspace(0, 4 * GI / FT, steps), np.array([0, FT, FT / 3, 0])
    knots = np.array([0, 0, 0.8, 3.6]) * GI / FT + stresses / KN
    assert pulled(openings, BILINEAR) == pytest.approx(np.interp(openings, knots, stresses), abs=1e-3)


@pytest.mark.parametrize("p", [JOINT, BILINEAR, JOINT._replace(tension_break=(FT / 4, 0.5 * GI / FT))])
def test_breaking_takes_the_fracture_energy(p):
    openings = np.linspace(0, 4 * BROKEN_AT, 4000)
    assert np.trapezoid(pulled(openings, p), openings) == pytest.approx(GI, rel=1e-4)


def keyed(**keys):
    stated = {"on": "joint", "model": "cohesive", "normal_stiffness": KN, "shear_stiffness": KS, "friction_angle": 35}
    stated |= {"cohesion": C, "tensile_strength": FT, "fracture_energy": GI, "shear_fracture_energy": GII}
    return Joint.model_validate(stated | keys)


def test_a_bilinear_bond_lasts_to_the_end_of_its_tail():
    joint = keyed(tension_break_point=[FT / 3, "0.064 mm"], cohesion_break_point=[C / 3, 0.8 * GII / C])
    law, jump = cohesive.Cohesive(joint, np.zeros(3)), np.outer([3.5, 3.7, 0.8 * 10 * FT / C], [GI / FT, 0])
    old = Variables(jump, 0 * jump, np.zeros((3, 4)), np.zeros(3, bool))
    response = law.respond(old)
    now = old._replace(history=response.history)
    assert list(law.is_open(now)) == list(response.traction[:, 0] == 0) == [False, True, True]
    assert law.cohesion_left(now._replace(jump=0 * jump))[2] == pytest.approx(1 / 3)
    assert not list(law.warnings(joint))


@pytest.mark.parametrize("stiffness", [3.261e9, 6e9])
def test_a_drop_to_the_tail_is_warned_of_with_the_work_that_it_takes(stiffness):
    openings = np.linspace(0, 4 * GI / FT, 10000)
    work = np.trapezoid(pulled(openings, BILINEAR._replace(normal_stiffness=stiffness)), openings)
    joint = keyed(normal_stiffness=stiffness, tension_break_point=BILINEAR.tension_break)
    (warning,) = cohesive.Cohesive.warnings(joint)
    assert float(warning.split("takes ")[1].split()[0]) == pytest.approx(work, rel=4e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tension_break_point": [0.3e6, 0]}, "both a stress and a length"),
        ({"tension_break_point": [0.6e6, 8e-5]}, "below the line of linear softening"),
        ({"cohesion_break_point": [1e3, 3e-3]}, "below the line of linear softening"),
        ({"cohesion_break_point": [1e5, 1e-4], "shear_fracture_energy": None}, "needs `cohesion` and `shear_fr"),
    ],
)
def test_a_break_point_that_cannot_be_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        keyed(**keys)


def test_a_joint_too_soft_to_soften_breaks_at_its_strength():
    peak = FT / 3.261e9
    assert pulled([0.999 * peak, 1.001 * peak], VARIANTS[1]) == pytest.approx([0.999 * FT, 0])


def test_a_cycle_leaves_its_share_of_the_opening():
    widest = 0.6 * BROKEN_AT
    stress = softening(widest)
    left = GAMMA * (widest - stress / KN)
    path = [widest, (widest + left) / 2, left, 0, widest, 0.8 * BROKEN_AT, 1e-3, 0.31e-3, 0.29e-3]
    expected = [stress, stress / 2, 0, -KN * left, stress, softening(0.8 * BROKEN_AT), 0, 0, -KN * 1e-5]
    assert pulled(path) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("sigma", [0.9e6, 0.0, -1e6, -20e6])
def test_the_strength_is_the_hyperbola(sigma):
    reach = np.sqrt((C - sigma * MU) ** 2 - (C - FT * MU) ** 2) / KS
    wear = follow(JOINT, [[[sigma / KN, 0.999 * reach], [sigma / KN, 1.001 * reach]]])[2][0, :, WEAR]
    assert wear[0] == 0 < wear[1]


@pytest.mark.parametrize("p", [JOINT, BILINEAR])
def test_sliding_under_high_pressure_takes_the_shear_fracture_energy(p):
    sigma, slides = -1e9, np.linspace(0, 0.025, 5000)
    traction, slip, _ = follow(p._replace(dilatancy=0.0), np.column_stack([0 * slides + sigma / KN, slides]))
    assert traction[-1] == pytest.approx([sigma, -MU * sigma])
    assert np.trapezoid(traction[:, 1] + MU * sigma, slip[:, 1]) == pytest.approx(GII, rel=0.01)


@pytest.mark.parametrize("steps", [3, 200])
def test_dilatancy_fades(steps):
    slides = np.linspace(0, 2 * LIMIT, steps + 1)
    traction, slip, _ = follow(JOINT, np.column_stack([0 * slides - 1e-5, slides]))
    slid = np.minimum(slip[:, 1], LIMIT)
    assert traction[:, 0] == pytest.approx(-KN * (1e-5 + DILATANCY * (slid - slid**2 / (2 * LIMIT))))
    assert slid[-1] == LIMIT


def wander(dim, steps=12, count=300, seed=3):
    """Random walks from the elastic range to far beyond the last cohesion."""
    random = np.random.default_rng(seed)
    return np.cumsum(random.normal(size=(steps, count, dim)), axis=0) * np.geomspace(3e-6, 2e-3, count)[:, None]


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("p", VARIANTS)
def test_tangent_matches_finite_differences(p, dim):
    path = wander(dim)
    _, slips, histories = follow(p, path)
    for jump, slip, history in zip(path[1:], slips, histories, strict=False):
        tangent = cohesive.respond(p, jump, slip, history)[1]
        for axis, nudge in enumerate(1e-11 * np.eye(dim)):
            ahead, behind = (cohesive.respond(p, jump + sign * nudge, slip, history)[0] for sign in (1, -1))
            np.testing.assert_allclose(tangent[:, :, axis], (ahead - behind) / 2e-11, 1e-4, 1e-5 * p.normal_stiffness)


@pytest.mark.parametrize("p", VARIANTS)
def test_nothing_heals_and_the_traction_stays_within_the_strength(p):
    traction, _, history = follow(p, wander(3, steps=60))
    assert (np.diff(history[..., [WEAR, PERMANENT, CRACK, DAMAGE]], axis=0) >= -1e-15).all()
    assert history[..., DAMAGE].max() <= 1
    wear, sigma = history[..., WEAR], traction[..., 0]
    ft = p.tensile_strength * np.maximum(1 - wear * p.tensile_strength / (2 * p.fracture_energy), 0)
    c = p.cohesion * (1 - wear * p.cohesion / (2 * p.shear_fracture_energy))
    if p.tension_break[0]:
        ft, c = (f * np.interp(wear * f / g, [0, 0.8, 3.6], [1, 1 / 3, 0]) for f, g in ((FT, GI), (C, GII)))
    c = np.maximum(c, p.friction * ft)
    assert (sigma <= ft + 0.1).all()
    assert (
        np.hypot(np.linalg.norm(traction[..., 1:], axis=2), c - p.friction * ft) <= c - p.friction * sigma + 0.1
    ).all()


@pytest.mark.parametrize("p", VARIANTS)
def test_dissipation_is_never_negative(p):
    """In each step the traction works on slip and permanent opening, and the crack's stored energy only falls."""
    path = wander(3, steps=60)
    traction, slip, history = follow(p, path)
    inelastic = np.concatenate([history[..., [PERMANENT]], slip[..., 1:]], axis=2)
    assert (np.sum(traction[1:] * np.diff(inelastic, axis=0), axis=2) >= -1e-6).all()
    # What the crack gives back is read off the law, by closing it from the same opening before and after a step.
    shares = np.linspace(0, 1, 9)[:, None]
    for step in range(1, len(path)):
        opening = np.maximum(path[step, :, 0] - history[step, :, PERMANENT], 0)
        curves = []
        for old in history[step - 1 : step + 1]:
            strong = p._replace(cohesion=1e12, tensile_strength=1e12, fracture_energy=1e30, friction=1.0)
            jumps = [np.column_stack([old[:, PERMANENT] + each, 0 * each]) for each in shares * opening]
            curves.append([cohesive.respond(strong, jump, 0 * jump, old)[0][:, 0] for jump in jumps])
        assert (np.diff(curves, axis=0) <= 1e-3).all()


@pytest.mark.parametrize("p", VARIANTS)
def test_turning_the_axes_changes_nothing(p):
    turn = np.array([[1, 0, 0], [0, 0.6, -0.8], [0, 0.8, 0.6]])
    path = wander(3)
    (traction, _, history), (turned, _, same) = follow(p, path), follow(p, path @ turn)
    np.testing.assert_allclose(turned, traction @ turn, rtol=1e-6, atol=1)
    np.testing.assert_allclose(same, history, rtol=1e-6, atol=1e-10)
