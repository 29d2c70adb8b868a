"""Small invented cases, written as the files that a user would have."""

import io
import re
import tomllib
from pathlib import Path
from textwrap import dedent

import numpy as np
import pandas as pd
import pytest

from cauce.config.case import Case
from cauce.config.settings import Settings

ROOT = Path(__file__).parents[2]
SHARED_CASES = ROOT.parent / "shared" / "cases"
needs_shared = pytest.mark.skipif(not SHARED_CASES.is_dir(), reason="the reference cases are not beside the checkout")


def blocks_of(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


def files_of(page):
    """The CSV examples of a page that have a file name as their title."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return dict(re.findall(r'```csv title="(.*?)"\n(.*?)```', text, re.DOTALL))


def toml(stages=1, step="month", start="2030-01-01", horizon="stage_hours = 1000", rest=""):
    calendar = f'start = {start}\nstep = "{step}"\nstages = {stages}'
    return f'format = 1\nname = "test"\n[horizon]\n{calendar}\n{horizon}\n{rest}\n'


def seeds(quick, slow):
    """For `parametrize`. The second kind run only with `make test-slow`."""
    return [*quick, *(pytest.param(seed, marks=pytest.mark.slow) for seed in slow)]


def text_of(table):
    return table.to_csv(index=False) if isinstance(table, pd.DataFrame) else dedent(table).strip() + "\n"


def make_case(settings=None, **tables):
    """A case without the seconds that validation takes. One node, A, unless others are given."""
    frames = {}
    for name, table in ({"nodes": "name\nA"} | tables).items():
        frames[name] = pd.read_csv(io.StringIO(text_of(table)), dtype="str", keep_default_na=False, na_values=[""])
        frames[name].index += 2
    return Case(Settings(**tomllib.loads(settings or toml())), frames)


def write_case(folder, settings, **tables):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "case.toml").write_text(settings, encoding="utf-8")
    for name, table in tables.items():
        (folder / f"{name}.csv").write_text(text_of(table), encoding="utf-8")
    return folder


def shared_case(name, solver):
    folder = SHARED_CASES / name
    case = make_case(
        (folder / "case.toml").read_text(encoding="utf-8"),
        **{path.stem: path.read_text(encoding="utf-8") for path in folder.glob("*.csv")},
    )
    case.settings = case.settings.model_copy(
        update={"operation": case.settings.operation.model_copy(update={"solver": solver})}
    )
    return case


# Two stages of 1000 h, so 1 m³/s is 3.6 hm³ and yields 1000 MWh. Demand is 100 GWh a stage. The reservoir starts with
# 20 GWh and gets 40 more in the first stage; in the second it gets 0 or 80, equally likely. Gas gives 50 GWh at 10,
# and the rest is deficit at 100.
#
# Without the project: using w GWh first leaves 60 - w. Below w = 50 each GWh used saves 100; one kept saves 100 if dry
# and at most 10 if wet. So w = 50, and the cost in thousands is 500 + ((500 + 40 · 100) + 10 · 10) / 2 = 2800.
#
# With the new plant (40 GWh at 20): a GWh used first saves 20 while w < 50; one kept saves 100 if dry while under 10
# are kept, then 20, and 10 if wet. So 10 are kept: 500 + ((500 + 40 · 20) + 100) / 2 = 1200. Its annuity at a zero rate
# is 60 million / 10 years, for 2/12 of a year: 1000. The total is 2200, which is less than 2800, so it is built.
LAKE_SETTINGS = toml(2, rest='[inflows]\nmodel = "independent"\n[operation]\ngap = 1e-7\n[expansion]\ngap = 1e-7')
LAKE = {
    "nodes": "name\nA",
    "demand": "A\n100",
    "deficit": "depth_pu,cost_per_mwh\n1,100",
    "thermal": "name,node,capacity_mw,cost_per_mwh\nGas,A,50,10\nNew,A,40,20",
    "hydro": "name,node,station,production_mw_per_m3s,max_turbine_m3s,max_storage_hm3,initial_storage_hm3\n"
    "Lake,A,River,1,100,360,72",
    "inflows": "year,period,River\n2001,1,40\n2001,2,0\n2002,1,40\n2002,2,80",
    "projects": "name,investment_millions,life_years\nNew,60,10",
}
LAKE_WITHOUT, LAKE_WITH = 2_800_000, 2_200_000


def persistent_history(rng, years, stations, mean=50.0):
    """Monthly flows that remember the last two months."""
    z = np.zeros((12 * years + 2, len(stations)))
    for at in range(2, len(z)):
        z[at] = (
            0.45 * z[at - 1] + 0.4 * z[at - 2] + 0.4 * rng.standard_normal() + 0.4 * rng.standard_normal(len(stations))
        )
    table = pd.DataFrame((mean * np.exp(0.4 * z[2:])).round(2), columns=stations)
    return table.assign(year=1900 + np.arange(12 * years) // 12, period=1 + np.arange(12 * years) % 12)


def two_basins(seed, **shape):
    """`random_case` with a second river. Each river has limits that droughts break."""
    settings, tables = random_case(seed, **shape)
    rng, inflows = np.random.default_rng([seed, 1]), tables["inflows"]
    hydro = (
        tables["hydro"]
        + "\n            Far,B,East,0.6,70,10,260,120,End,End,0,0\n            End,A,,0.3,60,0,90,30,,,0,0"
    )
    return settings, tables | {
        "hydro": hydro,
        "inflows": inflows.assign(East=(inflows["Up"] * rng.uniform(0.3, 1.2, len(inflows))).round(2)),
        "limits": f"""
            name,quantity,members,per,min,penalty_per_unit
            Fish,outflow,Top,stage,{rng.uniform(130, 190):.0f},400000
            Town,outflow,End,stage,{rng.uniform(120, 170):.0f},250000
            Boats,storage,Far,stage,{rng.uniform(40, 90):.0f},60000""",
    }


def random_case(seed, model="independent", stages=4, openings=2, solver="auto", gap=1e-6, sun_scenarios=1):
    """Two nodes, two blocks, a cascade of three, and a project of each kind, across a new year. Returns the files."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return round(float(rng.uniform(low, high)), 2)

    of_model = {"par": f"openings = {openings}\nmax_order = 3", "shared": f"openings = {openings}", "independent": ""}
    inflows = f'model = "{model}"\n{of_model[model]}'
    rest = f'[inflows]\n{inflows}\n[operation]\ngap = {gap}\nsolver = "{solver}"\n'
    rest += f'[expansion]\ngap = {gap}\nmethod = "benders"'
    settings = f"seed = {seed}\n" + toml(stages, start="2030-11-01", horizon="discount_rate = 0.1", rest=rest)
    months = [(year, period) for year in (2030, 2031) for period in range(1, 13)]
    demand = [
        (*month, block, between(40, 90) * f, between(80, 160) * f)
        for month in months
        for block, f in (("hi", 1.3), ("lo", 1))
    ]
    sun = [(f"s{n}", block, between(0, 1)) for n in range(sun_scenarios) for block in ("hi", "lo")]
    kinds = rng.permutation(["binary", "binary", "continuous", "continuous"])
    return settings, {
        "nodes": "name\nA\nB",
        "blocks": "name,share\nhi,0.3\nlo,0.7",
        "demand": pd.DataFrame(demand, columns=["year", "period", "block", "A", "B"]),
        "deficit": f"depth_pu,cost_per_mwh\n0.1,{between(200, 300)}\n0.9,{between(500, 900)}",
        "thermal": f"""
            name,node,capacity_mw,min_mw,cost_per_mwh
            Coal,B,{between(30, 60)},{between(0, 20)},{between(-10, 40)}
            Oil,A,{between(10, 40)},0,{between(100, 180)}
            Gas,B,{between(30, 70)},{between(0, 10)},{between(40, 90)}""",
        "hydro": f"""
            name,node,station,production_mw_per_m3s,max_turbine_m3s,min_storage_hm3,max_storage_hm3,\
initial_storage_hm3,turbine_to,spill_to,spill_cost_per_hm3,cost_per_mwh
            Top,A,Up,{between(0.5, 1)},{between(50, 90)},20,{between(150, 400)},\
{between(20, 150)},Dam,Low,{between(0, 5)},1
            Dam,A,,{between(0.3, 0.8)},{between(40, 90)},0,{between(50, 200)},0,Low,,0,0
            Low,B,Side,{between(0.2, 0.5)},{between(60, 140)},0,0,0,,,0,0""",
        "inflows": persistent_history(rng, openings if model == "independent" else 60, ["Up", "Side"]),
        "renewables": f"name,node,capacity_mw,profile\nSolar,B,{between(30, 80)},sun\nRoofs,A,10,sun",
        "profiles": pd.DataFrame(sun, columns=["scenario", "block", "sun"]),
        "links": f"""
            name,from_node,to_node,capacity_mw,reverse_capacity_mw,loss_pu,cost_per_mwh
            Old,A,B,{between(5, 25)},{between(5, 25)},0.04,1
            Tie,B,A,{between(20, 50)},,0.02,0""",
        "projects": f"""
            name,investment_millions,life_years,decision,fixed_om_per_kw_year
            Gas,{between(200, 1200)},20,{kinds[0]},10
            Dam,{between(200, 900)},40,{kinds[1]},5
            Solar,{between(100, 700)},25,{kinds[2]},0
            Tie,{between(10, 200)},30,{kinds[3]},0""",
        "changes": f"table,name,column,value,from_date\nthermal,Oil,cost_per_mwh,{between(100, 250)},2031-01-01",
    }
