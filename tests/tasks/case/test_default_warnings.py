"""Warnings of defaults that mislead. Each is given for a case that needs it, and not once its cure is in place."""

import io

import pandas as pd
import pytest

from cauce.config.examples import EXAMPLE
from cauce.tasks.case.checks.checklist import DEFAULT_WARNINGS
from cauce.tasks.case.reading.files import CaseFiles, File, read_files
from cauce.tasks.case.reading.text_tables import TextTables
from cauce.tasks.case.validation import validate_files
from cauce.tasks.case.warnings.ignored_settings import ignored_settings
from tests.support.cases import make_case, text_of, toml
from tests.support.small import HALVES, dam, limit, plant, rows
from tests.support.validation import findings_of

BASE = {"demand": "A\n100", "thermal": rows(plant("Gas", 100, 10)), "deficit": "depth_pu,cost_per_mwh\n1,1000"}
PROJECT = "name,investment_millions,life_years\nGas,10,20"


def warned(settings=None, **tables):
    """By file and column. A year's demand is 1,200,000 MWh, and a hm³ yields 1 / 0.0036 MWh."""
    tables, text = BASE | tables, TextTables()
    for name, table in tables.items():
        text.frames[name] = pd.read_csv(io.StringIO(text_of(table)), dtype="str").rename(index=lambda row: row + 2)
    case = make_case(settings or toml(12), **tables)
    findings = [finding for check in DEFAULT_WARNINGS for finding in check(case, text)]
    assert all(finding.warning for finding in findings)
    return {(finding.file, finding.column): finding.message for finding in findings}


def horizon(more, stages=12, **others):
    return toml(stages, horizon=f"stage_hours = 1000\n{more}", **others)


def test_water_left_at_the_end():
    """2160 hm³ are 600,000 MWh: half a year's demand, or that of six stages."""
    large, key = rows(dam(size=2160)), ("case.toml", "horizon.tail_stages")
    message = warned(hydro=large)[key]
    assert "in Lake, which can store 50% of the last year's demand" in message
    assert "horizon.tail_stages = 12 or more, or horizon.repeat_last_year" in message
    assert "too short" in warned(toml(3), hydro=large)[key]
    assert key in warned(horizon("tail_stages = 5"), hydro=large)
    assert key in warned(hydro=large, limits=rows(limit("storage", "Lake", "stage", min=100)))

    assert not warned(horizon("tail_stages = 7"), hydro=large)
    assert not warned(horizon("repeat_last_year = true\ndiscount_rate = 0.1"), hydro=large)
    assert not warned(hydro=large, final_storage="plant,target_hm3\nLake,1000")
    assert not warned(hydro=large, final_water_values="plant,value_per_hm3\nLake,1000")
    at_the_end = "table,name,column,value,from_date\nlimits,Rule,min,900,2030-12-01"
    assert not warned(hydro=large, limits=rows(limit("storage", "Lake", "stage")), changes=at_the_end)
    assert not warned(hydro=rows(dam(size=80)))  # 1.9%
    assert not warned(hydro=rows(dam(size=2160, min_storage_hm3=2100)))


def test_a_reservoir_with_no_initial_storage():
    settings = horizon("tail_stages = 12")
    assert [*warned(settings, hydro=rows(dam(size=2160, initial=None)))] == [("hydro.csv", "initial_storage_hm3")]
    assert not warned(settings, hydro=rows(dam(size=2160, initial=0)))
    assert not warned(settings, hydro=rows(dam(size=2160, initial=None)), projects=PROJECT.replace("Gas", "Lake"))


def test_part_years():
    quota, key = rows(limit("generation", "Gas", "year", min=1200)), ("limits.csv", "per")
    message = warned(toml(24, start="2030-10-01"), limits=quota)[key]
    assert "25% of 2030 and 75% of 2032" in message
    assert 'limits.part_year = "proportional"' in message
    assert "only 50% of 2031," in warned(horizon("tail_stages = 6"), limits=quota)[key]
    repeating = horizon("repeat_last_year = true\ndiscount_rate = 0.1", start="2030-07-01")
    assert "only 50% of 2030," in warned(repeating, limits=quota)[key]

    assert not warned(limits=quota)
    for choice in ("whole", "proportional"):
        assert not warned(toml(3, rest=f'[limits]\npart_year = "{choice}"'), limits=quota)
    lowered = "table,name,column,value,to_date\nlimits,Rule,min,300,2030-12-31"
    assert not warned(toml(15, start="2030-10-01"), limits=quota, changes=lowered)


