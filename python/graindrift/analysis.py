"""What papers measure. Each function holds one snapshot at a time, or two where it takes a difference."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from .folder import AXIS_NAMES, Run
from .lazy import opened
from .units import unit_attributes

Floats = NDArray[np.float64]


def surface_density(run: Run, field: str = "dust_density", index: int = -1) -> xr.DataArray:
    """A density integrated along z, or along r sin(theta) dtheta, which keeps the mass of each ring.

    Only the grid counts, so half a disk gives half.
    """
    density = run[field].isel(time=index)
    if "theta" in density.dims:
        column = (density * _measure(run, "theta")).sum("theta") * _measure(run, "r") / _ring_area(run)
    elif "z" in density.dims:
        column = (density * _measure(run, "z")).sum("z")
    else:
        raise ValueError("the grid has no vertical axis; in an x-y or R-phi grid a density is a surface density")
    column.attrs = unit_attributes("surface density", run.record["units"])
    return column


def density_distribution(
    run: Run, levels: ArrayLike, field: str | xr.DataArray = "dust_density", start: float = 0.0
) -> pd.DataFrame:
    """The shares of the `volume` and the `mass` at or above each density, as means in time from `start` on.

    `volume_scatter` and `mass_scatter` are their standard deviations in time. `field` is a name, or a selection such as
    `run.species_density.sel(species=0)`.
    """
    ordered = np.sort(np.asarray(levels, dtype=float))
    series = run[field] if isinstance(field, str) else field
    if series.dims != run["gas_density"].dims or series.shape[1:] != run["gas_density"].shape[1:]:
        raise ValueError(
            f"the field must span time and the whole grid, {run['gas_density'].dims}, and nothing else; "
            "choose a species as in run.species_density.sel(species=0)"
        )
    indices = np.flatnonzero(series["time"].values >= start)
    if indices.size == 0:
        raise ValueError(f"there is no snapshot from time {start} on")
    volume = xr.DataArray(1.0)
    for axis in series.dims[1:]:
        volume = volume * _measure(run, str(axis))
    shares = np.empty((2, indices.size, ordered.size))
    for row, index in enumerate(indices):
        density = series.isel(time=index).values.ravel()
        reached = np.searchsorted(ordered, density, side="right")
        for kind, weights in enumerate((volume.values.ravel(), volume.values.ravel() * density)):
            above = np.bincount(reached, weights, ordered.size + 1)[::-1].cumsum()[::-1]
            shares[kind, row] = above[1:] / above[0]
    columns = {"volume": shares[0].mean(0), "mass": shares[1].mean(0)}
    columns |= {"volume_scatter": shares[0].std(0), "mass_scatter": shares[1].std(0)}
    return pd.DataFrame(columns, index=pd.Index(ordered, name="density"))


def power_spectrum(run: Run, field: str | xr.DataArray = "dust_density", index: int = -1) -> xr.DataArray:
    """The squared Fourier amplitudes of a scalar field along the periodic axes of a box. They sum to its mean square.

    `field` is a name, or an expression of the run such as `run.gas_velocity.sel(component="x")`. Dimensions are `kx`,
    `ky` and `kz`. Sliding ends tilt the waves, so the true radial wavenumber is the coordinate `kx_sheared`.
    A field that is already at one time is taken at that time, whatever `index` is.
    """
    record = run.record["grid"]
    power = run[field] if isinstance(field, str) else field
    power = power.isel(time=index) if "time" in power.dims else power
    if "time" in power.coords:
        index = int(np.abs(run["time"].values - float(power["time"])).argmin())
    axes = {name: axis for name, axis in zip("xyz", record["axes"], strict=True) if axis["active"]}
    periodic = [name for name, axis in axes.items() if name in power.dims and "periodic" in axis["boundary"]]
    if record["geometry"] != "cartesian" or not periodic or any(axes[n]["spacing"] != "uniform" for n in periodic):
        raise ValueError("a spectrum needs a Cartesian box whose periodic axes have even cells")
    if any(power.sizes[name] != axes[name]["cells"] for name in periodic):
        raise ValueError("a spectrum needs the whole of each periodic axis that the field keeps")
    length = {name: axes[name]["range"][1] - axes[name]["range"][0] for name in periodic}
    slope = 0.0
    if {"x", "y"} <= set(periodic) and run.record["shearing_box"]:
        with opened(run.snapshot_path(index)) as arrays:
            turns = float(arrays["shear_offset"]) if "shear_offset" in arrays else _first_release_offset(run, index)
        slope = (turns - round(turns)) * length["y"] / length["x"]

    waves: NDArray[Any] = power.values
    wavenumbers = {
        name: 2 * np.pi * np.fft.fftfreq(power.sizes[name], length[name] / power.sizes[name]) for name in periodic
    }
    # Along y first: there the shear is a phase, and without it the field is periodic in x.
    for name in sorted(periodic, key=lambda name: name != "y"):
        waves = np.fft.fft(waves, axis=power.get_axis_num(name), norm="forward")
        if name == "y" and slope:
            phase = xr.DataArray(wavenumbers["y"], dims="y") * xr.DataArray(power["x"].values, dims="x") * slope
            waves = (xr.DataArray(waves, dims=power.dims) * np.exp(-1j * phase)).values
    dims = [f"k{name}" if name in periodic else name for name in power.dims]
    coords = {f"k{name}": values for name, values in wavenumbers.items()}
    coords |= {str(name): power[name].values for name in power.dims if name not in periodic}
    spectrum = xr.DataArray(np.abs(waves) ** 2, coords, dims, "power").sortby([f"k{name}" for name in periodic])
    return (
        spectrum.assign_coords(kx_sheared=spectrum["kx"] + slope * spectrum["ky"])
        if "kx" in dims and "ky" in dims
        else spectrum
    )


def diffusion_coefficients(run: Run, first: int = 0, last: int = -1) -> pd.DataFrame:
    """For each species and axis, the variance of the displacements between two snapshots, over twice their time.

    It needs `output.displacement`. The mean drift is taken out, and theta counts as the arc r dtheta. There is no
    column for phi, or for y in a shearing box: there the shear spreads particles, as the cube of the time.
    """
    times = run["time"].values
    if times[last] <= times[first]:
        raise ValueError("`last` must be a later snapshot than `first`")
    before, after = run.particles(first), run.particles(last)
    if "dx1" not in after:
        raise ValueError("positions wrap, so this needs a run with output.displacement = true")
    if "particles_split" in run.diagnostics:
        raise ValueError("with dust.sampling, particles split and merge between snapshots; use a run without it")
    columns = ["dx1", "dx2", "dx3"]
    moved = after[columns] - before[columns]
    if run.attrs["geometry"] == "spherical":
        moved["dx2"] *= (after["x1"] + before["x1"]) / 2
    coefficients: pd.DataFrame = moved.groupby(after["species"]).var() / (2 * (times[last] - times[first]))
    coefficients.columns = pd.Index(AXIS_NAMES[run.attrs["geometry"]])
    coefficients.index = coefficients.index.astype(int)
    sheared = {"phi", "y"} if run.attrs.get("q") else {"phi"}
    return coefficients[[name for name in coefficients.columns if name in run.dims and name not in sheared]]


def _measure(run: Run, axis: str) -> xr.DataArray:
    """One axis's factor of each cell's volume."""
    edges: Floats = run[f"{axis}_edges"].values
    integral = {"R": edges**2 / 2, "r": edges**3 / 3, "theta": -np.cos(edges)}.get(axis, edges)
    return xr.DataArray(np.diff(integral), dims=axis)


def _ring_area(run: Run) -> xr.DataArray:
    return xr.DataArray(np.diff(run["r_edges"].values ** 2 / 2), dims="r")


def _first_release_offset(run: Run, index: int) -> float:
    x, y = run["x_edges"].values, run["y_edges"].values
    return float(run.attrs["q"] * run.attrs["omega"] * run["time"].values[index] * (x[-1] - x[0]) / (y[-1] - y[0]))
