"""A report as plain data, from which the page, the PDF and the workbook are written. Every string is plain text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

# The gravity method shows numbers without loading matplotlib.
if TYPE_CHECKING:
    from damx.report.figures import Illustration

# The chapter for which page one has no room.
REMARKS = "Reasons and warnings"
# How a text stands out. `quiet` is small print.
type Tone = Literal["plain", "strong", "quiet", "passed", "caution", "failed"]
_MEASURE = re.compile(r"([-−]?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?) ?(\D*)")


@dataclass(frozen=True)
class Cell:
    """With a `value`, in the unit of its column, it is a number: set to the right, and a number in the workbook."""

    text: str
    value: float | None = None
    tone: Tone = "plain"
    unit: str = ""  # of the value, where the column's heading states none
    link: str = ""  # the title of a chapter, to which it leads on the page


def measure(text: str) -> Cell:
    """Of damx's own text, and never a user's: a number if it is one, with or without a unit."""
    if found := _MEASURE.fullmatch(text):
        return Cell(text, float(found[1].replace("−", "-").replace(",", "")), unit=found[2])
    return Cell(text)


class Measure(str):
    """A number and its unit among words: set as they are, but a number in the workbook."""


def _as_cell(entry: Cell | str) -> Cell:
    return entry if isinstance(entry, Cell) else measure(str(entry)) if isinstance(entry, Measure) else Cell(entry)


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Bullets:
    items: list[str]


@dataclass(frozen=True)
class Table:
    """A heading states its column's unit, as in "Shear (kip/ft)"."""

    title: str
    headings: list[str]
    rows: list[list[Cell | str]]
    note: str = ""

    @cached_property
    def cells(self) -> list[list[Cell]]:
        """With one under each heading."""
        rows = [[*row, *[""] * (len(self.headings) - len(row))] for row in self.rows]
        return [[_as_cell(each) for each in row] for row in rows]

    @cached_property
    def numeric(self) -> list[bool]:
        """By column, whether it is set to the right: half or more of its entries are numbers."""
        rows = [[each if isinstance(each, Cell) else Cell(each) for each in row] for row in self.rows]
        columns = [[row[at] for row in rows if at < len(row)] for at in range(len(self.headings))]
        counts = [(sum(x.value is not None for x in each), sum(len(x.text) > 1 for x in each)) for each in columns]
        return [numbers > 0 and 2 * numbers >= filled for numbers, filled in counts]


@dataclass(frozen=True)
class Figures:
    illustrations: list["Illustration"]


@dataclass(frozen=True)
class Listing:
    """Text whose lines and spaces count."""

    text: str


@dataclass(frozen=True)
class View:
    """The dam in 3D, which only the page can show."""

    data: dict[str, Any]


@dataclass(frozen=True)
class Chapter:
    """It may hold others. A `folded` one is closed on the page until it is opened, and an appendix on paper."""

    title: str
    blocks: list["Block"] = field(default_factory=list)
    folded: bool = False
    on_paper: bool = True
    own_page: bool = False  # on paper it begins a page, which its figures may nearly fill

    @property
    def shown(self) -> list["Block"]:
        """Its blocks. A first table does not repeat the chapter's title."""
        if self.blocks and isinstance(first := self.blocks[0], Table) and first.title == self.title:
            return [replace(first, title=""), *self.blocks[1:]]
        return self.blocks


type Block = Paragraph | Bullets | Table | Figures | Listing | View | Chapter


@dataclass(frozen=True)
class Report:
    """All before `chapters` is page one."""

    title: str
    system: str  # of units
    title_block: list[tuple[str, str]]
    verdict: Paragraph
    reasons: list[str]
    front: list[Block]
    chapters: list[Chapter]
    signers: tuple[str, ...] = ("Prepared by", "Checked by")


def flattened(blocks: list[Block]) -> Iterator[Block]:
    for block in blocks:
        yield block
        if isinstance(block, Chapter):
            yield from flattened(block.blocks)
