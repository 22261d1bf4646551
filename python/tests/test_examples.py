"""The scripts in python/examples, on small runs."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import graindrift
from cases import succeed
from test_docs import blocks, commands, run_briefly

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


def test_the_page_on_radmc3d_leads_up_to_the_program(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str]
) -> None:
    monkeypatch.setenv("GRAINDRIFT_BINARY", str(graindrift.find_binary().resolve()))
    monkeypatch.chdir(tmp_path)
    run_briefly(["run", str(ROOT / "configs/planet_gap.toml"), "--set=grid.R.cells=16", "--set=grid.phi.cells=16"])
    lines = [words for _, text in blocks("docs/radmc3d.md") for words in commands(text)]
    for words in lines:
        if words[0] == "graindrift":
            coarse = ["--set=grid.R.cells=16", "--set=grid.phi.cells=16"]
            run_briefly(words[1:] + (coarse if words[1] == "run" else []))

    [(_, script, *arguments)] = [words for words in lines if words[0] != "graindrift"]
    monkeypatch.setenv("PATH", "")
    for given, refusal in [
        (arguments, "radmc3d is not on the PATH"),
        (["disk", "--out", "scaled"], "scaled exists"),
        (["scaled", "--out", "image"], "give --radii, with one for each of the 3 species"),
        (["runs", "--out", "image"], "runs has no amr_grid.inp"),
    ]:
        monkeypatch.setattr(sys, "argv", [script, *given])
        with pytest.raises(SystemExit):
            runpy.run_path(str(ROOT / "python/examples" / script), run_name="__main__")
        assert refusal in capsys.readouterr().err
    assert not Path("image").exists()


def test_an_image_is_drawn_in_janskys(tmp_path: Path) -> None:
    """An even square of 1 arcsec² and 1 Jy has pi / (4 ln 2) times a beam's width squared in each beam."""
    draw = runpy.run_path(str(ROOT / "python/examples/image_with_radmc3d.py"))["draw"]
    intensity, pixel = 1e-23 / np.radians(1 / 3600) ** 2, 1.495978707e13 * 100 / 50
    (tmp_path / "image.out").write_text(f"1\n50 50\n1\n{pixel} {pixel}\n870\n\n" + f"{intensity}\n" * 2500)
    axes = draw(tmp_path / "image.out", 100, 0.1).axes[0]
    assert axes.get_title() == "870 µm, 1000 mJy"
    assert axes.images[0].get_array()[25, 25] == pytest.approx(1e3 * np.pi / (4 * np.log(2)) * 0.1**2, rel=1e-6)
