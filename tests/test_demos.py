"""The demos, and the case that the manual shows."""

import re
import sys

import pytest

import damx
from support.cases import G
from support.commands import ROOT, launch


def test_restrained_prism(tmp_path):
    """The stress tends to σu as 1 - exp(-Γc E ε∞ / (3 σu)), where Γc lies between 1 and its value at σu, 0.83."""
    done = launch(sys.executable, ROOT / "demos/restrained_prism.py", tmp_path)
    assert done.returncode == 0, done.stderr
    assert 9.1 < float(re.search(r"plates: (\S+) MPa", done.stdout)[1]) < 9.5


def test_the_case_in_the_manual(tmp_path):
    text = (ROOT / "docs/case-file.md").read_text(encoding="utf-8")
    (tmp_path / "case.toml").write_text(re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1], encoding="utf-8")
    results = damx.run(tmp_path / "case.toml", tmp_path / "out", report=False, quiet=True)
    assert results.history("quake")["base.fx"].iloc[0] == pytest.approx(-1000 * G * 56**2 / 2, rel=1e-4)


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{path.name}" for path in sorted(ROOT.glob("docs/*.md")))])
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\(([^)]+)\)", (ROOT / page).read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], link
