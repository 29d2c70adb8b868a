"""The additional years continue the last state of the system."""

import numpy as np
import pandas as pd
import pytest

from cauce.model.inputs.hydrology import inflow_changes
from tests.support.cases import make_case, toml
from tests.support.solving import operated

HEADER = "table,name,column,value,how,from_date,to_date,period,block,state\n"
PLANTS = "name,node,capacity_mw,cost_per_mwh,min_mw\nGas,A,100,60,0\nOld,A,100,80,0"


def case_with(rows, stages=24, start="2030-01-01", step="month", horizon="tail_stages = 24", **tables):
    settings = toml(stages, step, start, horizon)
    return make_case(settings, **({"thermal": PLANTS, "changes": HEADER + "\n".join(rows)} | tables))


def additional_year(rows, column="capacity_mw", **options):
    """Of Gas. Each row gives its value, how, dates and period."""
    case = case_with([f"thermal,Gas,{column},{row}" for row in rows], **options)
    first, second = case.values("thermal", column)[case.axis.studied :, 0, 0].reshape(2, -1).tolist()
    assert first == second
    return first


def monthly(values, year=2031, how="set", is_open=False):
    last_days = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    rows = [f"{v},{how},{year}-{m + 1:02}-01,{year}-{m + 1:02}-{last_days[m]}" for m, v in enumerate(values)]
    return [*rows[:-1], rows[-1].rpartition(",")[0] + ","] if is_open else rows


def flat(value, **months):
    """`m4=0` makes April 0."""
    return [months.get(f"m{month}", value) for month in range(1, 13)]


SEASONS = [30, 40, 50, 60, 50, 40, 30, 20, 10, 15, 20, 25]
APRIL = "0,set,2031-04-01,2031-04-30"
WET_SEASONS = ["50,set,,2030-04-30", "50,set,2030-11-01,2031-04-30"]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        pytest.param(["0,set,2031-07-01,"], flat(0), id="retired"),
        pytest.param(["0,set,2031-12-15,"], flat(0), id="retired in the last stage"),
        pytest.param(["0,set,2031-07-01,2031-12-31"], flat(0), id="until the study's end"),
        pytest.param(["0,set,2031-07-01,2031-12-01"], flat(0), id="until the last stage"),
        pytest.param(["0,set,2031-07-01,2032-06-30"], flat(0), id="until after the end"),
        pytest.param(["0,set,,2031-06-30"], flat(100), id="commissioned"),
        pytest.param(["0,set,,2031-12-15"], flat(100), id="commissioned in the last stage"),
        pytest.param(["0,set,,2031-03-31", "0,set,2031-09-01,"], flat(0), id="commissioned and retired"),
        pytest.param(["0,set,2030-10-01,2031-02-28"], flat(100), id="a long repair is over"),
        pytest.param(["0,set,2032-01-01,"], flat(100), id="after the study"),
        pytest.param([APRIL], flat(100, m4=0), id="maintenance"),
        pytest.param(["0,set,2031-12-01,2031-12-31"], flat(100, m12=0), id="maintenance in the last month"),
        pytest.param(["0,set,2031-12-01,2032-01-20"], flat(100, m12=0), id="maintenance across the end"),
        pytest.param(["0,set,,2031-06-30", "0,set,2031-10-01,2031-10-31"], flat(100, m10=0), id="new, then maintained"),
        pytest.param([APRIL, "150,set,2031-09-01,"], flat(150, m4=0), id="maintained, then enlarged"),
        pytest.param(["0,set,2031-09-01,", "50,set,2031-04-01,2031-04-30"], flat(0), id="derated, then retired"),
        pytest.param(["0,multiply,2031-09-01,", "50,set,2031-04-01,2031-04-30"], flat(0), id="retired by a factor"),
        pytest.param(
            [*(f"0,set,2031-0{m}-01,2031-0{m}-28" for m in (2, 4, 6)), "0,set,2031-11-01,"],
            flat(0),
            id="often maintained, then retired",
        ),
        pytest.param(
            ["0,set,2030-04-01,2030-04-30", "120,set,2030-07-01,", APRIL, "140,set,2031-07-01,"],
            flat(140, m4=0),
            id="maintained and enlarged every year",
        ),
        pytest.param(
            ["200,set,2030-03-01,2031-11-30", "0,set,2031-12-01,2031-12-31", "200,set,2032-01-01,"],
            flat(200, m12=0),
            id="maintenance interrupts a chain",
        ),
        pytest.param(
            ["0,set,,2031-03-31", "30,set,2031-04-01,2031-06-30", "60,set,2031-07-01,2031-09-30"],
            flat(100),
            id="commissioned unit by unit",
        ),
        pytest.param(monthly(range(101, 113)), flat(112), id="monthly steps"),
        pytest.param(monthly(range(101, 113), is_open=True), flat(112), id="monthly steps with no end"),
        pytest.param(monthly(SEASONS), SEASONS, id="monthly pattern"),
        pytest.param(monthly(SEASONS, is_open=True), SEASONS, id="monthly pattern with no end"),
        pytest.param([*monthly(SEASONS), "0,set,2031-11-01,"], flat(0), id="monthly pattern, then retired"),
        pytest.param([*WET_SEASONS, "50,set,2031-11-01,"], [50] * 4 + [100] * 6 + [50] * 2, id="two seasons"),
        pytest.param(["0,set,,,3"], flat(100, m3=0), id="by period"),
        pytest.param(["0,set,2031-07-01,,3"], flat(100, m3=0), id="a new season"),
        pytest.param(["0,set,,2031-06-30,3"], flat(100), id="a season that has ended"),
        pytest.param(["0,set,2031-03-01,2031-03-31,3", "5,set,2032-03-01,,3"], flat(100, m3=0), id="a season by year"),
        pytest.param(["2,multiply,2030-07-01,", "1.5,multiply,2031-07-01,"], flat(300), id="factors compound"),
        pytest.param(["0.5,multiply,2031-04-01,2031-04-30", "20,add,2031-07-01,"], flat(120, m4=70), id="mixed"),
        pytest.param(monthly(range(1, 13), how="add"), flat(112), id="monthly additions"),
        pytest.param(["0.1,multiply,2031-09-01,", "-30,add,2031-04-01,2031-04-30"], flat(10, m4=0), id="never below 0"),
    ],
)
def test_what_goes_on(rows, expected):
    assert additional_year(rows) == pytest.approx(expected)


