"""What either method hands back."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from damx.results.studies import CalibrationResult
from damx.runner.trials import Outcome


class Fitted(NamedTuple):
    found: CalibrationResult  # with the method's own warnings
    values: dict[str, float]  # of the fitted case
    outcome: Outcome  # its run
    rows: Sequence[Mapping[str, float | str]]  # of the table of runs
    tried: list[Outcome]  # for each row
