"""The stages of a dam's life."""

from typing import Annotated, ClassVar, Literal, Self

from annotated_types import Ge, Gt, Le, Lt, MinLen
from pydantic import AfterValidator, Tag, model_validator

from damx.case import units as u
from damx.case.base import Count, Date, Name, Section, choice, key_error, value_of
from damx.case.keys.combinations import Combination
from damx.case.keys.damping import Damping, Rayleigh
from damx.case.keys.loads import Axis, CrackUplift
from damx.case.keys.meshing import Rising
from damx.case.keys.motions import Motion
from damx.case.keys.solver import Method
from damx.case.keys.spectra import Spectrum
from damx.case.keys.surroundings import FoundationModel, ReservoirModel, VaryingTemperature
from damx.case.series import TimeOrDate, Varying
from damx.case.step_limits import MOST_STEPS, few_lifts, refuse_many_steps
from damx.case.units import Fraction, Positive
from damx.errors import InputError


class _Phase(Section):
    name: Name
    """Also the name of its folder in the results."""
    after: str | None = None
    """The earlier phase whose final state this one starts from. Default: the one before it."""
    fields_every: Count | None = None
    """The number of steps between saved fields. Default: enough for about 25 frames."""
    method: Method | None = None
    """In place of `solver.method`, for this phase."""


class _Seasonal(_Phase):
    duration: Positive[u.Time]
    """Of the phase."""
    step: Positive[u.Time]
    """The last step is shorter if this does not divide the duration."""
    start: Date | None = None
    """Default: where the phase before ended. A case without dates begins on 1 January."""
    initial_temperature: (
        Annotated[
            Annotated[Literal["periodic"], Tag("<True>")] | Annotated[u.Temperature, Tag("<False>")],
            choice(lambda value: value == "periodic", 'a temperature or "periodic"'),
        ]
        | None
    ) = None
    """Uniform, or "periodic": the state that the first year repeats. Default: as left, else periodic."""

    @model_validator(mode="after")
    def _few_steps(self) -> Self:
        refuse_many_steps(self.duration, self.step)
        return self


class Thermal(_Seasonal):
    """Heat flow alone. The next mechanical phase feels the temperature that it leaves."""

    type: Literal["thermal"] = "thermal"
    """Selects this phase."""


class Construction(_Phase):
    """The dam rises lift by lift. Each is born free of stress and adds its weight, which stays on."""

    type: Literal["construction"] = "construction"
    """Selects this phase."""
    lifts: Annotated[Rising, AfterValidator(few_lifts)] | None = None
    """The elevations of the lifts' tops. A cell belongs where its centre lies. Default: the mesh's lifts."""
    grout: list[str] = []
    """Joints that carry nothing until the dam is complete. The others act from the start."""
    zero_displacements: bool = True
    """Measure later displacements from the completed dam."""


class Static(_Phase):
    """Loads are switched on or off in equal steps, and stay so."""

    type: Literal["static"] = "static"
    """Selects this phase."""
    apply: list[str] = []
    """`weight`, `water` (the level rises from the bottom) and the names of loads."""
    remove: list[str] = []
    """Loads that are taken off."""
    level: u.Length | None = None
    """Of the reservoir, in place of `reservoir.level` for this phase and those that follow it."""
    tailwater: u.Length | None = None
    """Likewise."""
    drains: bool | None = None
    """False blocks the drains of every uplift, and true opens them again. Default: as the phase before left them."""
    crack_uplift: CrackUplift = "full"
    """In a joint that opens in this phase: the full head, the pressure as it was, or none."""
    steps: Count = 1
    """The number of steps."""
    start: Date | None = None
    """The date at which seasonal and dated values are read. Default: where the phase before ended."""
    temperature: u.Temperature | None = None
    """A uniform temperature, reached over the steps. Default: as the phase before left it."""

    @model_validator(mode="after")
    def _few_steps(self) -> Self:
        if self.steps > MOST_STEPS:
            raise key_error("steps", f"{self.steps:,} steps are more than the limit of {MOST_STEPS:,}")
        for name in sorted({*self.apply} & {*self.remove}):
            raise key_error("remove", f'"{name}" is in `apply` too')
        return self


class _Made(_Phase):
    made_for: str | None = None
    """Set by damx on the phases that it makes for a combination or a suite. It makes them anew from those."""


class Combined(_Made):
    """One of `[combinations]`, by finite elements. damx makes this phase; it starts unloaded unless it has `after`."""

    type: Literal["combination"] = "combination"
    """Selects this phase."""
    combination: Combination
    """With its levels filled in."""
    shaken_by: list[Combination] = []
    """The seismic combinations that the dam goes through first."""


class Event(Section):
    """Work on the dam during an aging phase. Give one of `cut`, `grout` and `apply`."""

    at: TimeOrDate
    """A date, or the time since the phase began."""
    cut: str | None = None
    """The joint along which a slot is sawn. It takes the bond and keys away, and closes as the concrete swells."""
    width: Positive[u.Length] | None = None
    """Of the slot."""
    above: u.Length | None = None
    """The elevation of the slot's bottom. Default: the whole joint is cut."""
    grout: str | None = None
    """The joint whose opening is filled. It gets no bond back."""
    apply: str | None = None
    """A load that is switched on, such as an anchor."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if [self.cut, self.grout, self.apply].count(None) != 2:
            raise InputError("give one of `cut`, `grout` and `apply`")
        if (self.cut is None) != (self.width is None) or (self.cut is None and self.above is not None):
            raise InputError("`cut` needs a `width`, and `width` and `above` need a `cut`")
        return self


class Aging(_Seasonal):
    """Years pass: temperature, water level and loads vary, and concrete swells."""

    type: Literal["aging"] = "aging"
    """Selects this phase."""
    apply: list[str] = []
    """Loads that are switched on at its start."""
    temperature: VaryingTemperature | None = None
    """Uniform. Default: computed from `[climate]` and `[heat]`."""
    humidity: Varying[Fraction, u.Ratio] | None = None
    """Uniform, in place of each material's own."""
    events: list[Event] = []
    """A step ends at each, and its row shows the state just after it."""

    @model_validator(mode="after")
    def _one_source_of_temperature(self) -> Self:
        if self.temperature is not None and self.initial_temperature is not None:
            raise InputError("`initial_temperature` is for computed temperatures; drop it or `temperature`")
        return self


