"""What `operate` and `plan` say when the inflow model misleads them."""

import numpy as np
import pytest

from cauce.tasks.report.page import TextBlock
from tests.support.pages import blocks, page_of
from tests.support.rivers import case_of, drying_rivers, losing_river, one_climate
from tests.support.storing import store

SYSTEM = {"demand": "A\n850", "deficit": "depth_pu,cost_per_mwh\n1,500"}


def warnings_of(folder, language="en", **row):
    return {block.heading: block.text for block in blocks(page_of(folder, language, **row), TextBlock) if block.heading}


def operated(out, flows, settings, scenarios=100, stages=12, **tables):
    rest = f"{settings}\nopenings = 3\n[operation]\nscenarios = {scenarios}"
    return store(out, case_of(flows, rest, stages, **SYSTEM | tables), "operate", gap=0.5, iterations=1)


@pytest.mark.parametrize(("model", "is_mild"), [("independent", True), ("par", True), ("shared", False)])
def test_a_model_that_forgets_shared_droughts_is_warned_of(tmp_path, model, is_mild):
    folder = operated(tmp_path, one_climate(np.random.default_rng(1), 60, 20), f'model = "{model}"', scenarios=5)
    text = warnings_of(folder).get("The inflow model is milder than the history.", "")
    assert ('Try inflows.model = "shared"' in text) == is_mild
    assert ("El modelo de caudales es más benigno que la historia." in warnings_of(folder, "es")) == is_mild


def test_a_policy_that_costs_more_on_the_history_is_warned_of(tmp_path):
    """The reservoir covers a dry month, but not a dry year, which PAR(p) next to never has."""
    flows = one_climate(np.random.default_rng(1), 80, 20)
    flows /= flows.mean(axis=0) / 50
    hydro = "name,node,station,production_mw_per_m3s,max_turbine_m3s,max_storage_hm3,initial_storage_hm3,turbine_to\n"
    hydro += "".join(f"P{at},A,S{at},0,1000,0,0,Big\n" for at in range(20)) + "Big,A,,1,2000,2000,2000,"
    folder = operated(tmp_path, flows, 'model = "par"', hydro=hydro)
    assert "The history costs more." in warnings_of(folder)


@pytest.mark.parametrize(("standard_errors", "is_warned"), [(1.8, False), (2.2, True)])
def test_a_difference_that_chance_explains_is_not(tmp_path, standard_errors, is_warned):
    folder = operated(tmp_path, one_climate(np.random.default_rng(1), 25, 20), "")
    costs = folder.read("scenarios")["operation_cost"]
    error = costs.std(ddof=0) * np.sqrt(1 / 25 + 1 / 100)  # of 25 historical years less 100 synthetic ones
    found = warnings_of(folder, history_cost=costs.mean() + standard_errors * error)
    assert ("The history costs more." in found) == is_warned


def test_slack_water_is_blamed_on_the_model_that_drew_negative_flows(tmp_path):
    flows = drying_rivers(np.random.default_rng(0), 40, 2)
    free = operated(tmp_path, flows, 'negative_flows = "allow"\nnoise = "additive"')
    assert 'Set inflows.negative_flows = "prevent"' in warnings_of(free)["Hard limit broken."]
    assert "Hard limit broken." not in warnings_of(operated(tmp_path, flows, 'noise = "additive"'))


def test_slack_water_at_a_losing_reach_names_its_station(tmp_path):
    natural, stations = losing_river(np.random.default_rng(1), 30)
    text = warnings_of(operated(tmp_path, natural, "", scenarios=5, stations=stations))["Hard limit broken."]
    assert "local inflow is negative at times at S1" in text
