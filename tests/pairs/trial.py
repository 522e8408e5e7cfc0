"""The runs of one case. The laws compare them with each other, and with hand statics."""

from functools import cached_property

from pairs import review, statics
from pairs.features import WEAK_LIFTS, build, run, stiff_joint, strength
from pairs.wall import (
    COHESION,
    DRY_LIFT,
    FRICTION_ANGLE,
    LIFT,
    RECORD,
    SPAN,
    STEP,
    STEPS,
    THICKNESS,
    THRUST,
    WIDTH,
    YOUNG,
)

import damx
from support.cases import YEAR, aging, block, displacement, pressure, static

# The elevation of each section across the whole wall.
CUTS = {"base": 0.0, "lift": LIFT, "dry lift": DRY_LIFT, "at base": 0.0, "at lift": LIFT, "at dry lift": DRY_LIFT}
CUTS |= {"at 7": 7.0, "at 53": 53.0}
LIMITS = {
    "sliding": {"quantity": "base.safety", "min": 1.5},
    "tension": {"quantity": "dam.s1_max", "max": 1.5e6},
    "sway": {"quantity": "crest.ux", "min": -0.02, "max": 0.05},
    "drift": {"quantity": "crest.ux", "max": 0.05, "from_start": True},
}
# Probes on the base and above it, in one cell of any kind.
COLUMN = [(17.0, z, 0.4 * WIDTH) for z in (0.0, 1.0, 2.0, 3.0)]
VARIED, STUDIED = "loads.thrust.value", ["base.safety", "dam.s1_max"]
# Of the part of the record that is run.
PEAK = max(map(abs, RECORD[: STEPS + 1]))
# It misses the wall's periods, which shows only once they are computed.
_SHORT_SPECTRUM = {"x": {"table": [[8, 1], [9, 1]]}}
_UNITS = {
    "young": ("ksi", 6894757.293168),
    "density": ("lb/ft^3", 16.01846337396),
    "cohesion": ("psi", 6894.757293168),
    "tensile_strength": ("kPa", 1e3),
    "normal_stiffness": ("MPa/mm", 1e9),
    "tailwater": ("ft", 0.3048),
    "level": ("ft", 0.3048),
    "at": ("ft", 0.3048),
    "friction_angle": ("rad", 57.29577951308232),
}


def _instruments(wall):
    strength = {"friction_angle": FRICTION_ANGLE, "cohesion": COHESION}
    keys = {f"sections.{name}": {"at": wall.at(5, z)} | strength for name, z in CUTS.items() if name.startswith("at ")}
    for name in ("base", "lift"):
        halves = [((0, THICKNESS / 2), (0, WIDTH)), ((THICKNESS / 2, THICKNESS), (0, WIDTH))]
        if wall.dim == 3:
            halves = [((0, THICKNESS), (0, WIDTH / 2)), ((0, THICKNESS), (WIDTH / 2, WIDTH))]
        for number, (xs, ys) in enumerate(halves):
            faces = {"regions": "dam"} if name == "base" else {"inner": True}
            keys[f"surfaces.{name} {number}"] = wall.box(xs, CUTS[name], ys, **faces)
            keys[f"sections.{name} {number}"] = {"on": f"{name} {number}"} | strength
    keys |= {f"probes.node {n}": {"at": wall.at(*node)} for n, node in enumerate(statics.top_masses(wall))}
    keys |= {f"probes.column {n}": {"at": wall.at(*at)} for n, at in enumerate(COLUMN) if not wall.has(uplift="none")}
    return keys | {"probes.ground": {"reaction": "rock_bottom" if wall.on_rock else "base"}, "limits": LIMITS}


