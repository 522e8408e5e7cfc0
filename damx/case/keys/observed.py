"""What was seen on the dam."""

from typing import Annotated, Literal, Self

from annotated_types import Len, MinLen
from pydantic import model_validator

from damx.case import units as u
from damx.case.base import Groups, Section
from damx.errors import InputError

Corner = Annotated[list[u.Length], Len(2, 3)]


class ObservedCrack(Section):
    """Cracks that were seen, or looked for. The report sets what was computed at their place beside them."""

    phase: str
    """At whose end they are compared."""
    description: Annotated[str, MinLen(1)]
    """What was seen."""
    source: Annotated[str, MinLen(1)]
    """Who saw it, and when."""
    on: Groups | None = None
    """Surfaces on the outside of the dam. Default: its whole volume."""
    within: tuple[Corner, Corner] | None = None
    """The least and greatest corner of a box, to which the place is narrowed."""
    cracked: bool = True
    """False where the concrete was found whole."""
    direction: Literal["horizontal", "inclined", "vertical"] | None = None
    """Of the cracks' traces on a face in 3D, and else of their planes. Inclined is 30° to 60° from level."""
    width: u.Positive[u.Length] | None = None
    """Of the widest."""

    @model_validator(mode="after")
    def _whole_has_no_crack(self) -> Self:
        if not self.cracked and (self.direction or self.width):
            raise InputError("with `cracked = false` there is no `direction` or `width`")
        return self
