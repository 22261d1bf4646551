"""Where the graindrift program is, and how it fails."""

import os
import shutil
import sys
import sysconfig
from pathlib import Path


class GraindriftError(RuntimeError):
    """The program's own error message. `status` is 2 for bad input and 3 for a failed run."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


def find_binary() -> Path:
    """The program named by $GRAINDRIFT_BINARY, else the one installed with this Python, else the one on PATH."""
    if chosen := os.environ.get("GRAINDRIFT_BINARY"):
        if found := shutil.which(chosen):
            return Path(found).absolute()
        raise GraindriftError(f"GRAINDRIFT_BINARY is {chosen!r}, which is not a program; correct or unset it")
    user_scripts = sysconfig.get_path("scripts", sysconfig.get_preferred_scheme("user"))
    folders = [sysconfig.get_path("scripts"), str(Path(sys.executable).parent), user_scripts, *os.get_exec_path()]
    if found := shutil.which("graindrift", path=os.pathsep.join(folders)):
        return Path(found).absolute()
    raise GraindriftError("cannot find the graindrift program; install it, or set GRAINDRIFT_BINARY to its path")
