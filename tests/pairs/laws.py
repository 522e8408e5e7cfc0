"""The six laws. Each check takes a trial, and yields what it finds wrong."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
from pairs import statics
from pairs.features import (
    CRACKING,
    LATE_PRESSURE,
    MESHED,
    WEAK_LIFTS,
    ZERO_PERIOD,
    heads,
    levels_of,
    run,
    strength,
    wet_surfaces,
)
from pairs.trial import COLUMN, CUTS, LIMITS, PEAK, STUDIED, VARIED
from pairs.wall import (
    COHESION,
    DRY_LIFT,
    FLOOD_LEVEL,
    FRICTION_ANGLE,
    HEIGHT,
    NORMAL_LEVEL,
    RECORD,
    SPAN,
    STEP,
    STEPS,
    TAILWATER,
    THICKNESS,
    THRUST,
)

import damx
from support.cases import DENSITY, G

# Of two answers that only the solver's tolerance parts, and of those that a step or a stiff spring parts too.
SAME, CLOSE = 1e-3, 1e-2
# Of hand statics, as a share of the wall's weight. Quadrature misses that much where the water line crosses a cell.
BALANCED = 2e-3
WEIGHT = -statics.weight(0)[1]
FRICTION = np.tan(np.radians(FRICTION_ANGLE))
CHECKS = []

# Columns are judged against the greatest of their kind, or else against this much.
_KINDS = {
    "length": (("u", "ux", "uy", "uz", "opening", "sliding", "opening_max", "sliding_max", "crack_opening"), 1e-3),
    "strain": (("e", "exx", "eyy", "ezz", "exy", "exz", "eyz", "free_strain", "tilt"), 1e-5),
    "stress": (("sxx", "syy", "szz", "sxy", "sxz", "syz", "s1", "s3", "s1_max", "s3_min", "pressure"), 1e5),
    "swelling": (("aar_xx", "aar_yy", "aar_zz"), 1e-5),
    "force": (("fx", "fy", "fz", "normal", "shear", "uplift"), WEIGHT),
    "moment": (("mx", "my", "mz"), WEIGHT * THICKNESS),
    "acceleration": (("ax", "ay", "az"), 1.0),
}
_LIKE = {"widest_opening": "opening", "greatest_sliding": "sliding", "s1_zone": "s1", "s3_zone": "s3", "s": "s1"}
_LIKE |= dict.fromkeys(("extension", "parting", "slip_x", "slip_y", "slip_z", "joint_u"), "u")
_MIRRORED = (".ux", ".ax", ".fx", ".sxy", ".sxz", ".exy", ".exz", ".slip_x", ".my", ".mz", ".crack_nx")


def law(number):
    def register(check):
        CHECKS.append((number, check))
        return check

    return register


def differs(what, got, right, slack):
    got, right = np.broadcast_arrays(np.asarray(got, float), np.asarray(right, float))
    if not (fine := np.abs(got - right) <= slack).all():
        worst = np.argmax(np.where(fine, 0, np.nan_to_num(np.abs(got - right) / slack, nan=np.inf)))
        where = f" at {[int(x) for x in np.unravel_index(worst, got.shape)]}" if got.ndim else ""
        yield f"{what}{where} is {got.flat[worst]:.6g}, not {right.flat[worst]:.6g}"


def _kind(column):
    owner, _, quantity = column.rpartition(".")
    if owner == "energy":
        return owner, 1.0
    quantity = _LIKE.get(quantity, quantity)
    return next(((kind, least) for kind, (own, least) in _KINDS.items() if quantity in own), (column, 1.0))


def unlike(what, got, right, tolerance):
    """The worst difference in the columns that two tables share. Safety is compared as its inverse."""
    shared = [column for column in right if column in got and "." in column]
    assert len(got) == len(right) and len(shared) > 20, f"{what} has other rows or columns"
    got, right = (each[shared].reset_index(drop=True) for each in (got, right))
    for each in (got, right):
        each[each.filter(like=".safety").columns] = 1 / (1 + each.filter(like=".safety"))
    scales = {}
    for column, size in right.abs().max().items():
        kind, least = _kind(column)
        scales[kind] = max(scales.get(kind, least), size)
    errors = ((got - right).abs().fillna(np.inf).mask(got.isna() & right.isna(), 0)).max()
    column = (errors / [scales[_kind(each)[0]] for each in shared]).idxmax()
    if errors[column] > (slack := tolerance * scales[_kind(column)[0]]):
        yield from differs(f"{what}: {column}", got[column], right[column], slack)


def _doubts(entry):
    return entry.get("doubts") or [each for each in entry.get("warnings", []) if "of the energy put in" in each]


def wrench(trial, rows, section):
    """(row, 3), as hand statics has it."""
    wall = trial.wall
    moment = rows[f"{section}.mz"] if wall.dim == 2 else -rows[f"{section}.my"]
    return np.c_[rows[f"{section}.fx"], rows[f"{section}.f{wall.up}"], moment] / wall.width


def slack_of(share=BALANCED):
    return share * WEIGHT * np.array([1, 1, THICKNESS])


def _states(trial):
    """The rows at rest: their phase, their table and the water's level, which is None under weight alone."""
    yield "dead", trial.history("dead").tail(1), None
    yield "fill", trial.history("fill").tail(1), NORMAL_LEVEL
    yield "flood", trial.history("flood").tail(1), FLOOD_LEVEL
    yield "age", trial.history("age"), FLOOD_LEVEL
    yield "after", trial.history("after").tail(1), FLOOD_LEVEL


