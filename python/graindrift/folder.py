"""A run's folder as xarray and pandas objects."""

import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.core.indexing import LazilyIndexedArray

from .clumps import catalogue
from .lazy import SnapshotStack, opened
from .table import read_table
from .units import Kind, unit_attributes

AXIS_NAMES = {"cartesian": ("x", "y", "z"), "cylindrical": ("R", "phi", "z"), "spherical": ("r", "theta", "phi")}
FIELDS: dict[str, Kind] = {
    "gas_density": "density",
    "gas_velocity": "velocity",
    "dust_density": "density",
    "dust_velocity": "velocity",
    "dust_size": "length",
    "dust_dispersion": "velocity",
    "potential": "potential",
    "gas_pressure": "pressure",
    "species_density": "density",
    "species_velocity": "velocity",
}
THIN_KINDS: dict[Kind, Kind] = {"density": "surface density", "pressure": "surface pressure"}
VECTORS = {"x": "particle_position", "v": "particle_velocity", "dx": "particle_displacement"}
OPTIONAL = frozenset(
    {"dust_size", "dust_dispersion", "potential", "gas_pressure", "species_density", "species_velocity"}
)


class Run(xr.Dataset):  # type: ignore[no-untyped-call]
    """The snapshots of a run, as a Dataset that also reaches its particles and tables.

    Dimensions are `time`, `species`, `component` for velocities, and the grid's own axes, last axis first.
    An axis left out is a scalar coordinate. Cell edges are coordinates such as `x_edges`.
    """

    __slots__ = ()

    @property
    def folder(self) -> Path:
        if "folder" not in self.attrs:
            raise ValueError("this Dataset has lost the run's attributes; use the one that open_run returned")
        return Path(self.attrs["folder"])

    @property
    def record(self) -> dict[str, Any]:
        """The present contents of run.json."""
        return _read_record(self.folder)

    @property
    def diagnostics(self) -> pd.DataFrame:
        """One row for each output time so far."""
        return read_table(self.folder / "diagnostics.csv")

    @property
    def tracks(self) -> pd.DataFrame:
        """One row for each tracked particle and output time."""
        path = self.folder / "tracks.csv"
        if not path.exists():
            raise FileNotFoundError(f"{path} does not exist; list particle ids in output.tracks")
        return read_table(path)

    @property
    def sinks(self) -> pd.DataFrame:
        """One row for each sink and output time: their growth histories."""
        return read_table(self._of_sinks("sinks.csv"))

    @property
    def sink_events(self) -> pd.DataFrame:
        """One row for each birth, merger and loss of a sink."""
        return pd.read_csv(self._of_sinks("sink_events.csv"), converters={"time": float, "mass": float})

    def _of_sinks(self, name: str) -> Path:
        if "sinks" not in self.record:
            raise FileNotFoundError(f"{self.folder} has no {name}, as its config has no [sinks] table")
        return self.folder / name

    def particles(self, index: int = -1) -> pd.DataFrame:
        """The particles at this index along `time`, by id: species, mass, x1, x2, x3, v1, v2, v3.

        With `output.displacement` there are also dx1, dx2 and dx3, and with `[dust.growth]` the grains' size.
        """
        path = self.snapshot_path(index)
        with opened(path) as arrays:
            if "particle_id" in arrays:
                columns = {"species": arrays["particle_species"], "mass": arrays["particle_mass"]}
                for start, name in VECTORS.items():
                    if name in arrays:
                        columns |= {f"{start}{axis + 1}": values for axis, values in enumerate(arrays[name].T)}
                if "particle_size" in arrays:
                    columns["size"] = arrays["particle_size"]
                return pd.DataFrame(columns, index=pd.Index(arrays["particle_id"], name="id"))
        raise ValueError(f"{path} holds no particles; set output.particles = true")

    def snapshot_path(self, index: int = -1) -> Path:
        """The file at this index along `time`."""
        return self.folder / str(np.atleast_1d(self["snapshot"].values)[index])

    def clumps(self, index: int = -1, *, G: float | None = None, material_density: float | None = None) -> pd.DataFrame:
        """The bound clumps at this index along `time`, the heaviest first, with their members in the column `ids`.

        If there are sinks, it lists those, with their births and binaries. `attrs` holds the fits to the mass
        function, such as `slope` and `slope_error`. The options are those of `graindrift clumps`.
        """
        return catalogue(
            self.folder, int(self.snapshot_path(index).stem.removeprefix("snapshot_")), G, material_density
        )

    def profile(self, name: str) -> xr.DataArray:
        """A profile over `time` and the axes that it keeps."""
        paths = {path.stem.removeprefix("profile_"): path for path in self.folder.glob("profile_*.csv")}
        if name not in paths:
            raise KeyError(f"the run has no profile {name!r}; it has {sorted(paths)}")
        table, record = read_table(paths[name]), self.record
        kept = re.findall(r"(\w+)=", table.columns[2])
        with opened(_snapshot_paths(self.folder)[0]) as arrays:
            coords = _grid_coordinates(record, arrays)
        axes = [axis for axis in _dimensions(record) if axis in kept]
        values = table.iloc[:, 2:].to_numpy(dtype=float).reshape(len(table), *(coords[axis].size for axis in axes))
        time = xr.Variable("time", table["time"].to_numpy(dtype=float), unit_attributes("time", record["units"]))
        coords = {"time": time, "step": xr.Variable("time", table["step"].to_numpy())} | {a: coords[a] for a in axes}
        return xr.DataArray(values, coords, ("time", *axes), name)


