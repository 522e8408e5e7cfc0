"""The parts of the schema that are no level of the suite, by reason. Each line is a class and its keys or choices."""

_METHODS = "method method=accelerated method=newton method=stress-transfer"
_MODELS = (
    "foundation=free-field foundation=lysmer foundation=massless foundation=rigid foundation=transmitting "
    "reservoir=acoustic reservoir=incompressible reservoir=westergaard"
)
_CELLS = "degree degree=1 degree=2 plane plane=strain plane=stress refine shape simplices"
_DAM = "lifts monoliths layers reservoir_length reservoir_level reservoir_size rock size"
_CURVE = "angle crown_radius focal_length outer_radius radius semi_axis_x semi_axis_y"
_MATCHED = "damping duration periods scale seed spectrum step"
_MEASURES = "displacement flow force head number pressure strain stress temperature tilt"
_MONITORED = "changes measures model model=blend model=delayed model=hst model=hybrid model=nonlinear " + " ".join(
    f"measures={each}" for each in _MEASURES.split()
)

REASONS = {
    "It is for `damx monitor`, which changes no result of the physics. tests/monitoring joins it to the model.": [
        "Case: mesh=NoMesh monitoring",
        "NoMesh: degree degree=1 degree=2 plane plane=strain plane=stress refine shape shape=none",
        "Monitoring: rain since until",
        "Change: date kind kind=behaviour kind=reset note",
        f"Survey: {_MONITORED}",
    ],
    "It only makes a mesh, and the physics cannot tell where a mesh came from.": [
        "Case: mesh=Arch mesh=Block mesh=Gravity",
        f"Arch: {_CELLS} {_DAM} shape=arch canyon joints rings spillways",
        "Arch: rings=ArchRing rings=FacedRing rings=RingFile",
        f"Gravity: {_CELLS} {_DAM} shape=gravity downstream upstream width",
        "Gravity: crest curve_tolerance galleries heel outline outline=Arc outline=Drawing toe",
        "Drawing: elevation file layer mirror origin override_unit unit",
        "Arc: through",
        f"Block: {_CELLS} shape=block cells cuts cuts=x cuts=y cuts=z extent",
        "ArchRing: abutment_thickness elevation offset radius thickness",
        "FacedRing: downstream elevation upstream",
        f"ArchFace: {_CURVE} left right y",
        f"ArchCurve: {_CURVE}",
        "RingFile: decimal decimal=, decimal=. file sheet unit",
        "Spillway: from_ sill to",
        "Rock: banks depth margin size zones",
        "MeshFile: refine up up=x up=y up=-x up=-y up=-z",
        "Selection: angle normal",
    ],
    "It only makes a record, a spectrum or a series, which then acts as the suite's own do.": [
        "Earthquake: motion=CompatibleMotion motion=IntensifyingMotion motion=SyntheticMotion",
        "Fragility: motions=CompatibleMotion motions=IntensifyingMotion motions=SyntheticMotion",
        "Suite: records=CompatibleMotion records=IntensifyingMotion records=SyntheticMotion",
        "SyntheticMotion: duration ground_damping ground_frequency pga scale seed",
        f"CompatibleMotion: {_MATCHED}",
        f"IntensifyingMotion: {_MATCHED} iterations second_spectrum second_time target_time weights",
        "IntensifyingMotion: spacing spacing=linear spacing=logarithmic",
        "SpectrumWeights: acceleration displacement velocity",
        "RecordedMotion: component layout layout=columns layout=pairs layout=rows",
        "Spectrum: against against=frequency against=period column file scale unit",
        "Columns: century clip date_order=year-first day_of_month missing scale sheet shift time_zone where",
        "Columns: date_order date_order=day-first date_order=month-first decimal decimal=, decimal=. time_unit unit",
        "Monthly: monthly",
        "Profile: profile",
    ],
    "It only sets the heat that crosses a face. The solid feels the temperature, as at the level `climate`.": [
        "Climate: absorptivity air_film ground_reflectivity horizon shade water=WaterTable water_film weather wind",
        "Climate: tailwater",
        "Sun: global_horizontal",
        "WaterTable: depths monthly",
        "Wind: length radiation speed",
    ],
    "It says for one phase, or in another phase, what a level says.": [
        f"Aging: {_METHODS} apply humidity start",
        f"Construction: {_METHODS} after",
        f"Earthquake: {_METHODS} {_MODELS}",
        f"Modal: {_METHODS} {_MODELS} foundation",
        f"Suite: {_MODELS} foundation reservoir reservoir=none",
        f"Static: {_METHODS}",
        f"Thermal: {_METHODS} after initial_temperature=periodic start",
    ],
    "It is a constant of a model that is a level, and the suite runs its default.": [
        "Aar: characteristic_activation compression_shape humidity_exponent latency_activation limit_stress",
        "Aar: retardation tension_residual tension_threshold",
        "Damage: crushing_energy_ratio dilatancy elastic_limit residual_opening",
        "Joint: dilatancy_limit irreversible_share",
        "Combination: damping",
        "Drains: sheared_at",
        "PseudoStatic: hydrodynamic",
        "Reservoir: density period wave_speed",
        "Solver: max_cuts max_iterations petsc swelling_per_step",
        "Swelling: share",
    ],
    "It names a place, an axis or a class, and the suite names another or takes the default.": [
        "Case: supports=x supports=z",
        "Climate: exposed",
        "Cut: normal regions",
        "Displacement: value=y value=z",
        "Event: above",
        "Foundation: bottom regions",
        "Combination: spectrum=y spectrum=z",
        "Gate: on",
        "Limit: phases",
        "Overtopping: on",
        "Modal: spectrum=y spectrum=z",
        "OwnLaw: name",
        "Probe: region",
        "Reservoir: downstream end face regions",
        "Silt: on",
    ],
    "It chooses a study's numbers or fits its results. Its runs are those of a level.": [
        "Calibration: first_guess method method=bayesian runs seed until",
        "Parameter: deviation mean prior prior=log-uniform prior=lognormal prior=normal prior=uniform step variation",
        "Target: scale smoothing survey weight",
        "Sampling: calibration correlations seed",
        "Variable: deviation law=lognormal law=normal mean variation",
        "Fragility: axis axis=x axis=y axis=z hazard method=cloud method=incremental period",
        "LimitState: height",
        "Sampling: method=gravity",
        "Search: condition condition=criteria condition=equilibrium limit phases quantity=compression quantity=sliding",
        "Search: quantity=crack_length quantity=flotation quantity=overturning quantity=residual_sliding",
    ],
    "It only fills in criteria, which then act as the suite's own do.": [
        "Stability: guideline guideline=usace-em-1110-2-2200"
    ],
    "damx makes this phase from a combination, and a case cannot give its keys.": [
        f"Combined: {_METHODS} fields_every type"
    ],
    "Only the report reads it.": [
        "Case: assumptions cracks report surveys title",
        "Criteria: source",
        "Report: author date project units units=US",
        "ObservedCrack: cracked description on phase source width within",
        "ObservedCrack: direction direction=horizontal direction=inclined direction=vertical",
        "Survey: data free_zero phase quantity scale",
    ],
    "It makes the answer depend on the cell, by design or until strength no longer does.": [
        "Aar: tension_stress tension_stress=point",
        "Damage: large_cells large_cells=lower-strength large_cells=raise-energy",
    ],
    "It opens a joint from the start, which on a lift or the base leaves the wall in the air. `cut` opens one later.": [
        "Construction: grout",
        "Joint: initial_gap",
    ],
    "It only moves the zero of displacements, and the level `static` keeps the other.": [
        "Construction: zero_displacements"
    ],
}


def exempt():
    lines = [line.split(": ") for lines in REASONS.values() for line in lines]
    return {f"{owner}.{name}" for owner, names in lines for name in names.split()}
