"""What Mahdavi (2023) says in words of its dam's temperatures."""

import runpy
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / "scripts" / "thesis_checks.py"


def test_the_inner_temperatures_follow_the_seasons_of_the_thesis(tmp_path):
    year = runpy.run_path(str(SCRIPT))["temperatures"](tmp_path, 20, 2)
    coldest, warmest = year.idxmin().dt.month, year.idxmax().dt.month
    # §8.6: the inside cools until May. §10.1: it is warmest in October.
    assert coldest["low-core"] == 5
    assert warmest["inside"] == 10
    # §8.6: the crest and the dry upstream face get hottest, from June to August, and the heel stays cold.
    hottest = ["crest", "high-upstream"]
    assert warmest[hottest].between(6, 8).all()
    assert year[hottest].max().min() > year.filter(regex="core|downstream|low").max().max()
    assert year.max().idxmin() == "heel"
    assert year["low-upstream"].mean() < year["low-downstream"].mean()
    # Eq. 6.1. No sun reaches that face, and little heat crosses its film.
    assert year["high-downstream"].iloc[:-1].mean() == pytest.approx(12.7, abs=0.3)
