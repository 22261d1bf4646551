"""A sweep opens as one Dataset."""

import math

import pytest

import graindrift
from cases import succeed

SLOWING = """
[grid]
x = { range = [0, 1], cells = 8, boundary = "periodic" }
[gas]
frozen = true
[[dust]]
density = 1
stopping_time = 1
velocity = [1, 0, 0]
[time]
end = 2
step = 0.01
"""


def test_each_key_is_a_dimension_and_texts_stay_as_typed(tmp_path):
    config, out = tmp_path / "slowing.toml", tmp_path / "out"
    config.write_text(SLOWING)
    varied = ["--vary", "dust.0.stopping_time=2,1,0.5", "--vary", "dust.0.density=-1+3,max(1, 3)"]
    succeed("sweep", config, "--device", "cpu", "--out", out, *varied)
    sweep = graindrift.open_sweep(out)
    assert dict(sweep.sizes) == {"dust.0.stopping_time": 3, "dust.0.density": 2}
    one = sweep.sel({"dust.0.stopping_time": 1, "dust.0.density": "-1+3"})
    assert float(one.dust_mass) == pytest.approx(2)
    assert float(one.dust_mean_v1) == pytest.approx(math.exp(-1) - math.exp(-2), rel=0.01)
    assert graindrift.open_run(one.folder.item()).attrs["status"] == one.status.item() == "finished"
    with pytest.raises(FileNotFoundError, match="not a sweep"):
        graindrift.open_sweep(tmp_path)


def test_grown_sizes_reach_python_and_go_back_into_a_start(tmp_path):
    config = tmp_path / "growing.toml"
    config.write_text(SLOWING.replace("stopping_time = 1", "size = 1\nmaterial_density = 2\ngrowth = { speed = 0.5 }"))
    run = graindrift.run(config, tmp_path / "first", device="cpu")
    assert run.dust_size.isel(time=-1).values == pytest.approx(1.5)
    graindrift.write_snapshot(tmp_path / "start.npz", [run.x_edges, None, None], 1.0, particles=run.particles())
    later = graindrift.run(config, tmp_path / "later", device="cpu", set={"initial.snapshot": tmp_path / "start.npz"})
    assert later.particles()["size"].values == pytest.approx(2.0)
