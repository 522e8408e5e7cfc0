"""The directions of cracks in the results, and the report's comparison with those that were observed."""

import numpy as np
import pytest

import damx
from damx.output.stress.directions import crack_normals
from damx.report import cracks
from damx.report.scene import Scene
from support.cases import YOUNG, block, concrete, displacement, last, points, static, thermal

FT, GF, PULL = 2e6, 2000.0, 1e-3
SEEN = {"phase": "load", "description": "A <wide> crack.", "source": "The log of 1999."}


def bar(axis, dim=3, *, cracking=True, **observed):
    """Two cells high. Pulled upward, its lower one cracks; pulled level, both do."""
    strength = {"layers": [[1, FT], [3, 2 * FT]]} if axis == "xyz"[dim - 1] else FT
    damage = {"model": "rotating-crack", "tensile_strength": strength, "compressive_strength": 30e6}
    return {
        "mesh": block([1] * (dim - 1) + [2], [1] * (dim - 1) + [2], degree=1),
        "materials": concrete(poisson=0, **({"damage": damage | {"fracture_energy": GF}} if cracking else {})),
        "supports": {f"{each}min": [each] for each in "xyz"[:dim]},
        "loads": {"pull": displacement(f"{axis}max", **{axis: PULL})},
        "probes": points(low=[0.5] * dim, high=[0.5] * (dim - 1) + [1.5]),
        "cracks": {name: SEEN | each for name, each in observed.items()},
        "solver": {"tolerance": 1e-8},
        "phases": [static("pull", steps=10)],
    }


def computed(results, name):
    grid = results.fields("load")
    return cracks.computed_at(Scene(results.folder, grid), grid, name)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_crack_lies_across_the_pull(solve, dim):
    results = solve(**bar("xyz"[dim - 1], dim, all={}))
    row, grid, up = last(results), results.fields("load"), np.eye(3)[dim - 1]
    assert [row[f"low.crack_n{axis}"] for axis in "xyz"] == pytest.approx(up)
    assert not row.filter(like="high.crack_n").any()
    assert np.abs(grid["crack_normal"] - np.outer(grid.points[:, dim - 1] < 1.5, up)).max() < 1e-6
    found = computed(results, "all")
    assert (found.cracked, row["dam.cracked"], found.directions) == (pytest.approx(0.5), 0.5, {"horizontal": 1})


def test_a_normals_sign_does_not_spoil_the_mean():
    normal = np.array([-0.8, 0.6, 0])
    dyad = np.outer(normal, normal)[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    assert crack_normals(np.array([dyad, 0 * dyad])) == pytest.approx(np.array([-normal, 0 * normal]))


def test_traces_and_their_directions(solve):
    results = solve(**bar("x", front={"on": "ymin"}, end={"on": "xmax"}))
    front, grid = computed(results, "front"), results.fields("load")
    assert (front.cracked, front.directions) == (pytest.approx(1), {"vertical": 1})
    assert computed(results, "end").directions == {"parallel to the face": 1}
    # On a straight softening line, w = u − σ L / E and σ = f′t (1 − w f′t / 2 Gf).
    assert front.width == pytest.approx((PULL - FT / YOUNG) / (1 - FT**2 / (2 * GF * YOUNG)), rel=1e-3)
    scene = Scene(results.folder, grid)
    along = np.diff(cracks.traces(scene, scene.observed("front")[0], grid.point_data), axis=1)[:, 0]
    assert len(along) == 6 and not along[:, :2].any() and along[:, 2].all()
    assert not len(cracks.traces(scene, scene.observed("end")[0], grid.point_data))


def test_the_report_sets_them_side_by_side(solve):
    foot, top = ({"on": "ymin", "within": [[0, 0, z], [1, 0, z]]} for z in (0, 2))
    observed = {"a": foot | {"direction": "horizontal", "width": "2 mm"}, "b": foot | {"direction": "vertical"}}
    observed |= {"c": top, "d": top | {"cracked": False}, "e": foot | {"cracked": False}}
    html = damx.write_report(solve(**bar("z", **observed)).folder).read_text(encoding="utf-8")
    rows = html.partition("Cracks, observed and computed")[2].partition("</table>")[0].split("<tr>")[2:]
    said = ["the same direction", "another direction", "observed, but not", "neither cracked", "computed, but not"]
    assert [words in row for words, row in zip(said, rows, strict=True)] == [True] * 5
    for words in ("A &lt;wide&gt; crack.", "The log of 1999.", "widest 2 mm", "cracked over 100 % of the area"):
        assert words in rows[0]


def test_elastic_concrete_is_not_said_to_be_whole(solve):
    html = damx.write_report(solve(**bar("z", cracking=False, a={})).folder).read_text(encoding="utf-8")
    assert "the concrete has no law that cracks there" in html


@pytest.mark.parametrize(
    ("observed", "message"),
    [
        ({"phase": "lode"}, 'cracks.a.phase: there is no phase "lode"'),
        ({"phase": "heat"}, "cracks.a.phase: nothing can crack"),
        ({"on": "front"}, "cracks.a.on"),
        ({"within": [[0, 0], [1, 1]]}, "each corner needs 3"),
        ({"within": [[5, 5, 5], [6, 6, 6]]}, "holds no node"),
        ({"cracked": False, "width": 1}, "no `direction` or `width`"),
    ],
)
def test_bad_observations_are_refused(observed, message):
    tables = bar("z", a=observed)
    tables["phases"] += [thermal(1, 1)] * (observed.get("phase") == "heat")
    with pytest.raises((damx.InputError, ValueError), match=message):
        damx.check(damx.Case(**tables))
