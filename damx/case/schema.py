"""The case as a whole, with what it measures."""

import math
from datetime import datetime
from typing import Any, Self

from pydantic import ModelWrapValidatorHandler, PrivateAttr, model_validator

from damx.case.base import Name, Section
from damx.case.cuts import all_cuts, cuts_of
from damx.case.keys.calibration import Calibration
from damx.case.keys.checks import Cut, Limit
from damx.case.keys.combinations import Combination, Criteria, LoadClass, Stability
from damx.case.keys.geometry import Geometry, NoMesh, Selection
from damx.case.keys.joints import Joint
from damx.case.keys.loads import Load, Support
from damx.case.keys.materials import Material
from damx.case.keys.monitoring import Monitoring
from damx.case.keys.observed import ObservedCrack
from damx.case.keys.phases import Aging, Phase, Static, Suite, Thermal
from damx.case.keys.probes import Probe
from damx.case.keys.report import Report
from damx.case.keys.searches import Search
from damx.case.keys.solver import Solver
from damx.case.keys.studies import Fragility, Sampling
from damx.case.keys.surroundings import Climate, Foundation, HeatBoundary, Reservoir
from damx.case.keys.surveys import Survey
from damx.case.made_phases import is_made
from damx.case.references import resolve
from damx.case.series import extremes
from damx.case.thickness import WholeForces, is_plane, whole_forces
from damx.case.units import in_plane


class Case(Section):
    """A dam and its life."""

    title: str = ""
    """Heads the report."""
    assumptions: list[str] = []
    """What a reader of the report should know about the data."""
    mesh: Geometry = NoMesh()
    """The shape and its cells. Only `damx monitor` can do without."""
    surfaces: dict[Name, Selection] = {}
    """More surfaces of the mesh, by position and normal."""
    materials: dict[Name, Material] = {}
    """Every cell needs exactly one."""
    joints: dict[Name, Joint] = {}
    """Where the solid may open and slide."""
    supports: dict[str, Support] = {}
    """For a surface or node set: "fixed", or the held axes."""
    foundation: Foundation = Foundation()
    """Which regions are rock, and how it acts in dynamics."""
    reservoir: Reservoir | None = None
    """The water."""
    climate: Climate | None = None
    """Air, water temperature and sun."""
    heat: dict[Name, HeatBoundary] = {}
    """Plain thermal boundaries."""
    loads: dict[Name, Load] = {}
    """Each acts once a phase lists it in `apply`."""
    probes: dict[Name, Probe] = {}
    """What the histories hold."""
    surveys: dict[Name, Survey] = {}
    """Instruments and their readings."""
    cracks: dict[Name, ObservedCrack] = {}
    """Observed cracks to compare with."""
    sections: dict[Name, Cut] = {}
    """Surfaces whose forces and safety against sliding go into the histories."""
    limits: dict[Name, Limit] = {}
    """What the dam must meet. They head the report."""
    phases: list[Phase] = []
    """Run in this order."""
    combinations: dict[Name, Combination] = {}
    """Load cases, under which every section is checked. Finite elements solve them after the phases."""
    criteria: dict[LoadClass, Criteria] = {}
    """What the sections must meet, by the class of the combination."""
    stability: Stability = Stability()
    """How the combinations are judged."""
    suites: dict[Name, Suite] = {}
    """Sets of earthquake records."""
    searches: dict[Name, Search] = {}
    """For the value of a key at which a limit is just met."""
    report: Report = Report()
    """Its units and title block."""
    solver: Solver = Solver()
    """How equilibrium is found."""
    monitoring: Monitoring | None = None
    """How the surveys are judged."""
    calibration: Calibration | None = None
    """Numbers to fit."""
    sampling: Sampling | None = None
    """Random numbers."""
    fragility: Fragility | None = None
    """Motions and limit states."""
    _whole_forces: WholeForces = PrivateAttr(default_factory=WholeForces)
    # The phase that gives `first_date`, if `with_phases` has left it out.
    _dating: Phase | None = PrivateAttr(default=None)

    @model_validator(mode="wrap")
    @classmethod
    def _forces_for_a_length(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        with in_plane(is_plane(data)):
            case = handler(data)
        if isinstance(data, dict):
            case._whole_forces = whole_forces(data)
        return case

    @model_validator(mode="after")
    def _names_refer_to_something(self) -> Self:
        resolve(self)
        return self

    def parent(self, phase: Phase) -> str | None:
        """The name of the phase whose final state `phase` starts from."""
        names = [None, *(each.name for each in self.phases)]
        return phase.after or (None if is_made(phase) else names[names.index(phase.name) - 1])

    def lineage(self, name: str | None) -> list[Phase]:
        """The phase of this name, last, and those that lead to it."""
        found: list[Phase] = []
        # A parent always comes first.
        for index in reversed(range(len(self.phases))):
            if (phase := self.phases[index]).name == name:
                found.append(phase)
                name = phase.after or (self.phases[index - 1].name if index and not is_made(phase) else None)
        return found[::-1]

    def _dating_phase(self) -> Phase | None:
        own = (x for x in self.phases if isinstance(x, Aging | Thermal) or (isinstance(x, Static) and x.start))
        return self._dating or next(own, None)

    @property
    def first_date(self) -> datetime | None:
        """Phases that take no time, such as the filling, happen on the date of the first one that does."""
        return getattr(self._dating_phase(), "start", None)

    def with_phases(self, phases: list[Phase]) -> Self:
        """With some of its phases, which keep their dates."""
        fewer = self.model_copy(update={"phases": phases})
        fewer._dating = self._dating_phase()
        return fewer

    @property
    def has_tailwater(self) -> bool:
        """In any phase."""
        holders = [self.reservoir, *self.phases, *self.combinations.values()]
        return any(getattr(each, "tailwater", None) is not None for each in holders)

    @property
    def highest_level(self) -> float:
        """Of the reservoir, in any phase."""
        own = [] if self.reservoir is None else [extremes(self.reservoir.level)[1]]
        given = [getattr(each, "level", None) for each in (*self.phases, *self.combinations.values())]
        return max([*own, *(level for level in given if level is not None)], default=-math.inf)

    def cuts_named(self, name: str) -> list[str]:
        """Those of `cuts` that a name stands for: one, none, or one for each lift."""
        if name in self.sections:
            return list(cuts_of(self.mesh, name, self.sections[name], reviewed=bool(self.combinations)))
        return [name] if name in self.cuts else []

    @property
    def cuts(self) -> dict[str, Cut]:
        """Every section by its own name."""
        return all_cuts(self.mesh, self.sections, reviewed=bool(self.combinations))


def unit_warnings(case: Case, dim: int) -> list[str]:
    """Of units that may not mean what their writer meant. Each line begins with its key."""
    return case._whole_forces.warnings(dim)
