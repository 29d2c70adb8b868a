"""The system's energy inflow, and its comparison with the history's."""

import numpy as np
import pytest

from cauce.model.inflows.energy import largest_shortfall, span_means
from cauce.model.inflows.energy_check import energy_table
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.inflows.summary import model_tables
from cauce.model.inputs.production import station_production
from tests.support.rivers import case_of, one_climate


def test_a_station_is_worth_all_the_plants_below_it():
    hydro = """
        name,node,station,production_mw_per_m3s,max_turbine_m3s,turbine_to
        Top,A,S0,1.5,10,Middle
        Middle,A,,0.5,10,Low
        Low,A,S1,0.25,10,"""
    assert station_production(case_of(np.ones((3, 12, 2)), hydro=hydro)) == pytest.approx([1.5 + 0.5 + 0.25, 0.25])


def test_spans_start_in_every_period_and_skip_gaps():
    energy = np.array([[1, 3], [5, np.nan], [2, 4.0]])
    assert span_means(energy, 1) == pytest.approx([2, 4, np.nan, np.nan, 3], nan_ok=True)


def test_the_largest_shortfall_outlasts_a_short_recovery():
    # About a mean of 10, the balance goes 4, 0, -3, -2, -6, 0: from 4 to -6 is 10, which is one year's mean.
    assert largest_shortfall(np.array([14, 6, 7, 11, 6, 16.0])[:, None]) == pytest.approx(12)


@pytest.mark.parametrize(("model", "is_mild"), [("par", True), ("shared", False)])
def test_the_table_tells_a_mild_model_from_a_fair_one(model, is_mild):
    flows = one_climate(np.random.default_rng(1), 60, 20)
    table = energy_table(fit_inflows(case_of(flows, f'model = "{model}"')), 1).set_index(["measure", "years"])
    years = np.convolve(flows.sum(axis=2).ravel(), np.ones(12) / 12, "valid") / flows.sum(axis=2).mean()
    deviation, driest = table.loc["deviation", 1], table.loc["driest", 1]
    assert (deviation["history"], driest["history"]) == pytest.approx((years.std(), years.min()))
    assert (driest["first_year"] - 1900, driest["first_period"] - 1) == divmod(years.argmin(), 12)
    assert (deviation["synthetic_p95"] < deviation["history"]) == is_mild
    assert (deviation["worse_pu"] < 0.05) == is_mild


@pytest.mark.parametrize(("years", "spans"), [(4, []), (9, [1]), (24, [1, 2]), (25, [1, 2, 5])])
def test_a_span_needs_five_times_its_years(years, spans):
    table = energy_table(fit_inflows(case_of(one_climate(np.random.default_rng(1), years, 2))), 1)
    assert (table.query("measure == 'driest'")["years"].tolist() if len(table) else []) == spans


@pytest.mark.parametrize("model", ["par", "shared"])
def test_partial_autocorrelations_are_correlations(model):
    """June is twice May less April, with a little noise: the coefficient of May would be well over 1."""
    rng = np.random.default_rng(1)
    flows = 100 + 10 * rng.standard_normal((200, 12, 1))
    flows[:, 4] = flows[:, 3] + 3 * rng.standard_normal((200, 1))
    flows[:, 5] = 3 * flows[:, 4] - 2.5 * flows[:, 3] + 50 + rng.standard_normal((200, 1))
    table = model_tables(fit_inflows(case_of(flows, f'model = "{model}"')), ["S0"])["inflow_model"]
    assert np.abs(np.concatenate(table["partial_autocorrelations"].tolist())).max() <= 1
    # The textbook formula, from the three correlations.
    (_, with_may, with_april), (_, _, between), _ = np.corrcoef(flows[1:, [5, 4, 3], 0].T)
    second = (with_april - with_may * between) / np.sqrt((1 - with_may**2) * (1 - between**2))
    assert table["partial_autocorrelations"][5][:2] == pytest.approx([with_may, second], abs=0.005)
