"""The export for RADMC-3D against formulas worked out here. test_readers.py opens it with a user's reader."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from astropy import constants
from numpy.testing import assert_allclose

import graindrift
from cases import RING, axis, command, config, snapshot, succeed

ROOT = Path(__file__).parents[2]
UNITS = {"length": 1.5e13, "time": 5e6, "mass": 2e33}
SPEED = UNITS["length"] / UNITS["time"]
# Filling cells evenly adds at most 0.2² / 12 to a layer's height, and the poles take less from one of H/R = 0.14.
HEIGHT_TOLERANCE = 0.005
GRAINS = {"density": "0.01/R", "size": {"range": [1e-4, 1], "bins": 4}, "material_density": 2, "placement": "random"}
DISK = {
    "units": UNITS,
    "grid": {"geometry": "cylindrical", "R": axis(1, 4, 12, spacing="log"), "phi": axis(-1, "2*pi - 1", 6, "periodic")},
    "gravity": {"central_mass": 4},
    "gas": {"density": "(1 - 0.99*exp(-8*(R - 2)^2))*(2 + sin(phi))/R", "sound_speed": "0.1*R^-0.25"},
    "dust": [GRAINS | {"particles_per_cell": 4}],
    "time": {"max_steps": 2, "step": 0.01},
    "output": {"species": True},
}


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("GRAINDRIFT_BINARY", str(graindrift.find_binary().resolve()))
    monkeypatch.chdir(tmp_path)


def start(settings=DISK, **changes):
    return graindrift.run(
        settings, "run", set={key.replace("__", "."): it for key, it in changes.items()}, device="cpu"
    )


def export(*options):
    return command("export", "run", "--format", "radmc3d", "--out", "out", *options)


def exported(*options):
    """In code units, with cells along (phi, theta, r)."""
    result = export(*options)
    assert result.returncode == 0, result.stderr

    def numbers(name):
        return np.array(Path("out", name).read_text().split(), dtype=float)

    grid, units = numbers("amr_grid.inp"), json.loads(Path("run/run.json").read_text())["units"]
    shape = grid[7:10].astype(int)
    r, theta, phi = np.split(grid[10:], np.cumsum(shape + 1)[:2])
    r, cells, unit = r / units["length"], shape[::-1], units["mass"] / units["length"] ** 3
    return SimpleNamespace(
        r=r,
        theta=theta,
        phi=phi,
        volume=np.einsum("k,j,i->kji", np.diff(phi), -np.diff(np.cos(theta)), np.diff(r**3) / 3),
        dust=numbers("dust_density.inp")[3:].reshape(-1, *cells) / unit,
        gas=numbers("gas_density.inp")[2:].reshape(cells) / unit,
        velocity=np.moveaxis(numbers("gas_velocity.inp")[2:].reshape(*cells, 3), -1, 0) / SPEED,
        kelvin=numbers("gas_temperature.inp")[2:].reshape(cells),
        radii=pd.read_csv("out/grains.csv")["radius_cm"].to_numpy() / units["length"],
        warnings=result.stderr,
    )


def mass(model, density):
    return (density * model.volume).sum(axis=(-3, -2, -1))


def assert_heights(model, density, expected):
    """The root mean square of z at the run's radii, in each column that has mass, with each cell evenly filled."""
    cosines, radius = np.cos(model.theta), np.load("run/snapshot_0001.npz")["x1"]
    squares = np.outer(-np.diff(cosines**3) / 3, radius**2)
    held = (density * -np.diff(cosines)[:, None]).sum(axis=1)
    heights = np.sqrt((density * squares).sum(axis=1)[held > 0] / held[held > 0])
    assert heights.size > 0
    assert_allclose(heights, np.broadcast_to(expected, held.shape)[held > 0], rtol=HEIGHT_TOLERANCE)


def columns(model, arrays, values):
    """A thin disk's field under each of the export's columns."""
    edges = arrays["x2_edges"]
    middles = (model.phi[1:] + model.phi[:-1]) / 2
    return values[0, np.searchsorted(edges, (middles - edges[0]) % np.ptp(edges) + edges[0]) - 1]


def theory(model, run):
    arrays = snapshot(run)
    radius, sigma = arrays["x1"], columns(model, arrays, arrays["gas_density"])
    ideal = "gas_pressure" in arrays
    sound = np.sqrt(columns(model, arrays, arrays["gas_pressure"]) / sigma) if ideal else 0.1 * radius**-0.25
    omega = np.sqrt(4 / radius**3)
    # Epstein drag in the midplane: St = pi rho_s a / (2 Sigma).
    stokes = [np.pi * 2 * size / (2 * sigma) for size in model.radii]
    return SimpleNamespace(radius=radius, sigma=sigma, sound=sound, omega=omega, height=sound / omega, stokes=stokes)


def assert_masses(model, run, copies=1):
    last = run.diagnostics.iloc[-1]
    species = [f"dust_{k}_mass" for k in range(len(model.dust))] if len(model.dust) > 1 else ["dust_mass"]
    assert_allclose(mass(model, model.dust), copies * last[species].to_numpy(), rtol=1e-12)
    assert_allclose(mass(model, model.gas), copies * last["gas_mass"], rtol=1e-12)
    assert model.dust.min() >= 0


