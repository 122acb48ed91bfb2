"""The law of a GARCH return over several rows, by quasi-random importance sampling.

An innovation's law is cut into `_CELLS` slices of probability, much thinner in the tails. A path
picks one slice a step, each equally often, and is weighted by its slices' probabilities. The picks
are the points of a Korobov lattice with a seeded shift, so they need no memory and are the same at
every origin.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from xlvar.distributions.binned import Binned
from xlvar.errors import EstimationError
from xlvar.hints import Floats, Ints
from xlvar.jit import vector_kernel
from xlvar.models.garch.process import Process

_PATH_BITS, _CELL_BITS = 17, 12
_PATHS, _CELLS = 2**_PATH_BITS, 2**_CELL_BITS
_MULTIPLIER = 48931
_SEED = 2000
_TAIL_STEPS = 2.0
"""How many of a path's steps go to the tails, beyond their due."""
_BLOCK = 1024


@dataclass(frozen=True, eq=False)
class Leg:
    """One of the independent parts of a return: `loading` times the errors of a process.

    `variances` are those of the first row, one an origin. Innovations follow the process's own
    law or, if given, are drawn from the ascending `residuals`.
    """

    process: Process
    variances: Floats
    loading: float = 1.0
    residuals: Floats | None = None

    def innovations(self, levels: Floats) -> Floats:
        """The innovations' quantiles at `levels`, which are symmetric about one half."""
        if self.residuals is not None:
            return self.residuals[(levels * len(self.residuals)).astype(np.int64)]
        nu, lower = self.process.nu, levels[: len(levels) // 2]
        half = ndtri(lower) if nu is None else stdtrit(nu, lower) * math.sqrt((nu - 2) / nu)
        return np.concatenate([half, -half[::-1]])


def simulate(legs: Sequence[Leg], mean: float, horizon: int) -> Binned:
    """For each origin, the law of the sum over `horizon` rows of `mean` and the legs."""
    levels, strides, shifts, weights = _design(horizon * len(legs), _SEED)
    walkers = [
        _walker(leg, levels, strides[k :: len(legs)].copy(), shifts[k :: len(legs)].copy())
        for k, leg in enumerate(legs)
    ]

    def days() -> Iterator[Floats]:
        for origin in range(len(legs[0].variances)):
            totals = np.full(_PATHS, horizon * mean)
            for walk in walkers:
                walk(origin, totals)
            yield totals

    law = Binned.of_draws(days(), weights)
    if not np.isfinite(law.scale).all():
        raise EstimationError(
            f"horizon: the fitted volatility grows without limit over {horizon:,} rows. "
            "Choose a shorter horizon or another model."
        )
    return law


def _walker(leg: Leg, levels: Floats, strides: Ints, shifts: Ints) -> Callable[[int, Floats], None]:
    process, z = leg.process, leg.innovations(levels)
    growth = process.beta + (process.alpha + process.gamma * (z < 0)) * z * z
    moves = leg.loading * z
    return lambda origin, totals: _walk(
        float(leg.variances[origin]), process.omega, moves, growth, strides, shifts, totals
    )


@functools.lru_cache(maxsize=8)
def _design(steps: int, seed: int) -> tuple[Floats, Ints, Ints, Floats]:
    """The middle of each slice, the lattice, and the paths' weights."""
    # A longer path leans less at each step, or its weight would be all noise.
    lean = min(_TAIL_STEPS / steps, 0.5)
    lower = np.geomspace(1e-14, 0.5, 20_000)
    picked = (1 - lean) * lower + 0.5 * lean * (2 * lower) ** 0.25
    half = np.interp(np.arange(1, _CELLS // 2 + 1) / _CELLS, picked, lower)
    edges = np.concatenate([[0.0], half, 1 - half[-2::-1], [1.0]])
    strides = np.array([pow(_MULTIPLIER, step, _PATHS) for step in range(steps)], dtype=np.int64)
    shifts = np.random.default_rng(seed).integers(_PATHS, size=steps, dtype=np.int64)
    weights = _weigh(np.diff(edges) * _CELLS, strides, shifts)
    return (edges[:-1] + edges[1:]) / 2, strides, shifts, weights / weights.sum()


@vector_kernel
def _cell(path: int, stride: int, shift: int) -> int:
    return ((path * stride + shift) & (_PATHS - 1)) >> (_PATH_BITS - _CELL_BITS)


@vector_kernel
def _weigh(ratios: Floats, strides: Ints, shifts: Ints) -> Floats:
    weights = np.ones(_PATHS)
    for step in range(len(strides)):
        stride, shift = strides[step], shifts[step]
        for path in range(_PATHS):
            weights[path] *= ratios[_cell(path, stride, shift)]
    return weights


@vector_kernel
def _walk(
    start: float,
    omega: float,
    moves: Floats,
    growth: Floats,
    strides: Ints,
    shifts: Ints,
    totals: Floats,
) -> None:
    """Add each path's return to `totals`, a block at a time so as to stay in the cache."""
    variance, move, factor = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    for first in range(0, _PATHS, _BLOCK):
        total = totals[first : first + _BLOCK]
        for i in range(_BLOCK):
            variance[i] = start
        for step in range(len(strides)):
            stride, shift = strides[step], shifts[step]
            for i in range(_BLOCK):
                cell = _cell(first + i, stride, shift)
                move[i], factor[i] = moves[cell], growth[cell]
            for i in range(_BLOCK):
                total[i] += math.sqrt(variance[i]) * move[i]
                variance[i] = omega + variance[i] * factor[i]
