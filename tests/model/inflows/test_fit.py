"""PAR(p) in depth: known parameters recovered, the manual's checks, awkward histories, climate, and real data."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

from cauce.config.settings import InflowSettings
from cauce.model.inflows.checks import portmanteau, skewness, standardised
from cauce.model.inflows.comparison import comparison_tables, droughts
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.inflows.identify import choose_orders, yearly_growth
from cauce.model.inflows.par import orders
from cauce.model.inflows.par_fit import fit_par
from cauce.model.inflows.summary import model_tables
from cauce.model.inputs.hydrology import History, history_of, known_inflows
from tests.support.cases import SHARED_CASES, make_case, needs_shared, persistent_history, shared_case, toml
from tests.support.inflow_case import HYDRO, process_of

DATA = SHARED_CASES.parent / "data"
STATIONS = ["Up", "Side"]


def multiplicative_flows(years, periods, rng):
    """flow = e · (0.4 · mean + 0.6 · the last flow, in proportion); log e has deviation 0.3, and correlation 0.5."""
    means = 100 + 60 * np.cos(2 * np.pi * np.arange(periods) / periods)
    normals = rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], years * periods)
    relative = np.exp(0.3 * normals - 0.045)
    for at in range(1, len(relative)):
        relative[at] *= 0.4 + 0.6 * relative[at - 1]
    return relative.reshape(years, periods, 2) * means[:, None], means


@pytest.mark.parametrize(("periods", "years"), [(12, 1500), (52, 400)])
def test_a_multiplicative_process_is_recovered(periods, years):
    flows, means = multiplicative_flows(years, periods, np.random.default_rng(0))
    model, evidence = fit_par(History(1, flows), InflowSettings(max_order=3))
    assert (evidence.identified == 1).mean() > 0.9
    assert (model.weights[:, 0] * (np.roll(means, 1) / means)[:, None]).mean() == pytest.approx(0.6, abs=0.02)
    assert model.variation.mean() == pytest.approx(np.sqrt(np.expm1(0.09)), abs=0.01)
    assert (model.loading @ model.loading.transpose(0, 2, 1))[:, 0, 1].mean() == pytest.approx(0.5, abs=0.02)
    # The right form leaves normal noise: its mean skewness is within three standard errors of 0.
    assert abs((evidence.noise**3)[1:].mean()) < 3 * np.sqrt(6 / (years * periods))


@pytest.mark.parametrize("noise", ["additive", "multiplicative"])
def test_matched_openings_have_the_moments_that_plain_ones_miss(noise):
    history = History(1, multiplicative_flows(80, 12, np.random.default_rng(1))[0])
    errors, spreads = {}, {}
    for sampling in ("matched", "plain"):
        model, _ = fit_par(history, InflowSettings(noise=noise, sampling=sampling, openings=8))
        expected = (model.weights[4] * model.past_mean[4]).sum(axis=0)
        drawn = [model.openings(4, np.random.default_rng(seed)) for seed in range(20)]
        flows = np.array([each.scale * expected + each.shift for each in drawn])
        errors[sampling] = np.abs(flows.mean(axis=1) / model.mean[4] - 1).max()
        if sampling == "matched":
            assert flows.std(axis=1) == pytest.approx(
                np.tile((model.variation * model.reach * model.deviation)[4], (20, 1))
            )
        spreads[sampling] = np.sort(flows.sum(axis=2)).std(axis=0).mean()  # of the total flow, from seed to seed
    assert errors["matched"] < 1e-9 < 0.1 < errors["plain"]
    assert spreads["matched"] < spreads["plain"] / 3


def test_with_free_coefficients_additive_noise_goes_negative_where_flows_vary_much():
    flows = multiplicative_flows(60, 12, np.random.default_rng(2))[0] ** 3
    history = pd.DataFrame(flows.reshape(-1, 2), columns=STATIONS)
    history = history.assign(year=1900 + history.index // 12, period=1 + history.index % 12)
    lowest = {
        noise: process_of(history, 60, f'noise = "{noise}"\nmax_order = 1\nnegative_flows = "allow"')
        .synthetic(1, range(100))
        .min()
        for noise in ("additive", "multiplicative")
    }
    assert lowest["additive"] < 0 < lowest["multiplicative"]


def test_the_portmanteau_and_skewness_statistics():
    """Eight years of one period that alternate: r(1) = -7/8 and r(2) = 6/8, with L = 8 / 4 = 2."""
    noise = np.resize([1.0, -1.0], (8, 1))
    q = 8 * ((7 / 8) ** 2 + (6 / 8) ** 2) + 2 * 3 / 16
    assert np.ravel(portmanteau(noise, np.array([1]))) == pytest.approx([q, 1, chi2.sf(q, 1)])
    # One year in ten at 3 deviations, the rest at -1/3: the mean cube is 2.7 - 0.9 / 27.
    assert skewness(standardised(np.eye(10)[:, :1]))[0] == pytest.approx(2.7 - 0.9 / 27)


def test_an_order_is_raised_where_the_residuals_are_not_independent():
    """June depends a little on each of five months: too little for any partial autocorrelation, but not for the sum."""
    z = np.random.default_rng(3).standard_normal((400, 12))
    for lag in range(1, 6):
        z[:, 5] -= np.linalg.lstsq(z[:, [5 - lag]], z[:, 5])[0] * z[:, 5 - lag]
    z[:, 5] += 0.105 * z[:, :5].sum(axis=1)
    _, evidence = found = fit_par(History(1, 100 + z[..., None]), InflowSettings())
    assert orders(found[0].phi)[5, 0] > evidence.identified[5, 0]
    assert portmanteau(evidence.noise[..., 0], orders(found[0].phi)[:, 0])[2][5] >= 0.05


def test_an_unstable_order_is_lowered():
    """Each period is 1.1 times the one before, so a disturbance would grow 1.1 ** 12 times in a year."""
    before = np.random.default_rng(0).standard_normal((30, 12))
    chosen = choose_orders(np.stack([1.1 * before, before]), 0, lambda phi: np.full((30, 12), np.nan))
    assert yearly_growth(np.full((12, 1), 1.1)) == pytest.approx(1.1**12)
    assert (chosen.identified.tolist(), np.count_nonzero(chosen.phi), yearly_growth(chosen.phi)) == ([1] * 12, 11, 0)


def test_an_outlier_is_named():
    history = persistent_history(np.random.default_rng(1), 50, STATIONS)
    history.loc[12 * 7 + 3, "Side"] *= 8
    found = model_tables(process_of(history), STATIONS)["inflow_outliers"].sort_values("noise").iloc[-1]
    assert found[["station", "year", "period"]].tolist() == ["Side", 1907, 4]


@pytest.mark.parametrize("noise", ["additive", "multiplicative"])
def test_awkward_histories_keep_their_moments(noise):
    """More stations than years, with two spans that never meet, a twin, a dry month, a steady one, and losses."""
    names = [f"S{at}" for at in range(20)]
    history = persistent_history(np.random.default_rng(4), 16, names)
    history.loc[history["year"] < 1908, "S0"] = history.loc[history["year"] >= 1908, "S1"] = np.nan
    history["S3"], history["S4"] = history["S2"], history["S4"].where(history["period"] != 8, 0.0)
    history["S5"], history["S6"] = 7.0, history["S6"] - 60
    hydro = "name,node,station,production_mw_per_m3s,max_turbine_m3s\n" + "\n".join(f"{n},A,{n},1,1" for n in names)
    process = fit_inflows(
        make_case(toml(24, rest=f'[inflows]\nnoise = "{noise}"\nopenings = 6'), hydro=hydro, inflows=history)
    )
    series = process.synthetic(1, range(5000))[:, 12:]  # the first year starts from known lags
    observed = history.groupby("period")[names]
    errors = (series.mean(axis=0) - observed.mean().to_numpy()) / np.maximum(observed.std().to_numpy(), 1e-3)
    assert np.abs(errors).max() < 0.15  # six standard errors
    assert series[:, 6:].std(axis=0).mean(axis=0) == pytest.approx(
        observed.std(ddof=0)[6:].mean().tolist(), rel=0.1, abs=1e-9
    )
    assert series[..., 2] == pytest.approx(series[..., 3], abs=1e-3)
    assert not series[:, 7, 4].any()
    assert (series[..., 6] < 0).mean() == pytest.approx((history["S6"] < 0).mean(), abs=0.06)
    assert all(np.isfinite(process.openings(stage, np.random.default_rng(0)).shift).all() for stage in range(12))
    assert model_tables(process, names)["inflow_tests"]["constant_periods"].tolist()[3:6] == [0, 1, 12]


def test_week_53_joins_week_52_by_its_days():
    rows = "year,period,date,Up\n2003,52,,10\n2003,53,,18\n,,2004-12-23,10\n,,2004-12-30,19\n,,2005-12-31,5"
    flows = history_of(make_case(toml(step="week"), hydro=HYDRO, inflows=rows)).flows
    assert flows[:, 51, 0].tolist() == [(70 + 18) / 8, (70 + 2 * 19) / 9, 5]


def test_natural_flows_become_local():
    """Up flows through a gauge that no plant uses, on to Side."""
    flows = "year,period,Up,Gauge,Side\n2030,1,10,15,40\n2030,2,20,21,18"
    stations = "name,flows_to\nUp,Gauge\nGauge,Side\nSide,"
    case = make_case(toml(2), hydro=HYDRO, inflows=flows, known_inflows=flows, stations=stations)
    assert history_of(case).flows[0, :2].tolist() == known_inflows(case).tolist() == [[10, 30], [20, -2]]


def test_droughts_are_runs_under_the_mean():
    found = droughts(np.array([1, 2, -1, 9, -5, 1, 1, 1, np.nan, 1.0])[:, None])
    assert {name: value.item() for name, value in found.items()} == {
        "mean_length": 7 / 4,
        "longest": 3,
        "mean_depth": 16 / 4,
        "deepest": 9,
    }


def climate_case(history, index, forecast, inflows=""):
    past = history[["year", "period"]].assign(index=index)
    ahead = pd.DataFrame({"year": 2030, "period": 1 + np.arange(len(forecast)), "index": forecast})
    return process_of(history, 6, inflows, climate=pd.concat([past, ahead]))


def test_a_forecast_gives_weighted_moments_and_weighted_least_squares():
    history, rng = persistent_history(np.random.default_rng(5), 60, STATIONS), np.random.default_rng(6)
    index = np.repeat(rng.standard_normal(60), 12)
    history["Up"] *= np.exp(0.3 * index)
    process = climate_case(history, index, [1.5, 1.5, 1.0], "max_order = 1\nclimate_factor = 2")
    flows, standard = history["Up"].to_numpy().reshape(60, 12), []
    for month, forecast in ((1, 1.5), (2, 1.0)):
        weights = np.exp(-2 * np.abs(index[::12] - forecast))
        mean = np.average(flows[:, month], weights=weights)
        deviation = np.sqrt(np.average((flows[:, month] - mean) ** 2, weights=weights))
        standard.append((flows[:, month] - mean) / deviation)
    row = model_tables(process, STATIONS)["climate_model"].set_index(["station", "stage"]).loc["Up", 3]
    assert [row["mean_m3s"], row["std_m3s"]] == pytest.approx([mean, deviation])
    assert row["coefficients"] == pytest.approx([weights @ (standard[0] * standard[1]) / (weights @ standard[0] ** 2)])
    assert mean > 1.15 * flows[:, 2].mean()
    assert process.synthetic(1, range(2000))[:, 2, 0].mean() == pytest.approx(mean, rel=0.03)
    openings = process.openings(0, rng)
    first = process.inflows(0, process.first_lags, openings.shift, openings.scale).mean(axis=0)
    assert first == pytest.approx(process.climate.model.mean[0])


def test_a_factor_of_nothing_gives_the_usual_model():
    history = persistent_history(np.random.default_rng(5), 60, STATIONS)
    process = climate_case(history, np.arange(720) % 7, [3.0] * 6, "climate_factor = 0")
    assert process.climate.model.mean == pytest.approx(process.model.mean[:6])
    assert process.climate.model.weights[4:] == pytest.approx(process.model.weights[4:6])


@needs_shared
def test_el_nino_wets_the_south_of_brazil_in_november():
    """As Grimm, Barros and Doyle found of its rainfall (Journal of Climate 13, 2000)."""
    oni = pd.read_csv(DATA / "enso" / "oni.ascii.txt", sep=r"\s+")
    past = pd.DataFrame({"year": oni["YR"], "period": 1 + oni.index % 12, "index": oni["ANOM"]}).query("year < 2020")
    folder, means = SHARED_CASES / "brazil4-120", {}
    tables = {name: (folder / f"{name}.csv").read_text(encoding="utf-8") for name in ("hydro", "inflows")}
    for forecast in (-1.5, 1.5):
        ahead = pd.DataFrame({"year": 2030, "period": range(1, 13), "index": forecast})
        case = make_case(toml(12), climate=pd.concat([past, ahead]), **tables)
        means[forecast] = pd.Series(fit_inflows(case).synthetic(1, range(500))[:, 10].mean(axis=0), case.stations)
    assert means[1.5]["S"] > 1.2 * means[-1.5]["S"]


@needs_shared
def test_two_thousand_series_are_like_brazil_s_history():
    case = shared_case("brazil4-120", "auto")
    process = fit_inflows(case)
    drawn, observed = process.synthetic(1, range(2000))[:, -24:], process.history.flows
    errors = []
    for month in range(12):
        sides = (
            drawn[:, 11 + month : 13 + month],
            np.stack([np.roll(observed.reshape(-1, 4), 1, 0).reshape(observed.shape), observed], 2)[:, month],
        )
        ours, theirs = (
            pd.DataFrame(side.reshape(len(side), 8)) for side in sides
        )  # last month's four, then this one's
        apart = (ours.corr() - theirs.corr()).abs().to_numpy()
        moments = [(getattr(ours, name)() / getattr(theirs, name)() - 1).abs()[4:].mean() for name in ("mean", "std")]
        errors.append([*moments, np.diag(apart, 4).mean(), apart[4:, 4:].sum() / 12])
    assert (np.mean(errors, axis=0) < [0.02, 0.05, 0.05, 0.05]).all()
    assert len(comparison_tables(process, case.stations, 1)["inflow_correlations"]) == 12 * 6


@needs_shared
def test_the_fit_against_psr_s_own():
    """PSR divides by N - 1, and leaves the first year out of every month's correlation; Cauce only where it must."""
    folder = DATA / "psr" / "two_hydro"
    lines = (folder / "hinflw.dat").read_text("latin-1").splitlines()[1:]
    flows = np.array([[float(line[7:14]), float(line[14:21])] for line in lines]).reshape(6, 12, 2)
    theirs = pd.read_csv(folder / "estima.csv", skipinitialspace=True).rename(columns=str.strip)
    model, _ = fit_par(History(2010, flows), InflowSettings(min_order=1, noise="additive", negative_flows="allow"))
    assert model.mean.T.ravel() == pytest.approx(theirs["Average"].tolist(), rel=1e-4)
    assert model.deviation.T.ravel() * np.sqrt(6 / 5) == pytest.approx(theirs["StdDev"].tolist(), rel=1e-4)
    pairs = np.stack([flows, np.roll(flows.reshape(-1, 2), 1, axis=0).reshape(flows.shape)])

    def correlations(years, months):
        return [np.corrcoef(*pairs[:, years, month, station])[0, 1] for station in (0, 1) for month in months]

    assert theirs["Par01"].tolist() == pytest.approx(correlations(slice(1, 6), range(12)), abs=1e-4)
    assert model.phi[1:, 0].T.ravel() == pytest.approx(correlations(slice(6), range(1, 12)))
    assert np.median(np.abs(model.phi[:, 0].T.ravel() - theirs["Par01"])) < 0.01
