"""`turbine` and `schedule` from the command line, on a real Prefect server and Dask cluster."""

import json
import shutil

import pandas as pd
import pytest

from cauce.config.errors import InputError
from cauce.tasks.plant.policy import find_policy, read_policy
from cauce.tasks.store.database.connection import connect
from tests.support.cases import write_case
from tests.support.plants import by_hour, schedule_case, schedule_toml


def query(out, sql):
    with connect(out) as connection:
        return connection.execute(sql).df()


def test_a_policy_prices_the_water_of_a_schedule(cauce, scheduler, lake, tmp_path):
    """Near 10 GWh, stored water saves 100 if the second stage is dry and 10 if it is wet: 55 for each m³/s-hour.

    The unit's first 90 MW take 100 m³/s, so they need a price of 61.1, and its last 30 take 50, so they need 91.7.
    """
    out = tmp_path / "results"
    policy = json.loads(cauce("operate", lake, "--scheduler", scheduler, "--json").stdout)["run_id"]
    tables = {
        "plants": "name,max_storage_hm3,initial_storage_hm3\nLake,360,36",
        "units": "name,plant,curve\n<b>U</b>,Lake,c",
        "curves": "curve,head_m,flow_m3s,power_mw\nc,100,50,40\nc,100,100,90\nc,100,150,120",
        "prices": by_hour("price_per_mwh", 60, 62, 92),
    }
    settings = schedule_toml(3).replace("2030-01-01", "2030-01-30")
    write_case(tmp_path / "day", settings, **tables)
    done = cauce("schedule", "day", "--water-value", "latest", "--scheduler", scheduler, "--language", "es")
    assert done.exit_code == 0, done.stderr
    assert f"priced by run {policy}, at the end of its stage 1" in done.stdout
    assert query(out, "from schedule_hours order by hour")["power_mw"].tolist() == pytest.approx([0, 90, 120])
    assert query(out, "from schedule_reservoirs").at[0, "water_value_per_hm3"] == pytest.approx(55 / 0.0036)
    (page,) = out.glob("runs/*/report-es.html")
    assert "Programa desde el 2030-01-30" in (text := page.read_text(encoding="utf-8"))
    assert "<b>U</b>" not in text

    for changed, reason in (
        (schedule_case(settings.replace("2030-01-30", "2030-03-02"), **tables), "covers 2030-01-01 to 2030-03-01"),
        (schedule_case('currency = "BRL"\n' + settings, **tables), "its money is USD"),
        (schedule_case(settings, plants="name\nPond"), "its reservoirs are Lake"),
    ):
        with pytest.raises(InputError, match=reason):
            read_policy(find_policy(out, policy, changed), changed)

    shutil.rmtree(out / "runs" / policy)
    again = json.loads(cauce("rerun", page.parent.name, "--scheduler", scheduler, "--json").stdout)
    assert again["profit"] == pytest.approx(90 * 62 + 120 * 92 - 250 * 55)


def test_the_invented_example_from_its_chart_to_a_demand_that_cannot_be_met(cauce, scheduler, tmp_path):
    assert cauce("init", "--example", "laguna", "laguna").exit_code == 0
    (tmp_path / "reservoir.csv").write_text("storage_hm3,head_m\n200,196\n1700,240\n")
    (curve := tmp_path / "hydro_production.csv").write_text(
        "plant,storage_hm3,turbine_m3s,output_mw\nA,0,1,2\nB,0,1,2\n"
    )
    plant = ("--reservoir", "reservoir.csv", "--units", 2, "--plant", "B", "--production", curve)
    done = cauce("turbine", "laguna/chart_francis.csv", "--power", 120, *plant, "--scheduler", scheduler)
    assert done.exit_code == 0, done.stderr
    assert "path in 24 of 24 hours lies outside the data" in done.stderr  # the chart ends at 230 m
    (page,) = tmp_path.glob("results/runs/*/report.html")
    assert "path in 24 of 24 hours" in page.read_text(encoding="utf-8")
    written, stored = pd.read_csv(curve), query(tmp_path / "results", "from turbine_production")
    assert written["plant"].tolist() == ["A"] + ["B"] * len(stored)
    assert written["output_mw"].tolist() == pytest.approx([2, *stored["output_mw"]])

    (tmp_path / "laguna" / "demand.csv").write_text("hour,demand_mw\n19,900\n20,900\n")
    done = cauce("schedule", "laguna", "--scheduler", scheduler)
    assert done.exit_code == 2
    assert "demand.csv: the demand cannot be met in hours 19 to 20" in done.stderr
