"""Starting the graindrift program."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from .folder import Run, open_run
from .program import GraindriftError, find_binary


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    device: str = "auto",
    precision: str | None = None,
    resume: bool = False,
    force: bool = False,
    threads: int | None = None,
    max_wall_time: str | float | None = None,
    self_check: bool = True,
    recoveries: int | None = None,
    quiet: bool = True,
) -> Run:
    """Run a config to its end, and open the result.

    `config` is a TOML file, or a dict of the same shape whose relative paths start at the working folder.
    `out` defaults to runs/<config name>; a dict needs one, and the run is named after it.
    `set` overrides keys, as in {"grid.x.cells": 64}. The rest are the options of `graindrift run`.
    """
    options = [f"--set={key}={_toml_value(value)}" for key, value in (set or {}).items()]
    valued = {"device": device, "precision": precision or None, "threads": threads}
    valued |= {"max-wall-time": None if max_wall_time is None else str(max_wall_time), "recoveries": recoveries}
    options += [f"--{name}={value}" for name, value in valued.items() if value is not None]
    flags = {"--resume": resume, "--force": force, "--no-self-check": not self_check, "--quiet": quiet}
    options += [flag for flag, wanted in flags.items() if wanted]
    if not isinstance(config, Mapping):
        return _start(Path(config), Path("runs", Path(config).stem) if out is None else Path(out), options)
    if out is None:
        raise ValueError("a config given as a dict needs `out`, the folder to write to")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{Path(out).resolve().name}.toml")
        path.write_text(tomli_w.dumps(_with_absolute_paths(_plain(config))), encoding="utf-8")
        return _start(path, Path(out), options)


def _start(config: Path, out: Path, options: list[str]) -> Run:
    command = [str(find_binary()), "run", str(config.absolute()), "--out", str(out.absolute()), *options]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, encoding="utf-8", errors="replace"
    ) as process:
        try:
            message = process.communicate()[1] if "--quiet" in options else _relayed(process)
        except KeyboardInterrupt:
            # Ctrl-C in a terminal reaches the program too. Give it time to write its checkpoint.
            try:
                process.communicate(timeout=10)
            except subprocess.TimeoutExpired:
                process.terminate()
                process.communicate()
            raise
    if process.returncode != 0:
        raise GraindriftError(
            message.strip() or f"graindrift ended with status {process.returncode}", process.returncode
        )
    if "--quiet" in options:
        sys.stderr.write(message)
    return open_run(out)


def _relayed(process: "subprocess.Popen[str]") -> str:
    """Shows its progress as it comes, and returns all that it said."""
    lines = []
    for line in process.stderr or []:
        sys.stderr.write(line)
        lines.append(line)
    process.wait()
    return "".join(lines)


def _plain(value: Any) -> Any:
    """A copy made of the types that TOML has."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _with_absolute_paths(value: Any, key: str = "") -> Any:
    """The program looks for files beside the config, which for a dict is in a temporary folder."""
    if isinstance(value, dict):
        return {name: _with_absolute_paths(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_absolute_paths(item) for item in value]
    return str(Path(value).absolute()) if key in ("file", "snapshot") and isinstance(value, str) else value


def _toml_value(value: Any) -> str:
    """On one line, as --set takes it."""
    value = _plain(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml_value(key)} = {_toml_value(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml_value, value)) + "]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()
