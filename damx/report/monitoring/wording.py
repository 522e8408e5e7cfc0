"""The words for models, states and alarms."""

from damx.report.document import Tone
from damx.results.monitoring import BASELINE, BLEND, FINITE_ELEMENTS, HYBRID, State

# The worst first.
TONES: dict[State, Tone] = {"alarm": "failed", "not judged": "caution", "normal": "passed"}
MODELS = {
    BASELINE: "level, season and time: the baseline",
    "delayed": "with delayed air, level and rain, where given",
    "nonlinear": "with those delays, and their interplay",
    HYBRID: "finite elements, corrected by the readings",
    BLEND: "the others, weighted by their validation",
    FINITE_ELEMENTS: "finite elements alone",
}
# The roles of the readings whose scores count.
SCORED = ["fitted", "judged"]
CAUSES = {"outlier": "a reading far from its prediction", "shift": "a lasting shift"}
HOW_TO_READ = [
    (
        "A state is that of an instrument's last reading, however old that is. Normal means that the instrument "
        "behaves as it did in the fitted years, trend included. It does not say that this behaviour is safe."
    ),
    "The band should hold 95 % of the readings, so one in twenty lies outside it by chance. That alone is no alarm.",
    "A departure is the reading less the prediction. A score is the departure in standard deviations of the band.",
    (
        "A reading is left out if its loads are not known, if it sets the zero after a change, or if it is a wild "
        "one in the fitted years. A wild one that would flatten a panel is drawn at the edge of the others."
    ),
    (
        "An outlier is one reading far from its prediction. A shift is a running mean of the scores that has passed "
        "its limit, as it does after a step or in a drift. Either may come from the instrument, the loads' records "
        "or the dam."
    ),
    (
        "Errors are root mean squares. Validation predicts later fitted years from earlier ones. The error on judged "
        "readings and the share in the band count those in alarm too, so a real fault makes both worse."
    ),
    (
        "The irreversible part is the reading less the parts due to water, temperature, rain and dated changes. The "
        "trend is its change in a year over the fitted years, with a 95 % interval that allows for its wandering."
    ),
]


def counted(number: int, what: str) -> str:
    return f"{number:,} {what}{'s' * (number != 1)}"


def listed(entries: list[str], most: int, between: str = ", ") -> str:
    left = len(entries) - most
    return between.join(entries[:most]) + f"{between}and {left} more" * (left > 0)
