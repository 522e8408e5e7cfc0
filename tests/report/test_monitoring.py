"""The report of `damx monitor`, from a folder that is made up."""

import io
import json
import re
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pypdfium2
import pytest

import damx
from damx.errors import InputError
from damx.report.document import Table, flattened
from damx.report.monitoring import history, monitoring_report, strips
from damx.results import manifest
from damx.results.monitoring import COLUMNS, write_monitoring

KINDS = {
    "displacement": ("m", ("mm", 1e3)),
    "head": ("m", ("m", 1.0)),
    "flow": ("m^3/s", ("l/min", 6e4)),
    "temperature": ("degC", ("°C", 1.0)),
    "strain": ("", ("µm/m", 1e6)),
}
UNTIL = "2018-12-31"


def instrument(measures="displacement", size=1e-3, zero=0.0, last="2020-12-28", count=200, alarms=(), **others):
    """Weekly. In units of `size`, it ends on a prediction of 10 above its `zero`, with a band of 1 either way."""
    dates = pd.date_range(end=last, periods=count, freq="7D")
    years = np.arange(1 - count, 1) * 7 / 365.25
    parts = {"water": 4 * np.sin(5 * years), "temperature": 3 * np.sin(2 * np.pi * years), "rain": 0 * years}
    parts |= {"changes": 2.0 * (years > -1), "time": zero / size + 8 + 0.5 * years}
    predicted, departure = sum(parts.values()), 0.25 * np.cos(np.arange(count)[::-1] * 2.0)
    table = pd.DataFrame({"date": dates, "alarm": 0, "role": np.where(dates <= UNTIL, "fitted", "judged")})
    found = []
    for rows in alarms:
        departure[rows], table.loc[table.index[rows], "alarm"] = -3, 1
        days = dates[rows].strftime("%Y-%m-%d")
        found += [{"first": days[0], "last": days[-1], "cause": "shift", "readings": len(days), "departure": -3 * size}]
    values = {"reading": predicted + departure, "predicted": predicted, "lower": predicted - 1, "upper": predicted + 1}
    table = table.assign(score=1.96 * departure, shift=departure, **{x: size * y for x, y in (values | parts).items()})
    errors = {"hst": (0.7, 0.8, 0.9), "delayed": (0.2, 0.3, 0.4)}
    result = {
        "measures": measures,
        "unit": KINDS[measures][0],
        "shown": KINDS[measures][1],
        "quantity": None,
        "state": "alarm" if table["alarm"].iloc[-1] else "normal",
        "last": last,
        "fitted": int((dates <= UNTIL).sum()),
        "judged": int((dates > UNTIL).sum()),
        "model": "delayed",
        "errors": {
            model: dict(zip(("fitted", "validation", "judged"), size * np.array(each), strict=True))
            for model, each in errors.items()
        },
        "coverage": 0.94,
        "trend": {"yearly_rate": 0.5 * size, "lower": 0.4 * size, "upper": 0.6 * size},
        "alarms": found,
        "changes": [],
        "warnings": [],
    }
    return result | others, table.reindex(columns=COLUMNS)


def unmodelled(count=5):
    nothing = {"model": None, "errors": {}, "coverage": None, "trend": None, "fitted": 0, "judged": 0}
    result, table = instrument(count=count, state="not judged", reason="it has too few readings", **nothing)
    return result, table[["date", "reading", "alarm"]].assign(role="unjudged").reindex(columns=COLUMNS)


def written(folder, instruments, case="", **others):
    found = {"format": 1, "version": "9.9", "date": "2021-01-04", "checksum": "c0ffee", "title": "A dam"}
    found |= {"until": UNTIL, "warnings": [], "instruments": {name: x for name, (x, _) in instruments.items()}}
    folder.mkdir(exist_ok=True)
    write_monitoring(folder, found | others, {name: table for name, (_, table) in instruments.items()})
    (folder / "resolved-case.toml").write_text(case, encoding="utf-8")
    return folder


def rows(report, title):
    """Of the first table with that title: by their first cell, the texts of the others."""
    blocks = flattened([*report.front, *report.chapters])
    table = next(each for each in blocks if isinstance(each, Table) and each.title == title)
    return {row[0].text: [each.text for each in row[1:]] for row in table.cells}


@pytest.fixture
def figures(monkeypatch):
    """They are kept as they are, and not drawn."""
    kept = []
    for module in (history, strips):
        monkeypatch.setattr(module, "illustration", lambda figure, _: kept.append(figure))
    return kept


