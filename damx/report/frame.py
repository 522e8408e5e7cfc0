"""What every report has: page one, and the order of its first and last chapters."""

import hashlib
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from damx.errors import InputError
from damx.report import inputs, review, units
from damx.report.document import REMARKS, Block, Bullets, Chapter, Listing, Paragraph, Report, Tone
from damx.report.text import shortened
from damx.results import folder as files
from damx.results.stability import StabilityResult, read_stability
from damx.results.summary import ModelFacts
from damx.results.verdict import MET, NOT_MET

# Page one takes this many reasons and warnings, of this many characters. A chapter has them all.
_FEW, _LONGEST = {"reason": 3, "warning": 5}, 330
_LONGEST_LISTING = 200_000


@dataclass
class Parts:
    """What a run adds to the frame."""

    alerts: list[Block] = field(default_factory=list)  # before the tables of page one
    front: list[Block] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # that bear on the verdict
    other_warnings: list[str] = field(default_factory=list)
    model: ModelFacts | None = None
    mesh: list[Block] = field(default_factory=list)
    chapters: list[Chapter] = field(default_factory=list)


def tone_of(verdict: str) -> Tone:
    return "passed" if verdict == MET else "failed" if verdict == NOT_MET else "caution"


def read_case(folder: Path) -> tuple[dict[str, Any], str]:
    """The resolved case, and its text."""
    path = folder / files.RESOLVED_CASE
    try:
        text = path.read_text(encoding="utf-8")
        return tomllib.loads(text), text
    except (OSError, ValueError):
        raise InputError(f"{path} is missing or damaged, and the report needs it") from None


def system_of(case: dict[str, Any]) -> str:
    return str(case.get("report", {}).get("units", "SI"))


@contextmanager
def in_own_units(case: dict[str, Any], dimension: int) -> Iterator[None]:
    with units.shown_in(system_of(case), plane=dimension == 2):
        yield


def title_block(stored: Mapping[str, Any], case: dict[str, Any], text: str) -> list[tuple[str, str]]:
    """Earlier releases stored neither the day nor the checksum."""
    own = case.get("report", {})
    of_listing = f"{hashlib.sha256(text.encode()).hexdigest()[:20]} (of {files.RESOLVED_CASE} alone)"
    return [
        ("Project", own.get("project", "")),
        ("Author", own.get("author", "")),
        ("Date", str(own.get("date") or stored.get("date", ""))[:10] or "date not recorded"),
        ("Units", "US customary" if system_of(case) == "US" else "SI"),
        ("Program", f"damx {stored['version']}"),
        ("Checksum of the inputs", stored.get("checksum", of_listing)),
    ]


def in_units(messages: list[str]) -> list[str]:
    return [units.in_shown_units(each) for each in dict.fromkeys(messages)]


def _few(lines: list[str], what: str) -> list[str]:
    return [shortened(each, _LONGEST) for each in lines[: _FEW[what]]]


def _more(lines: list[str], what: str) -> list[str]:
    """Where the rest is, if there is any."""
    if (left := len(lines) - _FEW[what]) > 0:
        return [f"{left} more {what}{'s' * (left > 1)}: see “{REMARKS}”."]
    return [f"In full under “{REMARKS}”."] * any(len(each) > _LONGEST for each in lines)


def first_warnings(warnings: list[str]) -> list[Paragraph]:
    """Those that page one has room for."""
    shown = [Paragraph(each, "caution") for each in _few(warnings, "warning")]
    return shown + [Paragraph(each, "quiet") for each in _more(warnings, "warning")]


def remarks(reasons: list[str], warnings: list[str], others: list[str]) -> Iterator[Chapter]:
    blocks: list[Block] = []
    if _more(reasons, "reason"):
        blocks += [Paragraph("The reasons for the verdict", "strong"), Bullets(reasons)]
    if _more(warnings, "warning"):
        blocks += [Paragraph("Warnings that bear on the verdict", "strong"), Bullets(warnings)]
    if others:
        blocks += [Paragraph("Other warnings", "strong"), Bullets(others)]
    if blocks:
        yield Chapter(REMARKS, blocks)


def _conventions(stored: Mapping[str, Any], case: dict[str, Any], dimension: int, *, rigid: bool) -> str:
    method = "by the gravity method alone"
    if ranks := stored.get("ranks"):
        method = f"by finite elements on {ranks} rank{'s' * (ranks > 1)}"
        method += " and by the gravity method" * rigid
    per = f" Forces and masses are per {'foot' if system_of(case) == 'US' else 'metre'} of thickness."
    return f"damx {stored['version']}, {method}. Tension is positive." + per * (dimension == 2)


def _inputs(case: dict[str, Any], parts: Parts) -> Chapter:
    blocks = inputs.input_blocks(case, parts.model)
    of_mesh = (each.blocks for each in blocks if isinstance(each, Chapter) and each.title.startswith("Mesh"))
    next(of_mesh, blocks).extend(parts.mesh)
    return Chapter("Inputs and loads", blocks)


def framed(
    stored: Mapping[str, Any], case: dict[str, Any], text: str, found: StabilityResult | None, parts: Parts
) -> Report:
    """`stored` is a summary with its verdict, or the gravity method's result. Call it within `in_own_units`."""
    dimension = parts.model["dimension"] if parts.model else stored["dimension"]
    reasons = in_units(stored["reasons"])
    warnings = in_units([*parts.warnings, *(found["warnings"] if found else [])])
    others = [each for each in in_units(parts.other_warnings) if each not in warnings]
    front = [*parts.alerts, *(review.front_blocks(found, case) if found else []), *parts.front]
    front += first_warnings(warnings)
    front += [Paragraph(f"Warnings that do not bear on this page are under “{REMARKS}”.", "quiet")] * bool(others)
    front.append(Paragraph(_conventions(stored, case, dimension, rigid="outline" in (found or {})), "quiet"))
    listing = Listing(text if len(text) < _LONGEST_LISTING else f"See {files.RESOLVED_CASE}.")
    assumed = review.assumptions(found, case) if found else []
    chapters = [
        *remarks(reasons, warnings, others),
        _inputs(case, parts),
        Chapter(
            "Assumptions",
            [Bullets([*inputs.assumptions(case, parts.model, reviewed=bool(assumed)), *assumed])],
        ),
        *(review.chapters(found, case) if found else []),
        *parts.chapters,
        Chapter("The case in full, in SI and with every default", [listing], folded=True, on_paper=False),
    ]
    verdict = stored["verdict"]
    return Report(
        title=stored["title"] or "damx report",
        system=system_of(case),
        title_block=title_block(stored, case, text),
        verdict=Paragraph(f"Verdict: {verdict}", tone_of(verdict)),
        reasons=_few(reasons, "reason") + _more(reasons, "reason"),
        front=front,
        chapters=chapters,
    )


def stability_report(folder: Path) -> Report:
    found = read_stability(folder)
    assert found is not None
    case, text = read_case(folder)
    with in_own_units(case, found["dimension"]):
        return framed(found, case, text, found, Parts())
