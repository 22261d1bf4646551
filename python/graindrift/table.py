"""The CSV files that the program writes."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd

COUNTS = (
    "step",
    "id",
    "particles",
    "particles_lost",
    "particles_injected",
    "particles_split",
    "particles_merged",
    "partner",
)


def read_table(path: Path) -> pd.DataFrame:
    """Without a last line that is still being written. Unlike pandas, numpy parses every digit in all versions."""
    lines = path.read_text(encoding="utf-8").split("\n")[:-1]
    names = next(csv.reader(lines), [])
    values = np.loadtxt(lines[1:], delimiter=",", ndmin=2) if lines[1:] else np.empty((0, len(names)))
    return pd.DataFrame(values, columns=names).astype({name: "int64" for name in COUNTS if name in names})
