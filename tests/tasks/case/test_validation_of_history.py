"""Short gauges, and settings that the chosen inflow model has no use for."""

import numpy as np
import pytest

from tests.support.cases import toml
from tests.support.rivers import one_climate, table_of
from tests.support.validation import findings_of

HYDRO = "name,node,station,production_mw_per_m3s,max_turbine_m3s\nMain,A,S0,1,100\nCreek,A,S1,1,10"


def findings(settings, missing_years=0):
    flows = one_climate(np.random.default_rng(1), 40, 2)
    flows[:missing_years, :, 1] = np.nan
    tables = {"hydro": HYDRO, "inflows": table_of(flows), "demand": "A\n10", "deficit": "depth_pu,cost_per_mwh\n1,500"}
    return {each.column: each for each in findings_of(toml(12, rest=f"[inflows]\n{settings}"), **tables)}


@pytest.mark.parametrize(
    ("model", "missing", "words"),
    [("independent", 38, "out of the openings"), ("shared", 38, "extends it"), ("par", 30, "its own years")],
)
def test_a_short_gauge_is_warned_of(model, missing, words):
    found = findings(f'model = "{model}"', missing)["S1"]
    assert found.warning
    assert f"{missing} of the history's 40 years" in found.message
    assert words in found.message


@pytest.mark.parametrize(("settings", "missing"), [("fill_gaps = true", 38), ('model = "independent"', 4)])
def test_filled_gaps_and_a_few_lost_years_are_not(settings, missing):
    assert not findings(settings, missing)


@pytest.mark.parametrize(
    ("model", "setting"), [("shared", "max_order = 2"), ("par", "groups = 2"), ("independent", "openings = 5")]
)
def test_another_models_setting_is_warned_of(model, setting):
    assert list(findings(f'model = "{model}"\n{setting}')) == [f"inflows.{setting.split()[0]}"]