def _branches(wall):
    """Phases beside the life, for the laws to compare with it."""
    phases, ahead = wall.tables["phases"], wall.life[wall.life.index("age") - 1]
    age, keys = phases["age"], {}
    if wall.has(side="rest"):
        # Creep still changes the strength of concrete that has cracked, so that pair rests before it has aged.
        idle = "age" if wall.has(law="elastic") or wall.has(creep="none") else "flood"
        keys["phases.idle"] = {"type": "static", "after": idle}
        keys["phases.still"] = phases["quake"] | {"duration": 2 * STEP, "motion": wall.motion(1e-6), "after": "after"}
    if wall.has(side="halves"):
        later = {key: value for key, value in age.items() if key not in ("events", "initial_temperature")}
        keys["phases.first half"] = age | {"duration": SPAN, "after": ahead}
        keys["phases.second half"] = later | {"duration": SPAN}
    if wall.has(swelling=("aar", "weakening aar"), heat="uniform", law="elastic", joint="none"):
        # So cold that the reaction takes all year.
        cold = {"type": "aging", "after": ahead, "temperature": {"mean": -15, "amplitude": 10, "peak_day": 200}}
        keys["phases.yearly"] = cold | {"duration": YEAR, "step": YEAR}
        keys["phases.finer"] = cold | {"duration": YEAR, "step": YEAR / 12}
    if wall.has(side=("none", "halves")):
        keys["loads.more"] = {"type": "pressure", "on": "upstream", "value": 1e4}
        keys["phases.pushed"] = {"type": "static", "after": "flood", "apply": ["more"]}
    return keys


def _ending(wall):
    """A last phase that fails, and a limit that holds until then."""
    keys = {"limits.wide": {"quantity": "crest.ux", "min": -1e9, "max": 1e9}}
    if wall.has(ending="error"):
        keys["phases.end"] = {"type": "modal", "after": "after", "count": 1, "spectrum": _SHORT_SPECTRUM}
    if wall.has(ending="collapse"):
        keys["loads.wave"] = {"type": "pressure", "on": "upstream", "value": 20 * strength(wall)}
        keys["phases.end"] = {"type": "static", "after": "after", "apply": ["wave"], "method": "newton"}
        keys["solver.max_cuts"] = 2  # each further cut costs a failed solve, and only finds the load more closely
    return keys


def reworded(value, key=""):
    """In other units, and with the keys and loads in the opposite order."""
    if isinstance(value, dict) and key != "events":
        return {name: reworded(each, name) for name, each in reversed(value.items())}
    if isinstance(value, list):
        items = [reworded(each, key) for each in value]
        return items[::-1] if key == "apply" else items
    unit, size = _UNITS.get(key, ("", 0))
    return f"{value / size!r} {unit}" if unit and isinstance(value, float) else value


def _until_midway(tables, name):
    phases = tables["phases"][: 1 + [each["name"] for each in tables["phases"]].index(name)]
    if name == "age" and "combinations" in tables:  # the others are solved too soon, and must be solved again
        tables = tables | {"combinations": {x: own for x, own in tables["combinations"].items() if x != "recorded"}}
    return tables | {"phases": [*phases[:-1], phases[-1] | {"duration": phases[-1]["duration"] / 2}]}


