import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erfc

from damx.errors import InputError
from support.cases import DAY, YEAR, block, last, points, thermal
from support.compare import rate

CONDUCTIVITY, CAPACITY = 2.5, 2400 * 900
DIFFUSIVITY = CONDUCTIVITY / CAPACITY


def conductor(conductivity=CONDUCTIVITY, density=2400, specific_heat=900):
    return {
        "it": {"regions": "block", "conductivity": conductivity, "density": density, "specific_heat": specific_heat}
    }


def along_x(places, across):
    return points(**{f"p{index}": [x, *across] for index, x in enumerate(places)})


def temperatures(table):
    return table.filter(like=".temperature").to_numpy(dtype=float)


def test_step_on_a_long_column_of_tetrahedra(solve):
    """Mahdavi (2023), Eq. B.3."""
    depths = np.array([0.3, 1, 2, 3.1])
    results = solve(
        mesh=block([20, 1, 1], [40, 1, 1], simplices=True),
        materials=conductor(),
        heat={"face": {"on": "xmin", "temperature": 30}},
        probes=along_x(depths, [0.4, 0.7]),
        phases=[thermal("40 day", "0.5 day", initial_temperature=10)],
    )
    expected = 20 * erfc(depths / (2 * np.sqrt(DIFFUSIVITY * 40 * DAY)))
    assert temperatures(last(results)) - 10 == pytest.approx(expected, rel=2e-3)


def test_harmonic_surface_starts_periodic(solve):
    """Mahdavi (2023), Eq. B.4. It holds from the first row on, since the phase starts from the periodic state."""
    depths = np.array([0.5, 2, 5, 9])
    history = solve(
        mesh=block([40, 1], [40, 1]),
        materials=conductor(),
        heat={"face": {"on": "xmin", "temperature": {"mean": 10, "amplitude": 12, "peak_day": 200}}},
        probes=along_x(depths, [0.5]),
        phases=[thermal("1 year", "5 day")],
    ).history("heat")
    decay = depths * np.sqrt(np.pi / (DIFFUSIVITY * YEAR))
    angle = 2 * np.pi * (history["time"].to_numpy()[:, None] - 200 * DAY) / YEAR
    error = temperatures(history) - 10 - 12 * np.exp(-decay) * np.cos(angle - decay)
    assert (np.abs(error).max(axis=0) < 0.01 * 12 * np.exp(-decay)).all()


def slab_error(solve, cells, degree, steps):
    """Against Fourier's series for a slab 1 m thick, cooled on one face with a Biot number of π/4."""
    places, duration = (np.arange(61) + 0.5) / 61, 0.5 / DIFFUSIVITY
    results = solve(
        mesh=block([1, 1], [cells, 1], degree=degree),
        materials=conductor(),
        heat={"face": {"on": "xmax", "temperature": 0, "film": CONDUCTIVITY * np.pi / 4}},
        probes=along_x(places, [0.5]),
        phases=[thermal(duration, duration / steps, initial_temperature=1)],
    )
    roots = np.array([brentq(lambda r: r * np.tan(r) - np.pi / 4, n * np.pi, n * np.pi + 1.5) for n in range(6)])
    shares = 4 * np.sin(roots) / (2 * roots + np.sin(2 * roots)) * np.exp(-0.5 * roots**2)
    return np.sqrt(np.mean((temperatures(last(results)) - np.cos(np.outer(places, roots)) @ shares) ** 2))


@pytest.mark.parametrize("degree", [1, 2])
def test_convergence_in_space(solve, degree):
    assert rate([slab_error(solve, cells, degree, 200) for cells in (2, 4)]) == pytest.approx(degree + 1, abs=0.15)


def test_convergence_in_time(solve):
    assert rate([slab_error(solve, 40, 2, steps) for steps in (10, 20)]) == pytest.approx(2, abs=0.15)


def sunny(latitude, **more):
    sun = {"latitude": latitude, "direct": ["6 kWh/m^2"] * 12, "diffuse": ["1 kWh/m^2"] * 12}
    return {"air": 10, "sun": sun, **more}


@pytest.mark.parametrize("latitude", [42, -42])
def test_east_face_is_warmest_before_noon(solve, latitude):
    history = solve(
        mesh=block([0.1, 0.1, 0.1], [4, 4, 1]),
        materials=conductor(0.1, 100),
        climate=sunny(latitude, exposed=["xmin", "xmax", "ymin", "ymax"]),
        probes=points(east=[0.1, 0.05, 0], west=[0, 0.05, 0], north=[0.05, 0.1, 0], south=[0.05, 0, 0]),
        phases=[thermal("1 day", "30 minute", start="2020-03-21", initial_temperature=10)],
    ).history("heat")
    hour = {face: history["time"][history[f"{face}.temperature"].idxmax()] / 3600 for face in ("east", "west")}
    assert 6 < hour["east"] < 11
    assert 13 < hour["west"] < 19
    noon = history.iloc[24]
    assert np.sign(latitude) * (noon["south.temperature"] - noon["north.temperature"]) > 5