@pytest.mark.parametrize("ideal", [False, True])
def test_a_thin_disk_flares_and_each_species_settles(ideal):
    # The radial flow heats and cools an ideal gas, so its first sound speed would be wrong.
    warm = {"gas.gamma": 1.6, "gas.velocity": ["0.2*sin(4*R)", "2/sqrt(R)", 0], "time.max_steps": 20}
    run = start(dust__0__diffusivity=[1e-6, 1e-6, "2e-5*R*rho^-0.5"], **(warm if ideal else {}))
    model = exported()
    disk = theory(model, run)
    assert (np.abs(disk.sound * disk.radius**0.25 / 0.1 - 1).max() > 0.04) == ideal
    delta = 2e-5 * disk.radius / np.sqrt(disk.sigma) * disk.omega / disk.sound**2
    assert_heights(model, model.gas, disk.height)
    for density, stokes in zip(model.dust, disk.stokes, strict=True):
        assert_heights(model, density, disk.height * np.sqrt(delta / (delta + stokes)))
    assert_masses(model, run)
    assert np.cos(model.theta[0]) > 4.99 * (disk.height / disk.radius).max()
    kelvin = 2.34 * constants.m_p.cgs.value * (disk.sound * SPEED) ** 2 / constants.k_B.cgs.value
    assert_allclose(model.kelvin, np.broadcast_to(np.atleast_2d(kelvin)[:, None], model.kelvin.shape), rtol=1e-6)
    assert model.warnings == ""


def test_alpha_holds_up_only_the_dust_that_has_no_diffusivity():
    tables = [{"density": 0.01, "stopping_time": 0.1}, {"density": 0.01, "stopping_time": "R", "diffusivity": 1e-4}]
    run = start(DISK | {"dust": tables})
    assert "`dust.0` has no `diffusivity`" in export().stderr
    model = exported("--alpha", "1e-5")
    disk = theory(model, run)
    deltas = [1e-5, 1e-4 * disk.omega / disk.sound**2]
    for density, delta, time in zip(model.dust, deltas, [0.1, disk.radius], strict=True):
        assert_heights(model, density, disk.height * np.sqrt(delta / (delta + time * disk.omega)))


def test_a_thickness_is_the_dusts_and_the_gas_keeps_its_own():
    run = start(grid__phi__range=[0, "pi/2"])
    model = exported("--thickness", "0.004")
    disk = theory(model, run)
    assert_heights(model, model.dust[3], 0.004 * disk.radius)
    assert_heights(model, model.gas, disk.height)
    assert_masses(model, run, copies=4)


def test_grown_grains_settle_by_population():
    grains = GRAINS | {"size": "1e-4*R^5", "diffusivity": 1e-5, "growth": {"speed": 1e-3}, "particles_per_cell": 8}
    run = start(DISK | {"dust": [grains]})
    model, arrays = exported(), snapshot(run)
    disk = theory(model, run)
    delta, bins = 1e-5 * disk.omega / disk.sound**2, np.floor(2 * np.log10(arrays["particle_size"]))
    assert len(model.dust) == len(np.unique(bins)) > 4
    for k, number in enumerate(np.unique(bins)):
        masses, sizes = arrays["particle_mass"][bins == number], arrays["particle_size"][bins == number]
        assert_allclose(mass(model, model.dust[k]), masses.sum(), rtol=1e-12)
        assert_allclose(model.radii[k], masses.sum() / (masses / sizes).sum(), rtol=1e-12)
        assert_heights(model, model.dust[k], disk.height * np.sqrt(delta / (delta + disk.stokes[k])))


def test_particles_stand_in_for_the_species_fields():
    run = start(output__species=False)
    model = exported("--alpha", "1e-3")
    assert "output.species" in model.warnings
    assert_masses(model, run)


def test_grains_without_drag_get_the_least_height_and_a_warning():
    run = start(DISK | {"dust": [{"density": 0.01, "stopping_time": "inf"}]})
    model = exported("--alpha", "1e-3")
    assert "raised to 1e-6" in model.warnings
    assert_heights(model, model.dust[0], 1e-6 * snapshot(run)["x1"])


def test_a_run_of_an_earlier_release_keeps_its_drag_law():
    """Such a run has no `thin` in its config, no column `cadence`, and at first had no `species` in its record."""
    run = start(dust__0__thin=False, output__species=False)
    text, record = Path("run/config.toml"), Path("run/run.json")
    text.write_text("".join(line for line in text.read_text().splitlines(True) if not line.startswith("thin")))
    record.write_text(json.dumps({key: it for key, it in json.loads(record.read_text()).items() if key != "species"}))
    run.diagnostics.loc[:, :"dust_mass_injected"].to_csv("run/diagnostics.csv", index=False)
    model = exported("--alpha", "1e-3")
    disk = theory(model, run)
    assert "earlier release" in model.warnings and len(model.dust) == 4
    for density, size in zip(model.dust, model.radii, strict=True):
        stokes = disk.omega * 2 * size / (np.sqrt(8 / np.pi) * disk.sound * disk.sigma)
        assert_heights(model, density, disk.height * np.sqrt(1e-3 / (1e-3 + stokes)))


