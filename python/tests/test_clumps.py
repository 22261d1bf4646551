"""The package shows the program's clumps."""

from pathlib import Path

import numpy as np
import pytest

import graindrift
from cases import axis, succeed

COUNTS = [400, 200, 100]


@pytest.fixture
def cubes(tmp_path: Path) -> graindrift.Run:
    """Three small cubes of particles at rest, each particle of mass 0.001."""
    position = np.random.default_rng(1).uniform(-0.01, 0.01, (sum(COUNTS), 3))
    position[:, 1] += np.repeat([-0.3, 0, 0.3], COUNTS)
    columns = np.column_stack([position, 0 * position, np.full(len(position), 0.001)])
    np.savetxt(tmp_path / "cubes.csv", columns, delimiter=",", header="x1,x2,x3,v1,v2,v3,mass", comments="")
    config = {
        "grid": {name: axis(-0.5, 0.5, 16, "periodic") for name in "xyz"},
        "shearing_box": {"omega": 1},
        "dust": [{"file": tmp_path / "cubes.csv", "stopping_time": 1}],
        "time": {"end": 1, "max_steps": 0},
    }
    return graindrift.run(config, tmp_path / "run", device="cpu")


def test_clumps_come_with_their_ids_and_slope(cubes: graindrift.Run) -> None:
    clumps = cubes.clumps(G=0.02)
    assert list(clumps["particles"]) == COUNTS
    assert list(clumps["ids"][1]) == list(range(400, 600))
    assert cubes.particles().loc[clumps["ids"][2], "mass"].sum() == pytest.approx(clumps["mass"][2])
    assert clumps.attrs["slope"] == pytest.approx(1 + 1 / np.log(2))
    assert not list(cubes.folder.glob("clumps*"))

    succeed("clumps", cubes.folder, "--G", "0.02")
    assert cubes.clumps().drop(columns="ids").equals(clumps.drop(columns="ids"))
    assert cubes.clumps(G=1e-9).empty


def test_a_run_without_self_gravity_needs_g(cubes: graindrift.Run) -> None:
    with pytest.raises(graindrift.GraindriftError, match="no self-gravity"):
        cubes.clumps()


def test_only_a_run_with_self_gravity_has_a_potential(cubes: graindrift.Run, tmp_path: Path) -> None:
    assert "potential" not in cubes
    config = {
        "grid": {"x": axis(0, 1, 64, "periodic")},
        "gas": {"density": "1 + 0.1*cos(2*pi*x)"},
        "self_gravity": {"G": np.pi, "sources": "gas"},
        "time": {"end": 1, "max_steps": 0},
    }
    run = graindrift.run(config, tmp_path / "wave", device="cpu")
    # The mesh errs by (k dx)² / 12 of the amplitude.
    np.testing.assert_allclose(run["potential"][0], -0.1 * np.cos(2 * np.pi * run["x"]), atol=2e-4)


def test_sinks_come_with_their_histories_events_and_fits(cubes: graindrift.Run, tmp_path: Path) -> None:
    masses = [0.001 * 2**k for k in range(5)]
    config = {
        "grid": {name: axis(-0.5, 0.5, 16, "periodic") for name in "xyz"},
        "dust": [{"file": tmp_path / "cubes.csv", "stopping_time": "inf"}],
        "self_gravity": {"G": 1e-6},
        "sinks": {"density": 1e9, "initial": [{"mass": m, "position": [0.3, 0, 20 * m]} for m in masses]},
        "time": {"end": 0.01},
    }
    run = graindrift.run(config, tmp_path / "given", device="cpu")
    assert list(run.sinks.groupby("id")["mass"].last()) == pytest.approx(masses)
    assert run.sink_events.empty
    sinks = run.clumps()
    assert list(sinks["id"]) == [4, 3, 2, 1, 0]
    assert sinks.attrs["birth_slope"] == pytest.approx(1 + 1 / (2 * np.log(2)))
    assert 0 < sinks.attrs["taper_mass"] < np.inf

    config["sinks"] = {"density": 150}
    config["self_gravity"] = {"G": 0.02}
    born = graindrift.run(config, tmp_path / "born", device="cpu").sink_events
    assert list(born["event"]) == ["birth"]
    assert born["mass"][0] == pytest.approx(0.4)
    with pytest.raises(FileNotFoundError, match=r"no \[sinks\] table"):
        _ = cubes.sinks


def test_a_self_gravitating_sheet_has_surface_densities(tmp_path: Path) -> None:
    config = {
        "grid": {name: axis(0, 1, 8, "periodic") for name in "xy"},
        "units": {"length": "10 cm", "mass": "1 g", "time": "1 s"},
        "self_gravity": {"G": "G", "sources": "gas"},
        "time": {"end": 1, "max_steps": 0},
    }
    run = graindrift.run(config, tmp_path / "sheet", device="cpu")
    assert run["gas_density"].attrs["to_cgs"] == pytest.approx(0.01)
