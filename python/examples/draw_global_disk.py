"""Draws the validation page's figures of the global disk, from runs of configs/paper_disk_*.toml. Needs matplotlib."""

import argparse
from math import tau as YEAR
from pathlib import Path

from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

import graindrift

MAP_YEARS = (100, 200, 450, 600)
RINGS = {"change_at_3_5": "R = 3.5", "change_at_4_5": "R = 4.5", "change_at_5_5": "R = 5.5"}


def maps(runs: list[graindrift.Run]) -> Figure:
    """The dust's density in the snapshots nearest to the years that the paper shows."""
    panels = [(run, year) for run in runs for year in MAP_YEARS]
    figure = Figure(figsize=(13, 1.05 * len(panels) + 0.4), layout="constrained")
    rows = figure.subplots(len(panels), sharex=True)
    for axes, (run, year) in zip(rows, panels, strict=True):
        density = run["dust_density"].sel(time=year * YEAR, method="nearest")
        extent = (*run["R_edges"].values[[0, -1]], *run["z_edges"].values[[0, -1]])
        image = axes.imshow(density.clip(min=1e-2), "inferno", LogNorm(1e-2, 3), origin="lower", extent=extent)
        title = f"{run.folder.name}, {float(density['time']) / YEAR:.0f} years"
        axes.set_title(title, loc="left", fontsize=10, pad=2, parse_math=False)
        axes.set(ylabel="z", yticks=[-0.1, 0.1])
    rows[-1].set_xlabel("R")
    figure.colorbar(image, ax=rows, label="dust density", aspect=40, pad=0.01)
    return figure


def growth(runs: list[graindrift.Run]) -> Figure:
    """The peak dust-to-gas ratio of all runs, then the growth in each run's rings."""
    figure = Figure(figsize=(13, 3.6), layout="constrained")
    peak, *rings = figure.subplots(1, 1 + len(runs))
    for run, axes in zip(runs, rings, strict=True):
        table = run.diagnostics.iloc[1:]
        years = table["time"] / YEAR
        peak.semilogy(years, table["peak_ratio"], label=run.folder.name, linewidth=1)
        for column, label in RINGS.items():
            axes.semilogy(years, table[column], label=label, linewidth=1)
        axes.set_title(run.folder.name, parse_math=False)
        axes.set(xlabel="years", ylabel="largest change of the dust's density")
        axes.legend()
    peak.set(title="R from 3 to 6", xlabel="years", ylabel="peak dust-to-gas ratio")
    for text in peak.legend().get_texts():
        text.set_parse_math(False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="+", type=Path, help="the runs' folders, whose names become the labels")
    parser.add_argument("--out", type=Path, default=Path(), help="the folder for the two pictures")
    options = parser.parse_args()
    try:
        runs = [graindrift.open_run(folder) for folder in options.runs]
    except (FileNotFoundError, ValueError) as error:
        parser.error(str(error))
    for run in runs:
        if missing := sorted({"peak_ratio", *RINGS} - set(run.diagnostics)):
            parser.error(f"{run.folder} has no diagnostic {missing[0]}; give a run of configs/paper_disk_*.toml")
    options.out.mkdir(parents=True, exist_ok=True)
    maps(runs).savefig(options.out / "global_disk_maps.png")
    growth(runs).savefig(options.out / "global_disk_growth.png")


if __name__ == "__main__":
    main()
