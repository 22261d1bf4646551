"""Start graindrift runs, and open their folders as xarray and pandas objects."""

from .analysis import density_distribution, diffusion_coefficients, power_spectrum, surface_density
from .command import run
from .folder import Run, open_run
from .program import GraindriftError, find_binary
from .start import write_snapshot
from .sweep import open_sweep

__all__ = [
    "GraindriftError",
    "Run",
    "density_distribution",
    "diffusion_coefficients",
    "find_binary",
    "open_run",
    "open_sweep",
    "power_spectrum",
    "run",
    "surface_density",
    "write_snapshot",
]
