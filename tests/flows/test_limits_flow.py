"""What a run says and stores about integers, envelopes and hard limits."""

import pytest

from cauce.tasks.store.database.connection import connect
from tests.support.cases import toml, write_case
from tests.support.small import dam, limit, plant, rows


def test_a_run_names_the_hard_limit_that_it_breaks_and_gives_both_costs(cauce, scheduler, tmp_path):
    """The river brings 10 m³/s of the 15 required. Their 10 MW leave 50, for half of the unit's start."""
    case = write_case(
        tmp_path / "case",
        toml(step="day", rest="[hourly]\nscenarios = 1"),
        nodes="name\nA",
        demand="A\n60",
        deficit="depth_pu,cost_per_mwh\n1,1000",
        thermal=rows(plant("Unit", 100, 10, commitment="stage", start_cost=2e6)),
        hydro=rows(dam(station="S")),
        hydro_turbinable="plant,outflow_m3s,turbine_m3s\nLake,20,20",
        known_inflows="S\n10",
        limits=rows(limit("outflow", "Lake", "block", "Navigation", min=15, kind="hard", penalty_per_unit=1e5)),
    )
    done = cauce("operate", case, "--scheduler", scheduler)
    assert done.exit_code == 0
    told = " ".join(done.stderr.split())
    assert "the hard limit 'Navigation' (Lake) in 1 of 1 scenarios, first in stage 1, by up to 18 hm³" in told
    assert "HARD LIMITS ARE BROKEN: Navigation." in told
    assert "Hour by hour, operation costs 4,300,000 USD; by blocks, 4,300,000" in told
    assert "relaxed, as in training" in done.stdout
    with connect(tmp_path / "results") as connection:
        run = connection.execute("select broken_limits, simulated_cost, relaxed_cost from runs").fetchall()
        envelopes = connection.execute("select plant, curve, max_error_mw from envelopes").fetchall()
    running = 50_000 * 10 + 18 * 1e5
    assert run == [("Navigation", pytest.approx(running + 2e6), pytest.approx(running + 1e6))]
    assert envelopes == [("Lake", "turbinable", pytest.approx(0, abs=1e-9))]
