import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

from tests.models.regimes.reference import (
    MarketModel,
    estimates,
    hamilton,
    sample_risk,
    simulated,
    stationary,
    true_market_model,
    walk,
)
from xlvar import FSRM, MSRM, SRBM, SSRM, EstimationError, InputError
from xlvar.models.regimes.search import run_pass


def test_likelihood_is_the_sum_over_all_paths():
    assets, market = simulated(300)
    fit = SRBM().fit(assets, market)
    model, days = MarketModel.of(fit), 7
    densities, matrix = model.densities(assets[:days], market[:days]), model.matrix
    paths = np.array(list(itertools.product(range(4), repeat=days)))
    chances = stationary(matrix)[paths[:, 0]] * matrix[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    total = chances @ densities[np.arange(days), paths].prod(axis=1)
    x = fit.units.standardise(assets[:days], market[:days])
    ours = run_pass(fit.top.theta, x, 2).loglik - days * np.log(fit.units.market * fit.units.scales)
    assert ours[0] == pytest.approx(np.log(total), abs=1e-7)


def test_simulated_parameters_are_recovered_within_their_errors():
    fit, true = SRBM().fit(*simulated(20_000)), true_market_model()
    truth = [
        *true.market_means,
        *true.market_sds,
        *true.chains[0].diagonal(),
        *true.intercepts,
        *true.betas.ravel(),
        *true.sds[0],
        *true.chains[1].diagonal(),
    ]
    rows = fit.parameters()[:15]
    z = np.array([(row.estimate - t) / row.error for row, t in zip(rows, truth, strict=True)])
    assert np.abs(z).max() < 3.5
    assert 0.5 < z.std() < 1.6
    assert MarketModel.of(fit).betas == pytest.approx(true.betas, rel=0.1)


@pytest.mark.parametrize("count", [1, 3])
def test_filter_and_smoother_equal_the_dense_ones(count):
    assets, market = simulated(500, count)
    fit = MSRM().fit(assets, market, np.ones(count))
    model = MarketModel.of(fit)
    loglik, filtered, smoothed = hamilton(model.densities(assets, market), model.matrix)
    table = fit.probabilities().to_numpy()
    assert fit.loglik == pytest.approx(loglik, abs=1e-6)
    assert fit.filtered(fit.data, np.arange(500)) == pytest.approx(filtered, abs=1e-8)
    assert table[:, 1::2] == pytest.approx(filtered @ model.states, abs=1e-8)
    assert table[:, 2::2] == pytest.approx(smoothed @ model.states, abs=1e-8)


def test_msrm_with_one_asset_is_srbm():
    assets, market = simulated(700)
    one, many = SRBM().fit(assets, market), MSRM().fit(assets, market, [1.0])
    assert many.loglik == one.loglik
    assert many.forecast(5).es() == one.forecast(5).es()


@pytest.mark.parametrize("horizon", [1, 10])
@pytest.mark.parametrize(("kind", "weights"), [(SRBM, [1.0]), (MSRM, [3e6, -1e6])])
def test_var_and_es_match_a_simulation(kind, weights, horizon):
    (assets, market), rng = simulated(900, len(weights)), np.random.default_rng(3)
    fit = kind().fit(assets, market, weights)
    model = MarketModel.of(fit)
    today = hamilton(model.densities(assets, market), model.matrix)[1][-1]
    states = walk(rng, today @ model.matrix, model.matrix, horizon, 2_000_000 // min(horizon, 3))
    parts = sum(model.draw(rng, day)[0] for day in states)
    draws, forecast = parts @ weights, fit.forecast(horizon)
    assert (forecast.var(), forecast.es()) == pytest.approx(sample_risk(draws, 0.99), rel=0.01)
    if kind is MSRM and horizon == 1:
        at, below = fit.tail_assets(0.01)
        near = np.abs(draws / forecast.var() + 1) < 0.05
        assert at == pytest.approx(parts[near].mean(axis=0), abs=1e-3)
        assert below == pytest.approx(parts[draws < -forecast.var()].mean(axis=0), abs=1e-3)


def test_equal_betas_test_rejects_switching_betas_and_keeps_its_size():
    assert estimates(SRBM().fit(*simulated(2000)))["equal betas p-value"] < 1e-4
    rng, model = np.random.default_rng(4), true_market_model()
    model.betas[:] = 1.0
    paths = walk(rng, stationary(model.matrix), model.matrix, 1500, 60).T
    tests = [estimates(SRBM().fit(*model.draw(rng, path))) for path in paths]
    assert np.mean([test["equal betas LR"] for test in tests]) == pytest.approx(3, abs=0.9)
    assert tests[0]["equal betas p-value"] == pytest.approx(chi2.sf(tests[0]["equal betas LR"], 3))


@pytest.mark.parametrize("kind", [SRBM, MSRM, FSRM])
def test_holding_only_the_market_gives_the_markets_own_var(kind):
    market = simulated(800)[1]
    var = kind().fit(market, market).forecast().var()
    assert var == pytest.approx(SSRM().fit(market).forecast().var(), rel=1e-3)


@pytest.mark.parametrize("kind", [MSRM, FSRM])
def test_the_market_among_the_assets_hedges(kind):
    assets, market = simulated(800)
    both = np.column_stack([assets, market])
    hedged = kind().fit(both, market, [1, -1]).forecast().var()
    assert 0.01 < hedged < kind().fit(assets, market).forecast().var()


@pytest.mark.parametrize("kind", [SSRM, SRBM, MSRM, FSRM])
@pytest.mark.parametrize("day", [0, 300, 599])
def test_one_crash_gives_a_sound_figure(kind, day):
    assets, market = simulated(600, 2)
    before = kind().fit(assets, market, [0.5, 0.5]).forecast().var()
    assets[day, 0] = np.log(0.4)
    fit = kind().fit(assets, market, [0.5, 0.5])
    assert fit.converged
    assert before / 2 < fit.forecast().var() <= fit.forecast().es() < 1.5


@pytest.mark.parametrize("kind", [MSRM, FSRM])
def test_a_duplicated_column_is_named(kind):
    assets, market = simulated(300, 3)
    frame = pd.DataFrame(assets, columns=["A", "B", "C"]).assign(D=assets[:, 1])
    with pytest.raises(InputError, match="B and D are duplicates"):
        kind().fit(frame, market, np.ones(4))


@pytest.mark.parametrize("kind", [MSRM, FSRM])
def test_shared_specific_risk_is_noted_or_if_gross_refused(kind):
    rng = np.random.default_rng(5)
    assets, market = simulated(500, 4)
    sector = rng.normal(0, 0.02, (500, 1))
    assert "understates" in kind().fit(assets + sector, market, np.ones(4)).notes[-1]
    with pytest.raises(EstimationError, match="understates the portfolio's volatility"):
        kind().fit(assets + 4 * sector, market, np.ones(4))


def test_thirteen_assets_are_sent_to_fsrm():
    rng = np.random.default_rng(6)
    with pytest.raises(InputError, match="at most 12.*FSRM"):
        MSRM().fit(rng.normal(0, 0.01, (100, 13)), rng.normal(0, 0.01, 100), np.ones(13))
