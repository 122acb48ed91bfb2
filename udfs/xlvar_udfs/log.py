"""The log of unexpected failures. A cell or a dialog has room only for one line of each."""

from __future__ import annotations

import datetime
import sys
import traceback
from pathlib import Path

from xlvar.version import __version__

MAX_BYTES = 2**20


def user_folder() -> Path:
    """Where xlvar keeps this user's settings and log. The add-in looks in the same place."""
    return Path.home() / ".xlvar"


def log_path() -> Path:
    return user_folder() / "xlvar.log"


def log_failure(task: str, error: BaseException) -> str:
    """Log the traceback of `error`, and give the short message for the analyst."""
    cause = f"{type(error).__name__}: {' '.join(str(error).split())[:120]}".rstrip(": .")
    message = f"Unexpected failure in {task} ({cause})."
    now = datetime.datetime.now().isoformat(" ", "seconds")
    heading = f"{now} {task}, xlvar {__version__}, Python {sys.version.split()[0]}\n"
    try:
        path = log_path()
        path.parent.mkdir(exist_ok=True)
        # A column of failing formulas must not fill the disk.
        mode = "w" if path.exists() and path.stat().st_size > MAX_BYTES else "a"
        with path.open(mode, encoding="utf-8", errors="backslashreplace") as stream:
            stream.writelines([heading, *traceback.format_exception(error), "\n"])
    except (OSError, RuntimeError):
        return message
    return f"{message} The details are in {path}."