def open_run(folder: str | os.PathLike[str]) -> Run:
    """Open the snapshots that a run has written so far. A field is read only when its values are used."""
    folder = Path(folder).absolute()
    record, paths = _read_record(folder), _snapshot_paths(folder)
    times, steps, absent = [], [], set[str]()
    for path in paths:
        with opened(path) as arrays:
            times.append(float(arrays["time"]))
            steps.append(int(arrays["step"]))
            absent |= OPTIONAL - set(arrays)
    with opened(paths[0]) as arrays:
        coords = _grid_coordinates(record, arrays)
    coords |= {
        "time": xr.Variable("time", times, unit_attributes("time", record["units"])),
        "step": xr.Variable("time", steps),
        "snapshot": xr.Variable("time", [path.name for path in paths]),
        "component": xr.Variable("component", list(AXIS_NAMES[record["grid"]["geometry"]])),
    }

    if "species_density" not in absent:
        coords |= _species_coordinates(record)

    is_sheet = "self_gravity" in record and set(_dimensions(record)) == {"x", "y"}
    is_thin = is_sheet or (record["grid"]["geometry"] == "cylindrical" and "z" not in _dimensions(record))
    fields = {}
    for name, kind in FIELDS.items():
        if name not in absent:
            dims = ["species"] if name.startswith("species") else []
            dims += (["component"] if name.endswith("velocity") else []) + _dimensions(record)
            stack = SnapshotStack(paths, name, tuple(coords[dim].size for dim in dims))
            units = unit_attributes(THIN_KINDS.get(kind, kind) if is_thin else kind, record["units"])
            fields[name] = xr.Variable(["time", *dims], LazilyIndexedArray(stack), units)
    attrs = {key: record[key] for key in ("name", "version", "status", "device", "precision")}
    attrs |= {"folder": str(folder), "geometry": record["grid"]["geometry"], **(record["shearing_box"] or {})}
    return Run(fields, coords, attrs)


def _read_record(folder: Path) -> dict[str, Any]:
    path = folder / "run.json"
    if not path.is_file():
        raise FileNotFoundError(f"{folder} is not a run's folder: it has no run.json")
    record: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
    if record.get("format_version") != 1:
        raise ValueError(f"{path} has format version {record.get('format_version')}, and this package reads 1")
    return record


def _snapshot_paths(folder: Path) -> list[Path]:
    numbered = [
        (int(m[1]), path) for path in folder.iterdir() if (m := re.fullmatch(r"snapshot_(\d+)\.npz", path.name))
    ]
    if not numbered:
        raise FileNotFoundError(f"{folder} has no snapshot yet")
    return [path for _, path in sorted(numbered)]


def _dimensions(record: dict[str, Any]) -> list[str]:
    """The active axes, in the order of the arrays."""
    grid = record["grid"]
    return [name for name, axis in zip(AXIS_NAMES[grid["geometry"]], grid["axes"], strict=True) if axis["active"]][::-1]


def _grid_coordinates(record: dict[str, Any], arrays: Any) -> dict[str, xr.Variable]:
    coords = {}
    for number, name in enumerate(AXIS_NAMES[record["grid"]["geometry"]], start=1):
        units = unit_attributes("angle" if name in ("theta", "phi") else "length", record["units"])
        if name in _dimensions(record):
            coords[name] = xr.Variable(name, arrays[f"x{number}"], units)
            coords[f"{name}_edges"] = xr.Variable(f"{name}_edges", arrays[f"x{number}_edges"], units)
        else:
            coords[name] = xr.Variable((), arrays[f"x{number}"][0], units)
    return coords


def _species_coordinates(record: dict[str, Any]) -> dict[str, xr.Variable]:
    """A size or a stopping time is NaN for a species that is not given by one number of that kind."""
    coords = {"species": xr.Variable("species", np.arange(len(record["species"])))}
    kinds: dict[str, Kind] = {"size": "length", "stopping_time": "time"}
    for name, kind in kinds.items():
        values = np.array([species[name] for species in record["species"]], dtype=float)
        coords[name] = xr.Variable("species", values, unit_attributes(kind, record["units"]))
    return coords
