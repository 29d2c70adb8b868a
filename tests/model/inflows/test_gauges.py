"""Short gauges and gaps."""

import numpy as np
import pytest

from cauce.model.inflows.fitting import fit_inflows
from cauce.model.inputs.gauges import filled_history
from tests.support.rivers import case_of, one_climate


def with_a_creek():
    """The creek has a tenth of the first river's flow, give or take 5%. Its gauge saw only the three wettest years."""
    rng = np.random.default_rng(1)
    flows = one_climate(rng, 40, 3)
    flows[..., 2] = 0.1 * flows[..., 0] * rng.uniform(0.95, 1.05, (40, 12))
    gauged = flows.copy()
    gauged[np.argsort(flows[..., 0].sum(axis=1))[:-3], :, 2] = np.nan
    return flows, gauged


def test_a_short_gauge_is_extended_from_the_station_most_alike():
    flows, gauged = with_a_creek()
    assert np.nanmean(gauged[..., 2]) > 1.2 * flows[..., 2].mean()
    filled = filled_history(case_of(gauged)).flows
    assert filled[np.isfinite(gauged)] == pytest.approx(gauged[np.isfinite(gauged)])
    assert filled[..., 2] == pytest.approx(flows[..., 2], rel=0.12)
    assert fit_inflows(case_of(gauged)).model.mean == pytest.approx(flows.mean(axis=0), rel=0.06)


def test_a_short_gauge_upstream_does_not_cost_the_gauge_below_its_years():
    flows, gauged = with_a_creek()
    gauged[..., 0] += flows[..., 2]  # a natural flow, which holds the creek's
    filled = filled_history(case_of(gauged, stations="name,flows_to\nS2,S0\nS0,\nS1,")).flows
    assert filled[..., 0] + filled[..., 2] == pytest.approx(gauged[..., 0])
    assert filled[..., 2] == pytest.approx(flows[..., 2], rel=0.12)


@pytest.mark.parametrize(("settings", "years"), [("", 3), ("fill_gaps = true", 40)])
def test_filled_years_are_openings_and_scenarios_if_asked(settings, years):
    process = fit_inflows(case_of(with_a_creek()[1], f'model = "independent"\n{settings}'))
    assert len(process.openings(0, np.random.default_rng(1)).shift) == len(process.historical()[1]) == years


def test_scattered_gaps_and_a_missing_year_change_little():
    rng = np.random.default_rng(2)
    flows = one_climate(rng, 60, 8)
    broken = np.where(rng.random(flows.shape) < 0.15, np.nan, flows)
    broken[20] = np.nan
    series = fit_inflows(case_of(broken, stages=120)).synthetic(1, range(300)).reshape(-1, 12, 8)
    assert series.min() >= 0
    assert series.mean(axis=(0, 1)) == pytest.approx(flows.mean(axis=(0, 1)), rel=0.04)
    assert series.sum(axis=(1, 2)).std() == pytest.approx(flows.sum(axis=(1, 2)).std(), rel=0.15)
