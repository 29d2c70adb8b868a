"""The inflow model with shared memory, on invented rivers whose true behaviour is known."""

import numpy as np
import pandas as pd
import pytest

from cauce.model.inflows.comparison import long_series
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.inflows.shared.moments import moments_of
from cauce.model.inflows.summary import model_tables
from cauce.model.seeds import Purpose, stream
from tests.support.rivers import case_of, one_climate, table_of


def deviation(flows, years):
    """Of the sum's mean over so many calendar years; `flows` is shaped (..., year, period, station)."""
    yearly = flows.sum(axis=-1).mean(axis=-1)
    return np.lib.stride_tricks.sliding_window_view(yearly, years, axis=-1).mean(axis=-1).std()


@pytest.fixture(scope="module")
def history():
    return one_climate(np.random.default_rng(1), 80, 20)


@pytest.fixture(scope="module")
def process(history):
    return fit_inflows(case_of(history))


@pytest.mark.parametrize(
    ("stations", "settings", "model"),
    [
        (2, "", "shared"),
        (1, "", "par"),
        (2, "max_order = 2", "par"),
        (2, 'noise = "additive"', "par"),
        (2, "openings = 5", "shared"),
        (2, 'model = "par"', "par"),
        (1, 'model = "shared"', "shared"),
    ],
)
def test_it_is_the_default_for_several_stations(history, stations, settings, model):
    case = case_of(history[:20, :, :stations], settings)
    assert case.inflow_model == model
    assert ("inflow_states" in model_tables(fit_inflows(case), case.stations)) == (model == "shared")


def test_the_sum_varies_as_the_history_does_where_par_forgets(history, process):
    shared, par = long_series(process, 1), long_series(fit_inflows(case_of(history, 'model = "par"')), 1)
    for years, tolerance in ((1, 0.1), (2, 0.1), (5, 0.2)):
        assert deviation(shared, years) / deviation(history, years) == pytest.approx(1, abs=tolerance)
        assert deviation(par, years) / deviation(history, years) < 0.75


def test_each_station_keeps_its_monthly_moments(history, process):
    years = long_series(process, 1).reshape(-1, *history.shape[1:])
    assert years.mean(axis=0) == pytest.approx(history.mean(axis=0), rel=0.02)
    assert years.std(axis=0) == pytest.approx(history.std(axis=0), rel=0.06)


def test_it_predicts_years_that_it_was_not_fitted_to(history):
    """Next month's sum, on 200 other years of the same climate: better than PAR(p), and than the seasonal mean."""
    other = one_climate(np.random.default_rng(2), 200, 20).reshape(-1, 20)
    errors = {}
    for name in ("shared", "par"):
        model = fit_inflows(case_of(history, f'model = "{name}"')).model
        memory, misses = model.memory(np.arange(12)), []
        usual = [model.lags_after(model.mean[(at - 1 - np.arange(model.remembered)) % 12], at) for at in range(12)]
        lags = usual[0]
        for step, flows in enumerate(other):
            period = step % 12
            expected = model.mean[period] + memory.expected(period, lags - usual[period])
            misses.append((flows - expected).sum())
            lags = memory.advance(period, lags, flows[None])[0]
        errors[name] = np.mean(np.square(misses))
    of_the_mean = (other.reshape(-1, 12, 20) - history.mean(axis=0)).sum(axis=2).var()
    assert errors["shared"] < 0.8 * errors["par"] < of_the_mean


def test_rivers_without_memory_are_given_next_to_none():
    flows = 50 * np.exp(0.4 * np.random.default_rng(3).standard_normal((60, 12, 20)))
    series = long_series(fit_inflows(case_of(flows)), 1)
    independent = np.sqrt(flows.var(axis=0).sum()) / 12  # of a year's mean of 12 · 20 independent flows
    assert deviation(series, 1) == pytest.approx(independent, rel=0.2)