def _heads(trial, z, level):
    return heads(trial.wall, z, level, TAILWATER * trial.has(tailwater="some"))


def _may_be_flooded(trial, z):
    """Then hand statics cannot know the uplift."""
    return trial.has(uplift="following", place="lift" if z else "base") and not trial.has(joint="none")


def loads_above(trial, z, phase, rows, level):
    """(row, 3), without uplift."""
    total = np.tile(statics.weight(z), (len(rows), 1))
    if level is None:
        return total
    wet = not trial.has(water="dry")
    total += statics.on_face(z, THRUST) + sum(
        each.load(z, level * wet) for each in levels_of(trial.choice) if each.load
    )
    if trial.has(event="load") and phase not in ("fill", "flood"):
        total += np.outer((rows["time"] >= SPAN) | (phase != "age"), statics.on_crest(z, LATE_PRESSURE))
    if "jack.fx" in rows:
        total += np.outer(rows["jack.fx"] / trial.wall.width, statics.force(z, 0, HEIGHT, fx=1))
    return total


@law(1)
def sections_carry_the_loads_above(trial):
    for phase, rows, level in _states(trial):
        for section, z in CUTS.items():
            got, right = wrench(trial, rows, section), loads_above(trial, z, phase, rows, level)
            if level and z in wet_surfaces(trial.wall).values():
                lifting = statics.uplift(_heads(trial, z, level))
                if _may_be_flooded(trial, z):
                    full = statics.WATER_WEIGHT * (level - z) * THICKNESS
                    found = np.clip(got[:, 1] - right[:, 1], lifting[1], full)
                    lifting = np.c_[0 * found, found, got[:, 2] - right[:, 2]]
                right += lifting
                shown = rows.get(f"{section}.uplift", np.nan) / trial.wall.width
                yield from differs(f"{phase}: {section}.uplift", shown, lifting[..., 1], BALANCED * WEIGHT)
            yield from differs(f"{phase}: (fx, fz, m) of {section}", got, right, slack_of())


@law(1)
def parts_add_up(trial):
    wall = trial.wall
    for phase in ("dead", "age", "quake"):
        rows = trial.history(phase)
        for name in ("base", "lift"):
            first, second = (wrench(trial, rows, f"{name} {number}") for number in (0, 1))
            total = first + second
            if wall.dim == 2:
                total[:, 2] += (second - first)[:, 1] * THICKNESS / 4
            yield from differs(f"{phase}: the parts of {name}", total, wrench(trial, rows, name), slack_of())


def _top(trial, rows, quantity):
    """(row, 3): the sum of mass times a vector that the probes on the nodes read, and its moment."""
    masses = np.array(list(statics.top_masses(trial.wall).values()))
    x, z = (
        rows[[f"node {n}.{quantity}{axis}" for n in range(len(masses))]].to_numpy() for axis in ("x", trial.wall.up)
    )
    return np.c_[x @ masses[:, 0], z @ masses[:, 0], z @ masses[:, 1] - x @ masses[:, 2]]


