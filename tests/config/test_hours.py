"""Blocks that stand for hours."""

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from cauce.model.inputs.block_sequences import BlockSequence, block_sequences
from tests.support.acting import ORDERED, by_hour, case_of
from tests.support.small import rows

RNG = np.random.default_rng(5)
HOURS = 59 * 24  # January and February
LOAD, WIND = RNG.uniform(50, 100, HOURS).round(1), RNG.uniform(0, 1, HOURS).round(2)
FARM = {"name": "Farm", "node": "A", "capacity_mw": 40, "profile": "wind"}


def built(horizon, farm=FARM, **tables):
    return case_of(2, horizon=horizon, demand=None, hourly=by_hour(A=LOAD, wind=WIND), renewables=rows(farm), **tables)


def net_load(case):
    return (case.series("demand", "A") - 40 * case.series("profiles", "wind"))[0]


@pytest.mark.parametrize(
    ("horizon", "table"),
    [
        ('blocks = "net_load"', None),
        ('blocks = "days"', None),
        ('blocks = "days"\nblock_count = 28\nday_blocks = 3', None),
        ("", "name,share\npeak,0.013\nrest,0.987"),
        (ORDERED, "name,share\nfirst,0.3\nsecond,0.7"),
        ("", "name,share,day\na,0.1,busy\nb,0.25,busy\nc,0.65,calm"),
    ],
)
def test_every_series_keeps_its_energy_in_every_stage(horizon, table):
    case = built(horizon, blocks=table)
    for series, hourly in ((case.series("demand", "A"), LOAD), (case.series("profiles", "wind"), WIND)):
        assert (series[0] * case.block_hours).sum(axis=1) == approx([hourly[:744].sum(), hourly[744:].sum()])


@pytest.mark.parametrize("kind", ["net_load", "days"])
def test_built_blocks_keep_the_peak_of_the_net_load(kind):
    hourly = LOAD - 40 * WIND
    assert net_load(built(f'blocks = "{kind}"')).max(axis=1) == approx([hourly[:744].max(), hourly[744:].max()])


def test_blocks_go_by_net_load_with_the_part_of_each_plant_that_counts():
    case = built('blocks = "net_load"\nblock_count = 4')
    assert (np.diff(net_load(case)) < 0).all()
    assert case.block_hours[:, 0].tolist() == [1, 1]
    ignoring = built('blocks = "net_load"', FARM | {"net_load_pu": 0})
    assert ignoring.series("demand", "A")[0, 0, 0] == LOAD[:744].max()


def test_a_table_s_blocks_take_the_hours_by_net_load_or_in_order():
    table, hourly = "name,share\nfirst,0.25\nsecond,0.75", (LOAD - 40 * WIND)[:744]
    assert net_load(built("", blocks=table))[0, 0] == approx(np.sort(hourly)[-186:].mean())
    assert net_load(built(ORDERED, blocks=table))[0, 0] == approx(hourly[:186].mean())


def test_like_days_share_a_representative_day_and_additional_stages_repeat_it():
    weeks = np.resize(np.repeat([90.0] * 5 + [40] * 2, 24), 8760) + np.resize(np.arange(24), 8760)
    weeks[24 + 19] = 200
    horizon = 'blocks = "days"\nday_blocks = 2\nday_hours = "clock"\ntail_stages = 1'
    case = case_of(12, horizon=horizon, demand=None, hourly=by_hour(A=weeks))
    assert (
        block_sequences(case, 0)
        == block_sequences(case, 12)
        == (BlockSequence((0, 1), 1), BlockSequence((2, 3), 22), BlockSequence((4, 5), 8))
    )
    assert case.series("demand", "A")[0, 12] == approx([95.5, 107.5 + 91 / 12, 95.5, 107.5, 45.5, 57.5])


def test_a_day_s_blocks_take_its_group_s_hours_by_rank_or_by_the_clock():
    """Four days of 10 then 20 MW, and three of 30 then 60."""
    week = by_hour(A=np.repeat([10, 20] * 4 + [30, 60] * 3, 12))
    horizon = 'blocks = "days"\nblock_count = 1\nday_blocks = 2\n'
    for hours, day in (("", [40 + 60, 20 + 90 + 180]), ('day_hours = "clock"', [40 + 90, 80 + 180])):
        case = case_of(step="week", horizon=horizon + hours, demand=None, hourly=week)
        assert 7 * case.series("demand", "A").ravel() == approx(day)


def test_changes_apply_to_an_hourly_demand_and_a_system_spreads_it():
    case = case_of(
        2,
        step="hour",
        demand=None,
        nodes="name,system,demand_share\nA,All,1\nB,All,3",
        hourly=by_hour(All=[100, 200]),
        changes="table,column,value,from_date\ndemand,All,40,2030-01-01 01:00",
    )
    assert case.series("demand", "B").ravel().tolist() == [75, 30]


def test_february_can_always_have_28_days():
    assert case_of(2, start="2032-01-01", horizon="leap_days = false").axis.hours.tolist() == [744, 672]


@pytest.mark.parametrize(
    ("step", "horizon", "message"),
    [
        ("month", "block_count = 3", "needs blocks"),
        ("month", 'blocks = "net_load"\nday_blocks = 4', 'needs blocks = "days"'),
        ("week", 'blocks = "days"\nblock_count = 8', "at most 7"),
        ("hour", 'blocks = "days"', "nothing to build"),
        ("day", "leap_days = false", "monthly or weekly"),
    ],
)
def test_settings_that_would_do_nothing_are_refused(step, horizon, message):
    with pytest.raises(ValidationError, match=message):
        case_of(step=step, horizon=horizon)
