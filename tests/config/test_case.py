"""The calendar, and which value applies in each stage and block."""

import pytest

from tests.support.cases import make_case, toml


def test_months_have_their_calendar_hours():
    axis = make_case(toml(3, start="2032-01-01", horizon="discount_rate = 0.12")).axis
    assert axis.hours.tolist() == [31 * 24, 29 * 24, 31 * 24]
    assert axis.discount[2] == pytest.approx(1.12 ** (-2 / 12))


def test_a_year_has_52_weeks_and_the_last_takes_the_days_left():
    axis = make_case(toml(54, "week", horizon="")).axis
    assert axis.period[50:].tolist() == [51, 52, 1, 2]
    assert axis.hours[50:53].tolist() == [168, 192, 168]
    assert axis.hours[:52].sum() == 8760


def test_the_row_with_the_most_keys_wins():
    demand = "year,period,block,A\n,,,1\n,2,,2\n2030,2,hi,3"
    case = make_case(toml(3), blocks="name,share\nhi,0.5\nlo,0.5", demand=demand)
    assert case.series("demand", "A")[0].tolist() == [[1, 1], [3, 2], [1, 1]]


@pytest.mark.parametrize(
    ("step", "dates"),
    [
        ("month", ["2030-01-15", "2030-02"]),
        ("week", ["2030-01-07", "2030-01-08"]),
        ("day", ["2030-01-01", "2030-01-02"]),
        ("hour", ["2030-01-01 00:00", "2030-01-01T01:00"]),
    ],
)
def test_a_date_stands_for_year_and_period(step, dates):
    case = make_case(toml(2, step), demand=f"date,A\n{dates[1]},2\n{dates[0]},1")
    assert case.series("demand", "A")[0, :, 0].tolist() == [1, 2]


def test_changes_include_both_dates_and_later_rows_win():
    changes = """
        table,name,column,value,from_date,to_date,period,block
        thermal,T,capacity_mw,5,2030-02-01,2030-04-01,,
        thermal,T,capacity_mw,7,,,3,lo
        demand,,A,9,2030-04-02,,,"""
    thermal = "name,node,capacity_mw,cost_per_mwh\nT,A,1,0\nU,A,2,0"
    case = make_case(toml(5), blocks="name,share\nhi,0.5\nlo,0.5", thermal=thermal, changes=changes)
    capacity = case.values("thermal", "capacity_mw")
    assert capacity[..., 0].tolist() == [[1, 1], [5, 5], [5, 7], [5, 5], [1, 1]]
    assert (capacity[..., 1] == 2).all()
    assert case.series("demand", "A")[0, :, 0].tolist() == [0, 0, 0, 0, 9]


def test_a_blank_reverse_limit_follows_the_changed_forward_one():
    links = "name,from_node,to_node,capacity_mw,reverse_capacity_mw\nL,A,B,10,\nM,A,B,10,4"
    changes = "table,name,column,value\nlinks,L,capacity_mw,3\nlinks,M,capacity_mw,3"
    case = make_case(nodes="name\nA\nB", links=links, changes=changes)
    assert case.values("links", "reverse_capacity_mw")[0, 0].tolist() == [3, 4]


def test_the_digest_follows_values_and_not_spelling():
    def digest(demand, stages=1):
        return make_case(toml(stages), demand=f"A\n{demand}").digest()

    assert digest("10") == digest("1.0e1")
    assert len({digest("10"), digest("11"), digest("10", stages=2)}) == 3
