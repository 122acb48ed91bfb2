"""What every benchmark module reports with."""

import time
from pathlib import Path
from typing import NamedTuple

import pandas as pd

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


class Line(NamedTuple):
    work: str
    seconds: float
    peer: str | None
    peer_seconds: float | None
    target: str
    met: bool


def best_of(function, repeat=5):
    """The shortest wall time of `repeat` calls, after one that warms caches."""
    function()
    times = []
    for _ in range(repeat):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def shared_prices(name):
    """A file of ../shared/data, by date."""
    return pd.read_csv(DATA / name, index_col=0, parse_dates=True)


def faster(work, seconds, peer, peer_seconds, times, accurate=True):
    """A line whose target is a ratio. It is met only if the result is `accurate` too."""
    target = {1: "no slower", 0.5: "at most twice as long"}.get(times, f"{times:g} times faster")
    return Line(
        work, seconds, peer, peer_seconds, target, accurate and peer_seconds >= times * seconds
    )