def test_page_one_names_alarms_and_what_was_not_judged_or_read(tmp_path, figures):
    instruments = {
        "calm": instrument(alarms=[slice(-9, -8)]),
        "old": instrument(last="2020-06-01"),
        "new": unmodelled(),
        "moved": instrument(alarms=[slice(-3, None)]),
    }
    report = monitoring_report(written(tmp_path, instruments))
    assert report.verdict.tone == "failed"
    assert report.verdict.text == (
        "Alarm: moved. Not judged: new. Not read lately: old. Normal when last read (2020-06-01 to 2020-12-28): 2 of 4."
    )
    assert report.reasons == [
        "moved is in alarm since 2020-12-14, for 3 readings. The last, of 2020-12-28, is 3.00 mm below its prediction.",
        "new was not judged at its last reading, of 2020-12-28: it has too few readings.",
        "Last read long before the others: old (2020-06-01).",
        "Earlier alarms: calm (last on 2020-11-02).",
    ]
    last = rows(report, "Last readings")
    assert list(last) == ["moved", "new", "calm", "old"]
    assert last["moved"][:3] == ["alarm", "2020-12-28", "mm"]
    assert [float(x) for x in last["moved"][3:]] == [7, 10, 9, 11, 1]
    assert last["new"][0] == "not judged" and last["new"][4:] == ["–"] * 4
    models = rows(report, "Models and trends")
    assert models["calm"] == ["delayed", "mm", "104", "0.400", "0.900", "94", "0.500", "0.400", "0.600"]
    assert models["new"] == ["none", "mm", "0", *"–" * 6]


@pytest.mark.parametrize(
    ("other", "tone"), [(instrument(), "passed"), (unmodelled(), "caution"), (instrument(last="2020-11-01"), "caution")]
)
def test_the_page_is_green_only_if_all_are_judged_and_read(tmp_path, figures, other, tone):
    assert monitoring_report(written(tmp_path, {"a": instrument(), "b": other})).verdict.tone == tone


def test_nothing_is_normal_if_nothing_was_judged(tmp_path):
    report = monitoring_report(written(tmp_path, {"a": unmodelled(1)}))
    assert report.verdict.text == "Not judged: a."


@pytest.mark.parametrize(
    ("kind", "symbol", "predicted", "error"),
    [
        (("displacement", 0.0254), "in", 10, 0.4),
        (("head", 0.03048, 1828.8), "ft", 6001, 0.04),
        (("flow", 3.785411784e-3 / 60), "gal/min", 10, 0.4),
        (("temperature", 1.0), "°F", 50, 0.72),
        (("strain", 1e-6), "µm/m", 10, 0.4),
    ],
)
def test_us_units_and_differences_without_an_offset(tmp_path, figures, kind, symbol, predicted, error):
    report = monitoring_report(written(tmp_path, {"a": instrument(*kind)}, '[report]\nunits = "US"'))
    last, model = rows(report, "Last readings")["a"], rows(report, "Models and trends")["a"]
    assert last[2] == symbol and float(last[4].replace(",", "")) == predicted
    assert float(last[3].replace(",", "")) == pytest.approx(predicted + error / 0.4 * 0.25, abs=error / 7)
    assert [float(model[at]) for at in (3, 6)] == pytest.approx([error, error / 0.4 * 0.5])
    departures = figures[1].axes[2].lines[-2].get_ydata()
    assert departures.max() == pytest.approx(error / 0.4 * 0.25, rel=1e-3)


def test_warnings_in_us_units_tell_a_temperature_from_a_difference(tmp_path, figures):
    said = "it misses by 1 °C, its standard deviation is 5 °C, it is followed within 10 °C, and it read 10 °C."
    instruments = {"a": instrument("temperature", 1.0, warnings=[said])}
    chapter = monitoring_report(written(tmp_path, instruments, '[report]\nunits = "US"')).chapters[-1]
    assert re.findall(r"(\S+) °F", chapter.blocks[3].text) == ["1.8", "9", "18", "50"]


def test_an_alarm_that_stands_over_unjudged_readings_is_told_by_its_own_last_one(tmp_path, figures):
    result, table = instrument(alarms=[slice(-4, -2)], state="alarm", reason="the loads are not known")
    table.loc[table.index[-2:], ["predicted", "lower", "upper", "role"]] = np.nan, np.nan, np.nan, "unjudged"
    assert monitoring_report(written(tmp_path, {"a": (result, table)})).reasons[0].split(". ")[1:] == [
        "The last, of 2020-12-14, is 3.00 mm below its prediction",
        "Its later readings, up to 2020-12-28, are not judged: the loads are not known.",
    ]


def test_a_wild_reading_flattens_no_panel(tmp_path, figures):
    result, table = instrument()
    table.loc[20, ["reading", "role"]] = 9.0, "wild"
    monitoring_report(written(tmp_path, {"a": (result, table)}))
    assert max(axes.get_ylim()[1] for axes in figures[1].axes) < 20


def test_the_figure_has_the_irreversible_part_and_the_trend(tmp_path, figures):
    monitoring_report(written(tmp_path, {"a": instrument(alarms=[slice(-3, None)])}))
    lines = figures[1].axes[-1].lines
    x, y = next(each for each in lines if each.get_marker() == "o").get_data()
    assert y[:-3] == pytest.approx(8 + 0.5 * (x[:-3] - x[-1]) / 365.25, abs=0.2501)
    assert y[-1] == pytest.approx(8 - 3)
    at, trend = next(each for each in lines if each.get_label() == "trend").get_data()
    assert trend == pytest.approx(8 + 0.5 * (at - x[-1]) / 365.25, abs=0.01)
    assert pd.Timestamp(at[-1], unit="D") == pd.Timestamp(UNTIL)


