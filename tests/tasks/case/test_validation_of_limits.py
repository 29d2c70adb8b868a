"""Input errors in fuels, curves, limits and reserves, and hard limits that cannot hold."""

import re

import pytest

from cauce.tasks.case.checks.limits import check_default_prices, check_hard_limits, check_limits
from cauce.tasks.case.reading.text_tables import TextTables
from tests.support.cases import ROOT, make_case, toml
from tests.support.full_case import full_case
from tests.support.small import dam, limit, plant, project, rows
from tests.support.validation import assert_errors, findings_of


def test_the_case_with_every_feature_is_valid():
    settings, tables = full_case(0, integers=True, stages=3)
    findings = findings_of(settings, **tables)
    assert all(finding.warning for finding in findings)
    # Its three months cut a year and a contract's term short, and Oil has no emission factor.
    assert [finding.column for finding in findings] == ["horizon.tail_stages", "term_stages", "per", "co2_t_per_mwh"]


def test_the_reference_s_recipes_are_valid():
    (recipes,) = re.findall(
        r"```csv\n(.*?)```", (ROOT / "docs" / "reference/model.md").read_text(encoding="utf-8"), re.DOTALL
    )
    settings, tables = full_case(0, stages=1)
    case = make_case(settings, **tables | {"limits": recipes})
    assert [*check_limits(case, TextTables()), *check_hard_limits(case, TextTables())] == []


def test_errors_in_thermal_plants_and_fuels():
    findings = findings_of(
        toml(2),
        blocks="name,share\nhi,0.5\nlo,0.5",
        thermal="""
            name,node,capacity_mw,min_mw,cost_per_mwh,commitment,start_cost,reserve_mw
            T,A,10,6,1,,100,
            U,A,10,6,1,stage,,5
            V,A,10,,1,daily,,""",
        thermal_fuels="plant,fuel,heat_rate_gj_per_mwh,capacity_mw\nT,Gas,7,5\nT,Gas,8,5\nV,Gaz,0,",
        thermal_segments="plant,depth_pu,heat_rate_pu,cost_per_mwh\nU,0.5,1,5\nU,0.4,1.1,4",
        fuels="name,energy_gj_per_unit\nGas,1\nOil,40",
        fuel_contracts="name,fuel,take_or_pay_units,max_units,price_per_unit,term_stages,drawn_units\nC,Gas,5,4,1,2,1",
        fuel_stores="name,fuel,min_storage_units,max_storage_units\nS,Gas,1,5",
        pollutants="name,cost_per_t\nCO2,1\nco2,2\nch4,3",
        changes="""
            table,name,column,value,block
            thermal,U,start_cost,5,hi
            thermal,U,must_run,2,
            thermal_fuels,T|Oil,capacity_mw,1,""",
    )
    assert_errors(
        findings,
        {
            ("thermal.csv", 2, "commitment", None): "a start cost needs",
            ("thermal.csv", 2, "min_mw", "6"): "on its best fuel",
            ("thermal.csv", 3, "reserve_mw", "5"): "exceeds the capacity",
            ("thermal.csv", 4, "commitment", "daily"): "stage or block",
            ("thermal_fuels.csv", 3, "fuel", "Gas"): "row 2 has the same plant and fuel",
            ("thermal_fuels.csv", 4, "fuel", "Gaz"): "did you mean 'Gas'?",
            ("thermal_fuels.csv", 4, "heat_rate_gj_per_mwh", "0"): "above 0",
            ("thermal_segments.csv", 3, "depth_pu", "0.4"): "add up to 0.9",
            ("thermal_segments.csv", 3, "cost_per_mwh", "4"): "loaded first",
            ("thermal_segments.csv", 3, "heat_rate_pu", "1.1"): "no heat rate",
            ("fuels.csv", 3, "price_per_unit", None): "no contract or store",
            ("fuel_contracts.csv", 2, "take_or_pay_units", "5"): "no more than max_units",
            ("fuel_contracts.csv", 2, "drawn_units", "1"): "no term is under way",
            ("fuel_stores.csv", 2, "initial_storage_units", None): "between min_storage_units (1)",
            ("pollutants.csv", 2, "name", "CO2"): "more than one row",
            ("pollutants.csv", 3, "name", "co2"): "more than one row",
            ("pollutants.csv", 4, "name", "ch4"): "co2 or so2 or nox",
            ("changes.csv", 2, "block", "hi"): "committed by stage",
            ("changes.csv", 3, "value", "2"): "0 or 1",
            ("changes.csv", 4, "name", "T|Oil"): "no such name",
        },
    )


