"""No case that comes with damx looks like a slip. Nothing is solved."""

import json
import re
import runpy
import tomllib
from unittest.mock import MagicMock

import pytest

import damx
from damx import examples
from support.commands import ROOT
from support.slips import slips_of

SOLVING = ("run", "calibrate", "sample", "fragility")
CALL = re.compile(rf"damx\.({'|'.join(SOLVING)})\(")
DEMOS = [path.name for path in sorted(ROOT.glob("demos/*.*")) if CALL.search(path.read_text(encoding="utf-8"))]
MANUAL = {
    f"{path.name}-{index}": text
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    for index, text in enumerate(re.findall(r"```toml\n(.*?)```", path.read_text(encoding="utf-8"), re.DOTALL))
    if "[mesh]" in text and "[[phases]]" in text
}


@pytest.mark.parametrize("name", [name for name in examples.titles() if name != "monitored-arch"])  # it has no mesh
def test_an_example(tmp_path, name):
    assert slips_of(damx.load(examples.write(name, tmp_path))) == []


@pytest.mark.parametrize("name", MANUAL)
def test_a_case_of_the_manual(name):
    assert slips_of(damx.Case(**tomllib.loads(MANUAL[name]))) == []


def as_python(lines):
    magic, _, name = lines[0].strip().partition(" ")
    return f"Path({name!r}).write_text({''.join(lines[1:])!r})" if magic == "%%writefile" else "".join(lines)


class SolvedError(Exception):
    """Ends a script at its first solve."""


@pytest.mark.parametrize("name", DEMOS)
def test_a_demo(tmp_path, monkeypatch, name):
    path, solve = ROOT / "demos" / name, MagicMock()
    monkeypatch.chdir(tmp_path)
    for each in SOLVING:
        monkeypatch.setattr(damx, each, solve)
    if path.suffix == ".py":
        solve.side_effect = SolvedError
        with pytest.raises(SolvedError):
            runpy.run_path(path)
    else:
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        lines = "\n".join(as_python(cell["source"]) for cell in cells if cell["cell_type"] == "code").splitlines()
        last = max(index for index, line in enumerate(lines) if CALL.search(line))
        monkeypatch.setattr(damx, "drive", MagicMock())
        exec("\n".join(lines[: last + 1]), {})
    assert solve.called
    assert [slip for call in solve.call_args_list for slip in slips_of(call.args[0])] == []