class _Surrounded(Section):
    reservoir: ReservoirModel | None = None
    """In place of `reservoir.model`, for this phase."""
    foundation: FoundationModel | None = None
    """In place of `foundation.model`, for this phase."""


class _Dynamic(_Surrounded, _Made):
    # Whether waves can carry energy away, through the rock or on the water's surface.
    radiates: ClassVar[bool] = True


class FrequencyResponse(Section):
    """The steady response to a harmonic ground acceleration of 1 m/s², along each axis in turn."""

    up_to: Annotated[Positive[u.Frequency], Le(1e6)]
    """The highest frequency. The modes should reach well beyond it."""
    points: Annotated[Count, Le(10_000)] = 400
    """The number of frequencies, equally spaced."""


class Modal(_Dynamic):
    """Natural modes about the present state: closed joints stick and open ones are free."""

    radiates = False

    type: Literal["modal"] = "modal"
    """Selects this phase."""
    count: Annotated[Count, Le(1000)] = 6
    """The number of modes, from the lowest."""
    spectrum: dict[Axis, Spectrum] = {}
    """By axis, the ground's spectrum for `damping`. Gives peak responses, by CQC over modes and SRSS over axes."""
    frequency_response: FrequencyResponse | None = None
    """Of the probes."""
    damping: Annotated[u.Ratio, Gt(0), Lt(1)] = 0.05
    """The ratio to critical: of every mode under a spectrum, and of the solid in a frequency response."""


class Hht(Section):
    """The Hilber-Hughes-Taylor method, which damps what the step cannot resolve."""

    alpha: Annotated[u.Ratio, Ge(-1 / 3), Le(0)]
    """With 0 it is Newmark's average acceleration."""


class Modes(Section):
    """Lotfi's method for a linear earthquake: it moves in the separate modes of the dam and of the reservoir."""

    dam: Annotated[Count, Le(1000)]
    """The number of the solid's modes."""
    reservoir: Annotated[Count, Le(1000)] | None = None
    """The number of the acoustic water's modes. Default: three times the dam's."""

    @property
    def of_reservoir(self) -> int:
        return self.reservoir or 3 * self.dam


class Integration(_Surrounded):
    step: Annotated[Positive[u.Time], Le(1e6)]
    """Of the history's rows. With joints or cracks, the steps inside it are as short as `accuracy` needs."""
    accuracy: Annotated[
        Annotated[Literal[False], Tag("<True>")] | Annotated[u.Ratio, Ge(1e-6), Le(0.5), Tag("<False>")],
        choice(lambda value: isinstance(value, bool), "a fraction or false"),
    ] = 0.02
    """The error aimed at in peak displacements and in energy. `false` keeps `step`, as a linear run always does."""
    duration: Positive[u.Time] | None = None
    """Default: that of the longest motion."""
    damping: Damping = Rayleigh()
    """On the solid: over a band, Rayleigh's, or with `modes` the same in each. Default: none."""
    integrator: Annotated[
        Annotated[Literal["newmark"], Tag("<True>")] | Annotated[Hht, Tag("<False>")],
        choice(lambda value: isinstance(value, str), '"newmark" or { alpha }'),
    ] = "newmark"
    """Average acceleration, or `{ alpha }`."""
    coupling: Literal["monolithic", "staggered"] = "monolithic"
    """Meshed water is solved with the solid, or before it in each step, which needs shorter steps."""
    modes: Modes | None = None
    """Selects the modal method. Default: direct integration."""


class Earthquake(Integration, _Dynamic):
    """The ground shakes. Displacements are relative to it."""

    type: Literal["earthquake"] = "earthquake"
    """Selects this phase."""
    motion: Annotated[dict[Axis, Motion], MinLen(1)]
    """The ground's acceleration, by axis."""

    @model_validator(mode="after")
    def _few_steps(self) -> Self:
        # A record's length is known only once it is read.
        generated = max(getattr(motion, "duration", 0.0) for motion in self.motion.values())
        refuse_many_steps(self.duration or generated, self.step)
        return self


class Suite(Integration):
    """Records that each shake the dam from the same state. After each, it is checked as a post-seismic combination."""

    after: str
    """The combination whose loads stand on the dam."""
    records: Annotated[dict[Name, Annotated[dict[Axis, Motion], MinLen(1)]], MinLen(1)]
    """By a name of your choice, the ground's acceleration by axis."""
    then: str | None = None
    """The combination whose loads act after each record. Default: that of `after`."""


Phase = Annotated[
    Annotated[Thermal, Tag("<thermal>")]
    | Annotated[Construction, Tag("<construction>")]
    | Annotated[Static, Tag("<static>")]
    | Annotated[Aging, Tag("<aging>")]
    | Annotated[Modal, Tag("<modal>")]
    | Annotated[Earthquake, Tag("<earthquake>")]
    | Annotated[Combined, Tag("<combination>")],
    choice(
        lambda value: value_of(value, "type"),
        'type = "thermal", "construction", "static", "aging", "modal" or "earthquake"',
    ),
]