def test_diffuse_sun_on_a_roof_balances_the_film(solve):
    """Insulated below, a roof ends at the air's temperature plus the absorbed flux over the film coefficient."""
    sun = {"latitude": 0, "direct": [0] * 12, "diffuse": ["2.4 kWh/m^2"] * 12}
    results = solve(
        mesh=block([1, 1]),
        materials=conductor(),
        climate={"air": 10, "sun": sun, "exposed": "ymax", "absorptivity": 0.6, "air_film": 15},
        probes=points(roof=[0.5, 1]),
        phases=[thermal("30 day", "15 day")],
    )
    assert last(results)["roof.temperature"] == pytest.approx(10 + 0.6 * 100 / 15, abs=1e-3)


def test_water_line_moves(solve):
    """A thin wall that hardly conducts takes the water's temperature below the line, and the air's above it."""
    history = solve(
        mesh=block([0.05, 20], [1, 20]),
        materials=conductor(0.05, 10),
        reservoir={"level": {"table": [[0, 6.5], ["10 day", 16.5]]}, "face": "xmin"},
        climate={"air": 25, "exposed": "xmin", "water": {"depths": [0, 20], "monthly": [[15] * 12, [5] * 12]}},
        probes=points(low=[0, 2], middle=[0, 12], high=[0, 20]),
        phases=[thermal("10 day", "0.5 day", initial_temperature=20)],
    ).history("heat")
    assert temperatures(history.iloc[4]) == pytest.approx([15 - 6.5 / 2, 25, 25], abs=0.1)
    assert temperatures(history.iloc[-1]) == pytest.approx([15 - 14.5 / 2, 15 - 4.5 / 2, 25], abs=0.1)


def test_each_face_has_its_own_air(solve):
    """Mahdavi (2023), Eqs. 6.1 and 6.2, on a wall that stores no heat: two films and the concrete in series."""
    fits = [(12.8, 12.98, 201.8), (12.7, 13.4, 201.2)]
    upstream, downstream = (dict(zip(("mean", "amplitude", "peak_day"), fit, strict=True)) for fit in fits)
    history = solve(
        mesh=block([0.25, 1], [2, 1]),
        materials=conductor(density=1e-3),
        climate={"air": downstream, "exposed": "xmax", "faces": {"south": {"on": "xmin", "air": upstream}}},
        probes=along_x([0, 0.25], [0.5]),
        phases=[thermal("1 year", "15 day")],
    ).history("heat")
    time = history["time"].to_numpy()
    airs = np.column_stack([mean + swing * np.cos(2 * np.pi * (time - day * DAY) / YEAR) for mean, swing, day in fits])
    assert temperatures(history) == pytest.approx(airs @ [[0.75, 0.25], [0.25, 0.75]], abs=1e-3)


@pytest.mark.parametrize("assembly", [{}, {"assembly": "ufl"}])
def test_two_wet_faces_keep_their_own_air_and_sun_above_the_water(solve, assembly):
    sun = {"latitude": 0, "direct": [0] * 12, "diffuse": ["2.4 kWh/m^2"] * 12}
    water = {"depths": [0], "monthly": [[8] * 12]}
    faces = {"west": {"on": "xmin", "air": 30}, "east": {"on": "xmax", "absorptivity": 0}}
    history = solve(
        mesh=block([1, 20], [2, 20]),
        materials=conductor(1e-4, 1e-6),
        reservoir={"level": {"table": [[0, 2], ["8 day", 18]]}, "face": ["xmin", "xmax"]},
        climate={"air": 20, "exposed": "xmax", "water": water, "sun": sun, "ground_reflectivity": 0, "faces": faces},
        solver=assembly,
        probes=points(west=[0, 12], east=[1, 12]),
        phases=[thermal("8 day", "1 day", initial_temperature=20)],
    ).history("heat")
    # A wall sees half of the sky's 100 W/m².
    assert temperatures(history.iloc[1]) == pytest.approx([30 + 0.65 * 50 / 20, 20], abs=0.01)
    assert temperatures(history.iloc[-1]) == pytest.approx([8, 8], abs=0.01)


@pytest.mark.parametrize(
    ("faces", "message"),
    [
        ({"a": {"on": "xmin"}, "b": {"on": ["xmax", "xmin"]}}, r"climate.faces.b.on: some of it is in climate.faces.a"),
        ({"a": {"on": "nowhere"}}, r"climate.faces.a.on"),
        ({"a": {"on": "xmin", "air": {"table": [[0, 5], ["1 day", 5]]}}}, r"climate.faces.a.air"),
    ],
)
def test_faces_that_cannot_be_are_refused(solve, faces, message):
    with pytest.raises(InputError, match=message):
        solve(
            mesh=block([1, 1]),
            materials=conductor(),
            climate={"air": 10, "exposed": "xmax", "faces": faces},
            phases=[thermal("2 day", "1 day", initial_temperature=10)],
        )
