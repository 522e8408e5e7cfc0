"""The report as a paged PDF, set by Typst. Its text reaches the template as data, and never as source."""

import base64
import json
import re
import shutil
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib
import typst

from damx.report.document import Block, Bullets, Chapter, Figures, Listing, Paragraph, Report, Table
from damx.report.text import printable, shortened

_TEMPLATE = Path(__file__).with_name("report.typ")
_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
_BREAK = "\u200b"
# The longest word, in characters, for which a line and a cell have room.
_IN_LINE, _IN_CELL = 70, 32
# A figure's greatest height in mm, and in a chapter that begins a page.
_TALLEST, _ON_OWN_PAGE = 145, 180

type Data = dict[str, Any]


def _text(text: str, longest: int = _IN_LINE) -> str:
    """A longer word, such as a path, may break."""
    return re.sub(rf"\S{{{longest + 1},}}", lambda word: _BREAK.join(re.findall(".{1,12}", word[0])), printable(text))


def _letters(number: int) -> str:
    """A to Z, then AA."""
    return _letters((number - 1) // 26) + chr(ord("A") + (number - 1) % 26) if number else ""


def _longest(texts: list[str]) -> list[str]:
    """Typst measures only these."""
    return sorted(dict.fromkeys(texts), key=len)[-4:]


def _column(table: Table, at: int) -> Data:
    texts, numeric = [_text(row[at].text, _IN_CELL) for row in table.cells], table.numeric[at]
    lines = [line for each in texts for line in each.split("\n")]
    # A number stays on one line with its unit.
    pieces = [x for line in lines for x in ([line] if numeric and len(line) < 20 else re.split(f"[ {_BREAK}]", line))]
    heading = _text(table.headings[at], _IN_CELL)
    words = re.findall(rf"\([^()]{{1,12}}\)|[^\s{_BREAK}]+", heading)
    return {
        "heading": heading,
        "numeric": numeric,
        "words": words,
        "pieces": _longest(pieces),
        "lines": _longest(lines),
    }


def _table(table: Table) -> Data:
    return {
        "kind": "table",
        "title": _text(table.title),
        "note": _text(table.note),
        "columns": [_column(table, at) for at in range(len(table.headings))],
        "rows": [[[_text(cell.text, _IN_CELL), cell.tone] for cell in row] for row in table.cells],
    }


def _with_appendices(chapters: list[Chapter]) -> tuple[list[Chapter], list[Chapter]]:
    """What is folded within a chapter makes one appendix, to which the chapter points."""
    body, appendices = list[Chapter](), list[Chapter]()

    def unfolded(chapter: Chapter, moved: list[Block], within: str = "") -> Chapter:
        kept: list[Block] = []
        for block in chapter.blocks:
            if not isinstance(block, Chapter):
                kept.append(block)
            elif block.on_paper and block.folded:
                moved.append(replace(block, title=within + block.title))
            elif block.on_paper:
                kept.append(unfolded(block, moved, f"{within}{block.title}: "))
        return replace(chapter, blocks=kept)

    for chapter in (each for each in chapters if each.on_paper):
        moved: list[Block] = []
        if chapter.folded or not (rest := unfolded(chapter, moved)).blocks:
            appendices.append(chapter)
        elif moved:
            appendices.append(Chapter(f"{chapter.title}, in detail", moved))
            pointer = Paragraph(f"Appendix {_letters(len(appendices))} has the detail.", "quiet")
            body.append(replace(rest, blocks=[pointer, *rest.blocks]))
        else:
            body.append(rest)
    return body, appendices


class _Manuscript:
    """Blocks as data, with their pictures in a folder."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._pictures = folder, count(1)

    def _picture(self, source: str) -> str:
        name = f"{next(self._pictures)}.png"
        (self._folder / name).write_bytes(base64.b64decode(source.partition(",")[2]))
        return name

    def chapter(self, chapter: Chapter, number: str) -> Iterator[Data]:
        level = number.count(".") + 1
        heading = {"kind": "heading", "level": level, "number": number, "text": _text(shortened(chapter.title, 200))}
        blocks = [heading, *self.blocks(chapter.shown, number, _ON_OWN_PAGE if chapter.own_page else _TALLEST)]
        yield from [{"kind": "new page"}] * chapter.own_page
        innermost = level > 1 and not any(isinstance(each, Chapter) for each in chapter.blocks)
        yield from [{"kind": "together", "blocks": blocks, "first": number.endswith(".1")}] if innermost else blocks

    def blocks(self, blocks: list[Block], number: str = "0", tallest: int = _TALLEST) -> Iterator[Data]:
        inner = count(1)
        for block in blocks:
            match block:
                case Paragraph(text, tone):
                    yield {"kind": "paragraph", "text": _text(text), "tone": tone}
                case Bullets(items):
                    yield {"kind": "bullets", "items": [_text(each) for each in items]}
                case Table():
                    yield _table(block)
                case Listing(text):
                    yield {"kind": "listing", "text": _text(text)}
                case Figures(drawn):
                    pictures = [
                        {"file": self._picture(x.source), "caption": _text(x.caption), "wide": x.wide} for x in drawn
                    ]
                    yield {"kind": "figures", "items": pictures, "tallest": tallest}
                case Chapter(on_paper=True):
                    yield from self.chapter(block, f"{number}.{next(inner)}")


def build_pdf(report: Report) -> bytes:
    body, appendices = _with_appendices(report.chapters)
    facts = dict(report.title_block)
    with TemporaryDirectory() as name:
        folder = Path(name)
        script = _Manuscript(folder)
        data = {
            "paper": "us-letter" if report.system == "US" else "a4",
            "title": _text(shortened(report.title, 300)),
            "author": shortened(facts.get("Author", ""), 200),
            "head": [shortened(report.title, 60), shortened(facts.get("Project", ""), 60)],
            "foot": [text for label, text in report.title_block if label not in ("Project", "Author", "Units")],
            "title_block": [[label, _text(text, _IN_CELL)] for label, text in report.title_block],
            "verdict": {"text": report.verdict.text, "tone": report.verdict.tone},
            "reasons": [_text(each) for each in report.reasons],
            "signers": report.signers,
            "front": list(script.blocks(report.front)),
            "body": [x for number, each in enumerate(body, 1) for x in script.chapter(each, str(number))],
            "appendices": [
                x for number, each in enumerate(appendices, 1) for x in script.chapter(each, _letters(number))
            ],
        }
        (folder / "report.json").write_text(json.dumps(data), encoding="utf-8")
        source = str(shutil.copyfile(_TEMPLATE, folder / _TEMPLATE.name))
        return typst.compile(source, root=name, font_paths=[str(_FONTS)], ignore_system_fonts=True)