@law(1)
def sections_carry_inertia(trial):
    rows = trial.history("quake")
    inertia = _top(trial, rows, "a")
    right = loads_above(trial, DRY_LIFT, "quake", rows, FLOOD_LEVEL) - inertia
    unknown = 0
    if trial.has(damping="ratio"):
        rate, momenta = 4 * np.pi * 0.05 * 2 * 9 / (2 + 9), [np.zeros(3)]
        for move in np.diff(_top(trial, rows, "u"), axis=0):
            momenta.append(move / STEP if trial.has(steps="adaptive") else 2 * move / STEP - momenta[-1])
        right -= rate * np.array(momenta)
        # With steps between them, the rows give only a mean velocity.
        unknown = trial.has(steps="adaptive") * rate * STEP * np.abs(inertia).max(axis=0)
    # Three methods balance only roughly. HHT's acceleration lags a tenth of a step behind the stress, the staggered
    # scheme lumps the mass, and the modal method leaves modes out.
    slack = slack_of() + unknown + 0.1 * trial.has(integrator="hht") * np.abs(np.diff(inertia, axis=0)).max(axis=0)
    slack += 0.1 * trial.has(integration=("staggered", "modal")) * np.abs(inertia).max(axis=0)
    for section in ("dry lift", "at dry lift"):
        yield from differs(f"quake: (fx, fz, m) of {section}", wrench(trial, rows, section), right, slack)


@law(1)
def the_ground_takes_the_base_force(trial):
    """Where nothing else acts between the two."""
    wall, phases = trial.wall, ["flood", "age"]
    if trial.has(rock="none") or (trial.has(rock="massless") and not trial.has(water=MESHED)):
        phases.append("quake")
    for phase in phases:
        rows = trial.history(phase)
        base = wrench(trial, rows, "base")[:, :2]
        if wall.on_rock and trial.has(place="base"):
            base[:, 1] -= rows.get("base.uplift", 0) / wall.width  # in a joint it pushes the rock too
        # The lowest cells move with the ground, whose acceleration HHT reads a tenth of a step early.
        lag = 0.1 * np.abs(np.diff(RECORD[: STEPS + 1])).max() * WEIGHT / G / 6
        lag *= trial.has(integrator="hht") and phase == "quake"
        ground = rows[["ground.fx", f"ground.f{wall.up}"]].to_numpy() / wall.width
        yield from differs(f"{phase}: the reaction", -ground, base, BALANCED * WEIGHT + lag)


@law(2)
def on_and_at_agree(trial):
    for phase in [name for name in trial.wall.life if name != "warm"]:
        rows = trial.history(phase)
        for name in ("base", "lift", "dry lift"):
            got, right = wrench(trial, rows, f"at {name}"), wrench(trial, rows, name)
            yield from differs(f"{phase}: (fx, fz, m) at {name}", got, right, slack_of())
            got, right = (1 / (1 + rows[f"{each}.safety"]) for each in (f"at {name}", name))
            yield from differs(f"{phase}: 1/(1 + safety) at {name}", got, right, CLOSE)


@law(2)
def a_monolith_is_as_the_whole(trial):
    for phase in ("flood", "age", "quake") if trial.wall.dim == 3 else ():
        rows = trial.history(phase)
        for name in ("base", "lift"):
            got, right = 2 * wrench(trial, rows, f"{name} 0"), wrench(trial, rows, name)
            yield from differs(f"{phase}: twice a monolith's {name}", got, right, slack_of())


@law(2)
def a_stiff_joint_is_a_bond(trial):
    # The joint would change the steps that adapt, and with them the answer by as much as `accuracy`.
    phases = ["flood", "age", "modes"] + ["quake"] * trial.has(steps="fixed")
    for phase in phases if trial.choice["side"].startswith("stiff") else ():
        if phase in trial.wall.life:
            got, right = trial.jointed.history(phase), trial.history(phase)
            # Extremes are of nodes, which a joint splits, and a damaged cell rings.
            kept = right.filter(regex=r"^(crest|heel|core|base|lift|dry lift)\.(?!a[xyz])")
            yield from unlike(f"{phase}, with a stiff joint", got, kept, CLOSE)


