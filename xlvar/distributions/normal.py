"""The normal law and finite mixtures of it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from xlvar.distributions.base import Distribution
from xlvar.hints import Floats
from xlvar.jit import kernel

_ROOT_2PI = math.sqrt(2 * math.pi)


@dataclass(frozen=True, eq=False)
class Normal(Distribution):
    """A mean and a standard deviation a day. A deviation of zero is a point mass."""

    mean: Floats
    sd: Floats

    def __len__(self) -> int:
        return len(self.sd)

    def cdf(self, x: Floats) -> Floats:
        spread = self.sd > 0
        smooth = ndtr((x - self.mean) / np.where(spread, self.sd, 1.0))
        return np.where(spread, smooth, x >= self.mean)

    def quantile(self, p: float) -> Floats:
        return self.mean + self.sd * float(ndtri(p))

    def tail_mean(self, p: float) -> Floats:
        return self.mean - self.sd * math.exp(-0.5 * ndtri(p) ** 2) / (_ROOT_2PI * p)


@dataclass(frozen=True, eq=False)
class NormalMixture(Distribution):
    """`weights` is days by components; `means` and positive `sds` broadcast against it."""

    weights: Floats
    means: Floats
    sds: Floats

    def __len__(self) -> int:
        return len(self.weights)

    def cdf(self, x: Floats) -> Floats:
        total: Floats = (self.weights * ndtr((x[:, None] - self.means) / self.sds)).sum(axis=1)
        return total

    def quantile(self, p: float) -> Floats:
        full = np.empty((3, *self.weights.shape))
        full[0], full[1], full[2] = self.weights, self.means, self.sds
        return _mixture_quantile(full[0], full[1], full[2], p, float(ndtri(p)))

    def tail_mean(self, p: float) -> Floats:
        z = (self.quantile(p)[:, None] - self.means) / self.sds
        partial = self.means * ndtr(z) - self.sds * np.exp(-0.5 * z * z) / _ROOT_2PI
        total: Floats = (self.weights * partial).sum(axis=1) / p
        return total


@kernel
def _mixture_quantile(weights: Floats, means: Floats, sds: Floats, p: float, z: float) -> Floats:
    """Newton's method on log F, kept between the components' own quantiles."""
    days, components = weights.shape
    result = np.empty(days)
    for day in range(days):
        low, high, x = math.inf, -math.inf, 0.0
        for k in range(components):
            own = means[day, k] + sds[day, k] * z
            low, high = min(low, own), max(high, own)
            x += weights[day, k] * own
        tolerance = 1e-13 * (abs(low) + abs(high))
        for _ in range(200):
            cdf = density = 0.0
            for k in range(components):
                u = (x - means[day, k]) / sds[day, k]
                cdf += weights[day, k] * 0.5 * math.erfc(-u * math.sqrt(0.5))
                density += weights[day, k] * math.exp(-0.5 * u * u) / (sds[day, k] * _ROOT_2PI)
            if cdf < p:
                low = x
            else:
                high = x
            moved = math.inf
            if cdf > 0 and density > 0:
                moved = x - math.log(cdf / p) * cdf / density
            if not low <= moved <= high:
                moved = 0.5 * (low + high)
            step, x = abs(moved - x), moved
            if step <= tolerance:
                break
        result[day] = x
    return result
