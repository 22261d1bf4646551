"""The scripts in python/examples, on small runs."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import graindrift
from cases import succeed

ROOT = Path(__file__).parents[2]


def draw_global_disk(monkeypatch: pytest.MonkeyPatch, *arguments: str | Path) -> None:
    monkeypatch.setattr(sys, "argv", ["draw_global_disk.py", *map(str, arguments)])
    runpy.run_path(str(ROOT / "python/examples/draw_global_disk.py"), run_name="__main__")


def test_the_global_disk_is_drawn(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    folder = tmp_path / "not $_^$ mathematics"
    small = ["--set=grid.R.cells=96", "--set=grid.z.cells=6", "--set=time.end=3*year"]
    succeed("run", ROOT / "configs/paper_disk_1536.toml", "--device", "cpu", "--out", folder, *small)
    draw_global_disk(monkeypatch, folder, "--out", tmp_path)
    for name, least_share in (("maps", 0.2), ("growth", 0.001)):
        pixels = np.asarray(Image.open(tmp_path / f"global_disk_{name}.png").convert("RGB"))
        assert (np.ptp(pixels, axis=2) > 50).mean() > least_share, f"little of the {name} picture is in colour"


def test_another_kind_of_run_is_refused(
    box: graindrift.Run, monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str]
) -> None:
    with pytest.raises(SystemExit):
        draw_global_disk(monkeypatch, box.folder)
    assert "has no diagnostic change_at_3_5" in capsys.readouterr().err
