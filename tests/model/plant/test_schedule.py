"""Each rule of the schedule, in a case where it binds."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from cauce.config.plant.hill_chart import HillChart
from cauce.model.plant.cascade import FutureCost
from cauce.model.plant.solving import InfeasibleSchedule
from tests.support.plants import DIAZ, ITAIPU_OPTIMA, by_hour, cascade_of, itaipu, schedule_case, schedule_toml, solved

# 100 m³/s for an hour are 0.36 hm³. A unit gives 40 MW at 50 m³/s, 90 at 100 and 120 at 150.
CURVE = "curve,head_m,flow_m3s,power_mw\nc,100,50,40\nc,100,100,90\nc,100,150,120"


def reservoir(water=0, **cells):
    """It may use `water` m³/s for an hour."""
    cells = {"max_storage_hm3": 20, "initial_storage_hm3": 10, "final_storage_hm3": 10 - 0.0036 * water} | cells
    return f"name,{','.join(cells)}\nLake,{','.join(map(str, cells.values()))}"


def priced(value_per_m3s_hour, **cells):
    return reservoir(final_storage_hm3="", water_value_per_hm3=value_per_m3s_hour / 0.0036, **cells)


def unit(count=1, **cells):
    return ",".join(["name,plant,curve,count", *cells]) + ",".join([f"\nU,Lake,c,{count}", *map(str, cells.values())])


def case_of(prices, plants, units=None, rest="", **tables):
    tables = {"curves": CURVE, "units": units or unit(), "prices": by_hour("price_per_mwh", *prices)} | tables
    return schedule_case(schedule_toml(len(prices), f"gap = 0\n{rest}"), plants=plants, **tables)


def day(*arguments, **tables):
    return solved(case_of(*arguments, **tables))


def power(tables):
    return pytest.approx(tables["hours"]["power_mw"].tolist(), abs=1e-5)


def profit(tables):
    return pytest.approx(tables["totals"].at[0, "profit"], abs=1e-4)


@pytest.mark.parametrize(("storage", "inflow", "revenue"), ITAIPU_OPTIMA)
def test_the_itaipu_optima(storage, inflow, revenue):
    tables = solved(itaipu(storage, inflow))
    assert tables["totals"].at[0, "revenue"] == pytest.approx(revenue, rel=1e-5)
    assert storage - 1e-6 <= tables["plants"]["storage_hm3"].iloc[-1] <= 29_000 + 1e-6
    assert tables["units"]["unit"].nunique() == 20


@pytest.mark.parametrize("solver", ["glpk", "highs"])
def test_water_goes_to_the_most_expensive_hours(solver):
    # Of 250: the first 100 earn 0.9 x 30 and 0.9 x 20 each, the next 50 earn 0.6 x 30; 0.9 x 10 is less than all.
    tables = day([10, 30, 20], reservoir(250), rest=f'solver = "{solver}"')
    assert power(tables) == [0, 120, 90]
    assert profit(tables) == 120 * 30 + 90 * 20


@pytest.mark.parametrize(("start", "output"), [(100, [120, 0, 120]), (200, [120, 40, 120])])
def test_a_unit_rides_through_a_bad_hour_if_stopping_costs_more(start, output):
    # The middle hour loses 40 MW x (10 - 5) = 200, against a stop at 50 and a start.
    tables = day([30, 5, 30], reservoir(1000), unit(cost_per_mwh=10, start_cost=start, stop_cost=50, initial_running=1))
    assert power(tables) == output
    assert profit(tables) == 2 * 120 * 20 - min(200, start + 50)


def test_limits_of_power_and_flow_cut_the_curve():
    assert power(day([10], reservoir(1000), unit(max_mw=105))) == [105]
    assert power(day([10], reservoir(1000), unit(max_flow_m3s=75, generator_efficiency_pu=0.9))) == [0.9 * 65]
    assert power(day([10], reservoir(60), unit(min_mw=60))) == [0]  # 60 m³/s give only 50 MW


def test_a_forbidden_zone_is_kept_by_each_unit_and_not_only_by_their_mean():
    # 160 m³/s would give 2 x 70 MW, inside the zone. One unit at 60 m³/s (50 MW) and one at 100 (90 MW) give the same.
    tables = day([10], reservoir(160), unit(2), zones="curve,from_mw,to_mw\nc,50,90")
    assert sorted(tables["units"]["power_mw"]) == pytest.approx([50, 90])
    assert power(day([10], reservoir(80), zones="curve,from_mw,to_mw\nc,50,90")) == [50]


def test_a_curve_that_is_not_concave_is_followed():
    curves = "curve,head_m,flow_m3s,power_mw\nc,100,50,20\nc,100,100,40\nc,100,150,120"
    assert power(day([10], reservoir(100), curves=curves)) == [40]  # the chord would give 70


def test_a_unit_stays_on_its_curve_when_water_is_a_burden():
    # 100 m³/s must pass and there is no gate to speak of. Below the curve, the chord would lose only 80 MW x 10.
    tables = day([-10], "name\nLake", inflows="Lake\n100", gates="name,plant,max_flow_m3s\nG,Lake,0")
    assert power(tables) == [90]


def test_the_level_is_that_of_the_storage_at_the_end_of_the_hour():
    # The high head lasts for 150 m³/s. Using them at 2 MW each, then 150 at 1, beats any other split.
    curves = "curve,head_m,flow_m3s,power_mw\nc,110,10,10\nc,110,200,200\nc,220,10,20\nc,220,200,400"
    levels = f"plant,head_m,max_storage_hm3\nLake,110,{10 - 150 * 0.0036}\nLake,220,20"
    tables = day([10, 11], reservoir(300), curves=curves, levels=levels)
    assert power(tables) == [300, 150]
    assert tables["plants"]["head_m"].tolist() == [220, 110]


def test_the_demand_is_met_even_in_a_cheap_hour():
    tables = day([10, 30], reservoir(150), demand=by_hour("demand_mw", 40, 0))
    assert power(tables) == [40, 90]


def test_outflow_limits_and_the_cost_of_spill():
    # At a price of -10 the 30 m³/s are better spilled, at 0.108 hm³ x 100.
    tables = day([-10, 30], reservoir(1000, min_outflow_m3s=30, max_outflow_m3s=100, spill_cost_per_hm3=100))
    assert power(tables) == [0, 90]
    assert profit(tables) == 90 * 30 - 10.8


def test_gates_open_one_by_one_and_none_below_its_least_flow():
    gates = "name,plant,count,min_flow_m3s,max_flow_m3s\nG,Lake,3,80,100"
    tables = day([10], "name\nLake", inflows="Lake\n330", gates=gates)
    assert tables["gates"]["flow_m3s"].tolist() == pytest.approx([90, 90, 0])
    # 120 are left over: too much for one gate, too little for two. So two pass 160, and the unit gets 110.
    assert power(day([10], "name\nLake", inflows="Lake\n270", gates=gates)) == [96]


CASCADE = "name,max_storage_hm3,initial_storage_hm3,final_storage_hm3,release_to,travel_hours,initial_outflow_m3s\n"


@pytest.mark.parametrize(("travel", "arrivals"), [(0, [150, 0, 0]), (2, [60, 60, 150]), (1.25, [60, 127.5, 37.5])])
def test_water_takes_its_time_to_the_next_plant(travel, arrivals):
    plants = f"{CASCADE}Weir,0,0,,,0,0\nLake,20,10,{10 - 0.54},Weir,{travel},60"
    tables = day([1000, 1, 1], plants, "name,plant,curve\nU,Lake,c\nW,Weir,c")
    weir = tables["plants"].query("plant == 'Weir'")
    assert weir["arrival_m3s"].tolist() == pytest.approx(arrivals)
    on_curve = [np.interp(flow, [50, 100, 150], [40, 90, 120], left=0) for flow in arrivals]
    assert weir["power_mw"].tolist() == pytest.approx(on_curve)


def test_identical_units_are_counted_and_their_starts_shared():
    units = "name,plant,curve,initial_running\nA,Lake,c,0\nB,Lake,c,1\nC,Lake,c,0"
    counts = np.array([1, 2, 1, 2, 1, 2, 0, 3])
    case = case_of([-1] * 8, priced(1), units)
    assert [group.units for group in cascade_of(case).plants[0].groups] == [("A", "B", "C")]
    case = case_of(
        [-1] * 8, priced(0), unit(3, initial_running=1, min_mw=110), demand=by_hour("demand_mw", *(110 * counts))
    )
    rows = solved(case)["units"]
    assert rows.groupby("hour")["running"].sum().tolist() == counts.tolist()
    assert rows.groupby("unit")["started"].sum().tolist() == [2, 2, 2]  # the count rises by 1 + 1 + 1 + 3


def test_a_unit_that_is_out_does_not_run():
    tables = day([10, 10], reservoir(1000), "name,plant,curve\nA,Lake,c\nB,Lake,c", availability="hour,A\n2,0")
    assert tables["units"].query("not running")[["hour", "unit"]].to_numpy().tolist() == [[2, "A"]]
    assert power(tables) == [240, 120]


def test_counting_agrees_with_trying_every_unit_in_every_hour():
    """With water at a price, a running unit is best at one of its allowed corners."""
    prices, corners = [24, 9, 31, 14], [(50, 40), (70, 60), (125, 105), (150, 120)]
    margins = [max((price - 2) * p - 15 * q for q, p in corners) for price in prices]
    best = 0
    for first, second in itertools.product(itertools.product((0, 1), repeat=4), repeat=2):
        changes = np.diff([[1, *first], [0, *second]])
        earned = np.dot(margins, np.add(first, second))
        best = max(best, earned - 400 * (changes > 0).sum() - 150 * (changes < 0).sum())
    units = unit(2, cost_per_mwh=2, start_cost=400, stop_cost=150, initial_running=1)
    assert profit(day(prices, priced(15), units, zones="curve,from_mw,to_mw\nc,60,105")) == best > 0


def test_a_chart_gives_the_curve():
    # At the design head, water worth just under the best point's 97.077 MW / 263.4 m³/s leaves only that point.
    units = unit(min_flow_m3s=150, max_flow_m3s=350)
    tables = {"units": units, "prices": "price_per_mwh\n1", "levels": "plant,head_m,max_storage_hm3\nLake,41.668,20"}
    case = schedule_case(schedule_toml(), {"c": HillChart("c", coefficients=DIAZ)}, plants=priced(0.368), **tables)
    assert solved(case)["units"].loc[0, ["flow_m3s", "power_mw"]].tolist() == pytest.approx([263.4, 97.077], abs=0.005)


def test_offers_follow_the_cost_of_water_and_the_schedule_follows_them():
    # Water at 18: the first 90 MW take 100 m³/s, so 2 + 20; the next 30 take 50, so 2 + 30.
    tables = day([21, 23, 33], priced(18), unit(2, cost_per_mwh=2))
    for _, offers in tables["offers"].groupby("hour"):
        assert offers[["price_per_mwh", "power_mw"]].to_numpy() == pytest.approx(np.array([[22, 180], [32, 240]]))
    assert power(tables) == [0, 180, 240]


def test_under_a_final_storage_water_costs_what_it_earns_in_the_marginal_hour():
    tables = day([10, 40], reservoir(125))  # the last m³/s earns 0.6 x 40 = 24
    assert tables["plants"]["water_cost_per_hm3"].tolist() == pytest.approx([24 / 0.0036] * 2)
    assert tables["offers"].query("hour == 1")["price_per_mwh"].tolist() == pytest.approx([24 / 0.9, 40])


def test_a_plant_without_storage_offers_no_more_than_its_river_gives():
    assert day([10], "name\nLake", inflows="Lake\n125")["offers"]["power_mw"].max() == pytest.approx(105)


def under(future, case):
    cascade = cascade_of(case)
    plants = [replace(plant, final_hm3=None) if plant.name in future.reservoirs else plant for plant in cascade.plants]
    return solved(case, replace(cascade, plants=tuple(plants), future=future))


def test_the_future_cost_rises_as_the_reservoir_falls():
    # The first 100 m³/s cost 5 each and the rest 30. At a price of 20, a m³/s earns 18 at most.
    future = FutureCost(("Lake",), np.array([0.0, -2500.0]), np.array([[-5.0], [-30.0]]) / 0.0036)
    tables = under(future, case_of([20, 19], reservoir()))
    assert power(tables) == [90, 0]
    assert profit(tables) == 90 * 20 - 500


def test_water_that_leaves_the_schedule_keeps_the_value_it_has_below():
    # It is worth 30 in this reservoir and 20 in the one below, so it costs 10: the step of 0.6 MW a m³/s needs 16.7.
    future = FutureCost(("Lake", "Sea"), np.zeros(1), np.array([[-30.0, -20.0]]) / 0.0036, {"Lake": "Sea"})
    assert power(under(future, case_of([11, 12, 17], reservoir()))) == [0, 90, 120]


def test_water_on_its_way_at_the_end_is_not_lost():
    future = FutureCost(("Lake", "Low"), np.zeros(1), np.array([[-30.0, -20.0]]) / 0.0036)
    tables = under(future, case_of([12], f"{CASCADE}Lake,20,10,,Low,3,40\nLow,20,10,,,0,0"))
    assert power(tables) == [90]
    assert profit(tables) == 90 * 12 - 100 * (30 - 20)


@pytest.mark.parametrize(
    ("plants", "tables", "misses"),
    [
        (reservoir(1000), {"demand": by_hour("demand_mw", 100, 150)}, [("demand", 1, 30)]),
        (reservoir(150), {"demand": by_hour("demand_mw", 90, 90)}, [("demand", 1, 50)]),
        (reservoir(-70), {"demand": by_hour("demand_mw", 90, 90)}, [("final_storage", 1, 70)]),
        ("name,min_outflow_m3s\nLake,80", {"inflows": by_hour("Lake", 60, 90)}, [("min_outflow", 0, 20)]),
        ("name,max_outflow_m3s\nLake,80", {"inflows": by_hour("Lake", 60, 90)}, [("max_storage", 1, 10)]),
        ("name\nLake", {"inflows": by_hour("Lake", -5, 90)}, [("min_storage", 0, 5)]),
    ],
)
def test_what_cannot_be_met_is_named(plants, tables, misses):
    with pytest.raises(InfeasibleSchedule) as caught:
        day([10, 10], plants, **tables)
    assert [(miss.limit, miss.hour, round(miss.amount, 4)) for miss in caught.value.misses] == misses
