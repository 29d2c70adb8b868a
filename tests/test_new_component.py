"""The component of docs/guides/components.md, added to a copy of Cauce with no other change."""

import json
import os
import shutil
import sys
from textwrap import indent

import pytest

from cauce.tasks.store.database.connection import connect
from tests.support.cases import LAKE, LAKE_SETTINGS, ROOT, blocks_of, write_case

# Two stages of 1000 h with 100 GWh of demand each, gas at 50 and deficit at 100. The gas plant has 100 MW in the first
# stage and 60 in the second. The project harvests 50 GWh in the first stage only, can keep 30, and burns them at 5.
# It burns 20 in place of gas and keeps 30 against the deficit; but a limit holds all generation to 85 MW in the second
# stage, so gas gives 55 there. In thousands: (20 · 5 + 80 · 50) + (30 · 5 + 55 · 50 + 15 · 100) = 8500. Its annuity is
# 60 million / 10 years, for 2/12 of a year: 1000. Without it: 100 · 50 + (60 · 50 + 40 · 100) = 12000, so it is built.
CASE = {name: LAKE[name] for name in ("nodes", "demand", "deficit", "projects")} | {
    "thermal": "name,node,capacity_mw,cost_per_mwh\nGas,A,100,50",
    "biomass": "name,node,capacity_mw,cost_per_mwh,harvest_mwh,max_storage_mwh\nNew,A,40,5,50000,30000",
    "limits": "name,quantity,per,max,kind\nCap,generation,block,1000,hard",
    "changes": """table,name,column,from_date,value
                  thermal,Gas,capacity_mw,2030-02-01,60
                  biomass,New,harvest_mwh,2030-02-01,0
                  limits,Cap,max,2030-02-01,85""".replace(" ", ""),
    "payments": "asset,energy_per_mwh\nNew,2",
}


@pytest.fixture
def copy(tmp_path):
    """With the table, and as yet without its module."""
    package = tmp_path / "copy" / "cauce"
    for layer in ("cli", "config", "flows", "model", "tasks"):
        shutil.copytree(ROOT / layer, package / layer)
    (package / "__init__.py").touch()
    schema, start = package / "config/schema/grid.py", "GRID_TABLES = (\n"
    table = indent(blocks_of("guides/components.md", "python")[0].rstrip(), "    ")
    schema.write_text(schema.read_text(encoding="utf-8").replace(start, f"{start}{table},\n"), encoding="utf-8")
    return package


def test_one_table_and_one_module_make_a_project(copy, tmp_path, run_process, api_url):
    env = os.environ | {"PYTHONPATH": str(copy.parent), "PREFECT_API_URL": api_url}
    lacking = run_process(sys.executable, "-c", "import cauce.model.system.components", env=env, check=False)
    assert "model/system/biomass.py must define add_biomass" in lacking.stderr

    (copy / "model/system/biomass.py").write_text(blocks_of("guides/components.md", "python")[1], encoding="utf-8")
    settings = LAKE_SETTINGS.replace('[inflows]\nmodel = "independent"\n', "") + 'method = "benders"\n'
    command = ("-c", "from cauce.cli.app import main; main()", "plan", write_case(tmp_path / "case", settings, **CASE))
    done = run_process(sys.executable, *command, "--workers", 1, "--json", env=env)
    assert json.loads(done.stdout)["upper_bound"] == pytest.approx(9_500_000)
    with connect(tmp_path / "results") as database:
        for query, expected in {
            "select list(energy_mwh order by stage) from generation where plant = 'New'": [20_000, 30_000],
            "select energy_mwh from annual_generation where technology = 'biomass'": 50_000,
            "select harvest_mwh from input_biomass": 50_000,
        }.items():
            assert database.execute(query).fetchone()[0] == pytest.approx(expected), query
