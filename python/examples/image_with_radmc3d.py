"""Images the dust that `graindrift export --format radmc3d` wrote. Needs matplotlib, scipy, radmc3d and optool."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

AU, PARSEC, SOLAR_RADIUS, SOLAR_MASS, JANSKY = 1.495978707e13, 3.0856776e18, 6.957e10, 1.9884e33, 1e-23
DSHARP_DENSITY = 1.675
EXPORTED = ("amr_grid.inp", "dust_density.inp", "dustopac.inp")


def write_table(path: Path, header: str, rows: NDArray[np.float64]) -> None:
    np.savetxt(path, rows, header=header, comments="")


def write_settings(options: argparse.Namespace) -> None:
    """The wavelengths, a black-body star at the origin, and isotropic scattering."""
    microns = np.unique(np.append(np.geomspace(0.1, 1e4, 40), options.wavelength))
    write_table(options.out / "wavelength_micron.inp", f"{microns.size}", microns)
    radius, temperature = options.star
    star = f"2\n1 {microns.size}\n{radius * SOLAR_RADIUS} {SOLAR_MASS} 0 0 0"
    write_table(options.out / "stars.inp", star, np.append(microns, -temperature))
    settings = {"nphot": options.photons, "nphot_scat": options.photons, "scattering_mode_max": 1}
    settings |= {"modified_random_walk": 1, "setthreads": options.threads}
    (options.out / "radmc3d.inp").write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))


def write_opacity(folder: Path, species: int, radius: float, density: float) -> None:
    """Of DSHARP's mixture (Birnstiel et al. 2018), over a factor of 2 in radius, which smooths Mie's resonances."""
    sizes = [f"{1e4 * radius * factor}" for factor in (2**-0.5, 2**0.5)]
    command = ["optool", "-dsharp", "-mie", "-a", *sizes, "4", "7", "-l", "wavelength_micron.inp", "-q", "-print"]
    table = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    microns, absorption, scattering, _, asymmetry = np.loadtxt(table.splitlines(), unpack=True)
    # Isotropic scattering stands for the share 1 - g that turns photons. A grain's cross-section is kept.
    opacities = np.array([absorption, scattering * (1 - asymmetry)]) * DSHARP_DENSITY / density
    rows = np.column_stack([microns, *opacities])
    write_table(folder / f"dustkappa_species_{species}.inp", f"2\n{microns.size}", rows)


def copy_gas_temperature(export: Path, folder: Path, species: int) -> None:
    _, cells, values = (export / "gas_temperature.inp").read_text().split("\n", 2)
    with (folder / "dust_temperature.dat").open("w") as file:
        file.writelines([f"1\n{cells}\n{species}\n", *[values] * species])


def radmc3d(folder: Path, command: str, product: str) -> None:
    """RADMC-3D may stop at an error with the status 0, so its product is the sign of success."""
    with (folder / "radmc3d.log").open("a") as log:
        status = subprocess.run(["radmc3d", *command.split()], cwd=folder, stdout=log, stderr=log, check=False)
    if status.returncode != 0 or not (folder / product).is_file():
        sys.exit(f"error: `radmc3d {command}` failed; see {folder / 'radmc3d.log'}")


def draw(image: Path, distance: float, beam: float) -> Figure:
    """At a distance in parsecs, through a round beam of this full width at half maximum, in arcseconds."""
    numbers = np.array(image.read_text().split(), dtype=float)
    (_, columns, rows, _, pixel, _, microns), intensity = numbers[:7], numbers[7:]
    radians, arcseconds = pixel / (distance * PARSEC), pixel / AU / distance
    sigma = beam / arcseconds / np.sqrt(8 * np.log(2))
    janskys = intensity.reshape(int(rows), int(columns)) * radians**2 / JANSKY
    in_beam = 1e3 * gaussian_filter(janskys, sigma, mode="constant") * 2 * np.pi * sigma**2
    figure = Figure(figsize=(6, 5), layout="constrained")
    axes, (x, y) = figure.subplots(), np.array([columns, rows]) * arcseconds / 2
    shown = axes.imshow(in_beam, "inferno", PowerNorm(0.7, vmin=0), origin="lower", extent=(-x, x, -y, y))
    axes.set(xlabel="arcsec", ylabel="arcsec", title=f"{microns:g} µm, {1e3 * janskys.sum():.4g} mJy")
    figure.colorbar(shown, label=f"mJy in a beam of {beam:g} arcsec")
    return figure


def positive(text: str) -> float:
    if not 0 < float(text) < np.inf:
        raise argparse.ArgumentTypeError("give a number above zero")
    return float(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("export", type=Path, help="the export's folder, which is only read")
    parser.add_argument("--out", type=Path, required=True, help="a new folder, for RADMC-3D's files and image.png")
    parser.add_argument("--wavelength", type=positive, default=1300, help="in microns")
    parser.add_argument("--inclination", type=float, default=30, help="in degrees; 0 is face on")
    parser.add_argument("--distance", type=positive, default=140, help="in parsecs")
    parser.add_argument("--beam", type=positive, default=0.05, help="its full width at half maximum, in arcseconds")
    parser.add_argument("--pixels", type=int, default=200, help="along each side")
    parser.add_argument("--radii", type=positive, nargs="+", help="of each species in cm, in place of grains.csv's")
    parser.add_argument("--starlight", action="store_true", help="compute the dust's temperature, or take the gas's")
    parser.add_argument("--star", type=positive, nargs=2, default=(2, 4000), help="its solar radii and kelvin")
    parser.add_argument("--photons", type=int, default=1_000_000, help="for heating and for scattering")
    parser.add_argument("--threads", type=int, default=1, help="for RADMC-3D")
    options = parser.parse_args()
    export, out = options.export, options.out

    needed = [*EXPORTED, "grains.csv", *([] if options.starlight else ["gas_temperature.inp"])]
    if missing := [name for name in needed if not (export / name).is_file()]:
        parser.error(f"{export} has no {missing[0]}; give the folder of a `graindrift export --format radmc3d`")
    grains = pd.read_csv(export / "grains.csv")
    radii = np.array(options.radii or grains["radius_cm"])
    if radii.size != len(grains) or np.isnan(radii).any():
        parser.error(f"give --radii, with one for each of the {len(grains)} species; opacities need them")
    if out.exists():
        parser.error(f"{out} exists; give --out a new folder")
    if missing := [name for name in ("radmc3d", "optool") if not shutil.which(name)]:
        parser.error(f"{missing[0]} is not on the PATH; docs/radmc3d.md says where to get it")

    out.mkdir(parents=True)
    for name in EXPORTED:
        shutil.copy(export / name, out)
    write_settings(options)
    for species, density in enumerate(grains["material_density_g_cm3"].fillna(DSHARP_DENSITY)):
        write_opacity(out, species, radii[species], density)
    if options.starlight:
        radmc3d(out, "mctherm", "dust_temperature.dat")
    else:
        copy_gas_temperature(export, out, len(grains))
    radmc3d(out, f"image lambda {options.wavelength} incl {options.inclination} npix {options.pixels}", "image.out")
    draw(out / "image.out", options.distance, options.beam).savefig(out / "image.png")
    print(out / "image.png")


if __name__ == "__main__":
    main()
