"""What `summary.json` holds. Values are in SI; in 2D, per metre of thickness."""

from typing import Any, Literal, NotRequired, TypedDict

from damx.results.stability import Damage, Judgement, Peaks, PlaneReading, Swings

type Status = Literal["running", "stopped", "failed", "done"]


class Bulk(TypedDict):
    cells: int
    volume: float
    mass: float


class Sheet(TypedDict):
    faces: int
    area: float


class ReservoirFacts(TypedDict):
    level: float
    depth: float
    wet_area: float


class MotionFacts(TypedDict):
    source: str
    pga: float
    applied_pga: NotRequired[float]  # of the part that the phase runs


class PhaseModels(TypedDict, total=False):
    """What only some types of phase say of themselves."""

    reservoir: str
    foundation: str
    motion: dict[str, MotionFacts]  # by axis


class PlannedPhase(PhaseModels):
    type: str
    after: str | None
    steps: int
    loads: list[str]


class ModelFacts(TypedDict):
    """What damx made of a case before it solved anything."""

    dimension: int
    plane: str | None
    cell: str
    degree: int
    notes: list[str]
    cells: int
    nodes: int
    unknowns: int
    memory: float
    bounds: list[list[float]]
    regions: dict[str, Bulk]
    materials: dict[str, Bulk]
    foundation_cells: int
    surfaces: dict[str, Sheet]
    node_sets: dict[str, int]
    joints: dict[str, Sheet]
    phases: dict[str, PlannedPhase]
    warnings: list[str]
    reservoir: NotRequired[ReservoirFacts]
    tables: NotRequired[dict[str, str]]  # by key, what was read from a user's file


class Reading(TypedDict):
    """A limit's quantity in one row of a history."""

    value: float
    where: str
    time: float
    date: NotRequired[str]


class LimitRecord(TypedDict, total=False):
    """A limit in one phase."""

    revision: int
    gaps: bool  # some row could not evaluate it
    zero: float  # of a limit `from_start`: the value in the phase's first row, from which its readings count
    margin: float
    worst: Reading
    first: Reading  # to exceed it
    met: bool
    verdict: str


class LimitVerdict(TypedDict):
    """A limit over all phases."""

    verdict: str
    reason: str


class ModalDamping(TypedDict):
    frequencies: list[float]
    ratios: list[float]


class Deconvolution(TypedDict):
    exact_up_to: float
    nothing_above: float
    lead: float


class PhaseNotes(TypedDict, total=False):
    """What a phase finds as it runs."""

    warnings: list[str]
    doubts: list[str]  # the warnings for which it is not to be trusted
    limits: dict[str, LimitRecord]
    frequencies: list[float]
    dam_frequencies: list[float]
    reservoir_frequencies: list[float]
    participating_mass: dict[str, list[float]]  # by axis
    damping: ModalDamping
    deconvolution: Deconvolution
    overstress: dict[str, list[float]]
    false_compliance: float
    energy_error: float
    inner_steps: dict[str, float]  # of an earthquake that adapts them: taken, rejected, shortest
    swings: dict[str, Swings]  # of an earthquake, by section that is no joint
    # Of the phases that are made for combinations, by section.
    planes: dict[str, PlaneReading]
    damage: dict[str, Damage]  # that a post-seismic one began with
    peaks: dict[str, Peaks]
    slides: str  # where, if the joints had to be kept from it


class PhaseResult(PhaseNotes):
    """As much of a phase's entry as a verdict needs."""

    status: Status
    failure: NotRequired[str]  # a ConvergenceError's cause, or "input"
    message: NotRequired[str]
    cause: NotRequired[str]  # that message without the phase's name and folder


class PhaseEntry(PhaseResult):
    type: str
    seconds: float
    steps: int
    iterations: int
    factorizations: int
    cuts: int


class SurveyFit(TypedDict):
    readings: int  # that the history reaches
    zero: float  # what is added to the computed values
    rms: float


class SurveyReadings(TypedDict):
    """With the keys of `SurveyFit`, once its phase has ended or stopped."""

    phase: str
    quantity: str
    times: list[float | str]  # seconds, or ISO dates
    values: list[float]
    free_zero: NotRequired[bool]
    resets: NotRequired[list[str]]  # the dates from which it has a new zero
    readings: NotRequired[int]
    zero: NotRequired[float]
    rms: NotRequired[float]


class Summary(TypedDict):
    """Release 0.1.0 wrote no verdicts."""

    format: int
    version: str
    title: str
    ranks: int
    nodes: int
    phases: dict[str, PhaseEntry]  # those that have begun
    model: ModelFacts
    surveys: dict[str, SurveyReadings]
    date: NotRequired[str]  # of the run
    checksum: NotRequired[str]  # of its inputs
    quantities: NotRequired[dict[str, dict[str, Any]]]  # those that are not built in
    limits: NotRequired[dict[str, LimitVerdict]]
    stability: NotRequired[Judgement]  # of the combinations and suites
    verdict: NotRequired[str]
    reasons: NotRequired[list[str]]
