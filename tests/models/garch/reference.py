"""GARCH written plainly from a fit's reported parameters, to check the product against."""

import numpy as np
from arch import arch_model


def estimates(fit, prefix=""):
    """The reported parameters of one equation, with the defaults of those that it lacks."""
    rows = {
        p.name.removeprefix(prefix): p.estimate
        for p in fit.parameters()
        if p.name.startswith(prefix)
    }
    return {"mu": 0.0, "gamma": 0.0, "nu": None} | rows


def innovations(rng, nu, size):
    return (
        rng.standard_normal(size) if nu is None else rng.standard_t(nu, size) * np.sqrt(1 - 2 / nu)
    )


def step(p, variance, error):
    return p["omega"] + (p["alpha"] + p["gamma"] * (error < 0)) * error**2 + p["beta"] * variance


def volatilities(p, errors):
    start = np.mean(errors**2)
    path = [p["omega"] + (p["alpha"] + p["gamma"] / 2 + p["beta"]) * start]
    for error in errors:
        path.append(step(p, path[-1], error))
    return np.sqrt(path)


def cumulative(p, horizons, paths, rng, residuals=None):
    """Simulated cumulative returns at each of `horizons`."""
    variance, total, found = p["volatility"] ** 2, 0.0, {}
    for day in range(1, max(horizons) + 1):
        z = innovations(rng, p["nu"], paths) if residuals is None else rng.choice(residuals, paths)
        error = np.sqrt(variance) * z
        total, variance = total + p["mu"] + error, step(p, variance, error)
        if day in horizons:
            found[day] = total
    return found


def var_and_es(draws, confidence):
    count = round(len(draws) * (1 - confidence))
    lowest = np.partition(draws, count)
    return -lowest[count], -lowest[:count].mean()


def history(rows, seed, nu=6.0, gamma=0.08):
    """Daily returns with a volatility near 1%."""
    p = {"omega": 3e-6, "alpha": 0.05, "gamma": gamma, "beta": 0.88}
    variance, returns = 1e-4, np.empty(rows)
    for t, z in enumerate(innovations(np.random.default_rng(seed), nu, rows)):
        returns[t] = np.sqrt(variance) * z
        variance = step(p, variance, returns[t])
    return returns


def book(rows, assets, seed=0):
    """Assets, and the market that they share."""
    market = history(rows, seed)
    own = np.column_stack([history(rows, seed + 1 + asset) for asset in range(assets)])
    return np.outer(market, np.linspace(0.6, 1.4, assets)) + own, market


def arch_fit(percent, model, backcast=None, **settings):
    """The arch package's fit of the same specification, started as xlvar starts."""
    peer = arch_model(
        percent,
        mean=model.mean,
        o=int(model.asymmetric),
        dist="t" if model.student else "normal",
        rescale=False,
    )
    start = np.mean(percent**2) if backcast is None else backcast
    return peer.fit(disp="off", backcast=start, show_warning=False, **settings)