def test_each_strip_has_its_own_alarms(tmp_path, figures):
    instruments = {"a": instrument(), "b": instrument(alarms=[slice(-9, -7)]), "c": unmodelled()}
    monitoring_report(written(tmp_path, instruments))
    (axes,) = figures[0].axes
    names = {round(each.get_position()[1]): each.get_text() for each in axes.get_yticklabels()}
    marked = {each.get_label(): each.get_ydata() for each in axes.lines}
    assert [names[round(y)] for y in marked["alarm"]] == ["b"] * 2
    assert [names[round(y)] for y in marked["left out"]] == ["c"] * 5


def test_many_instruments_and_alarms_keep_page_one_short(tmp_path, figures, monkeypatch):
    monkeypatch.setattr("damx.report.monitoring.chapter.history_figure", lambda _: None)
    often = instrument(alarms=[slice(at, at + 1) for at in range(141, 200, 2)])
    report = monitoring_report(written(tmp_path, {f"P{number}": often for number in range(45)}))
    assert report.verdict.text == "Alarm: P0, P1, P2, P3, P4, P5, and 39 more." and len(report.reasons) == 7
    assert [len(each.axes[0].get_yticks()) for each in figures] == [13, 13, 13, 6]
    assert len(rows(report, "Last readings")) == 45
    assert len(alarms := rows(report, "Alarms")) == 20 and "2020-12-28" in alarms


def test_the_three_formats(tmp_path):
    text = "<script>x</script> $a^$ #panic()"
    change = {"date": "2020-01-01", "kind": "behaviour", "note": text, "step": 0.002, "gain": 0.75}
    weights = {"factors": {"water": 1.25}, "shares": {"hst": 0.25, "delayed": 0.75}}
    instruments = {"a": instrument(changes=[change], warnings=[text], **weights), "b": unmodelled()}
    folder = written(tmp_path, instruments, f'[report]\nproject = "{text}"', title=text)
    page = damx.write_report(folder, pdf=True, xlsx=True).read_text(encoding="utf-8")
    assert "<script>x" not in page and page.count("&lt;script&gt;x") == 5
    assert "1.25 on water" in page and "25 % hst, 75 % delayed" in page
    for name in instruments:
        anchor = re.search(rf'<a href="#([\w-]+)">{name}</a>', page)[1]
        assert re.search(rf'<h2 id="{anchor}"[^>]*>Instrument {name}</h2>', page)
    pdf = pypdfium2.PdfDocument((folder / "report.pdf").read_bytes())
    pages = [" ".join(each.get_textpage().get_text_range().split()) for each in pdf]
    assert "Not judged: b." in pages[0] and "Models and trends" in pages[0] and "c0ffee" in pages[0]
    assert [re.findall(r"Instrument (\w) \w was", each) for each in pages[2:]][:3] == [[], ["b"], ["a"]]
    book = openpyxl.load_workbook(io.BytesIO((folder / "report.xlsx").read_bytes()))
    assert list(book["1 Last readings"].values)[5][4:8] == pytest.approx((10.25, 10, 9, 11))
    assert list(book.worksheets[-1].values)[4] == ("2020-01-01", "behaviour", 2, 0.75, text)


def test_a_folder_that_lost_its_listing_is_known_but_for_a_users_files(tmp_path):
    folder = written(tmp_path, {"a": unmodelled(), "b": unmodelled()})
    damx.write_report(folder)
    (folder / manifest.NAME).unlink()
    (folder / "b.csv").write_text("date,reading\n2020-01-01,3\n")
    own = manifest.Manifest(folder, manifest.MONITOR).own()
    assert own == {"monitoring.json", "a.csv", "resolved-case.toml", "report.html"}
    (folder / "monitoring.json").write_text(json.dumps({"instruments": ["a"]}))
    assert not manifest.Manifest(folder, manifest.MONITOR).own()


@pytest.mark.parametrize("damage", ["lost", "cut short", "another table"])
def test_a_damaged_table_is_named(tmp_path, damage):
    table = written(tmp_path, {"a": instrument()}) / "a.csv"
    if damage == "lost":
        table.unlink()
    else:
        table.write_text("date,reading\n2020-01-01,3\n" if damage == "another table" else table.read_text()[:9000])
    with pytest.raises(InputError, match=r"a\.csv"):
        damx.write_report(tmp_path)


def test_it_needs_neither_a_solver_nor_a_mesher(tmp_path):
    code = "import sys, damx; damx.write_report(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, written(tmp_path, {"a": instrument()})]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "matplotlib" in loaded and not {"dolfinx", "mpi4py", "petsc4py", "pyvista", "gmsh"} & set(loaded)
