"""What a finished job hands back to the button or command that started it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import pandas as pd


@dataclass(frozen=True, eq=False)
class Outcome:
    """The file that was written, its verdict as a small table, and warnings to show."""

    path: Path
    verdict: pd.DataFrame
    notes: tuple[str, ...] = ()
