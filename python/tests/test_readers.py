"""The exports, opened by the readers that users have."""

import importlib
import sys
from unittest import mock

import numpy as np
import pytest
import yt
from nonos.api import GasDataSet
from numpy.testing import assert_allclose, assert_array_equal
from pyridoxine.utility import AthenaLIS

import graindrift
from cases import CASES, RING, axis, command, config, snapshot, succeed

ABSENT = ("dsharp_opac", "dustpy", "dustpylib.dynamics", "dustpylib.planetesimals", "dustpylib.substructures")
UNITS = {"length": 1.5e13, "time": 5e6, "mass": 2e33}
GRAINS = {"density": 0.5, "size": {"range": [1e-3, 4e-3], "bins": 2, "power": -3.5}, "material_density": 1e3}
GRIDS = {
    "box": config("cartesian", x=axis(0, 1, 10), y=axis(-1, 1, 8), z=axis(-1, 1, 6, width="2 + z/4")),
    "thin": CASES["logR_phi"],
    "R_z": config("cylindrical", R=axis(1, 3, 10), z=axis(-0.2, 0.2, 8, width="1 + z")),
    "wedge": config("cylindrical", R=axis(1, 2, 8), phi=axis(-1, "pi - 1", 12, "periodic"), z=axis(-0.2, 0.2, 6)),
    "sphere": config("spherical", r=axis(1, 3, 8, spacing="log"), theta=axis(1, 2, 6, width="theta^0.3"), phi=RING),
}


@pytest.fixture(scope="module", params=GRIDS)
def grains(request, tmp_path_factory):
    settings = GRIDS[request.param] | {"units": UNITS, "dust": [GRAINS], "output": {"species": True}}
    return graindrift.run(settings, tmp_path_factory.mktemp("run") / request.param, device="cpu")


def test_yt_and_nonos_return_the_values_and_edges(grains, tmp_path):
    succeed("export", grains.folder, "--format", "idefix", "--out", tmp_path / "out")
    arrays, path = snapshot(grains), tmp_path / "out" / "data.0001.vtk"
    assert path.read_bytes().split(b"\n")[1].startswith(b"graindrift")
    pairs = {"RHO": arrays["gas_density"], "VX2": arrays["gas_velocity"][1], "Dust1_RHO": arrays["species_density"][1]}

    data = yt.load(path)
    cells, own = data.index.grids[0], GasDataSet(1, directory=path.parent)
    assert_allclose(float(data.current_time), arrays["time"], rtol=1e-6)
    for name, values in pairs.items():
        assert_allclose(cells["idefix-vtk", name].d, values.T, rtol=1e-6)
        assert_allclose(own[name.upper()].data, values.T, rtol=1e-6)
    for number in range(3):
        edges = arrays[f"x{number + 1}_edges"]
        assert_allclose(cells.cell_widths[number][: edges.size - 1], np.diff(edges), rtol=1e-5)
        assert_allclose(getattr(own.coords, f"x{number + 1}"), edges, atol=1e-6)
    density = sum(cells["idefix-vtk", f"Dust{species}_RHO"].d for species in range(2))
    mass = (density * cells["index", "cell_volume"].d).sum()
    assert_allclose(mass, grains.diagnostics["dust_mass"].iloc[-1], rtol=1e-5)


@pytest.fixture(scope="module")
def radmc3d():
    # Its reader needs none of its Fortran dependencies.
    with (
        mock.patch.dict(sys.modules, {name: mock.MagicMock() for name in ABSENT}),
        mock.patch("importlib.metadata.version"),
    ):
        return importlib.import_module("dustpylib.radtrans.radmc3d")


