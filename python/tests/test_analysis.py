"""The analyses, against planted fields and known answers."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import graindrift
from cases import CASES, axis, command, snapshot, succeed

PERIODIC = axis(0, 1, 8, "periodic")


def test_a_random_walk_has_its_diffusivity_though_it_wraps(tmp_path):
    dust = {"density": 1, "stopping_time": 1, "diffusivity": 0.01, "particles_per_cell": 200, "feedback": False}
    config = {
        "grid": {"x": PERIODIC, "z": PERIODIC},
        "gas": {"frozen": True},
        "dust": [dust, dust | {"diffusivity": 0.03}],
        "time": {"end": 60},
        "output": {"displacement": True, "snapshot_every": 10, "species": True},
    }
    run = graindrift.run(config, tmp_path / "walk", device="cpu", threads=1)
    assert run.particles()["dx1"].std() > 1
    # 12,800 particles give a variance to 1.3%.
    assert_allclose(graindrift.diffusion_coefficients(run, 1), [[0.01, 0.01], [0.03, 0.03]], rtol=0.05)
    assert_allclose(run.species_density.sum("species"), run.dust_density, atol=1e-12)
    assert list(run.stopping_time.values) == [1, 1]
    one = graindrift.density_distribution(run, [0.5, 1.5], run.species_density.sel(species=1))
    assert_allclose(one["volume"], [1, 0])
    with pytest.raises(ValueError, match="choose a species"):
        graindrift.density_distribution(run, [1], "species_density")


def test_a_walk_in_theta_is_a_length_and_the_azimuth_has_none(tmp_path):
    patch = "(abs(r - 10) < 0.5)*(abs(theta - pi/2) < 0.05)"
    dust = {"density": patch, "stopping_time": 1, "diffusivity": 0.01, "particles_per_cell": 50, "feedback": False}
    grid = {"r": axis(8, 12, 8, "reflecting"), "theta": axis("pi/2 - 0.2", "pi/2 + 0.2", 8, "reflecting")}
    config = {
        "grid": {"geometry": "spherical", "phi": axis(0, 0.2, 4, "periodic")} | grid,
        "gas": {"frozen": True},
        "dust": [dust | {"placement": "random"}],
        "time": {"end": 4},
        "output": {"displacement": True},
    }
    found = graindrift.diffusion_coefficients(graindrift.run(config, tmp_path / "walk", device="cpu", threads=1))
    assert list(found.columns) == ["r", "theta"]
    assert_allclose(found, [[0.01, 0.01]], rtol=0.05)


def test_a_shearing_wave_is_one_peak(tmp_path):
    config = {
        "grid": {"x": axis(0, 1, 32, "periodic"), "y": axis(0, 2, 32, "periodic")},
        "shearing_box": {"omega": 1},
        "gas": {"density": "1 + 1e-4*cos(pi*(-2*x + y))", "sound_speed": 0.01},
        "time": {"end": 0.5},
    }
    run = graindrift.run(config, tmp_path / "wave", device="cpu")
    power = graindrift.power_spectrum(run, run.gas_density - 1)
    peak = power.sel(kx=-2 * np.pi, ky=np.pi, method="nearest")
    assert_allclose(2 * peak / power.sum(), 1, atol=1e-4)
    assert_allclose(peak.kx_sheared, np.pi * (-2 + 1.5 * 0.5))
    assert_allclose(power.sum(), ((run.gas_density[-1] - 1) ** 2).mean())
    first = graindrift.power_spectrum(run, run.gas_density[0] - 1)
    assert_allclose(2 * first.max() / first.sum(), 1, atol=1e-4)
    with pytest.raises(ValueError, match="whole of each periodic axis"):
        graindrift.power_spectrum(run, run.gas_density.isel(x=slice(8)))


def test_distribution_and_surface_density_keep_the_mass(run):
    shares = graindrift.density_distribution(run, [0, 1, 9], "gas_density")
    assert_allclose(shares.loc[[0, 9], ["volume", "mass"]], [[1, 1], [0, 0]])
    assert shares.loc[1, "mass"] >= shares.loc[1, "volume"] - 1e-12
    if not {"z", "theta"} & set(run.dims):
        with pytest.raises(ValueError, match="no vertical axis"):
            graindrift.surface_density(run)
        return
    arrays, geometry = snapshot(run), run.attrs["geometry"]
    first = arrays["x1_edges"] if geometry == "cartesian" else arrays["x1_edges"] ** 2 / 2
    area = np.outer(np.diff(arrays["x3_edges" if geometry == "spherical" else "x2_edges"]), np.diff(first))
    mass = (graindrift.surface_density(run).values.reshape(area.shape) * area).sum()
    assert_allclose(mass, run.diagnostics["dust_mass"].iloc[-1], rtol=1e-9)


def test_surface_densities_convert_to_grams_per_square_centimetre(tmp_path):
    units = {"units": {"length": 10, "time": 1, "mass": 3000}}
    thin, tall = (graindrift.run(CASES[name] | units, tmp_path / name, device="cpu") for name in ("logR_phi", "R_z"))
    assert_allclose([thin.gas_density.to_cgs, graindrift.surface_density(tall).to_cgs], 30)
    assert_allclose(tall.gas_density.to_cgs, 3)


def test_a_run_starts_from_written_arrays(tmp_path, box):
    density = 1 + 0.1 * np.random.default_rng(1).random((8, 10))
    edges = [box.x_edges.values, None, box.z_edges.values]
    graindrift.write_snapshot(tmp_path / "start.npz", edges, density, (0.1, 0, density), particles=box.particles())
    config = CASES["x_z"] | {"initial": {"snapshot": tmp_path / "start.npz"}}
    run = graindrift.run(config, tmp_path / "next", device="cpu")
    assert_allclose(run.gas_density[0], density)
    assert_allclose(run.gas_velocity[0].sel(component="z"), density)
    assert_allclose(run.particles(0), box.particles(), atol=1e-12)
    with pytest.raises(ValueError, match="shape"):
        graindrift.write_snapshot(tmp_path / "bad.npz", edges, density.T)
    graindrift.write_snapshot(tmp_path / "named.npz", edges, xr.DataArray(density.T, dims=("x", "z")))
    assert_allclose(np.load(tmp_path / "named.npz")["gas_density"][:, 0], density)


def test_a_damaged_snapshot_is_named(tmp_path, box):
    folder = shutil.copytree(box.folder, tmp_path / "copy")
    (folder / "snapshot_0001.npz").write_bytes(b"PK\x03\x04 cut short")
    with pytest.raises(ValueError, match=r"snapshot_0001\.npz"):
        graindrift.open_run(folder)


def test_compare_takes_means_on_the_coarsest_grid(tmp_path):
    dust = {"density": "1 + 0.5*sin(2*pi*x)", "stopping_time": 1, "particles_per_cell": 16}
    for cells in (8, 64):
        config = {"grid": {"x": axis(0, 1, cells, "periodic")}, "dust": [dust], "time": {"end": 1}}
        fine = graindrift.run(config, tmp_path / str(cells), device="cpu")
    result = command("compare", tmp_path / "8", tmp_path / "64", "--json", "--out", tmp_path / "figure.png")
    table = json.loads(result.stdout)
    means = fine.dust_density[-1].coarsen(x=8).mean()
    assert table["cells"] == [8, 1, 1] and (tmp_path / "figure.png").exists()
    assert_allclose([table["runs"][1][name][0] for name in ("peak_density", "contrast")], [means.max(), means.std()])


def test_any_formula_is_plotted(tmp_path, box):
    succeed("plot", box.folder, "--field", "rho_dust/rho*x", "--snapshot", "0", "--range", "-1,1", "--out", tmp_path)
    whole = (tmp_path / "field.png").read_bytes()
    succeed("plot", box.folder, "--field", "rho_dust/rho*x", "--slice", "z=0.3", "--out", tmp_path)
    assert (tmp_path / "field.png").read_bytes() != whole
    for options in (["--field", "rhoo"], ["--field", "rho", "--slice", "y=0"], ["--snapshot", "7"], ["--log"]):
        assert command("plot", box.folder, *options).returncode == 2
