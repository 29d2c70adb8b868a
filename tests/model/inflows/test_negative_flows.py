"""No model runs a river backwards: whatever came before, and in every opening and draw."""

import numpy as np
import pandas as pd
import pytest

from cauce.model.inflows.comparison import long_series
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.inputs.hydrology import can_be_negative
from tests.support.cases import seeds
from tests.support.rivers import case_of, drying_rivers, losing_river, table_of
from tests.support.solving import Study
from tests.support.whole_tree import assert_brackets

MODELS = ['model = "shared"', 'model = "par"', 'model = "par"\nnoise = "additive"', 'model = "par"\nmin_order = 4']


def outcomes(process, stage, rng):
    draws = process.model.draw(np.full(300, process.periods[stage]), rng)
    return [process.openings(stage, rng), *([] if process.climate else [draws])]


@pytest.mark.parametrize("settings", MODELS)
@pytest.mark.parametrize("forecast", [False, True], ids=["usual", "under a forecast"])
@pytest.mark.parametrize("seed", seeds([0], slow=(1, 2)))
def test_no_past_leads_to_a_negative_flow(seed, settings, forecast):
    """A flow is linear in the lags. So it is enough that it is not negative after no flow, or after one huge flow."""
    rng = np.random.default_rng(seed)
    history = drying_rivers(rng, 40, 3)
    index = table_of(rng.standard_normal((40, 12, 1))).rename(columns={"S0": "index"})
    climate = {"climate": pd.concat([index, pd.DataFrame({"index": -1, "year": 2030, "period": range(1, 13)})])}
    case = case_of(history, settings, stages=12, **climate if forecast else {})
    process = fit_inflows(case)
    size = process.first_lags.size
    for stage in range(12):
        for noise in outcomes(process, stage, rng):
            for lags in np.vstack([np.zeros(size), 1e6 * np.eye(size)]).reshape(size + 1, *process.first_lags.shape):
                assert process.inflows(stage, lags, noise.shift, noise.scale).min() >= -1e-12
    assert process.synthetic(1, range(200)).min() >= -1e-12
    assert not can_be_negative(case)


@pytest.mark.parametrize("settings", MODELS)
def test_a_drying_river_keeps_its_means(settings):
    """Clipping at zero would raise them."""
    history = drying_rivers(np.random.default_rng(0), 40, 3)
    years = long_series(fit_inflows(case_of(history, settings)), 1).reshape(-1, 12, 3)
    assert (np.abs(years.mean(axis=0) - history.mean(axis=0)) <= 0.04 * history.std(axis=0)).all()


def test_free_coefficients_can_be_asked_for():
    case = case_of(drying_rivers(np.random.default_rng(0), 40, 3), 'negative_flows = "allow"\nmin_order = 4')
    assert long_series(fit_inflows(case), 1).min() < -1
    assert can_be_negative(case)


@pytest.mark.parametrize("settings", MODELS)
def test_a_reach_loses_no_more_than_it_ever_did(settings):
    natural, stations = losing_river(np.random.default_rng(1), 60)
    local = long_series(fit_inflows(case_of(natural, settings, stations=stations)), 1).reshape(-1, 12, 3)
    recorded = natural[..., 1] - natural[..., 0]
    assert (local[..., 1] >= -0.3 * local[..., 0] - 1e-9).all()  # the history keeps 0.7 to 1.2 of the entering flow
    assert local.cumsum(axis=2).min() >= 0
    assert (local[..., 1] < 0).mean() == pytest.approx(0.6, abs=0.12)
    assert local[..., 1].mean() == pytest.approx(recorded.mean(), abs=0.03 * recorded.std())
    assert local[..., 1].std() == pytest.approx(recorded.std(), rel=0.2)


@pytest.mark.parametrize("model", ["shared", "par"])
@pytest.mark.parametrize("known", [None, ["S0"], ["S0", "S1"]], ids=["random", "known above", "known at the reach"])
def test_cuts_hold_through_a_losing_reach(model, known):
    natural, stations = losing_river(np.random.default_rng(1), 60)
    tables = {
        "stations": stations,
        "hydro": """
            name,node,station,production_mw_per_m3s,max_turbine_m3s,max_storage_hm3,initial_storage_hm3,turbine_to
            Top,A,S0,1,80,300,100,Middle
            Middle,A,S1,0.5,90,100,50,Low
            Low,A,S2,0.4,200,0,0,""",
        "demand": "A\n190",
        "thermal": "name,node,capacity_mw,cost_per_mwh\nCoal,A,20,20\nGas,A,30,80",
        "deficit": "depth_pu,cost_per_mwh\n1,500",
    }
    if known:
        tables["known_inflows"] = pd.DataFrame({"year": [2030], "period": [2], "S0": [40], "S1": [35]})[
            ["year", "period", *known]
        ]
    settings = f'model = "{model}"\nopenings = 3\n' + "min_order = 2" * (model == "par")
    study = Study(case_of(natural, settings, stages=4, **tables), gap=1e-6)
    assert len(study.problem.live_lags[2])
    assert_brackets(study.operate(), study.whole_tree().cost)
    if known:
        second = study.problem.inflows.synthetic(1, range(5))[:, 1, : len(known)]
        assert second == pytest.approx(np.tile([40, -5][: len(known)], (5, 1)))
