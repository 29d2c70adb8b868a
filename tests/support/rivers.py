"""Invented histories with the features that real ones have, and cases around them."""

import numpy as np
import pandas as pd

from tests.support.cases import make_case, toml


def table_of(flows, first_year=1900):
    """From (year, period, station), with stations named S0, S1, ..."""
    years, periods, count = flows.shape
    table = pd.DataFrame(flows.reshape(-1, count), columns=[f"S{at}" for at in range(count)])
    steps = np.arange(years * periods)
    return table.assign(year=first_year + steps // periods, period=1 + steps % periods)


def case_of(flows, inflows="", stages=24, **tables):
    """One run-of-river plant of 1 MW for each m³/s at each station."""
    plants = "\n".join(f"P{at},A,S{at},1,1000" for at in range(flows.shape[2]))
    hydro = {"hydro": f"name,node,station,production_mw_per_m3s,max_turbine_m3s\n{plants}"}
    step = "month" if flows.shape[1] == 12 else "week"
    settings = toml(stages, step=step, rest=f"[inflows]\n{inflows}")
    return make_case(settings, inflows=table_of(flows), **hydro | tables)


def one_climate(rng, years, stations, periods=12):
    """A slow common wetness under much local noise. Alone, each station seems to have little memory."""
    keep, wetness = 0.92 ** (12 / periods), np.zeros(years * periods)
    for step in range(1, len(wetness)):
        wetness[step] = keep * wetness[step - 1] + np.sqrt(1 - keep**2) * rng.standard_normal()
    logs = 0.2 * wetness[:, None] + 0.35 * rng.standard_normal((len(wetness), stations))
    seasons = 1 + 0.5 * np.sin(2 * np.pi * np.arange(periods) / periods)
    return 50 * np.exp(logs).reshape(years, periods, stations) * seasons[:, None]


def drying_rivers(rng, years, stations):
    """They stop in most dry seasons, and flood now and then."""
    flows = one_climate(rng, years, stations) ** 2 / 50
    return np.maximum(flows - np.array([5, 5, 5, 10, 20, 40, 40, 40, 35, 30, 20, 10])[:, None], 0)


def losing_river(rng, years):
    """Natural flows of three gauges in a row, and `stations`. The middle reach often loses water."""
    head, side, _ = one_climate(rng, years, 3).transpose(2, 0, 1)
    middle = head * rng.uniform(0.7, 1.2, head.shape)
    return np.stack([head, middle, middle + side], axis=2), "name,flows_to\nS0,S1\nS1,S2\nS2,"