@law(2)
def a_spectrum_is_its_static_load(trial):
    if not trial.has(modes=("one mode", "rigid")):
        return
    peaks, width = trial.results.spectrum("modes").tail(1), trial.wall.width
    pairs = [("at dry lift.fx", "dry lift.fx"), ("at lift.fx", "lift.fx"), ("at base.fx", "base.fx")]
    pairs += [("ground.fx", "base.fx")] * trial.has(rock="none")
    for one, other in pairs:
        yield from differs(f"the peak of {one}", peaks[one], peaks[other], CLOSE * peaks[other].to_numpy())
    if trial.has(displacement="crest"):  # peaks have lost the sign that its reaction would need
        return
    if trial.has(modes="one mode"):
        # The mass that the mode misses is out of step with it, so the peak of a sum may be below the sum of peaks.
        got, most = peaks["dry lift.fx"] / width, _top(trial, peaks, "a")[0, 0]
        yield from differs("the peak of dry lift.fx", got, np.clip(got, 0.96 * most, most), CLOSE * most)
    else:
        # Westergaard's mass, whose parabola the cells' quadrature follows within 5 %.
        depths = FLOOD_LEVEL**2 + TAILWATER**2 * trial.has(tailwater="some")
        added = {"dry": 0, "still": 0, "westergaard": 7 / 12 * 1000 * depths}.get(trial.choice["water"])
        right = {"dry lift": DENSITY * THICKNESS * (HEIGHT - DRY_LIFT) * ZERO_PERIOD}
        right |= {} if added is None else {"base": (WEIGHT / G + added) * ZERO_PERIOD}
        for name, force in right.items():
            yield from differs(f"the peak of {name}.fx", peaks[f"{name}.fx"] / width, force, CLOSE * force)


@law(2)
def a_wet_probe_shows_effective_stress(trial):
    """The three probes above it give the total stress. A cracked cell shows its nearest point instead."""
    if trial.has(law="elastic") and not trial.has(uplift="none") and not _may_be_flooded(trial, 0):
        row, up = trial.last("flood"), trial.wall.up
        wet, *above = (row[f"column {n}.s{up}{up}"] for n in range(4))
        head = np.interp(COLUMN[0][0], [0, THICKNESS / 2, THICKNESS], _heads(trial, 0, FLOOD_LEVEL))
        pressure = statics.WATER_WEIGHT * head
        yield from differs("the stress on the base", wet, np.dot([3, -3, 1], above) + pressure, CLOSE * pressure)


@law(3)
def nothing_changes_nothing(trial):
    for phase in ("idle", "still") if trial.has(side="rest") else ():
        rows, before = trial.history(phase), trial.results.summary["model"]["phases"][phase]["after"]
        if trial.has(rock="rigid"):  # it has no stress of the shaking, and so no reaction
            rows = rows.filter(regex=r"^(?!ground)")
        doubts = _doubts(trial.results.summary["phases"][phase])
        yield from (f"{phase} is doubted: {doubt}" for doubt in doubts if "energy" in doubt)
        if phase == "still" and not trial.has(dynamic="none"):  # the dynamic strength judges it
            rows = rows.filter(regex=r"^(?!.*\.(dcr|overstressed))")
        yield from unlike(phase, rows, trial.history(before).iloc[[-1] * len(rows)], SAME)


@law(3)
def two_halves_make_the_whole(trial):
    if trial.has(side="halves"):
        yield from unlike("in halves", trial.history("second half").tail(1), trial.history("age").tail(1), CLOSE)


@law(4)
def the_twin_agrees(trial):
    """It also holds law 3 for neutral values, and for a run that is cut in two."""
    for phase in trial.wall.tables["phases"]:
        got, right = trial.twin.history(phase), trial.history(phase)
        mirrored = [column for column in got if column.endswith(_MIRRORED)]
        # A spectrum's greatest and least change places.
        order = [0, 2, 1] if phase == "modes" and len(got) == 3 else slice(None)
        got[mirrored] = -got[mirrored].to_numpy()[order]
        for probe in ("crest", "heel", "core", "plumb"):  # a crack's normal has no sign
            if normal := list(got.filter(like=f"{probe}.crack_n")):
                got.loc[(got[normal] * right[normal]).sum(axis=1) < 0, normal] *= -1
        if phase == "warm":
            yield from differs("warm: the twin's temperature", got["core.temperature"], right["core.temperature"], SAME)
        else:
            yield from unlike(f"{phase}, in the twin", got, right, SAME)
    # The twin has other limits, and so not their doubts.
    doubts = (_doubts(each.summary["phases"]["quake"]) for each in (trial.twin, trial.results))
    got, right = ([text for text in each if not text.startswith("limits.")] for each in doubts)
    if len(got) != len(right):
        yield f"the twin's earthquake has the doubts {got}, not {right}"
    if "modes" in trial.wall.life:
        got, right = (np.array(x.summary["phases"]["modes"]["frequencies"]) for x in (trial.twin, trial.results))
        yield from differs("the twin's frequency", got, right, SAME * right)