def test_dustpylib_returns_each_species_mass(grains, radmc3d, tmp_path):
    name, arrays = grains.attrs["name"], snapshot(grains)
    export = ["export", grains.folder, "--format", "radmc3d", "--out", tmp_path / "out"]
    if name == "thin":
        assert "--thickness" in command(*export).stderr
    result = command(*export, *(["--thickness", "0.02"] if name == "thin" else []))
    assert (result.returncode, "equal cubes" in result.stderr) == (0, name == "box")
    model = radmc3d.read_model(datadir=str(tmp_path / "out"))
    grid = model.grid
    if name in ("box", "sphere"):
        # The cell that holds the equator is cut there.
        rows = np.searchsorted(arrays["x2_edges"], grid.theta) - 1 if name == "sphere" else slice(None)
        density = arrays["species_density"][:, :, rows]
        assert_allclose(model.rho.T, density * UNITS["mass"] / UNITS["length"] ** 3, rtol=1e-12)
        assert_allclose(grid.ri, arrays["x1_edges"] * UNITS["length"])
    if name != "box":
        assert np.pi / 2 in grid.thetai and list(grid.phii[[0, -1]]) == [0, 2 * np.pi]
    sides = (grid.ri, grid.thetai, grid.phii) if name == "box" else (grid.ri**3 / 3, -np.cos(grid.thetai), grid.phii)
    masses = np.einsum("ijks,i,j,k->s", model.rho, *map(np.diff, sides)) / UNITS["mass"]
    copies = 1 if name == "box" else 2 * np.pi / np.ptp(arrays["x3_edges" if name == "sphere" else "x2_edges"])
    assert_allclose(masses, copies * grains.diagnostics[["dust_0_mass", "dust_1_mass"]].iloc[-1], rtol=1e-9)
    sizes = np.loadtxt(tmp_path / "out" / "grains.csv", delimiter=",", skiprows=1)[:, 1]
    assert_allclose(sizes, grains["size"] * UNITS["length"])


def test_radmc3d_gets_a_clump_at_its_azimuth_and_a_lower_half_above_the_equator(radmc3d, tmp_path):
    grid = config("spherical", r=axis(1, 2, 4), theta=axis("pi/2", 2, 4), phi=axis(-3, "2*pi - 3", 24, "periodic"))
    clump = GRAINS | {"density": "exp(-(phi + 1)^2/0.1)*(2 - theta)^2", "size": 1e-3, "particles_per_cell": 64}
    run = graindrift.run(grid | {"units": UNITS, "dust": [clump]}, tmp_path / "run", device="cpu")
    succeed("export", run.folder, "--format", "radmc3d", "--out", tmp_path / "out")
    model = radmc3d.read_model(datadir=str(tmp_path / "out"))
    _, row, column, _ = np.unravel_index(model.rho.argmax(), model.rho.shape)
    assert_allclose(model.grid.thetai[[0, row + 1]], [np.pi - 2, np.pi / 2])
    assert model.grid.phii[column] < 2 * np.pi - 1 < model.grid.phii[column + 1]


def test_idefix_files_do_not_mix_one_species_with_all_the_dust(tmp_path):
    settings = GRIDS["box"] | {"dust": [GRAINS], "time": {"end": 0.1}, "output": {"snapshot_every": 0.1}}
    graindrift.run(settings, tmp_path / "run", device="cpu")
    more = {"output.species": True, "time.end": 0.2}
    graindrift.run(settings, tmp_path / "run", set=more, resume=True, device="cpu")
    result = command("export", tmp_path / "run", "--format", "idefix", "--out", tmp_path / "out")
    assert result.returncode == 2 and "snapshot_0002.npz" in result.stderr


def test_pyridoxine_returns_the_particles(grains, tmp_path):
    result = command("export", grains.folder, "--format", "lis", "--out", tmp_path / "out")
    assert result.returncode == (0 if grains.attrs["name"] == "box" else 2), result.stderr
    if result.returncode == 0:
        listed, arrays = AthenaLIS(str(tmp_path / "out" / "graindrift.0001.all.lis")), snapshot(grains)
        assert_array_equal(listed[:]["id"], arrays["particle_id"])
        assert_array_equal(listed[:]["property_index"], arrays["particle_species"])
        assert_allclose(listed[:]["pos"], arrays["particle_position"], rtol=1e-6)
        assert_allclose(listed[:]["vel"], arrays["particle_velocity"], rtol=1e-6)
        assert_allclose([listed.box_min, listed.box_max], [[0, -1, -1], [1, 1, 1]])