def test_the_exact_moments_are_those_of_the_series(process):
    series = long_series(process, 1)
    simulated = [deviation(series, years) for years in (1, 2, 5)]
    assert moments_of(process.model).deviations([1, 2, 5]) == pytest.approx(simulated, rel=0.04)


@pytest.mark.parametrize(
    ("years", "stations", "periods", "settings", "states"),
    [
        (30, 100, 12, "", 15 + 5 + 2),  # more stations than years: 1.5 · 10 groups, a third as many regions, the system
        (25, 9, 52, "", 6 + 2 + 2),  # weekly, with no more states than monthly
        (30, 20, 12, "groups = 2", 2 + 2),
    ],
)
def test_the_states_are_few(years, stations, periods, settings, states):
    flows = one_climate(np.random.default_rng(4), years, stations, periods)
    process = fit_inflows(case_of(flows, settings))
    assert process.first_lags.shape == (states,)
    assert deviation(long_series(process, 1), 1) == pytest.approx(deviation(flows, 1), rel=0.15)


def test_openings_have_each_stations_mean_and_the_systems_spread(history, process):
    openings = process.openings(3, stream(1, Purpose.OPENINGS, 3))
    flows = process.inflows(3, np.ones(process.first_lags.shape), openings.shift, openings.scale)
    assert flows.mean(axis=0) == pytest.approx(history[:, 3].mean(axis=0))
    draws = process.model.draw(np.full(20_000, 3), np.random.default_rng(1))
    drawn = process.inflows(3, np.ones(process.first_lags.shape), draws.shift, draws.scale)
    assert flows.sum(axis=1).std() == pytest.approx(drawn.sum(axis=1).std(), rel=0.05)


@pytest.mark.parametrize("first_year", [2029, 2030], ids=["before the start", "in the first year"])
def test_a_known_dry_year_is_remembered(history, first_year):
    dry = 0.5 * history.mean(axis=0)
    process = fit_inflows(case_of(history, stages=96, known_inflows=table_of(dry[None], first_year)))
    series, first = process.synthetic(1, range(400)), 12 * (first_year - 2029)
    assert series[0, :first] == pytest.approx(dry[:first])
    usual = series.sum(axis=2).mean(axis=0) / np.resize(history.mean(axis=0).sum(axis=1), 96)
    # The climate keeps 0.92 of an anomaly each month.
    assert 0.5 < usual[first] < 0.75
    assert usual[first] < usual[first + 6] < 0.95
    assert usual[first + 24] < usual[-12:].mean() < 1.03
    assert usual[-12:].mean() > 0.9  # over four fifths of the anomaly is gone


def test_a_dry_forecast_draws_the_dry_years(history):
    wetness = history.sum(axis=2) / history.sum(axis=2).mean(axis=0)
    index = table_of(((wetness - 1) / wetness.std())[..., None]).rename(columns={"S0": "index"})
    forecast = pd.DataFrame({"index": -1.5, "year": 2030, "period": range(1, 7)})
    case = case_of(history, "climate_factor = 2", climate=pd.concat([index, forecast]))
    process = fit_inflows(case)
    means = process.synthetic(1, range(2000)).mean(axis=0)
    assert (means[:6].sum(axis=1) < 0.97 * history.mean(axis=0)[:6].sum(axis=1)).all()
    assert means[5].sum() < 0.88 * history[:, 5].mean(axis=0).sum()
    stored = model_tables(process, case.stations)["climate_model"]
    assert stored["mean_m3s"].to_numpy() == pytest.approx(means[:6].ravel(), rel=0.04)


def test_constant_and_dry_stations_stay_so(history):
    flows = history[:30, :, :4].copy()
    flows[..., 1], flows[..., 2] = 7.0, 0.0
    series = fit_inflows(case_of(flows)).synthetic(1, range(20))
    assert series[..., 1] == pytest.approx(7.0)
    assert not series[..., 2].any()
    assert fit_inflows(case_of(flows[..., 1:3])).synthetic(1, [1])[0] == pytest.approx(np.tile([7.0, 0.0], (24, 1)))