@law(4)
def swelling_does_not_follow_the_step(trial):
    if "finer" in trial.results.phases:
        got, right = (trial.last(phase)["core.aar_extent"] for phase in ("yearly", "finer"))
        yield from differs("the extent with yearly steps", got, right, 2 * CLOSE * right)


@law(4)
def strength_follows_neither_cell_nor_creep(trial):
    """Cells of 2 m can soften at the brittle concrete's strength, and those of 20 m cannot."""
    for size, steps in [(2.0, 3), (20.0, 1)] if trial.has(toughness="brittle") else ():
        results, right = trial.pulled(size, steps)
        if results.history("held")["dam.cracked"].max() > 0:
            yield f"cells of {size} m crack below their strength"
        peak = results.history("broken")[f"end.f{trial.wall.up}"].abs().max() / size ** (trial.wall.dim - 1)
        yield from differs(f"the strength in cells of {size} m", peak, right, CLOSE * right)


def _bonded_share(trial, rows, section):
    """Of the area, as the safety factor implies it."""
    resisted = rows[f"{section}.safety"] * rows[f"{section}.shear"]
    friction = FRICTION * np.maximum(-rows[f"{section}.normal"], 0)
    share = (resisted - friction) / (COHESION * THICKNESS * trial.wall.width)
    return share[rows[f"{section}.safety"].between(0, 999, inclusive="neither")].to_numpy()


@law(5)
def more_load_is_less_safe(trial):
    if trial.has(displacement="crest"):  # it may turn the shear around
        return
    for pair in pairwise(name for name in ("fill", "flood", "pushed") if name in trial.results.phases):
        for section in CUTS:
            before, after = (trial.last(phase)[f"{section}.safety"] for phase in pair)
            if after > before * (1 + SAME):
                yield f"{section}.safety rises from {before:.5g} to {after:.5g} in {pair[1]}"


@law(5)
def cracks_take_cohesion_away(trial):
    rows = pd.concat([trial.history(phase) for phase in ("fill", "flood", "age", "quake", "after")])
    for section in CUTS:
        share = _bonded_share(trial, rows, section)
        most = np.minimum.accumulate(np.r_[1, share])[:-1]
        yield from differs(f"the bonded share of {section}", share, np.clip(share, 0, most), SAME)
    if trial.has(law="elastic", joint="none"):
        yield from differs("the bonded share of a whole base", _bonded_share(trial, rows, "base"), 1, SAME)
    if trial.last("after").get("heel.damage_tension", 0) > 0.5 and _bonded_share(trial, rows, "base")[-1] > 0.99:
        yield "the heel is cracked, but the base keeps all its cohesion"


@law(5)
def weak_lifts_raise_the_demand(trial):
    if trial.has(law=CRACKING, orthotropy="lifts"):
        rows, up = trial.history("flood"), trial.wall.up
        least = rows[f"heel.s{up}{up}"] / (WEAK_LIFTS * strength(trial.wall))
        yield from differs("heel.dcr", rows["heel.dcr"], np.maximum(rows["heel.dcr"], least), CLOSE)


def _with_review(summary, verdict):
    return min(
        verdict, summary.get("stability", {}).get("verdict", "met"), key=["not met", "inconclusive", "met"].index
    )


@law(6)
def limits_see_every_row(trial):
    summary, passed = trial.results.summary, False
    for phase in [name for name in trial.results.phases if name != "warm"]:
        entry = summary["phases"][phase]
        start = trial.history(phase).iloc[0]
        rows = trial.history(phase).iloc[int(entry["type"] in ("static", "construction", "combination")) :]
        for name, limit in LIMITS.items():
            values, record = rows[limit["quantity"]], entry["limits"][name]
            if limit.get("from_start"):
                values = values - start[limit["quantity"]]
            if "inner_steps" in entry:  # one of them may be worse than every row, but the worst is never better
                values = pd.Series([*values, record["worst"]["value"]])
            margins = np.minimum(values - limit.get("min", -np.inf), limit.get("max", np.inf) - values)
            worst = values[margins.idxmin()]
            yield from differs(f"{phase}: the worst {name}", record["worst"]["value"], worst, 1e-6 * abs(worst) + 1e-12)
            passed |= margins.min() < 0
            if record["met"] and (margins.min() < 0 or _doubts(entry)):
                yield f"{phase}: {name} is met at {worst:.4g}, with the doubts {_doubts(entry)}"
    doubted = any(_doubts(entry) for entry in summary["phases"].values())
    right = ["not met" if passed else "met"] if not doubted else ["inconclusive"] + ["not met"] * int(passed)
    right = [_with_review(summary, each) for each in right]
    if summary.get("verdict") not in right:
        yield f"the verdict is {summary.get('verdict')}, not {right[0]}"


