"""Figures as parts of one HTML file."""

import base64
import io
from dataclasses import dataclass

from matplotlib.figure import Figure


@dataclass(frozen=True)
class Illustration:
    caption: str
    source: str  # a data URI
    wide: bool = True


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def illustration(figure: Figure, caption: str, *, wide: bool = True) -> Illustration:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=110)
    return Illustration(caption, "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode(), wide)
