"""A snapshot to start from, made of your own arrays."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from .folder import AXIS_NAMES


def write_snapshot(
    path: str | os.PathLike[str],
    edges: Sequence[ArrayLike | None],
    gas_density: ArrayLike,
    gas_velocity: Sequence[ArrayLike] = (0.0, 0.0, 0.0),
    *,
    gas_pressure: ArrayLike | None = None,
    particles: pd.DataFrame | None = None,
    time: float = 0.0,
) -> None:
    """Write a file for `initial.snapshot`.

    `edges` has the cell edges of each of the three axes, or None for one that is left out. Fields have the active axes,
    the last one first, as in a Run; they may also be numbers, or DataArrays with the axes' names in any order.
    `particles` has the columns of `Run.particles`. They get the ids 0, 1, ... in the order of the rows.
    """
    if len(edges) != 3 or len(gas_velocity) != 3:
        raise ValueError("`edges` and `gas_velocity` each need three entries, one for each axis")
    lines = [np.array([-0.5, 0.5]) if line is None else np.asarray(line, dtype=float) for line in edges]
    whole = [line.size - 1 for line in lines][::-1]
    active = [cells for cells, line in zip(whole, edges[::-1], strict=True) if line is not None]

    def field(name: str, values: ArrayLike) -> Any:
        if isinstance(values, xr.DataArray):
            values = _in_grid_order(values)
        array = np.asarray(values, dtype=float)
        if array.ndim and list(array.shape) != active:
            raise ValueError(f"`{name}` has the shape {array.shape}, and the edges need {tuple(active)}")
        return np.broadcast_to(array, active).reshape(whole)

    arrays: dict[str, Any] = {f"x{number}_edges": line for number, line in enumerate(lines, start=1)}
    arrays |= {"time": float(time), "gas_density": field("gas_density", gas_density)}
    arrays["gas_velocity"] = np.stack([field("gas_velocity", part) for part in gas_velocity])
    if gas_pressure is not None:
        arrays["gas_pressure"] = field("gas_pressure", gas_pressure)
    if particles is not None:
        arrays["particle_id"] = np.arange(len(particles), dtype=np.uint64)
        arrays["particle_species"] = particles["species"].to_numpy(np.uint32)
        arrays["particle_mass"] = particles["mass"].to_numpy(float)
        arrays["particle_position"] = particles[["x1", "x2", "x3"]].to_numpy(float)
        arrays["particle_velocity"] = particles[["v1", "v2", "v3"]].to_numpy(float)
        if "size" in particles:
            arrays["particle_size"] = particles["size"].to_numpy(float)
    with Path(path).open("wb") as file:
        np.savez(file, **arrays)


def _in_grid_order(field: xr.DataArray) -> xr.DataArray:
    """The last axis first, if its dimensions are named after a geometry's axes."""
    for names in AXIS_NAMES.values():
        if set(field.dims) <= set(names):
            return field.transpose(*names[::-1], missing_dims="ignore")
    return field
