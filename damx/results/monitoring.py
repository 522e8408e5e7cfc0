"""What `damx monitor` writes: `monitoring.json`, and a table for each instrument. Values are in SI."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NotRequired, TypedDict, cast

from damx.case.text.writing import replacing
from damx.case.units import DAY
from damx.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

FILE, FORMAT = "monitoring.json", 1
RESPONSES = "responses.npz"
BASELINE, HYBRID, BLEND, FINITE_ELEMENTS = "hst", "hybrid", "blend", "finite-elements"
# They add up to `predicted`. `time` has the zero, the irreversible trend and swelling, and `changes` the dated steps.
PARTS = ("water", "temperature", "rain", "time", "changes")
# Of NAME.csv, in this order. A row whose loads are not known has its date, reading, alarm and role alone.
COLUMNS = (
    *("date", "reading", "predicted", "lower", "upper"),
    "alarm",  # 1 or 0
    "cause",  # of an alarm: "outlier" or "shift"
    "role",  # "fitted", "judged", "zero" (it sets the zero after a change), "wild" (left out of the fit) or "unjudged"
    "score",  # the reading less the prediction, in standard deviations of the band
    "shift",  # the running mean of the scores, over its limit: beyond 1 or -1 it is an alarm
    *PARTS,
    "baseline",  # as the baseline predicts it
    "finite_elements",  # as they alone predict it, where they do
    *("level", "air"),  # on that day, where the case has them
)
type State = Literal["normal", "alarm", "not judged"]
# Readings are missing after so many of the instrument's usual intervals, and no fewer days than these.
_INTERVALS, _DAYS = 4, 14
_RECENT = 20  # readings, which tell the usual interval


class Errors(TypedDict):
    """Root mean squares of one model's errors. Null where there are no such readings."""

    fitted: float | None
    validation: float | None  # forward in time, within the fitted years
    judged: float | None


class Trend(TypedDict):
    """The irreversible change in a year, over the fitted years, with its 95 % interval."""

    yearly_rate: float
    lower: float
    upper: float


class Alarm(TypedDict):
    """Judged readings in alarm, one after another."""

    first: str
    last: str
    cause: str  # of the first
    readings: int
    departure: float  # the greatest of reading less prediction, with its sign


class ChangeResult(TypedDict):
    date: str
    kind: str
    note: str
    step: float | None  # of the zero; null until there are readings after it
    gain: NotRequired[float]  # of a behaviour that could be fitted: the loads' effect, over what it was before


class InstrumentResult(TypedDict):
    """One that could not be modelled has `model` null, and `reason`."""

    measures: str  # in words
    unit: str  # of its values, in SI
    shown: tuple[str, float]  # the unit of reports in SI, and the factor to it
    quantity: str | None
    state: State  # at its last reading
    reason: NotRequired[str]  # why it is not judged
    last: str  # the date of that reading
    days_behind: NotRequired[int]  # if it was not read lately: from that date to the newest of any instrument
    fitted: int  # readings
    judged: int
    model: str | None
    shares: NotRequired[dict[str, float]]  # of the other models in the blend
    errors: dict[str, Errors]  # by model
    coverage: float | None  # the share of the judged readings within the band
    trend: Trend | None
    alarms: list[Alarm]
    changes: list[ChangeResult]
    factors: NotRequired[dict[str, float]]  # of the hybrid, on the responses to "water", "temperature" and "swelling"
    warnings: list[str]  # without its name


class MonitoringResult(TypedDict):
    format: int
    version: str
    date: str
    checksum: str  # of the inputs
    title: str
    until: str  # the last day that was fitted
    state: State  # an alarm if any instrument has one, and else not judged if any is not, or was not read lately
    instruments: dict[str, InstrumentResult]
    warnings: list[str]  # all, each after its key


def days_behind(dates: "pd.Series", newest: "pd.Timestamp") -> int:
    """From an instrument's last day to the newest of any, if its own rhythm does not explain them; else 0."""
    days = (newest.normalize() - dates.iloc[-1].normalize()).days
    usual = dates.tail(_RECENT).diff().median().total_seconds() / DAY if len(dates) > 1 else 0
    return days if days > max(_INTERVALS * usual, _DAYS) else 0


def table_file(name: str) -> str:
    return f"{name}.csv"


def write_monitoring(folder: Path, found: MonitoringResult, tables: dict[str, "pd.DataFrame"]) -> None:
    for name, table in tables.items():
        with replacing(folder / table_file(name)) as file:
            file.write(table.to_csv(index=False, float_format="%.9g").encode())
    with replacing(folder / FILE) as file:
        file.write((json.dumps(found, ensure_ascii=False, allow_nan=False, indent=1) + "\n").encode())


def read_monitoring(folder: Path) -> tuple[MonitoringResult, dict[str, "pd.DataFrame"]]:
    """With each instrument's table."""
    import pandas as pd

    try:
        found = json.loads((folder / FILE).read_text(encoding="utf-8"))
        if found["format"] > FORMAT:
            raise InputError(
                f"{folder / FILE} has format {found['format']}, from a newer damx; this one reads {FORMAT}"
            )
        tables = {
            name: pd.read_csv(folder / table_file(name), parse_dates=["date"], dtype={"cause": str})
            for name in found["instruments"]
        }
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"the results of `damx monitor` in {folder} are damaged: {error}") from None
    return cast(MonitoringResult, found), {name: table.fillna({"cause": ""}) for name, table in tables.items()}
