"""Numbered tests are those of the actor types in docs/reference/simsee.md."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from cauce.config.time.hours.series import hourly_series
from tests.support.acting import ORDERED, Acting, blocks, by_hour, case_of
from tests.support.small import plant, project, rows

HOLIDAY = [1015, 950, 895, 884, 874, 877, 832, 836, 887, 925, 966, 987]
HOLIDAY += [1000, 986, 978, 977, 984, 982, 980, 1078, 1236, 1226, 1183, 1100]
DAYS = {"step": "day", "horizon": "", "demand": None}
V90 = pd.DataFrame(
    {
        "curve": "V90",
        "speed_m_s": np.linspace(3.3, 25, 14),
        "output_mw": [0, 0.117, 0.416, 0.829, 1.274, 1.675, 1.951, *[2] * 7],
    }
)


def curves(date=None, **days):
    return pd.DataFrame(
        [(date, day, hour, value) for day, values in days.items() for hour, value in enumerate(np.resize(values, 24))],
        columns=["date", "day", "hour", "A"],
    )


def farm(capacity):
    return rows({"name": "Farm", "node": "A", "capacity_mw": capacity, "profile": "made"})


def test_04_demand_from_three_day_types_with_holidays_and_growth():
    """1 January 2030 is a Tuesday."""
    run = Acting(
        6,
        **DAYS,
        thermal=rows(plant("Gas", 2000, 10)),
        day_curves=curves(working=1200, half_holiday=1100, holiday=HOLIDAY),
        holidays="date,every_year\n1999-01-01,true\n2029-01-02,",
        growth="series,year,energy_factor_pu,peak_factor_pu\nA,2029,1.1,1.2\nA,2031,1.3,1.4",
    )
    first = hourly_series(run.study.case, "A")[0, :24]
    assert (first[0], first.max()) == (approx(1232.809, abs=5e-4), approx(1606.8))
    assert run.column("balance", "demand_mwh") == [28_365.6, *[1.2 * 24 * 1200] * 3, 1.2 * 24 * 1100, 28_365.6]


def test_dated_curves_are_interpolated():
    dated = pd.concat([curves("2030-01-02", working=10), curves("2030-01-04", working=30)])
    assert case_of(4, **DAYS, day_curves=dated).series("demand", "A").ravel() == approx([10, 10, 20, 30])


def test_05_hourly_demand_meets_four_deficit_tiers():
    short = np.array([50, 100, 200, 300])
    run = Acting(
        4,
        **DAYS | {"step": "hour"},
        hourly=by_hour(A=[1000] * 4, working=1 - short / 1000),
        thermal=rows(plant("Gas", 1000)),
        drivers="table,name,column,series\nthermal,Gas,capacity_mw,working",
        deficit="depth_pu,cost_per_mwh\n0.05,250\n0.075,400\n0.075,1200\n0.8,2000",
    )
    assert run.tables["violations"].groupby("stage")["cost"].sum().tolist() == approx(
        [12_500, 32_500, 132_500, 332_500]
    )


def test_06_a_base_year_is_scaled_to_each_year_s_energy_and_keeps_its_weekdays():
    hours = pd.date_range("2021-01-01", periods=8760, freq="h")
    base = by_hour("2021-01-01", A=np.where(hours.day_of_week == 6, 1, 2) + (hours.month == 7))
    totals = "series,year,annual_total\nA,2031,400000\nA,2033,600000"
    run = Acting(24, start="2031-01-01", horizon="", demand=None, hourly=base, growth=totals)
    monthly = run.tables["balance"]["demand_mwh"].to_numpy().reshape(2, 12)
    assert monthly.sum(axis=1) == approx([400_000, 500_000])
    assert monthly.argmax(axis=1).tolist() == [6, 6]
    january = hourly_series(run.study.case, "A")[0, : 31 * 24 : 24]
    assert (1 + np.flatnonzero(january == january.min())).tolist() == [5, 12, 19, 26]  # the Sundays of 2031


def test_29_demand_moves_to_where_it_costs_least_within_its_limit():
    run = Acting(
        **blocks(120, 60, 60),
        horizon="stage_hours = 3",
        shiftable_demand="name,node,share_pu,max_extra_mw,utility_per_mwh\nHeaters,A,0.25,15,50",
        changes="""
            table,name,column,value,block
            shiftable_demand,Heaters,utility_per_mwh,47,k1
            shiftable_demand,Heaters,utility_per_mwh,42,k2""",
    )
    assert run.column("balance", "demand_mwh") == [100, 75, 65]
    assert run.cost == approx(240 * 10 + 15 * 3 + 5 * 8)
    assert run.column("shifted_demand", "utility") == [10 * 50, 30 * 47, 20 * 42]


def test_demand_moves_only_within_its_window():
    shift = "name,node,share_pu,window_hours\nHeaters,A,0.5,2"
    run = Acting(**blocks(120, 90, 20, 20), horizon=f"stage_hours = 4\n{ORDERED}", shiftable_demand=shift)
    assert run.cost == approx(240 * 10 + 10 * 1000)


def test_07_wind_from_speed_and_a_power_curve():
    months = "1.3|1.2|1.18|1.05|1.03|1.08|1.13|1.25|1.4|1.39|1.38|1.35"
    run = Acting(
        3,
        step="hour",
        horizon="",
        hourly=by_hour(speed=[8, 2, 21]),  # the last becomes 25.4, past the cut-out
        renewables=farm(2),
        wind_profiles=f"name,speed,curve,wake_pu,monthly_factors\nmade,speed,V90,0.93,{months}",
        power_curves=V90,
    )
    assert run.tables["renewable_energy"]["available_mwh"].tolist() == approx([1.1927, 0, 0], abs=5e-5)
    assert run.cost == approx(10 * (300 - 1.1927), abs=1e-3)


def test_08_wind_by_direction():
    """(1, 1.1) comes from 42°, nearest to north-east. The curves give a tenth of the speed; the south's, half that."""
    run = Acting(
        4,
        step="hour",
        horizon="",
        hourly=by_hour(east=[1, 0, 0, -9], north=[1.1, -6, 6, 0]),
        renewables=farm(100),
        wind_profiles="name,from_east,from_north,curve,direction_factors,slopes,breaks_m_s,max_pu\n"
        f"made,east,north,T,1|1|2{'|1' * 13},1|0.5|2,2|5,0.9",
        power_curves="curve,sector,speed_m_s,output_mw\nT,,0,0\nT,,10,2\nT,,25,2\nT,s,0,0\nT,s,10,1",
    )
    corrected = 2 + 0.5 * 3 + 2 * 1
    assert run.energy("Farm") == [10 * 2 * np.hypot(1, 1.1), 5 * corrected, 10 * corrected, 90]


