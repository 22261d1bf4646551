"""Bound clumps, as `graindrift clumps` finds them."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from .program import GraindriftError, find_binary
from .table import read_table


def catalogue(folder: Path, number: int, G: float | None, material_density: float | None) -> pd.DataFrame:
    """The one in the run's folder if no option is given, else a new one, which leaves the folder as it is."""
    name = f"clumps_{number:04}"
    given = {"G": G, "material-density": material_density}
    options = [f"--{key}={float(value)!r}" for key, value in given.items() if value is not None]
    if not options and all((folder / name).with_suffix(suffix).exists() for suffix in (".csv", ".npz")):
        return _read(folder / name)
    with tempfile.TemporaryDirectory() as out:
        command = [str(find_binary()), "clumps", str(folder), f"--snapshot={number}", f"--out={out}", *options]
        result = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=False)
        if result.returncode != 0:
            message = result.stderr.strip() or f"graindrift ended with status {result.returncode}"
            raise GraindriftError(message, result.returncode)
        return _read(Path(out, name))


def _read(stem: Path) -> pd.DataFrame:
    table = read_table(stem.with_suffix(".csv"))
    with np.load(stem.with_suffix(".npz")) as arrays:
        ids, starts = arrays["member_id"], arrays["member_start"]
        table["ids"] = pd.Series([ids[starts[n] : starts[n + 1]] for n in range(len(table))], dtype=object)
        table.attrs.update({name: float(arrays[name]) for name in arrays if not name.startswith("member_")})
    return table