@law(6)
def limits_see_the_spectrum(trial):
    if trial.has(modes=("one mode", "rigid")):
        rows, peaks = trial.history("modes"), trial.results.spectrum("modes").iloc[-1]
        for column in ("crest.ux", "base.fx", "heel.sxx"):
            right = rows[column].iloc[0] + np.array([-1, 1]) * peaks[column]
            got = rows[column].agg(["min", "max"])
            yield from differs(f"modes: the range of {column}", got, right, SAME * peaks[column])
        if trial.has(displacement="none") and not rows["base.safety"].min() < rows["base.safety"].iloc[0]:
            yield "the spectrum does not lower base.safety"


@law(6)
def what_failed_is_not_met(trial):
    summary = trial.twin.summary
    right = {"whole": "met", "error": "inconclusive", "collapse": "not met"}[trial.choice["ending"]]
    if any(_doubts(entry) for entry in summary["phases"].values()):
        right = "inconclusive" if right == "met" else right
    if summary.get("verdict") != (right := _with_review(summary, right)):
        yield f"the twin's verdict is {summary.get('verdict')}, not {right}"
    if not trial.has(ending="whole") and summary["phases"]["end"].get("limits", {}).get("wide", {}).get("met"):
        yield "a limit is met in a phase that failed"
    if trial.has(ending="collapse") and summary["phases"]["end"].get("failure") != "collapse":
        yield f"a collapse is named {summary['phases']['end'].get('failure')}"


@law(6)
def endurance_takes_the_least_safety(trial):
    got = damx.Endurance([(trial.results, "quake")], "base.safety", period=0.3).table["mean"]
    yield from differs("the worst safety so far", got, trial.history("quake")["base.safety"].cummin(), 1e-6)


def _dropped_warnings(results, found):
    for warning in results.summary["phases"]["quake"].get("warnings", []):
        # The words before the first number, since a study may gather its runs' warnings.
        words = warning[: next((n for n, letter in enumerate(warning) if letter.isdigit() and n > 12), None)]
        if words not in json.dumps(found, ensure_ascii=False):
            yield f"the study drops the warning: {warning}"


@law(6)
def samples_take_each_runs_worst(trial):
    if trial.has(study="sampling"):
        sample = pd.read_csv(trial.study / "samples.csv").iloc[-1]
        alone = run(trial.tables({VARIED: float(sample[VARIED])}), trial.folder / "sample")
        for column, worst in zip(STUDIED, ("min", "max"), strict=True):
            right = alone.history("quake")[column].agg(worst)
            yield from differs(f"the sample's {column}", sample[f"quake/{column}"], right, SAME * abs(right))
        yield from _dropped_warnings(alone, json.loads((trial.study / "sampling.json").read_text()))


@law(6)
def fragility_takes_what_ran(trial):
    if trial.has(study=("stripes", "endurance")):
        found, sway = json.loads((trial.study / "fragility.json").read_text()), trial.history("quake")["core.ux"]
        last, right = found["curves"][0]["demands"][-1], (sway - sway[0]).abs().max()
        yield from differs("the intensity", last["intensity"][-1], PEAK, SAME * PEAK)
        yield from differs("the demand", last["demand"][-1], right, SAME * right)
        yield from _dropped_warnings(trial.twin, found)


@law(2)
def calibration_keeps_the_truth(trial):
    if trial.has(study="calibration"):
        found = json.loads((trial.study / "calibration.json").read_text())
        yield from differs("the fitted thrust", found["parameters"][VARIED]["value"], THRUST, SAME * THRUST)
        yield from differs("the misfit", found["targets"][0]["rms"], 0, SAME * trial.history("quake")["core.ux"].std())
        yield from _dropped_warnings(trial.twin, found)


def broken(trial):
    """For each check that fails, the first things that it found."""
    found = []
    for number, check in CHECKS:
        try:
            wrong = list(check(trial))
        except (AssertionError, KeyError, damx.ConvergenceError, damx.InputError) as error:
            wrong = [repr(error)]
        found += [f"law {number}, {check.__name__}: {each}" for each in wrong[:3]]
    return found
