"""Rings that give each face its own curve."""

import numpy as np
import pytest

import damx
from damx.case.files import changed
from damx.errors import InputError
from damx.meshes.geometry import side_points
from damx.report.input_chapters import _geometry
from damx.report.keyed import with_units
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
    normal_at,
    ring,
    volume,
    y_of,
)
from support.cases import concrete, last, points, static

FACES = {
    "two centres": ({"left": {"radius": 60}, "right": {"radius": 45}}, {"radius": 40, "left": {"radius": 52}}),
    "three centres": (THREE_CENTRES, {"radius": 33, "angle": 20, "outer_radius": 45}),
    "parabolas": (PARABOLA, {"focal_length": 18}),
    "ellipses": (ELLIPSE, {"semi_axis_x": 45, "semi_axis_y": 40}),
    "mixed": ({"left": PARABOLA, "right": THREE_CENTRES}, {"left": {"radius": 42}, "right": ELLIPSE}),
}


def scaled(face, factor):
    return {k: scaled(x, factor) if isinstance(x, dict) else x * factor for k, x in face.items()}


def leaning(upstream, downstream, **keys):
    """Of double curvature, in a canyon that is not symmetric."""
    rows = [(0, 0.7, 9, -1), (12, 0.9, 7, 2), (30, 1, 4, 0)]
    rings = [ring(z, scaled(upstream, factor), scaled(downstream, factor), *crown) for z, factor, *crown in rows]
    return arch(canyon=[[-28, 30], [-8, 0], [11, 0], [31, 30]], rings=rings, lifts=[12], joints=[-15, 3]) | keys


@pytest.mark.parametrize("keys", [{"rock": ROCK}, {"simplices": True, "refine": 2}])
@pytest.mark.parametrize("name", FACES)
def test_nodes_lie_on_the_stated_curves(name, keys):
    shape = leaning(*FACES[name], **keys)
    mesh = built(shape)
    for face in ("upstream", "downstream"):
        nodes = nodes_of(mesh, face)
        for each in shape["rings"]:
            x, y, _ = nodes[np.isclose(nodes[:, 2], each["elevation"])].T
            assert len(x) > 4
            assert y == pytest.approx(y_of(each[face], x), abs=1e-9)
    x, _, z = nodes_of(mesh, "upstream").T
    for elevation, ends in ((0, [-8, 11]), (30, [-28, 31])):
        own = x[np.isclose(z, elevation)]
        assert [own.min(), own.max()] == pytest.approx(ends)


def test_between_two_rings_each_number_is_linear():
    low, high = {"radius": 30, "angle": 10, "outer_radius": 60}, THREE_CENTRES
    rings = [ring(0, low, {"crown_radius": 30}, 9, y=3), ring(30, high, PARABOLA, 5)]
    mesh = built(arch(rings=rings, canyon=SLOPING))
    for face in ("upstream", "downstream"):
        for x, y, z in nodes_of(mesh, face):
            own = {key: np.interp(z, [0, 30], [each[face][key] for each in rings]) for key in rings[0][face]}
            assert y == pytest.approx(y_of(own, [x])[0], abs=1e-9)


def test_a_single_circle_may_stand_among_rings_of_three_centres():
    rings = [ring(0, {"radius": 30}, CIRCLE, 9), ring(30, THREE_CENTRES, CIRCLE, 5)]
    for x, y, z in nodes_of(built(arch(rings=rings, canyon=SLOPING)), "upstream"):
        own = {"radius": 30 + z / 3, "angle": 15, "outer_radius": 30 + 5 * z / 3}
        assert y == pytest.approx(y_of(own, [x])[0], abs=1e-9)


def test_three_centres_have_no_kink():
    """Each chord turns from the last by no more than the sharper circle would, and by no less than the flatter."""
    nodes = nodes_of(built(arch(size=2)), "upstream")
    crest = nodes[np.isclose(nodes[:, 2], 30)]
    chords = np.diff(crest[crest[:, 0].argsort(), :2], axis=0)
    lengths = np.hypot(*chords.T)
    radii = -(lengths[1:] + lengths[:-1]) / 2 / np.diff(np.arctan2(chords[:, 1], chords[:, 0]))
    assert [radii.min(), radii.max()] == pytest.approx([40, 80], rel=1e-4)


@pytest.mark.parametrize("name", FACES)
def test_volume_and_joints(name):
    shape = arch(*FACES[name], joints=[-13, 17], size=4)
    assert damx.check(case_of(shape))["regions"]["dam"]["volume"] == pytest.approx(volume(shape, -24, 28), rel=2e-5)
    nodes = nodes_of(built(shape), "joints")[:, :2]
    for x in (-13, 17):
        face = shape["rings"][1]["upstream"]
        offsets = nodes[nodes[:, 0] * x > 0] - [x, y_of(face, [x])[0]]
        assert offsets @ (normal_at(face, x)[::-1] * [1, -1]) == pytest.approx(0, abs=1e-7)


def test_left_is_as_seen_looking_downstream():
    mesh = built(arch({"left": {"radius": 200}, "right": CIRCLE}, CIRCLE, SLOPING, rock=ROCK | {"banks": [0]}))
    wet = side_points(mesh, mesh.surfaces["upstream"])
    left = np.cross([0, 0, 1], -np.einsum("sp,spi->i", wet.areas, wet.normals) * [0, 1, 0])
    nodes = nodes_of(mesh, "upstream")
    assert nodes[(nodes @ left).argmax(), 1] == pytest.approx(np.sqrt(200**2 - 30**2) - 200)
    assert (mesh.centres[mesh.regions["left_bank"]] @ left > 0).all()