class Trial:
    def __init__(self, choice, folder):
        self.choice, self.folder = choice, folder
        self.wall = build(choice, folder / "input")
        self.has = self.wall.has
        self._histories = {}

    def tables(self, *changes):
        wall = build(self.choice, self.folder / "input")
        for keys in changes:
            wall.set(keys)
        return wall.listed()

    def instrumented(self):
        return self.tables(_instruments(self.wall), _branches(self.wall))

    @cached_property
    def results(self):
        """Of the life, with its instruments and side branches."""
        return run(self.instrumented(), self.folder / "life")

    def history(self, phase):
        if phase not in self._histories:
            self._histories[phase] = self.results.history(phase)
        return self._histories[phase]

    def last(self, phase):
        return self.history(phase).iloc[-1]

    @cached_property
    def jointed(self):
        joint = stiff_joint(self.choice["side"].removeprefix("stiff "))
        # With limits, its history has the same rows.
        return run(self.tables(joint, {"limits": LIMITS}), self.folder / "jointed")

    def pulled(self, size, steps):
        """An upright bar of its concrete and cells, and the strength that it should have.

        It is held just below that while it creeps, and apart from that stretched until it breaks.
        """
        wall, weak = self.wall, self.has(orthotropy="lifts")
        whole, right = wall.tables["materials"]["concrete"], strength(wall) * (WEAK_LIFTS if weak else 1)
        kept = {key: x for key, x in whole.items() if key.startswith(("poisson", "vertical_", "damage", "creep"))}
        top, cells = f"{wall.up}max", [1] * (wall.dim - 1) + [2]
        mesh = {"degree": int(self.choice["degree"]), "simplices": self.has(cells="simplices")}
        peak = right / kept.get("vertical_young", YOUNG) * 2 * size
        stretch = {"table": [[0, 0], [0.5, 0.995 * peak], [1, 1.015 * peak]]}
        tables = {
            "mesh": block([size * count for count in cells], cells, **mesh),
            "materials": {"concrete": kept | {"regions": "block", "young": YOUNG}},
            "supports": {f"{axis}min": [axis] for axis in "xyz"[: wall.dim]},
            "loads": {"pull": pressure(top, -0.99 * right), "stretch": displacement(top, **{wall.up: stretch})},
            "probes": {"end": {"reaction": f"{wall.up}min"}},
            "phases": [
                static(name="unloaded"),
                static("pull"),
                aging(2 * SPAN, 2 * SPAN / steps, name="held", temperature=10),
                static("stretch", name="broken", after="unloaded", steps=2),
            ],
        }
        return run(tables, self.folder / f"pulled {size}"), right

    def twin_tables(self):
        """The same life mirrored and moved, in other words, with the absent features at their neutral values."""
        wall = build(self.choice, self.folder / "twin input", moved=True, neutral=True)
        wall.set(_ending(wall))
        return reworded(wall.listed())

    def study_tables(self):
        """The study's name in the API, and its case."""
        method, wall, quake = self.choice["study"], self.wall, {"phase": "quake"}
        if method == "sampling":
            variables = {VARIED: {"law": "uniform", "min": 0.5 * THRUST, "max": THRUST}}
            outputs = [quake | {"quantity": column} for column in STUDIED]
            study = {"samples": 2, "variables": variables, "outputs": outputs}
            if self.has(review="whole"):
                outputs.append({"combination": "calmed", "quantity": "base.sliding"})
                study |= {"method": "finite-elements", "combinations": ["calmed"], "suites": []}
            return "sample", self.tables({"sampling": study})
        if method == "calibration":
            data = {"file": self.folder / "readings.csv", "time": "time", "value": "core.ux"}
            targets = [quake | {"quantity": "core.ux", "data": data, "free_zero": False}]
            parameters = {VARIED: {"min": 0.5 * THRUST, "max": 2 * THRUST}}
            return "calibrate", self.tables(
                {"calibration": {"parameters": parameters, "targets": targets, "max_iterations": 1}}
            )
        study = {"method": method, "phases": ["quake"], "motions": [wall.motion(0.5), wall.motion()]}
        study["states"] = {"sway": {"quantity": "core.ux", "value": 1e-3}}
        if method == "stripes":
            study["levels"] = [0.5 * PEAK, PEAK]
        return "fragility", self.tables({"fragility": study})

    def searched(self):
        return self.tables(review.search("finite-elements", steps=1, tolerance=0.005))

    def jobs(self):
        """What runs on the case's own number of ranks. The inputs are written here, once."""
        twin = self.twin_tables()
        jobs = [] if self.has(resumed="never") else [("run", _until_midway(twin, self.choice["resumed"]), "twin", {})]
        jobs.append(("run", twin, "twin", {"resume": bool(jobs)}))
        if self.has(study="calibration"):
            self.history("quake")[["time", "core.ux"]].to_csv(self.folder / "readings.csv", index=False)
        if not self.has(study="none"):
            jobs.append((*self.study_tables(), "study", {}))
        if self.has(review="whole"):
            jobs.append(("search", self.searched(), "search", {}))
        return [(command, tables, self.folder / name, options) for command, tables, name, options in jobs]

    def _ended(self, name):
        """The folder of a job, unless it failed where it was not meant to."""
        error = self.folder / f"{name}.error"
        if error.exists() and 'phase "end"' not in error.read_text():
            raise AssertionError(f"the {name} failed: {error.read_text()}")
        return self.folder / name

    @cached_property
    def twin(self):
        return damx.Results(self._ended("twin"))

    @property
    def study(self):
        return self._ended("study")

    @property
    def search(self):
        return self._ended("search")
