"""How each analysis grows with a run: its time with ten times the cells, and its memory with ten times the snapshots.

From the checkout: PYTHONPATH=python python python/benches/analyses.py
It exits with 1 if a ratio is above its bar.
"""

import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import graindrift
from graindrift import Run

CELLS, MORE_CELLS = 256, 810
SNAPSHOTS, MORE_SNAPSHOTS = 4, 40
TIME_BAR, MEMORY_BAR = 12.0, 1.2
REPEATS = 5

FUNCTIONS: dict[str, Callable[[Run], object]] = {
    "surface_density": graindrift.surface_density,
    "density_distribution": lambda run: graindrift.density_distribution(run, np.geomspace(0.01, 100, 41)),
    "power_spectrum": graindrift.power_spectrum,
    "diffusion_coefficients": graindrift.diffusion_coefficients,
}
# RUN stands for the run's folder.
COMMANDS = {
    "compare": "compare RUN RUN --from 0 --out RUN/compare.png",
    "plot --field": "plot RUN --field rho_dust/rho",
    "export": "export RUN --format idefix --out RUN/export",
}


def make_run(folder: Path, cells: int, snapshots: int) -> Run:
    axis = {"range": [-1, 1], "cells": cells, "boundary": "periodic"}
    config: dict[str, Any] = {
        "grid": {"x": axis, "z": axis},
        "shearing_box": {"eta_vk": 0.05},
        "dust": [{"density": 0.2, "stopping_time": 1, "particles_per_cell": 4, "placement": "random"}],
        "time": {"end": 1e-3 * (snapshots - 1)},
        "output": {"snapshot_every": 1e-3, "displacement": True},
    }
    return graindrift.run(config, folder / f"{cells}_{snapshots}", device="cpu")


def cost(name: str, run: Run) -> tuple[float, float]:
    """The least CPU seconds of some repeats, and the peak of the memory."""
    if name in COMMANDS:
        line = [str(graindrift.find_binary()), *(w.replace("RUN", str(run.folder)) for w in COMMANDS[name].split())]
        return min(cost_of_command(line) for _ in range(REPEATS))
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        FUNCTIONS[name](run)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    FUNCTIONS[name](run)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak


def cost_of_command(line: list[str]) -> tuple[float, float]:
    # GNU time starts it, since a child of this process would inherit Python's peak.
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(["time", "--format=%M", *line], capture_output=True, text=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, float(done.stderr.split()[-1])


def main() -> int:
    is_met = True
    with tempfile.TemporaryDirectory() as folder:
        sizes = [(CELLS, SNAPSHOTS), (MORE_CELLS, SNAPSHOTS), (CELLS, MORE_SNAPSHOTS)]
        runs = [make_run(Path(folder), *size) for size in sizes]
        print(f"{'':24}{'seconds':>10}{'time, cells':>14}{'time, snapshots':>18}{'memory, snapshots':>20}")
        for name in (*FUNCTIONS, *COMMANDS):
            usual, wide, long = (cost(name, run) for run in runs)
            by_cells, by_snapshots, memory = wide[0] / usual[0], long[0] / usual[0], long[1] / usual[1]
            print(f"{name:24}{usual[0]:10.3f}{by_cells:14.1f}{by_snapshots:18.1f}{memory:20.2f}")
            is_met &= max(by_cells, by_snapshots) <= TIME_BAR and memory <= MEMORY_BAR
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