def moved(solve, shape, **places):
    tables = {"materials": concrete("dam"), "supports": {"base": "fixed"}, "reservoir": {"level": 30}}
    row = last(solve(mesh=shape, probes=points(**places), phases=[static("weight", "water")], **tables))
    return np.array([[row[f"{name}.u{axis}"] for axis in "xyz"] for name in places])


def test_one_centre_is_a_radius_and_a_thickness(solve):
    table = [(0, 30, 9, -2), (12, 41, 7, 1.5), (30, 50, 3, 0)]
    old = [dict(zip(("elevation", "radius", "thickness", "offset"), row, strict=True)) for row in table]
    new = [ring(z, {"radius": radius}, {"radius": radius - t}, t, y) for z, radius, t, y in table]
    shapes = [arch(rings=rings, canyon=[[-27, 30], [-8, 0], [11, 0], [31, 30]], monoliths=3) for rings in (old, new)]
    one, two = map(built, shapes)
    for face in ("upstream", "downstream"):
        gaps = np.linalg.norm(nodes_of(one, face)[:, None] - nodes_of(two, face), axis=2)
        assert gaps.min(axis=0).max() < 1e-6
    # Nodes inside the concrete differ a little, as they lie on a circle in the one and midway in the other.
    first, second = (moved(solve, shape, crest=[5, -1.5, 30]) for shape in shapes)
    assert second == pytest.approx(first, abs=1e-3 * np.abs(first).max())


def test_a_mirrored_table_moves_as_the_mirror_image(solve):
    found = []
    for sign, names in ((1, ("left", "right")), (-1, ("right", "left"))):
        faces = [dict(zip(names, face.values(), strict=True)) for face in FACES["mixed"]]
        canyon = [[sign * x, z] for x, z in [[-24, 30], [-24, 0], [28, 0], [28, 30]][::sign]]
        found.append(moved(solve, arch(*faces, canyon), a=[sign * 12, -4, 30], b=[sign * -9, -4, 20]) * [sign, 1, 1])
    assert np.abs(found[0][:, 0]).min() > 1e-3 * np.abs(found[0]).max()
    assert found[1] == pytest.approx(found[0], rel=1e-6)


def test_the_report_has_a_table_for_each_face():
    shape = arch({"radius": 50, "left": THREE_CENTRES}, PARABOLA, spillways=[{"from": -5, "to": 5, "sill": 25}])
    case = with_units(case_of(shape).model_dump(mode="json", exclude_none=True))
    tables = {each.title: each for each in _geometry(case, None)}
    headings = ["Elevation (m)", "Radius (m)", "y (m)", "Left: radius (m)", "Left: angle (°)", "Left: outer radius (m)"]
    assert tables["Geometry: upstream face"].headings == headings
    assert [cell.text for cell in tables["Geometry: downstream face"].rows[1]] == ["30", "45", "−5"]
    assert tables["Geometry: spillways"].headings == ["From x (m)", "To x (m)", "Elevation of the sill (m)"]


def with_ring(index, upstream=CIRCLE, downstream=CIRCLE, thickness=5, y=0):
    rings = [ring(z, CIRCLE, CIRCLE, 5) for z in (0, 15, 30)]
    rings[index] = ring(15 * index, upstream, downstream, thickness, y)
    return rings


@pytest.mark.parametrize(
    ("rings", "message"),
    [
        (with_ring(1, thickness=-1), r"rings.1.downstream.y: the faces cross at the crown"),
        (
            with_ring(1, downstream={"radius": 50, "left": {"radius": 900}}),
            r"rings.1 \(elevation 15 m\): .*cross.* left",
        ),
        (with_ring(0, {"radius": 50, "right": {"radius": 20}}), r"rings.0 .*right half does not reach x = -24 m"),
        (with_ring(1, downstream={"radius": 3}), r"rings.1 .*downstream face's right half does not reach the canyon"),
        (with_ring(0, thickness=55), r"rings.0 .*downstream face.* inverted"),
        (with_ring(0, y=-70), r"rings.0 .*upstream face"),
        (with_ring(2, PARABOLA), r"rings.2.upstream: its right half changes from circle to parabola at 30 m"),
        (with_ring(1, {"radius": 50, "angle": 20}), r"rings.1.upstream: a curve needs .*; got radius, angle"),
        (with_ring(1, {"left": CIRCLE}), r"rings.1.upstream: .*both `left` and `right`"),
        (with_ring(1, CIRCLE | {"left": CIRCLE | PARABOLA}), r"rings.1.upstream.left: a curve needs"),
        (with_ring(1, CIRCLE | {"left": CIRCLE, "right": CIRCLE}), r"rings.1.upstream.radius: this is not used"),
        (with_ring(1, THREE_CENTRES | {"angle": 95}), r"rings.1.upstream.angle: out of range"),
        (with_ring(1, CIRCLE | {"left": {"radius": 1e200}}), r"rings.1.upstream.left.radius: 1e\+200 m"),
        ([{"elevation": 0, "radius": 50, "thickness": 5}, with_ring(2)[2]], r"rings.1: give every ring its two faces"),
    ],
)
def test_impossible_tables(rings, message):
    with pytest.raises(InputError, match="mesh." + message):
        damx.check(changed(case_of(arch()), {"mesh.rings": rings}))
