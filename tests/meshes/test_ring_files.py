"""An arch's rings from a table."""

import pytest
import xlsxwriter

import damx
from damx.errors import InputError
from support.arches import CIRCLE, THREE_CENTRES, arch, case_of, ring
from support.cases import concrete
from support.commands import write_case

HEADINGS = "elevation,upstream y,upstream radius,upstream left radius,upstream left angle,upstream left outer radius"
TABLE = f"{HEADINGS},downstream y,downstream radius\n30,0,50,40,15,80,-5.5,50\n0,0,50,,,,-9,50\n"
RINGS = [ring(0, CIRCLE, CIRCLE, 9), ring(30, CIRCLE | {"left": THREE_CENTRES}, CIRCLE, 5.5)]


def loaded(folder, text, name="rings.csv", canyon=None, **keys):
    if text:
        (folder / name).write_text(text, encoding="utf-8")
    mesh = arch(rings={"file": name, **keys}) | ({"canyon": canyon} if canyon else {})
    return damx.load(write_case(folder, {"mesh": mesh, "materials": concrete("dam")})).mesh


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "Table 4: the arches\n\n" + TABLE.replace(",", ";").replace(".", ","),
        TABLE.replace("upstream left ", "Upstream.left.").replace("outer radius", "outer_radius (m)"),
        TABLE.replace("angle", "angle (°)").replace(",,,,", ",-,-,-,"),
        TABLE.replace("angle", "angle [deg]")
        .replace("radius\n", "radius,Remarks\n")
        .replace(",50\n", ",50,as built\n"),
    ],
)
def test_a_file_says_what_rings_say(tmp_path, text):
    assert loaded(tmp_path, text) == case_of(arch(rings=RINGS)).mesh


def test_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "rings.xlsx") as book:
        book.add_worksheet("Notes").write_row(0, 0, ["Drawing 12"])
        sheet, (headings, *rows) = book.add_worksheet("Rings"), [line.split(",") for line in TABLE.splitlines()]
        for index, row in enumerate([headings, *([float(x) if x else None for x in row] for row in rows)]):
            sheet.write_row(index + 2, 1, row)
    assert loaded(tmp_path, None, "rings.xlsx") == case_of(arch(rings=RINGS)).mesh


def test_units(tmp_path):
    canyon = [[-20, 30.48], [0, 0], [20, 30.48]]
    text = "elevation (ft),radius (ft),thickness (m)\n0,200,9\n100,250,4\n"
    assert loaded(tmp_path, text, canyon=canyon).rings[1].model_dump(exclude_none=True) == pytest.approx(
        {"elevation": 30.48, "radius": 76.2, "thickness": 4, "offset": 0}
    )
    left = loaded(tmp_path, TABLE.replace("\n30,", "\n100,"), canyon=canyon, unit="ft").rings[1].upstream.left
    assert (left.outer_radius, left.angle) == pytest.approx((24.384, 15))
    left = loaded(tmp_path, TABLE.replace("angle", "angle (rad)").replace(",15,", ",0.5,")).rings[1].upstream.left
    assert left.angle == pytest.approx(28.647890)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("left radius", "lft radius", r'line 1: "upstream lft radius" is no key of a ring; .*upstream left radius'),
        ("upstream left radius", "upstream_radius", r'line 1: two columns are "upstream radius"'),
        ("upstream y", "upstream y (ft)", r'line 1: some columns are in ft, but "elevation" states no unit'),
        ("elevation", "All lengths in feet\nelevation", r'line 1 speaks of "feet"'),
        (",80,", ",8O,", r'line 2: "8O" is not a number'),
        (",80,", ",,", r"line 2: upstream left: a curve needs"),
        ("-9", "9", r"line 3: downstream.y: the faces cross"),
        ("\n0,", "\n30,", r"line 3: a second ring at the elevation of line 2"),
        ("\n0,", "\n,", r"line 3: elevation"),
        ("0,0,50,,,,-9,50\n", "", r"line 1: expected at least two rings"),
    ],
)
def test_bad_files(tmp_path, old, new, message):
    with pytest.raises(InputError, match=r"mesh.rings: .*rings.csv, " + message):
        loaded(tmp_path, TABLE.replace(old, new))