def test_a_hard_limit_that_a_part_year_cannot_meet_names_the_cure():
    quota = rows(limit("generation", "Gas", "year", min=600_000, kind="hard"))
    warning, error = sorted(findings_of(toml(3), **BASE, limits=quota), key=lambda finding: not finding.warning)
    assert ("limits.part_year" in warning.message, "cannot hold" in error.message) == (True, True)


def test_a_contract_s_last_term():
    def contract(term, renewals):
        header = "name,fuel,take_or_pay_units,price_per_unit,term_stages,renewals"
        return {
            "fuels": "name,energy_gj_per_unit\nLNG,1",
            "fuel_contracts": f"{header}\nDeal,LNG,9,1,{term},{renewals}",
        }

    assert "after 2 of the 5 stages" in warned(**contract(5, 2))["fuel_contracts.csv", "term_stages"]
    assert not warned(**contract(5, 1))
    assert not warned(**contract(6, 3))


def test_no_discount_rate():
    assert [*warned(toml(24), projects=PROJECT)] == [("case.toml", "horizon.discount_rate")]
    assert not warned(horizon("discount_rate = 0.0", 24), projects=PROJECT)
    assert not warned(toml(24))


def test_stores_in_load_blocks():
    def battery(hours, **more):
        return rows({"name": "Cell", "node": "A", "capacity_mw": 10, "max_storage_mwh": 10 * hours} | more)

    assert [*warned(blocks=HALVES, batteries=battery(4))] == [("batteries.csv", "max_cycles_per_day")]
    assert not warned(blocks=HALVES, batteries=battery(4, max_cycles_per_day=1))
    assert not warned(blocks=HALVES, batteries=battery(500))
    assert not warned(blocks="name,share,day\nhi,0.5,d\nlo,0.5,d", batteries=battery(4))
    assert not warned(batteries=battery(4))

    pumped = rows(dam(size=2, max_pump_m3s=100, pump_mw_per_m3s=1.3))
    assert [*warned(blocks=HALVES, hydro=pumped)] == [("hydro.csv", "max_pump_m3s")]
    assert not warned(blocks=HALVES, hydro=pumped, limits=rows(limit("turbined", "Lake", "stage", max=60)))


def test_run_of_river_in_load_blocks():
    assert [*warned(blocks=HALVES, hydro=rows(dam("Weir")))] == [("hydro.csv", "regulation_pu")]
    assert not warned(blocks=HALVES, hydro=rows(dam("Weir", regulation_pu=0)))
    assert not warned(blocks=HALVES, hydro=rows(dam("Weir", turbine=5)))
    assert not warned(blocks=HALVES, hydro=rows(dam(size=20, turbine_to="Weir"), dam("Weir")))


def test_hourly_series_in_blocks_that_do_not_say_their_hours():
    hours = pd.date_range("2030-01-01", periods=31 * 24, freq="h")
    hourly = pd.DataFrame({"date": hours, "sun": 0.5 * (abs(hours.hour - 12) < 6)})
    sun = {"renewables": "name,node,capacity_mw,profile\nPV,A,50,sun", "blocks": HALVES, "hourly": hourly}
    by_block, key = "block,A\nhi,100\nlo,20", ("blocks.csv", None)
    assert "ignores the demand of A" in warned(toml(), **sun, demand=by_block)[key]
    assert not warned(toml(), **sun | {"blocks": "name,share,day\nlo,0.5,d\nhi,0.5,d"}, demand=by_block)

    load = {"demand": "block", "hourly": hourly.assign(A=50 + hours.hour)}
    assert not warned(toml(), **sun | load)
    assert "ignores the profile sun" in warned(toml(), **sun | load, profiles="block,sun\nhi,0.5\nlo,0")[key]
    priced = "table,name,column,series,how\nthermal,Gas,cost_per_mwh,sun,add"
    assert "order of the calendar" in warned(toml(), blocks=HALVES, hourly=hourly, drivers=priced)[key]


