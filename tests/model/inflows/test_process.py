"""The inflow models, against processes whose parameters are known."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import skew

from cauce.config.settings import InflowSettings
from cauce.model.inflows.comparison import comparison_tables
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.inflows.par_fit import fit_par
from cauce.model.inflows.summary import model_tables
from cauce.model.inputs.hydrology import History
from tests.support.cases import needs_shared, persistent_history, shared_case
from tests.support.inflow_case import process_of


@pytest.fixture(scope="module")
def history():
    return persistent_history(np.random.default_rng(1), 300, ["Up", "Side"])


def test_each_station_and_period_gets_its_own_order():
    """One station is independent but in June, when z = 0.5 z[-1] + 0.4 z[-3] + a. The other is AR(1) with 0.7."""
    z = np.random.default_rng(0).standard_normal((12 * 3000, 2))
    for at in range(3, len(z)):
        z[at, 1] = 0.7 * z[at - 1, 1] + np.sqrt(1 - 0.49) * z[at, 1]
        if at % 12 == 5:
            z[at, 0] = 0.5 * z[at - 1, 0] + 0.4 * z[at - 3, 0] + np.sqrt(1 - 0.41) * z[at, 0]
    model, evidence = fit_par(History(1, (100 + 10 * z).reshape(-1, 12, 2)), InflowSettings(noise="additive"))
    assert evidence.identified[:, 0].tolist() == [0] * 5 + [3] + [0] * 6
    assert evidence.identified[:, 1].tolist() == [1] * 12
    # The standard error of a coefficient is about 1 / sqrt(3000) = 0.018.
    assert model.phi[5, :3, 0] == pytest.approx([0.5, 0, 0.4], abs=0.05)
    assert model.phi[:, 0, 1] == pytest.approx([0.7] * 12, abs=0.05)
    assert model.spread[5] == pytest.approx(np.sqrt([0.59, 0.51]), abs=0.04)


def test_the_noise_is_a_shifted_lognormal():
    """exp(N(0, 0.5²)) has skewness (e^0.25 + 2) · sqrt(e^0.25 - 1) = 1.75."""
    flows = 40 + 20 * np.exp(0.5 * np.random.default_rng(0).standard_normal((20_000, 12, 1)))
    model, _ = fit_par(History(1, flows), InflowSettings(max_order=0, noise="additive"))
    drawn = model.draw(np.zeros(200_000, dtype=int), np.random.default_rng(1)).shift[:, 0]
    assert skew(drawn) == pytest.approx(1.75, abs=0.2)
    assert np.quantile(drawn, [0.05, 0.5, 0.95]) == pytest.approx(40 + 20 * np.exp([-0.822, 0, 0.822]), rel=0.02)


@pytest.mark.parametrize("missing", [0, 0.1])
def test_synthetic_series_keep_the_history_s_statistics(history, missing):
    gappy = history.copy()
    gappy[["Up", "Side"]] = gappy[["Up", "Side"]].mask(np.random.default_rng(2).random((len(history), 2)) < missing)
    series = process_of(gappy, stages=120).synthetic(1, range(300))[:, 36:]
    observed = history[["Up", "Side"]].to_numpy()
    assert series.mean(axis=(0, 1)) == pytest.approx(observed.mean(axis=0), rel=0.03)
    assert series.std(axis=(0, 1)) == pytest.approx(observed.std(axis=0), rel=0.06)
    assert np.corrcoef(series.reshape(-1, 2).T)[0, 1] == pytest.approx(np.corrcoef(observed.T)[0, 1], abs=0.04)
    lag1 = np.corrcoef(series[:, 1:, 0].ravel(), series[:, :-1, 0].ravel())[0, 1]
    assert lag1 == pytest.approx(history["Up"].autocorr(), abs=0.04)


def test_openings_have_the_noise_s_mean_and_spread(history):
    model = process_of(history, inflows="openings = 7\nnoise = 'additive'").model
    openings, drawn = (
        model.openings(3, np.random.default_rng(0)).shift,
        model.draw(np.full(200_000, 3), np.random.default_rng(0)).shift,
    )
    assert len(openings) == 7
    assert openings.mean(axis=0) == pytest.approx(drawn.mean(axis=0), abs=0.15)
    assert openings.std(axis=0) == pytest.approx(drawn.std(axis=0), rel=0.02)


def test_max_order_limits_the_lags(history):
    assert [len(process_of(history, inflows=f"max_order = {most}").first_lags) for most in (0, 1, 2)] == [0, 1, 2]


def test_first_lags_come_from_known_inflows_then_the_history_then_the_mean(history):
    recent = pd.concat([history, pd.DataFrame({"year": [2029], "period": [11], "Up": [7.0]})]).query(
        "year != 2029 or Up == 7"
    )
    process = process_of(recent, inflows="max_order = 2", known_inflows="year,period,Up,Side\n2029,12,1,2\n2030,2,3,")
    assert process.first_lags.ravel() == pytest.approx([1, 2, 7, recent.query("period == 11")["Side"].mean()])
    second = process.synthetic(1, range(5))[:, 1]
    assert second[:, 0].tolist() == [3] * 5
    assert len(set(second[:, 1])) == 5


def test_constant_and_duplicate_stations_fit(history):
    dry = history.assign(Up=history["Up"].where(history["period"] != 2, 0.0))
    series = process_of(dry.assign(Side=dry["Up"])).synthetic(1, range(20))
    assert not series[:, 1].any()
    assert series[..., 0] == pytest.approx(series[..., 1], abs=1e-3)


def test_a_series_depends_only_on_the_seed_and_its_number(history):
    process = process_of(history)
    assert np.array_equal(process.synthetic(1, range(10))[7:], process.synthetic(1, [7, 8, 9]))
    assert not np.array_equal(process.synthetic(1, [7]), process.synthetic(2, [7]))


def test_independent_openings_are_the_complete_years():
    history = "year,period,Up,Side\n2001,1,1,2\n2001,2,3,4\n2002,1,5,\n2002,2,7,8\n2003,1,9,10\n2003,2,11,12"
    process = process_of(history, 2, model="independent")
    assert process.openings(1, np.random.default_rng(0)).shift.tolist() == [[3, 4], [11, 12]]
    assert process.historical()[0].tolist() == [2001, 2003]
    assert model_tables(process, ["Up", "Side"])["inflow_model"]["mean_m3s"].tolist() == [5, 6, 7, 8]


def test_the_check_s_history_columns_are_the_history_s(history):
    table = comparison_tables(process_of(history), ["Up", "Side"], 1)["inflow_checks"].set_index(["station", "period"])
    march, february = (history.query(f"period == {period}")["Side"].to_numpy() for period in (3, 2))
    row = table.loc["Side", 3]
    assert row[["history_mean_m3s", "history_std_m3s", "history_lag1"]].tolist() == pytest.approx(
        [march.mean(), march.std(), np.corrcoef(march, february)[0, 1]]
    )


@needs_shared
def test_brazil_s_history_is_reproduced():
    case = shared_case("brazil4-expansion", "auto")
    table = comparison_tables(fit_inflows(case), case.stations, 1)["inflow_checks"]
    assert table["synthetic_mean_m3s"].tolist() == pytest.approx(table["history_mean_m3s"].tolist(), rel=0.06)
    assert table["synthetic_std_m3s"].tolist() == pytest.approx(table["history_std_m3s"].tolist(), rel=0.15)
    assert table["negative_pu"].mean() < 0.005