def test_a_price_path_stays_at_its_last_value_when_the_study_ends_in_june():
    rows = ["65,set,2030-01-01,2030-12-31", "70,set,2031-01-01,2031-12-31", "75,set,2032-01-01,2032-12-31"]
    assert additional_year(rows, "cost_per_mwh", stages=18) == flat(70)
    # The additional year starts in July, so October is its fourth stage.
    assert additional_year(["0,set,2030-10-01,2030-10-31"], stages=18) == flat(100, m4=0)


def test_a_study_of_one_year():
    assert additional_year(["0,set,2030-01-01,2030-06-30"], stages=12) == flat(100)
    assert additional_year(["0,set,2030-01-01,2030-01-31"], stages=12) == flat(100, m1=0)
    assert additional_year(monthly(SEASONS, 2030), stages=12) == SEASONS


@pytest.mark.parametrize(("step", "year"), [("week", 52), ("day", 365)])
def test_other_steps(step, year):
    options = {"stages": 2 * year, "step": step, "start": "2030-01-04", "horizon": f"tail_stages = {2 * year}"}
    assert set(additional_year(["0,set,2031-07-01,"], **options)) == {0}
    assert set(additional_year(["0,set,,2031-07-01"], **options)) == {100}


def test_a_closed_plant_has_no_minimum_left_from_an_earlier_season():
    case = case_with(["thermal,Gas,min_mw,30,set,2031-04-01,2031-04-30", "thermal,Gas,capacity_mw,0,set,2031-09-01,"])
    assert case.values("thermal", "min_mw")[[15, 27], 0, 0].tolist() == [30, 0]


def test_blocks_states_series_and_inflows():
    rows = [
        "thermal,Gas,capacity_mw,0,set,2031-09-01,",
        "thermal,Gas,capacity_mw,40,set,2031-04-01,2031-04-30,,hi",
        "thermal,Old,cost_per_mwh,2,multiply,2031-09-01,,,hi,dry",
        "demand,,A,10,add,2031-07-01,",
        "inflows,,River,0.5,multiply,2031-07-01,",
    ]
    case = case_with(
        rows,
        blocks="name,share\nhi,0.5\nlo,0.5",
        demand="year,period,A\n,,100\n2031,2,150",
        hydro="name,node,station,production_mw_per_m3s,max_turbine_m3s\nH,A,River,1,1",
    )
    assert not case.values("thermal", "capacity_mw")[24:, :, 0].any()
    assert case.values("thermal", "cost_per_mwh")[24, :, 1].tolist() == [80, 80]
    dry = case.under(frozenset({"dry"}), ())
    assert dry.values("thermal", "cost_per_mwh")[24, :, 1].tolist() == [160, 80]
    assert case.series("demand", "A")[0, 24:36, 0].tolist() == flat(110, m2=160)
    assert np.unique(inflow_changes(case)[0, 24:]).tolist() == [0.5]


def test_the_new_plant_serves_the_additional_year():
    rows = ["thermal,Gas,capacity_mw,0,set,,2030-09-30", "thermal,Old,capacity_mw,0,set,2030-10-01,"]
    tables = {"demand": "A\n50", "deficit": "depth_pu,cost_per_mwh\n1,1000"}
    cost, _ = operated(case_with(rows, 12, horizon="stage_hours = 100\ntail_stages = 12", **tables))
    assert cost == pytest.approx(50 * 100 * (9 * 80 + 15 * 60))


@pytest.mark.parametrize("seed", range(20))
def test_a_plant_ends_as_its_last_lasting_change_leaves_it(seed):
    """Whatever the order of the rows, the horizon's last month and the maintenance before the change."""
    rng = np.random.default_rng(seed)
    stages, final = int(rng.integers(12, 40)), int(rng.choice([0, 70, 160]))
    months = pd.period_range("2030-01", periods=stages, freq="M")
    change = int(rng.integers(stages - 6, stages))
    stops = [stage for stage in range(1, change - 1, 2) if rng.random() < 0.4]
    rows = [f"0,set,{months[stage].start_time:%F},{months[stage].end_time:%F}" for stage in stops]
    rows.append(f"{final},set,{months[change].start_time:%F},")
    expected = [0 if stage in stops else final for stage in range(stages - 12, stages)]
    assert additional_year(rng.permutation(rows), stages=stages) == expected