def test_a_failed_state_exports(tmp_path):
    with pytest.raises(graindrift.GraindriftError, match="failed_state"):
        graindrift.run(CASES["x"] | {"time": {"end": 100, "step": 0.3}}, tmp_path / "run", device="cpu")
    succeed("export", tmp_path / "run", "--snapshot", "failed", "--format", "idefix", "--out", tmp_path / "out")
    density = GasDataSet(0, directory=tmp_path / "out")["RHO"].data
    with np.load(tmp_path / "run" / "failed_state.npz") as arrays:
        assert_allclose(density, arrays["gas_density"].T, rtol=1e-6)


def exported(radmc3d, tmp_path, grid, density):
    dust = {"density": density, "stopping_time": 1, "feedback": False, "particles_per_cell": 16}
    settings = {"units": UNITS, "gas": {"frozen": True}, "dust": [dust], "time": {"step": 1e-6, "max_steps": 1}}
    run = graindrift.run(grid | settings, tmp_path / "run", device="cpu")
    succeed("export", run.folder, "--format", "radmc3d", "--out", tmp_path / "out")
    model = radmc3d.read_model(datadir=str(tmp_path / "out"))
    sides = (model.grid.ri**3 / 3, -np.cos(model.grid.thetai), model.grid.phii)
    return snapshot(run), model.grid, np.einsum("ijks,i,j,k->ij", model.rho, *map(np.diff, sides)) / UNITS["mass"]


def test_radmc3d_keeps_each_rings_mass_and_thickness(radmc3d, tmp_path):
    grid = config("cylindrical", R=axis(1, 100, 64) | {"spacing": "log"}, z=axis(-8, 8, 64))
    arrays, grid, masses = exported(radmc3d, tmp_path, grid, "R^-1.5*exp(-z^2/(2*(0.1 + 0.002*R)^2))")
    radii, z, edges = arrays["x1"], arrays["x3"], arrays["x1_edges"]
    own = arrays["dust_density"][:, 0].clip(0) * np.pi * np.diff(edges**2) * 0.25
    # Beyond R = 10 the layer is so flat that a shell holds its ring.
    rings = np.flatnonzero(radii > 10)
    assert_allclose(masses.sum(axis=1)[rings], own.sum(axis=0)[rings], rtol=5e-3)
    heights = np.outer(radii, np.cos(grid.theta))[rings]
    squares = (masses[rings] * heights**2).sum(axis=1) / masses[rings].sum(axis=1)
    # A cell's own height counts in its variance, and the new cells, of half that height, add at most a quarter as much.
    assert_allclose(squares, ((z**2 + 0.25**2 / 12) @ own / own.sum(axis=0))[rings], atol=0.25**2 / 36)


@pytest.mark.parametrize(
    ("axes", "cells"),
    [
        ({"r": axis(1, 4, 8), "theta": axis(1.4207963, 1.7207963, 32)}, (32, 1)),
        ({"r": axis(1, 4, 8), "theta": axis(1.4, 1.5708, 8), "phi": axis(0, 3.14159, 8, "periodic")}, (8, 16)),
        ({"r": axis(1, 4, 8), "theta": axis(1.5708, 1.7, 8), "phi": axis(-3.14159, 3.14159, 8, "periodic")}, (8, 8)),
    ],
)
def test_radmc3d_gets_no_sliver(radmc3d, tmp_path, axes, cells):
    _, grid, _ = exported(radmc3d, tmp_path, config("spherical", **axes), 1)
    assert (grid.theta.size, grid.phi.size) == cells
    assert np.pi / 2 in grid.thetai and list(grid.phii[[0, -1]]) == [0, 2 * np.pi]


def test_radmc3d_gets_a_hole_at_the_centre(radmc3d, tmp_path):
    axes = {"R": axis(0, 4, 8, ["axis", "outflow"]), "z": axis(-1, 1, 8)}
    _, grid, _ = exported(radmc3d, tmp_path, config("cylindrical", **axes), 1)
    assert 0 < grid.ri[0] < 0.1 * grid.ri[1]