def test_errors_in_hydro_plants_and_curves():
    hydro = rows(
        dam("H", seepage_to="I", evaporation_mm_per_day=3, reserve_mw=101),
        dam("I", turbine_to="H", irrigation_m3s=1, irrigation_priority="priced", seepage_m3s_per_hm3=0.3),
        dam(
            "J", size=9, min_storage_hm3=5, filling_stages=2, irrigation_priority="energy", irrigation_penalty_per_hm3=1
        ),
        dam("K", rated_head_m=50, filling_start="2030-01-01"),
    )
    findings = findings_of(
        toml(2),
        hydro=hydro,
        hydro_levels="plant,storage_hm3,level_m\nH,0,10\nH,5,9\nK,0,50",
        hydro_tailwater="plant,outflow_m3s,level_m\nK,0,60",
        hydro_production="plant,turbine_m3s,output_mw\nK,5,5\nJ,0,1",
        hydro_turbinable="plant,outflow_m3s,turbine_m3s\nI,5,6",
    )
    assert_errors(
        findings,
        {
            ("hydro.csv", 2, "seepage_to", "I"): "loop",
            ("hydro.csv", 2, "area_km2", None): "evaporation needs",
            ("hydro.csv", 2, "reserve_mw", "101"): "exceeds",
            ("hydro.csv", 2, "rated_head_m", None): "need the head",
            ("hydro.csv", 3, "irrigation_penalty_per_hm3", None): "no default",
            ("hydro.csv", 3, "seepage_m3s_per_hm3", "0.3"): "more than all the storage",
            ("hydro.csv", 4, "irrigation_priority", "energy"): "sets its own price",
            ("hydro.csv", 4, "filling_start", None): "needs a date",
            ("hydro.csv", 5, "filling_stages", None): "needs its length",
            ("hydro_levels.csv", 3, "level_m", "9"): "may not fall",
            ("hydro_tailwater.csv", 2, "level_m", "60"): "one datum",
            ("hydro_production.csv", 2, "plant", "K"): "in one way",
            ("hydro_production.csv", 3, "output_mw", "1"): "0 at no flow",
            ("hydro_turbinable.csv", 2, "turbine_m3s", "6"): "no more than outflow_m3s",
        },
    )


def test_errors_in_limits_and_reserves():
    findings = findings_of(
        toml(2),
        thermal=rows(plant("T", 10), plant("U", 10)),
        hydro=rows(dam(size=10)),
        limits="""
            name,quantity,members,weights,per,min,max,relative,kind
            a,generaton,T,,block,1,,,
            b,generation,"T,U",,block,1,,,
            c,generation,T|U,1,block,1,,,
            d,generation,T|U,1|x,block,2,1,,
            e,outflow,Lake,,block,1,,,
            f,storage,Lake,,year,,,,
            g,stored_energy,,,stage,30,,true,
            h,co2,T,,stage,,-1,true,
            i,storage,Lake,,stage,1,,,risk_aversion
            j,fuel,,,stage,,1,,
            deficit,Generation,T | U,,Block,1,,,""",
        reserves="name,rule,members,nodes,demand_pu\nk,demand,T|X,B,\nl,inside,T,,0.1\nm,outside,,,",
    )
    assert_errors(
        findings,
        {
            ("limits.csv", 2, "quantity", "generaton"): "did you mean 'generation'?",
            ("limits.csv", 3, "members", "T,U"): "split a list with |",
            ("limits.csv", 4, "weights", "1"): "each of the 2 members",
            ("limits.csv", 5, "weights", "1|x"): "expected numbers",
            ("limits.csv", 5, "min", "2"): "no more than max",
            ("limits.csv", 6, "penalty_per_unit", None): "no default price",
            ("limits.csv", 7, "min", None): "so is max",
            ("limits.csv", 7, "per", "year"): "expected stage",
            ("limits.csv", 8, "min", "30"): "a fraction",
            ("limits.csv", 9, "relative", "true"): "have a capacity",
            ("limits.csv", 9, "max", "-1"): "never below 0",
            ("limits.csv", 10, "kind", "risk_aversion"): "on stored_energy",
            ("limits.csv", 11, "quantity", "fuel"): "has no fuels",
            ("limits.csv", 12, "name", "deficit"): "choose another",
            ("reserves.csv", 2, "members", "T|X"): "'X': no such name",
            ("reserves.csv", 2, "nodes", "B"): "no such name in nodes",
            ("reserves.csv", 2, "demand_pu", None): "must be above 0",
            ("reserves.csv", 3, "members", "T"): "two plants",
            ("reserves.csv", 3, "demand_pu", "0.1"): "leave it blank",
            ("reserves.csv", 4, "members", None): "none is left",
        },
    )


