"""Shortening a valid case's horizon leaves it valid."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cauce.config.errors import InputError
from cauce.config.examples import EXAMPLE
from cauce.model.expansion.candidates import candidates_of
from cauce.model.expansion.feasibility import has_plan
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.sddp.problem import build_problem
from cauce.tasks.case.reading.files import CaseFiles, File, read_files
from cauce.tasks.case.validation import validate_files
from cauce.tasks.importers import convert
from cauce.tasks.importers.draft import as_csv
from tests.support.cases import text_of, toml
from tests.support.full_case import full_case
from tests.support.library_case import library_case
from tests.support.rich_oracle import rich_case
from tests.support.solving import Study, operated, total
from tests.support.sources import SHARED_DATA, needs_data

SYSTEM = {
    "nodes": "name\nA",
    "demand": "A\n100",
    "deficit": "depth_pu,cost_per_mwh\n1,1000",
    "thermal": "name,node,capacity_mw,cost_per_mwh\nGas,A,200,50\nOne,A,50,50\nTwo,A,50,50\nThree,A,50,50",
}
CHANGES = "table,name,column,value,from_date,to_date,period\n"
PROJECTS = "name,investment_millions,life_years,mandatory,earliest_year,latest_year,construction_years\n"
RULES = "name,kind,projects,capacity_mw,budget_millions,from_year,to_year\n"


def files_of(settings, tables):
    files = tuple(File(f"{name}.csv", text_of(table).encode()) for name, table in tables.items())
    return CaseFiles("case", File("case.toml", settings.encode()), files)


def shortened(files, stages):
    return validate_files(replace(files, overrides=(*files.overrides, f"horizon.stages={stages}")))


def build(case):
    build_problem(case, fit_inflows(case), 1e-3)
    assert not case.rows("projects") or has_plan(candidates_of(case))


def told(valid):
    return "\n".join(map(str, valid.warnings))


def starting_later(tables, rng):
    """The same case, with the numbers of some columns given by `changes` from a random month of 2031 on."""
    tables, rows = dict(tables), []
    together = {
        "limits": ("min", "max"),
        "reserves": ("demand_pu", "extra_mw"),
        "link_conditions": ("firm_mw",),
        "hydro": ("max_pump_m3s", "low_level_m", "min_storage_hm3", "max_storage_hm3"),
    }
    for table, columns in together.items():
        if table not in tables:
            continue
        frame = pd.read_csv(io.StringIO(text_of(tables[table])), dtype=str)
        for at in frame.index:
            date = f"2031-{rng.integers(1, 3):02}-01"
            for column in frame.columns.intersection(columns):
                if pd.notna(value := frame.loc[at, column]):
                    rows.append(
                        (table, frame.iloc[:, 0][at] if "name" not in frame else frame["name"][at], column, value, date)
                    )
                    frame.loc[at, column] = "0" if column == "max_storage_hm3" else None
        tables[table] = frame.drop(columns="initial_storage_hm3", errors="ignore")
    later = "\n".join(",".join(row) for row in rows)
    return tables | {"changes": f"{text_of(tables['changes'])}{later}"}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("make", [full_case, library_case, rich_case])
def test_rich_cases_whose_features_start_later(make, seed):
    settings, tables = make(seed)
    if make is library_case:
        tables["hourly"] = pd.concat([tables["hourly"]] * 2).assign(
            date=pd.date_range("2030-11-01", periods=2 * len(tables["hourly"]), freq="h")
        )
    files = files_of(settings, starting_later(tables, np.random.default_rng(seed)))
    validate_files(files)
    for stages in (1 + seed, 3):
        valid = shortened(files, stages)
        assert len(valid.case.axis) == stages
        build(valid.case)


@pytest.mark.parametrize(("name", "lengths"), [("serrania", (5, 31)), ("brisa", (1, 13))])
def test_the_examples(name, lengths):
    for stages in lengths:
        build(shortened(read_files(EXAMPLE.with_name(name)), stages).case)


@needs_data
def test_an_imported_deck():
    pytest.importorskip("inewave")
    draft = convert("newave", SHARED_DATA / "newave" / "2018-01")
    horizon = draft.filled_settings()["horizon"]
    settings = toml(horizon["stages"], start=horizon["start"], horizon=f"tail_stages = {horizon['tail_stages']}")
    case = shortened(files_of(settings, {name: as_csv(table) for name, table in draft.tables().items()}), 24).case
    capacity = case.values("hydro", "max_turbine_m3s")[:, 0]
    assert (capacity[12] != capacity[23]).any()
    assert (capacity[24:] == capacity[23]).all()
    evaporation = case.values("hydro", "evaporation_mm_per_day")
    assert (evaporation[24:36] == evaporation[12:24]).all()


def test_limits_and_reserves_that_start_later_cost_nothing():
    tables = {
        "limits": "name,quantity,members,per\nCap,generation,Gas,block\nWinter,generation,One,stage",
        "reserves": "name,rule\nMargin,demand",
        "changes": CHANGES
        + "limits,Cap,max,0,2031-01-01\nlimits,Winter,max,0,,,7\nreserves,Margin,extra_mw,500,2031-01-01",
    }
    valid = shortened(files_of(toml(24), SYSTEM | tables), 2)
    assert "this row and 2 more come after the study's end" in told(valid)
    assert operated(valid.case)[0] == pytest.approx(2 * 1000 * 100 * 50)


def test_a_reserve_that_is_never_set_is_still_refused():
    tables = {"reserves": "name,rule\nMargin,demand", "changes": CHANGES + "thermal,Gas,cost_per_mwh,9,2031-01-01"}
    with pytest.raises(InputError, match="this or extra_mw must be above 0"):
        shortened(files_of(toml(24), SYSTEM | tables), 2)


@pytest.mark.parametrize(
    ("projects", "rules", "built", "words"),
    [
        ("One,1,10,true,2032", "", 0, "left out, though it is mandatory"),
        ("One,1,10,true,,,2", "", 0, "left out, though it is mandatory"),
        ("One,1,10", "late,min_capacity,,50,,2032,2033", 0, "the study ends in 2030, so this is left out"),
        ("One,1,10", "soon,min_capacity,,50,,,2033", 1, "has to meet this by then"),
        ("One,1,10\nTwo,1,10,,2032", "both,min_capacity,,100", 0, "the rule is left out"),
        ("One,1,10,,2032\nTwo,1,10,true", "order,precedence,One|Two", 0, "taken as optional"),
        ("One,1,10,true,,2030\nTwo,1,10,,2032", "pair,associated,One|Two", 1, "the rule is left out"),
        ("One,1,10,true\nTwo,1,10,true\nThree,1,10,true", "money,budget,,,1", 1, "taken as optional"),
    ],
)
def test_obligations_beyond_the_horizon(projects, rules, built, words):
    tables = {"projects": PROJECTS + projects} | ({"project_rules": RULES + rules} if rules else {})
    files = files_of(toml(48), SYSTEM | tables)
    assert words not in told(validate_files(files))
    valid = shortened(files, 12)
    assert words in told(valid)
    # No project saves any fuel, and each costs 1 million over 10 years.
    assert total(Study(valid.case).plan()) == pytest.approx(12 * 1000 * 100 * 50 + built * 1e5)


@pytest.mark.parametrize(
    ("projects", "rules"),
    [("One,1,10", "much,min_capacity,,60"), ("One,1,10,true\nTwo,1,10,true", "apart,exclusive,One|Two")],
)
def test_what_no_longer_study_could_meet_is_still_refused(projects, rules):
    with pytest.raises(InputError, match="no plan keeps"):
        shortened(files_of(toml(48), SYSTEM | {"projects": PROJECTS + projects, "project_rules": RULES + rules}), 2)


def test_firm_energy_in_the_dry_part_of_a_year():
    # 60 firm MW cover the year's mean demand, (2 · 100 + 10 · 50) / 12, but not January's and February's.
    tables = {
        "demand": "period,A\n,50\n1,100\n2,100",
        "projects": PROJECTS + "One,1,10",
        "project_rules": RULES + "dry,firm_energy",
        "firm": "name,energy_mw,capacity_mw\nGas,60,60",
    }
    for stages in (2, 14):
        assert "that part of a year is left out" in told(shortened(files_of(toml(24), SYSTEM | tables), stages))


def test_final_storage_in_a_reservoir_that_grows_later():
    tables = {
        "hydro": "name,node,production_mw_per_m3s,max_turbine_m3s,max_storage_hm3,initial_storage_hm3\n"
        "Small,A,1,100,36,36\nNew,A,1,100,0,0",
        "changes": CHANGES + "hydro,Small,max_storage_hm3,360,2031-01-01\nhydro,New,max_storage_hm3,360,2031-01-01",
        "final_storage": "plant,target_hm3\nSmall,200\nNew,200",
        "final_water_values": "plant,up_to_hm3,value_per_hm3\nSmall,100,30\nSmall,,20\nNew,,20",
    }
    valid = shortened(files_of(toml(24), SYSTEM | tables), 2)
    assert operated(valid.case)[0] == pytest.approx(2 * 1000 * 100 * 50 - 36 * 30)


@pytest.mark.parametrize("setting", ["tail_stages = 12", "repeat_last_year = true"])
def test_under_a_year_there_are_no_additional_years(setting):
    valid = shortened(files_of(toml(24, horizon=f"discount_rate = 0.1\n{setting}"), SYSTEM), 5)
    assert f"horizon.{setting.split()[0]}: the study has fewer than 12 stages" in told(valid)
    assert (len(valid.case.axis), valid.case.settings.horizon.repeat_last_year) == (5, False)


def test_settings_and_dates_for_later_stages():
    rest = '[hourly]\nscenarios = 1\nfrom_date = 2031-01-01\n[uncertainty]\nprofiles = "by_year"\n'
    tables = {
        "demand": "date,A\n,100\n15/01/34,90",
        "hydro": "name,node,station,production_mw_per_m3s,max_turbine_m3s\nH,A,River,1,100",
        "inflows": pd.DataFrame({"year": 2001, "period": range(1, 13), "River": 10}),
        "known_inflows": "year,River\n2030,20",
        "renewables": "name,node,capacity_mw,profile\nSun,A,10,sun",
        "profiles": "scenario,sun\n2001,0.5",
    }
    files = files_of(toml(60, rest=rest + '[inflows]\nmodel = "independent"'), SYSTEM | tables)
    validate_files(files)
    valid = shortened(files, 2)
    assert "nothing is simulated hour by hour" in told(valid)
    assert operated(valid.case)[0] == pytest.approx(2 * 1000 * (100 - 20 - 5) * 50)


def test_a_dam_that_fills_later_gets_a_warning():
    hydro = (
        "name,node,production_mw_per_m3s,max_turbine_m3s,min_storage_hm3,max_storage_hm3,filling_start,filling_stages\n"
        "Dam,A,1,100,10,100,2031-10-01,6"
    )
    assert "the dam never enters service" in told(shortened(files_of(toml(36), SYSTEM | {"hydro": hydro}), 12))


def test_a_hard_yearly_minimum_in_a_partial_year():
    # One gives at most 50,000 MWh a stage, and 600,000 in a year.
    def files(mwh):
        limits = f"name,quantity,members,per,min,kind\nQuota,generation,One,year,{mwh},hard"
        return files_of(toml(24), SYSTEM | {"limits": limits})

    assert "the study covers only part of 2031" in told(shortened(files(400_000), 14))
    with pytest.raises(InputError, match="cannot hold"):
        shortened(files(700_000), 2)


def test_a_hard_limit_that_only_the_additional_years_miss():
    tables = {
        "limits": "name,quantity,members,per,kind\nSpring,generation,One|Two,block,hard",
        "changes": CHANGES + "limits,Spring,min,80,2030-04-01,2030-04-30\nthermal,Two,capacity_mw,10,2030-09-01",
    }
    valid = shortened(files_of(toml(24, horizon="tail_stages = 12"), SYSTEM | tables), 12)
    assert "in additional stage 16 (year 2031, period 4)" in told(valid)