def test_10_photovoltaic_output_is_clipped_by_the_inverter():
    run = Acting(
        3,
        step="hour",
        horizon="",
        hourly=by_hour(light=[500, 862, 863]),
        renewables=farm(60),
        solar_profiles=f"name,irradiance,loss_pu,inverter_pu\nmade,light,0.0335,{50 / 60}",
    )
    assert run.energy("Farm") == [28.995, 60 * 0.9665 * 0.862, 50]


def test_photovoltaic_output_from_clearness_and_position():
    """Against the textbook's geometry, at 35° S and 52.5° W near the equinox, when the sun is 7.5 minutes late."""
    pytest.importorskip("pvlib")
    sites = "name,clearness,latitude_deg,longitude_deg,utc_offset_hours,tilt_deg,albedo_pu\n"
    sites += "flat,kt,-35,-52.5,-3,0,0\ntilted,kt,-35,-52.5,-3,35,0.3"
    case = case_of(step="day", start="2030-03-20", hourly=by_hour("2030-03-20", kt=[0.7] * 24), solar_profiles=sites)
    angle = np.radians(15 * (np.arange(24) + 0.5 - 12.5 - 7.5 / 60))
    outside = 1.366 * (1 + 0.033 * np.cos(2 * np.pi * 79 / 365))
    ground = 0.7 * outside * (np.cos(np.radians(35)) * np.cos(angle)).clip(0)
    assert hourly_series(case, "flat")[0] == approx(ground, abs=0.004)
    # Erbs's diffuse part at 0.7 is 0.244. Tilted by the latitude, the panels see the beam as the equator does.
    beam, cosine = 1 - 0.244, np.cos(np.radians(35))
    around = 0.244 * (0.7 * beam / cosine + (1 - 0.7 * beam) * (1 + cosine) / 2)
    gain = beam / cosine + around + 0.3 * (1 - cosine) / 2
    assert hourly_series(case, "tilted")[0, 8:17] == approx(gain * ground[8:17], abs=0.005)


def test_wind_is_converted_before_it_is_averaged_and_is_a_project_with_scenarios():
    weather = [by_hour(speed=[0, 20] * 12).assign(scenario="gusty"), by_hour(speed=[20] * 24).assign(scenario="steady")]
    run = Acting(
        step="day",
        horizon="",
        hourly=pd.concat(weather),
        renewables=farm(40),
        wind_profiles="name,speed,curve\nmade,speed,V90",
        power_curves=V90,
        projects=project("Farm"),
        plan=[0.5],
    )
    assert run.energy("Farm") == [24 * 10, 24 * 20]