def test_a_poor_envelope_and_a_conflict_are_reported_in_validation():
    findings = findings_of(
        toml(),
        hydro=rows(dam(size=10, initial=5, min_storage_hm3=5)),
        hydro_production="plant,turbine_m3s,output_mw\nLake,50,30\nLake,100,100",
        limits=rows(limit("storage", "Lake", "stage", max=4)),
    )
    assert_errors(findings, {("limits.csv", 2, "name", "Rule"): "cannot hold"})
    assert any("20.0 MW (20.0% of its peak" in finding.message for finding in findings if finding.warning)


def messages(check, stages=2, **tables):
    usual = {
        "demand": "A\n100",
        "deficit": "depth_pu,cost_per_mwh\n1,1000",
        "thermal": rows(plant("T", 200, 1, min_mw=10, co2_t_per_mwh=1)),
    }
    return [finding.message for finding in check(make_case(toml(stages), **usual | tables), TextTables())]


def hard(*arguments, **terms):
    return limit(*arguments, kind="hard", **terms)


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        (
            [hard("generation", "T", "block", max=9)],
            "the plants' own limits in stage 1 (year 2030, period 1) and 1 more",
        ),
        ([hard("generation", "T", "block", min=101)], "the power balance (A)"),
        ([hard("generation", "T", "block", min=50), hard("co2", None, "stage", "Cap", max=49_000)], "with 'Cap'"),
        ([hard("co2", None, "year", max=19_000)], "in stage 2"),
        ([hard("generation", "T", "year", min=500_000)], "in stage 2"),
    ],
)
def test_hard_limits_that_cannot_hold(limits, words):
    (message,) = messages(check_hard_limits, limits=rows(*limits))
    assert words in message


@pytest.mark.parametrize(
    "tables",
    [
        {"limits": rows(hard("generation", "T", "block", min=50), hard("co2", None, "year", "Cap", max=100_000))},
        {"limits": rows(hard("co2", None, "stage", max=0)), "projects": project("T")},
        {
            "limits": rows(hard("outflow", "Lake", "block", min=1e4)),
            "hydro": rows(dam(station="S")),
            "known_inflows": "S\n1",
        },
        {"limits": rows(hard("co2", None, "stage", max=50_000)), "demand": "A\n5"},
    ],
)
def test_what_just_holds_or_depends_on_the_plan_or_the_water_is_no_conflict(tables):
    assert messages(check_hard_limits, **tables) == []


def test_a_contract_too_narrow_for_a_plant_that_must_run():
    (message,) = messages(
        check_hard_limits,
        fuels="name,energy_gj_per_unit\nGas,1",
        thermal_fuels="plant,fuel,heat_rate_gj_per_mwh\nT,Gas,7",
        fuel_contracts="name,fuel,take_or_pay_units,price_per_unit,term_stages,max_units_per_hour\nC,Gas,1e6,1,2,69",
    )
    assert "cannot feed the plants that must run" in message


def test_a_default_price_of_zero_is_refused():
    hydro = rows(dam(size=9, irrigation_m3s=1, irrigation_priority="energy"))
    tables = {"hydro": hydro, "limits": rows(limit("storage", "Lake", "stage", min=1, kind="alert"))}
    assert len(messages(check_default_prices, thermal=rows(plant("T", 1, 0)), **tables)) == 2
    assert messages(check_default_prices, **tables) == []


def test_only_the_five_worst_envelopes_are_named():
    """Each envelope gives half of the peak at half of the flow, where the curve has 0.3 of it."""
    peaks = range(10, 80, 10)
    points = "".join(f"\nP{peak},50,{0.3 * peak}\nP{peak},100,{peak}" for peak in peaks)
    findings = findings_of(
        toml(),
        hydro=rows(*(dam(f"P{peak}") for peak in peaks)),
        hydro_production="plant,turbine_m3s,output_mw" + points,
    )
    told = [finding.message for finding in findings if "concave" in finding.message]
    assert sorted(message.split()[4] for message in told if "envelope that" in message) == [f"P{at}0" for at in "34567"]
    assert sum("not concave (2)" in message for message in told) == 1
    assert len(told) == 6
