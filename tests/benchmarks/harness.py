"""What every benchmark module reports with."""

import time
from typing import NamedTuple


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