@pytest.mark.parametrize("gas", ["co2", "so2", "nox"])
def test_a_price_or_a_limit_on_what_nothing_emits(gas):
    given = {"pollutants": f"name,cost_per_t\n{gas},50", "limits": rows(limit(gas, None, "stage", max=10))}
    found = warned(**given)
    assert [*found] == [("pollutants.csv", "cost_per_t"), ("limits.csv", "quantity")]
    assert all(f"{gas}_t_per_mwh" in message for message in found.values())
    assert not warned(**given, thermal=rows(plant("Gas", 100, 10, **{f"{gas}_t_per_mwh": 0.4})))
    fuels = f"name,energy_gj_per_unit,price_per_unit,{gas}_t_per_unit\nLNG,1,1,0.05"
    assert not warned(**given, fuels=fuels, thermal_fuels="plant,fuel,heat_rate_gj_per_mwh\nGas,LNG,8")


def test_a_fossil_plant_that_escapes_the_carbon_price():
    def with_plant(name, **more):
        thermal = rows(plant("Coal", 100, 10, co2_t_per_mwh=1), plant(name, 100, 10, **more))
        return warned(thermal=thermal, pollutants="name,cost_per_t\nco2,50")

    assert "for Sur, which" in with_plant("Sur", technology="Diésel")["thermal.csv", "co2_t_per_mwh"]
    assert not with_plant("New gas", co2_t_per_mwh=0)
    assert not with_plant("Biogas")


def test_network_settings_with_no_network():
    settings = toml(rest='[network]\nlosses = true\nfuel_costs = "plants"')
    assert [*warned(settings)] == [("case.toml", "network.fuel_costs"), ("case.toml", "network.losses")]
    circuit = "name,from_node,to_node,capacity_mw,reactance_pu,resistance_pu\nL,A,B,10,0.1,"
    grid = {"nodes": "name\nA\nB", "settings": toml(rest="[network]\nlosses = true")}
    assert "no circuit has a resistance" in warned(**grid, circuits=circuit)["case.toml", "network.losses"]
    assert not warned(**grid, circuits=circuit + "0.01")


BOTH, OPERATION = "[operation]\ngap = 0.001\n[expansion]\ngap = 0.05", "[operation]\ngap = 0.001"


@pytest.mark.parametrize(
    ("command", "rest", "overrides", "expected"),
    [
        ("plan", BOTH, [], []),
        ("operate", BOTH, [], []),
        ("validate", BOTH, [], []),
        ("plan", BOTH, ["operation.gap=0.001"], [("--set", "operation.gap")]),
        ("plan", BOTH, ["operation.gap=0.001", "expansion.gap=0.05"], []),
        ("plan", OPERATION, [], [("case.toml", "operation.gap")]),
        ("validate", OPERATION, [], [("case.toml", "operation.gap")]),
        ("operate", OPERATION, ["operation.gap=0.001"], []),
        ("operate", "[expansion]\ngap = 0.05", [], []),
        ("operate", BOTH, ["expansion.gap = 0.05"], [("--set", "expansion.gap")]),
        ("operate", "", ["expansion.time_limit_s=9", "expansion.step=month"], [("--set", "expansion.time_limit_s")]),
        ("policy", BOTH, ["operation.gap=0.001", "operation.scenarios=9"], [("--set", "operation.gap")]),
        ("inflows", "", ["risk.cvar_weight=0.5", "operation.scenarios=9"], [("--set", "risk.cvar_weight")]),
    ],
)
def test_settings_that_a_command_ignores(command, rest, overrides, expected):
    settings = toml(rest=rest)
    files = CaseFiles("case", File("case.toml", settings.encode()), (), tuple(overrides))
    case = make_case(settings, **BASE, projects=PROJECT)
    found = ignored_settings(command.replace("policy", "operate"), case, files, simulates_only=command == "policy")
    assert [(finding.file, finding.column) for finding in found] == expected


@pytest.mark.parametrize("name", ["serrania", "brisa"])
def test_the_examples_end_properly_and_can_take_a_carbon_price(name):
    files = read_files(EXAMPLE.with_name(name))
    priced = (*files.tables, File("pollutants.csv", b"name,cost_per_t\nco2,50"))
    valid = validate_files(CaseFiles(name, files.settings, priced, ()))
    assert not valid.warnings
    assert not ignored_settings("plan", valid.case, files)
