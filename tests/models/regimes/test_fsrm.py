import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from tests.models.regimes.reference import (
    chain,
    estimates,
    hamilton,
    pair,
    sample_risk,
    stationary,
    walk,
)
from xlvar import FSRM, InputError

MATRIX = np.array([[0.98, 0.02], [0.05, 0.95]])


def world(days, assets, count=2, seed=0):
    """Independent switching factors; a beta is 0.6 when its factor is quiet and 1.1 when hectic."""
    rng = np.random.default_rng(seed)
    regimes = walk(rng, stationary(MATRIX), MATRIX, days, count)
    factors = rng.normal(0, np.array([0.006, 0.02])[regimes])
    common = (np.array([0.6, 1.1])[regimes] * factors).sum(axis=1, keepdims=True)
    returns = common + rng.normal(0, 0.01, (days, assets))
    return (
        pd.DataFrame(returns, columns=[f"A{i}" for i in range(assets)]),
        pd.DataFrame(factors, columns=[f"F{j}" for j in range(count)]),
    )


def test_simulated_parameters_are_recovered():
    assets, factors = world(20_000, 2)
    values = estimates(FSRM().fit(assets, factors, [1, 1]))
    assert values["A1 specific volatility"] == pytest.approx(0.01, rel=0.02)
    for name in factors:
        assert pair(values, f"A0 beta {name}") == pytest.approx([0.6, 1.1], abs=0.05)
        assert pair(values, f"{name} volatility") == pytest.approx([0.006, 0.02], rel=0.04)
        assert chain(values, f"{name} ") == pytest.approx(MATRIX, abs=0.01)


@pytest.mark.parametrize("horizon", [1, 10])
def test_likelihood_var_and_es_match_the_model_written_out(horizon):
    assets, factors = world(700, 3)
    factors["F1"] += 0.5 * factors["F0"]
    weights, rng = np.array([2.0, -0.5, 1.0]), np.random.default_rng(1)
    fit = FSRM().fit(assets, factors, weights)
    values = estimates(fit)
    factors["F1"] -= values["F1 is net of F0 times"] * factors["F0"]
    means, sds = (
        np.array([pair(values, f"{name} {what}") for name in factors])
        for what in ("mean", "volatility")
    )
    betas = np.array([[pair(values, f"{a} beta {f}") for f in factors] for a in assets])
    intercepts = np.array([values[f"{a} intercept"] for a in assets])
    specific = np.array([values[f"{a} specific volatility"] for a in assets])
    states, j = np.array(list(itertools.product((0, 1), repeat=2))), np.arange(2)
    matrix, f = np.kron(chain(values, "F0 "), chain(values, "F1 ")), factors.to_numpy()

    own = np.array([norm.pdf(f, means[j, s], sds[j, s]).prod(axis=1) for s in states]).T
    given = [norm.pdf(assets, intercepts + f @ betas[:, j, s].T, specific) for s in states]
    assert fit.loglik == pytest.approx(hamilton(own * np.prod(given, axis=2).T, matrix)[0])

    draws, loadings = 0.0, np.tensordot(weights, betas, 1)
    for day in walk(rng, hamilton(own, matrix)[1][-1] @ matrix, matrix, horizon, 1_000_000):
        s = states[day]
        draws += (loadings[j, s] * rng.normal(means[j, s], sds[j, s])).sum(axis=1)
        draws += rng.normal(weights @ intercepts, np.linalg.norm(weights * specific), len(s))
    forecast = fit.forecast(horizon)
    assert (forecast.var(), forecast.es()) == pytest.approx(sample_risk(draws, 0.99), rel=0.01)


def test_correlated_factors_give_the_risk_of_the_factors_they_mix():
    assets, factors = world(3000, 20)
    mixed = factors.assign(F1=factors["F1"] + 2 * factors["F0"])
    plain, tangled = (FSRM().fit(assets, f, np.ones(20)).forecast().var() for f in (factors, mixed))
    assert tangled == pytest.approx(plain, rel=1e-5)


def test_five_factors_and_more_assets_than_days():
    assets, factors = world(250, 400, count=5)
    fit = FSRM().fit(assets, factors, np.full(400, 1 / 400))
    history = -np.quantile(assets.mean(axis=1), 0.05)
    assert history / 2 < fit.forecast().var(0.95) < 2 * history
    at, below = fit.tail_assets(0.01)
    assert (-at.mean(), -below.mean()) == pytest.approx((fit.forecast().var(), fit.forecast().es()))


def test_cash_adds_no_risk():
    assets, factors = world(400, 2)
    with_cash = FSRM().fit(assets.assign(Cash=0.0), factors, [1, 1, 5]).forecast().var()
    assert with_cash == pytest.approx(FSRM().fit(assets, factors, [1, 1]).forecast().var())


def test_collinear_or_too_many_factors_are_refused():
    assets, factors = world(200, 2, count=6)
    with pytest.raises(InputError, match="at most 5"):
        FSRM().fit(assets, factors, [1, 1])
    summed = factors[["F0", "F1"]].assign(Sum=factors["F0"] + factors["F1"])
    with pytest.raises(InputError, match="collinear: Sum follows from F0, F1"):
        FSRM().fit(assets, summed, [1, 1])
