"""A sweep's table as one Dataset."""

import csv
import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

TEXTS = ("folder", "status")


def open_sweep(folder: str | os.PathLike[str]) -> xr.Dataset:
    """Open what `graindrift sweep` has written so far, with a dimension for each varied key.

    The variables are the columns of sweep.csv. Means are NaN for a run that has not finished, and `folder` holds
    paths for `open_run`.
    """
    path = Path(folder).absolute() / "sweep.csv"
    if not path.is_file():
        raise FileNotFoundError(f"{path.parent} is not a sweep's folder: it has no sweep.csv")
    with path.open(encoding="utf-8-sig", newline="") as file:
        names, *rows = csv.reader(file)
    if "folder" not in names:
        raise ValueError(f"{path} has no column `folder`, so it is not as `graindrift sweep` wrote it")
    columns = {name: [row[number] for row in rows] for number, name in enumerate(names)}
    keys = names[: names.index("folder")]
    levels = {key: {text: place for place, text in enumerate(dict.fromkeys(columns[key]))} for key in keys}
    places = tuple(np.array([levels[key][text] for text in columns[key]]) for key in keys)
    columns["folder"] = [str(path.parent / name) for name in columns["folder"]]

    def gridded(name: str) -> Any:
        is_text = name in TEXTS
        values = np.full([len(levels[key]) for key in keys], "" if is_text else np.nan, object if is_text else float)
        values[places] = columns[name] if is_text else [float(text or "nan") for text in columns[name]]
        return values

    variables = {name: (keys, gridded(name)) for name in names[len(keys) :]}
    return xr.Dataset(variables, {key: _coordinate(list(levels[key])) for key in keys}, {"path": str(path)})


def _coordinate(texts: list[str]) -> Any:
    """Numbers if they all are. Otherwise the texts, less the apostrophe that keeps a spreadsheet from running one."""
    try:
        return np.array(texts, dtype=float)
    except ValueError:
        return [text.removeprefix("'") for text in texts]