def test_the_first_releases_disk_exports_its_gas():
    shutil.copytree(ROOT / "tests/fixtures/version_1_disk", "run")
    assert "[units]" in export().stderr
    record = Path("run/run.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"units": UNITS}))
    model = exported()
    assert_heights(model, model.gas, 0.1 * np.load("run/snapshot_0001.npz")["x1"] ** 1.5)
    assert_allclose(mass(model, model.gas), pd.read_csv("run/diagnostics.csv")["gas_mass"].iloc[-1], rtol=1e-12)


def test_without_its_config_a_run_needs_a_thickness():
    start()
    Path("run/config.toml").unlink()
    assert "restore config.toml" in export("--alpha", "1e-3").stderr
    result = export("--thickness", "0.05")
    assert result.returncode == 0 and "the gas takes --thickness too" in result.stderr
    assert "gas_temperature.inp is left out" in result.stderr and Path("out/gas_density.inp").exists()


GRIDS = {
    "thin": config("cylindrical", R=axis(1, 2, 6), phi=RING) | {"gravity": {"central_mass": 1}},
    "R_z": config("cylindrical", R=axis(1, 2, 6), phi=RING, z=axis(-0.5, 0.3, 6)),
    "lower R_z": config("cylindrical", R=axis(1, 2, 6), z=axis(-0.5, 0, 6)),
    "sphere": config("spherical", r=axis(1, 2, 6), theta=axis(1, 2, 6), phi=RING),
    "lower sphere": config("spherical", r=axis(1, 2, 6), theta=axis("pi/2", 2, 6)),
}


@pytest.mark.parametrize("name", GRIDS)
def test_every_curved_grid_exports_its_gas(name):
    gas = {"frozen": True, "density": "2 + z + sin(phi)/R", "sound_speed": 0.05, "velocity": [0.1, 0.2, 0.3]}
    run = start(GRIDS[name] | {"units": UNITS, "gas": gas, "time": DISK["time"]})
    model = exported("--molecular-weight", "1", *(["--alpha", "0.01"] if name == "thin" else []))
    assert_masses(model, run, copies=2 * np.pi if "lower" in name else 1)
    held, theta = model.gas > 0, ((model.theta[1:] + model.theta[:-1]) / 2)[:, None]
    up = -1 if "lower" in name else 1
    turned = [0.1 * np.sin(theta) + up * 0.3 * np.cos(theta), 0.1 * np.cos(theta) - up * 0.3 * np.sin(theta), 0.2]
    for part, expected in zip(model.velocity, [0.1, up * 0.2, 0.3] if "sphere" in name else turned, strict=True):
        assert_allclose((part - expected)[held], 0, atol=1e-7)
    assert_allclose(model.kelvin[held], (constants.m_p / constants.k_B).cgs.value * (0.05 * SPEED) ** 2, rtol=1e-6)


def test_a_shearing_box_exports_its_gas_with_the_shear():
    box = config("cartesian", x=axis(-1, 1, 4), y=axis(0, 2, 4, "periodic"), z=axis(-1, 1, 4))
    arrays = snapshot(start(box | {"units": UNITS, "shearing_box": {"omega": 2}}))
    succeed("export", "run", "--format", "radmc3d", "--out", "out")
    density = np.loadtxt("out/gas_density.inp", skiprows=2) * UNITS["length"] ** 3 / UNITS["mass"]
    assert_allclose(density, arrays["gas_density"].ravel(), rtol=1e-12)
    arrays["gas_velocity"][1] -= 1.5 * 2 * arrays["x1"]
    velocity = np.loadtxt("out/gas_velocity.inp", skiprows=2).T / SPEED
    assert_allclose(velocity, arrays["gas_velocity"].reshape(3, -1), rtol=1e-7)


def test_mistakes_are_refused_before_anything_is_written():
    start(dust__0__diffusivity=1e-5)
    for options, words in [
        ("--alpha 1e-3", "--alpha has no effect"),
        ("--alpha 1e-3 --thickness 0.1", "cannot be used with"),
        ("--alpha -1", "above zero"),
        ("--thickness nan", "above zero"),
        ("--thickness 0.4", "below 0.39"),
        ("--molecular-weight 0", "above zero"),
    ]:
        result = export(*options.split())
        assert (result.returncode, words in result.stderr) == (2, True), result.stderr
    assert "only radmc3d" in command("export", "run", "--format", "vtk", "--out", "out", "--alpha", "1").stderr
    assert not Path("out").exists()


@pytest.mark.parametrize("name", ["gas_density.inp", "gas_temperature.inp", "dustopac.inp"])
def test_a_file_that_the_user_has_changed_or_added_is_kept(name):
    start()
    exported("--alpha", "1e-3")
    Path("out/stars.inp").write_text("mine")
    exported("--alpha", "1e-2")
    Path("out", name).write_text("mine")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    result = export("--alpha", "1e-4")
    assert result.returncode == 2 and name in result.stderr
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before
    assert Path("out/stars.inp").read_text() == "mine"
