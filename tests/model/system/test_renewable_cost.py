"""The variable cost of a renewable plant."""

import pytest

from tests.support.cases import make_case
from tests.support.solving import operated


def test_a_renewable_plant_pays_its_variable_cost_and_takes_its_place_in_the_merit_order():
    """For 1000 h, 100 MW are served by 40 MW of wind at 2, then 50 MW of gas at 10, then 10 MW of solar at 12."""
    case = make_case(
        demand="A\n100",
        thermal="name,node,capacity_mw,cost_per_mwh\nGas,A,50,10",
        renewables="name,node,capacity_mw,profile,cost_per_mwh\nWind,A,100,p,2\nSolar,A,100,p,12",
        profiles="p\n0.4",
    )
    cost, tables = operated(case)
    assert cost == pytest.approx(1000 * (40 * 2 + 50 * 10 + 10 * 12))
    costs = tables["generation"].set_index("plant")["cost"].to_dict()
    assert costs == pytest.approx({"Wind": 80_000, "Gas": 500_000, "Solar": 120_000})
    assert tables["balance"]["marginal_cost_per_mwh"].item() == pytest.approx(12)
