"""The regime models written out plainly from their reported parameters, as an oracle."""

import itertools
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.stats import norm

REGIMES = ("quiet", "hectic")


def estimates(fit):
    return {row.name: row.estimate for row in fit.parameters()}


def chain(values, prefix):
    quiet, hectic = (values[f"{prefix}stay {regime}"] for regime in REGIMES)
    return np.array([[quiet, 1 - quiet], [1 - hectic, hectic]])


def pair(values, prefix):
    return np.array([values[f"{prefix} {regime}"] for regime in REGIMES])


def stationary(matrix):
    return np.linalg.matrix_power(matrix, 2**24)[0]


def hamilton(densities, matrix):
    """The log-likelihood, and the filtered and smoothed probabilities."""
    ahead, loglik, filtered = stationary(matrix), 0.0, []
    for density in densities:
        joint = ahead * density
        loglik += np.log(joint.sum())
        filtered.append(joint / joint.sum())
        ahead = filtered[-1] @ matrix
    smoothed = [filtered[-1]]
    for today in filtered[-2::-1]:
        smoothed.append(today * (matrix @ (smoothed[-1] / (today @ matrix))))
    return loglik, np.array(filtered), np.array(smoothed[::-1])


def walk(rng, start, matrix, days, paths):
    """Paths of states, days by paths; the first day is drawn from `start`."""
    states = [rng.choice(len(start), paths, p=start / start.sum())]
    edges = matrix.cumsum(axis=1)[:, :-1]
    for _ in range(days - 1):
        states.append((rng.random((paths, 1)) > edges[states[-1]]).sum(axis=1))
    return np.array(states)


@dataclass
class MarketModel:
    """Equation 13. `betas` is assets by market regime by own regime."""

    market_means: np.ndarray
    market_sds: np.ndarray
    intercepts: np.ndarray
    betas: np.ndarray
    sds: np.ndarray
    chains: list

    @classmethod
    def of(cls, fit):
        values = estimates(fit)
        prefixes = [f"{n} " for n in fit.data.asset_names] if fit.model.multivariate else [""]
        betas = [
            [[values[f"{p}beta (market {m}, specific {s})"] for s in REGIMES] for m in REGIMES]
            for p in prefixes
        ]
        return cls(
            pair(values, "market mean"),
            pair(values, "market volatility"),
            np.array([values[f"{p}intercept"] for p in prefixes]),
            np.array(betas),
            np.array([pair(values, f"{p}specific volatility") for p in prefixes]),
            [chain(values, "market "), *(chain(values, f"{p}specific ") for p in prefixes)],
        )

    @property
    def states(self):
        return np.array(list(itertools.product((0, 1), repeat=len(self.chains))))

    @property
    def matrix(self):
        return reduce(np.kron, self.chains)

    def densities(self, assets, market):
        columns = []
        for m, *own in self.states:
            density = norm.pdf(market, self.market_means[m], self.market_sds[m])
            for a, s in enumerate(own):
                mean = self.intercepts[a] + self.betas[a, m, s] * market
                density = density * norm.pdf(assets[:, a], mean, self.sds[a, s])
            columns.append(density)
        return np.column_stack(columns)

    def draw(self, rng, states):
        """The market's return and the assets' for an array of joint states."""
        regimes = self.states[states]
        m, own, a = regimes[..., 0], regimes[..., 1:], np.arange(len(self.intercepts))
        market = rng.normal(self.market_means[m], self.market_sds[m])
        mean = self.intercepts + self.betas[a, m[..., None], own] * market[..., None]
        return rng.normal(mean, self.sds[a, own]), market


def true_market_model(assets=1):
    scale = 1 + 0.2 * np.arange(assets)
    own = np.array([[0.97, 0.03], [0.10, 0.90]])
    return MarketModel(
        np.array([0.0006, -0.001]),
        np.array([0.007, 0.02]),
        np.full(assets, 0.0003),
        scale[:, None, None] * np.array([[0.7, 1.2], [1.0, 1.6]]),
        scale[:, None] * np.array([0.006, 0.02]),
        [np.array([[0.98, 0.02], [0.05, 0.95]]), *[own] * assets],
    )


def simulated(days, assets=1, seed=0):
    """Assets' and the market's returns from `true_market_model`."""
    rng, model = np.random.default_rng(seed), true_market_model(assets)
    return model.draw(rng, walk(rng, stationary(model.matrix), model.matrix, days, 1)[:, 0])


def sample_risk(draws, confidence):
    cut = np.quantile(draws, 1 - confidence)
    return -cut, -draws[draws <= cut].mean()
