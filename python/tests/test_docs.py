"""The shipped configs, and the commands and Python of the README and the tutorial, really run."""

import json
import math
import re
import shlex
import shutil
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

import graindrift
from cases import command, succeed

ROOT = Path(__file__).parents[2]
CONFIGS = sorted((ROOT / "configs").rglob("*.toml"))
STEPS = 3
MOST_CELLS = 10_000
CARGO_RUN = ["cargo", "run", "--release", "--"]


def coarsening(config: Path) -> list[str]:
    """Options that make the grid small: by its own `zoom`, or by halving the cells along each axis."""
    text = tomllib.loads(config.read_text(encoding="utf-8"))
    if "zoom" in text.get("constants", {}):
        return ["--set=constants.zoom=1/32"]
    given = {name: axis["cells"] for name, axis in text["grid"].items() if isinstance(axis, dict)}
    counts = {name: text.get("constants", {}).get(cells, cells) for name, cells in given.items()}
    # Only the small benchmarks give their cells by longer formulas.
    if not all(isinstance(count, int) for count in counts.values()):
        return []
    cells = counts
    while math.prod(cells.values()) > MOST_CELLS:
        cells = {name: max(count // 2, min(count, 4)) for name, count in cells.items()}
    return [f"--set=grid.{name}.cells={count}" for name, count in cells.items() if count != counts[name]]


@pytest.mark.parametrize("config", CONFIGS, ids=lambda path: path.stem)
def test_a_shipped_config_passes_check_and_takes_steps(config: Path, tmp_path: Path) -> None:
    options: list[str | Path] = ["--device", "cpu", "--out", tmp_path / "run"]
    succeed("check", config, *options)
    succeed("run", config, *options, *coarsening(config), f"--set=time.max_steps={STEPS}")
    record = json.loads((tmp_path / "run/run.json").read_text())
    assert record["status"] == "finished"
    assert 0 < record["steps"] <= STEPS


def blocks(page: str) -> list[tuple[str, str]]:
    """The language and the text of each fenced block."""
    return re.findall(r"^```(\w*)\n(.*?)^```$", (ROOT / page).read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def commands(script: str) -> Iterator[list[str]]:
    lines = script.replace("\\\n", " ").splitlines()
    return filter(None, (shlex.split(line, comments=True) for line in lines))


def run_briefly(arguments: list[str]) -> None:
    target = None
    if ">" in arguments:
        *arguments, _, target = arguments
    if arguments[0] in ("run", "sweep"):
        arguments = [*arguments, f"--set=time.max_steps={STEPS * (1 + ('--resume' in arguments))}"]
    result = command(*arguments)
    assert result.returncode == 0, f"{shlex.join(arguments)}\n{result.stderr}"
    if target:
        Path(target).write_text(result.stdout)


def follow(words: list[str]) -> None:
    """Runs the program's commands. Any other must be one that CI's own scripts run."""
    if words[0] == "graindrift":
        run_briefly(words[1:])
    elif words[: len(CARGO_RUN)] == CARGO_RUN:
        run_briefly(words[len(CARGO_RUN) :])
    else:
        script = ".ci/run" if words == ["scripts/test"] else "scripts/test-install"
        assert words in commands((ROOT / script).read_text()), f"{script} does not run {shlex.join(words)}"


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/planetesimals.md", "docs/survey.md"])
def test_a_page_can_be_followed(page: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    start = graindrift.run

    def start_briefly(*arguments: Any, **options: Any) -> graindrift.Run:
        options["set"] = options.get("set", {}) | {"time.max_steps": STEPS}
        return start(*arguments, **options)

    monkeypatch.setattr(graindrift, "run", start_briefly)
    monkeypatch.setenv("GRAINDRIFT_BINARY", str(graindrift.find_binary()))
    monkeypatch.chdir(tmp_path)
    if page == "README.md":
        shutil.copytree(ROOT / "configs", "configs")

    names: dict[str, Any] = {}
    for language, text in blocks(page):
        assert language in ("sh", "python"), f"no test runs this block:\n{text}"
        if language == "python":
            exec(compile(text, page, "exec"), names)
        else:
            for words in commands(text):
                follow(words)

    promised = re.findall(r"`(runs/\S+)`", (ROOT / page).read_text(encoding="utf-8"))
    assert promised
    assert [path for path in promised if not Path(path).is_file()] == []
