"""Markov states, noise, outages and paired profiles: by arithmetic, a published value, and the whole tree."""

import numpy as np
import pandas as pd
import pytest

from cauce.model.inputs.regimes import regimes_of
from cauce.model.inputs.shocks import shocks_of
from cauce.model.simulation.binding_cuts import binding_cuts
from tests.support.cases import LAKE, LAKE_SETTINGS, make_case, persistent_history, random_case, toml
from tests.support.gas_cases import GAS
from tests.support.solving import Study, operated, total
from tests.support.whole_tree import assert_brackets, random_plan

CHAINS = {
    "states": "name,chain,initial_pu\nwet,rain,0.6\ndry,rain,0.4\ncheap,oil,\ndear,oil,",
    "transitions": """
        from_state,to_state,probability_pu,given_state,period
        wet,wet,0.8,,
        wet,dry,0.2,,
        dry,wet,0.3,,
        dry,dry,0.7,,
        dry,dry,1,,1
        ,cheap,1,wet,
        ,cheap,0.25,dry,
        ,dear,0.75,dry,""",
    "changes": """
        table,name,column,value,how,state
        inflows,,Up,0.5,multiply,dry
        thermal,Oil,cost_per_mwh,60,add,dear
        thermal,Gas,min_mw,0,set,dry
        thermal,Gas,capacity_mw,0,set,dry
        demand,,A,1.1,multiply,dry""",
}
FEATURES = {
    "states": ("", CHAINS),
    "prices": (
        "[uncertainty]\nprice_outcomes = 2",
        {"noise": "table,name,column,std_pu,std\nthermal,Gas,cost_per_mwh,0.5,\nthermal,Coal,cost_per_mwh,,400"},
    ),
    "demand": ("[uncertainty]\nopenings = 4", {"noise": "table,column,std_pu,std\ndemand,A,0.2,\ndemand,B,,15"}),
    "outages": (
        '[uncertainty]\noutages = "sample"\nopenings = 4',
        {"outages": "name,rate_pu,units\nGas,0.25,1\nSolar,0.2,3\nDam,0.3,2\nCoal,0.25,1\nTie,0.25,1"},
    ),
    "repairs": ("", {"outages": "name,rate_pu,repair_days\nGas,0.3,40\nTop,0.1,"}),
    "risk": ("[risk]\ncvar_weight = 0.6\ncvar_tail = 0.3", {}),
    "risk and states": ("[risk]\ncvar_weight = 1\ncvar_tail = 0.4", CHAINS),
    "ending": (
        "",
        {
            "final_storage": "plant,target_hm3,penalty_per_hm3\nTop,120,40000",
            "final_water_values": "plant,value_per_hm3,up_to_hm3\nDam,9000,\nDam,30000,30",
        },
    ),
}


def files_of(feature, seed):
    stages = 2 if feature in ("prices", "outages", "risk and states") or seed > 8 else 3
    return random_case(seed, ("par", "independent")[seed % 3 == 1], stages, solver=("glpk", "highs")[seed % 4 == 2])


def study_with(feature, seed):
    settings, tables = files_of(feature, seed)
    return Study(make_case(f"{settings}\n{FEATURES[feature][0]}", **tables | FEATURES[feature][1]), 1 + seed % 2, 1e-6)


@pytest.mark.parametrize(("seed", "feature"), [*enumerate(FEATURES), (9, "states"), (11, "outages")])
def test_sddp_or_benders_equals_the_whole_tree(seed, feature):
    study = study_with(feature, seed)
    plan = None if seed % 2 else random_plan(study, np.random.default_rng(seed))
    cost = study.whole_tree(plan).cost
    assert_brackets(study.plan() if plan is None else study.operate(plan), cost)
    settings, tables = files_of(feature, seed)
    plain = {name: table for name, table in tables.items() if name not in FEATURES[feature][1]}
    assert Study(make_case(settings, **plain)).whole_tree(plan).cost != pytest.approx(cost, rel=1e-4)


def test_the_markov_tutorial_of_sddp_jl():
    """Three stages of demand 150, a lake of 200 that starts full, and fuel at 50, 100 and 150: 8,072.9167 is published.

    Here a stage is 1000 h, so its unit of energy is 1 MW, of water 3.6 hm³, and of money 1000.
    """
    rain = {"none": (0, 1.5), "some": (50, 1), "much": (100, 0.75)}
    changes = [f"thermal,Gas,cost_per_mwh,{50 * month},set,,{month}" for month in (1, 2, 3)]
    for state, (inflow, factor) in rain.items():
        changes += [f"inflows,,River,{inflow},set,{state},", f"thermal,Gas,cost_per_mwh,{factor},multiply,{state},"]
    probabilities = [
        f",{state},{sixths / 6},{climate}"
        for climate, each in (("wet", (1, 2, 3)), ("dry", (3, 2, 1)))
        for state, sixths in zip(rain, each, strict=True)
    ]
    case = make_case(
        toml(3),
        demand="A\n150",
        thermal="name,node,capacity_mw,cost_per_mwh\nGas,A,150,0",
        hydro="name,node,station,production_mw_per_m3s,max_turbine_m3s,max_storage_hm3,initial_storage_hm3\n"
        "Lake,A,River,1,1000,720,720",
        known_inflows="River\n0",
        states="name,chain,initial_pu\nwet,climate,1\ndry,climate,0\nnone,rain,\nsome,rain,\nmuch,rain,",
        transitions="from_state,to_state,probability_pu,given_state\nwet,wet,0.75,\nwet,dry,0.25,\ndry,dry,0.75,\n"
        "dry,wet,0.25,\n" + "\n".join(probabilities),
        changes="table,name,column,value,how,state,period\n" + "\n".join(changes),
    )
    study = Study(case)
    outcome = study.operate()
    assert [outcome.target.lower_bound, total(outcome)] == pytest.approx([8_072_916.7] * 2, abs=0.05)

    tables = study.tables(outcome)
    scenarios = tables["scenarios"].set_index("scenario")
    assert len(scenarios) == 3 * 6 * 6
    assert scenarios["probability"] @ scenarios["operation_cost"] == pytest.approx(8_072_916.7, abs=0.05)
    states = tables["scenario_states"].join(scenarios, on="scenario").groupby(["stage", "state"], observed=True)
    assert states["probability"].sum().xs("wet", level="state").tolist() == pytest.approx([1, 0.75, 0.75**2 + 0.25**2])
    met = tables["scenario_states"].query("chain == 'rain'").merge(tables["reservoirs"], on=["scenario", "stage"])
    assert met["inflow_hm3"].tolist() == pytest.approx([3.6 * rain[state][0] for state in met["state"]])
    cuts = binding_cuts(outcome.estimate.policy_settings, case.stations, study.policy)["cuts"]
    assert set(cuts.query("stage == 1")["state"]) == {f"wet | {state}" for state in rain}


def test_rows_with_more_keys_win_and_a_later_chain_follows_an_earlier():
    regimes = regimes_of(make_case(toml(3, start="2030-11-01"), **CHAINS))
    names = [regimes.names(regime) for regime in regimes.of_stage[0]]
    assert names == [["wet", "cheap"], ["dry", "cheap"], ["dry", "dear"]]
    assert regimes.probabilities[0] == pytest.approx(np.array([[0.6, 0.4 * 0.25, 0.4 * 0.75]]))
    assert regimes.probabilities[1][1] == pytest.approx([0.3, 0.7 * 0.25, 0.7 * 0.75])
    assert regimes.probabilities[2][1] == pytest.approx([0, 0.25, 0.75])  # into January, dry stays dry


def test_fresh_scenarios_follow_the_chain():
    chance = Study(
        make_case(
            toml(2, start="2030-05-01"), **GAS | {"states": CHAINS["states"], "transitions": CHAINS["transitions"]}
        )
    ).problem.uncertainty
    wet = chance.scenario_draws(np.arange(3000), "synthetic").regimes == 0
    assert [wet[:, 0].mean(), wet[wet[:, 0], 1].mean(), wet[~wet[:, 0], 1].mean()] == pytest.approx(
        [0.6, 0.8, 0.3], abs=0.04
    )


@pytest.mark.parametrize("rest", ["", '[uncertainty]\noutages = "sample"'])
def test_an_outage_takes_its_part_of_the_capacity(rest):
    """A tenth of the energy is lacking either way: 0.9 · 100,000 · 10 + 0.1 · 100,000 · 100."""
    assert operated(make_case(toml(rest=rest), **GAS, outages="name,rate_pu\nGas,0.1"))[0] == pytest.approx(1.9e6)


def test_sampled_units_show_a_risk_that_derating_hides():
    """Two units of 100 MW, each out half the time. Derated they give the 100 needed; drawn, both are out in 1 of 4."""
    tables = GAS | {"thermal": GAS["thermal"].replace("100", "200"), "outages": "name,rate_pu,units\nGas,0.5,2"}
    assert operated(make_case(**tables))[0] == pytest.approx(1e6)
    cost, found = operated(make_case(toml(rest='[uncertainty]\noutages = "sample"\nopenings = 8'), **tables))
    assert cost == pytest.approx(0.75 * 1e6 + 0.25 * 1e7)
    assert set(found["scenarios"]["operation_cost"].round()) == {1e6, 1e7}
    assert (found["scenarios"]["operation_cost"] > 2e6).mean() == pytest.approx(0.25, abs=0.08)  # of 200


def test_an_outage_leaves_the_storage_alone():
    """Half of 100 m³/s can be turbined, so of 100 GWh in a full lake 50 are used; the lake may stay full otherwise."""
    hydro = "name,node,production_mw_per_m3s,max_turbine_m3s,min_storage_hm3,max_storage_hm3,initial_storage_hm3"
    tables = GAS | {"hydro": f"{hydro}\nLake,A,1,100,400,760,760", "outages": "name,rate_pu\nLake,0.5"}
    assert operated(make_case(**tables))[0] == pytest.approx(50_000 * 10)


def test_a_unit_under_repair():
    """Out a fifth of the time, mended in 1000 h: it fails at 1/4000 an hour, and both rates add up to 1.25 a stage.

    Starting in service, it is out with probability 0.2 · (1 - exp(-1.25 t)) after t stages, and each costs 9e6 more.
    """
    case = make_case(toml(3), **GAS, outages=f"name,rate_pu,repair_days\nGas,0.2,{1000 / 24}")
    assert operated(case)[0] == pytest.approx(3e6 + 9e6 * 0.2 * (1 - np.exp(-1.25 * np.arange(3))).sum())


@pytest.mark.parametrize("spread", ["0.2,", ",20"])
def test_demand_noise(spread):
    """Two openings with that mean and deviation are 80 and 120 MW: (800,000 + 1,000,000 + 2,000,000) / 2."""
    case = make_case(
        toml(rest="[uncertainty]\nopenings = 2"), **GAS, noise=f"table,column,std_pu,std\ndemand,A,{spread}"
    )
    cost, tables = operated(case)
    assert cost == pytest.approx(1.9e6)
    demand = tables["balance"]["demand_mwh"] / 1000
    assert [demand.mean(), demand.std()] == pytest.approx([100, 20], abs=4)  # of 200 fresh draws
    assert tables["balance"]["deficit_mwh"].tolist() == pytest.approx((1000 * (demand - 100).clip(lower=0)).tolist())


def test_a_group_moves_together_and_others_apart():
    noise = "table,column,std_pu,group\ndemand,A,0.1,heat\ndemand,B,0.2,heat\ndemand,C,0.1,"
    shocks = shocks_of(make_case(nodes="name\nA\nB\nC", noise=noise))
    drawn = shocks.openings(0, 10, np.random.default_rng(0))
    assert np.cov(drawn.T, ddof=0) == pytest.approx(np.array([[1, 2, 0], [2, 4, 0], [0, 0, 1]]) / 100, abs=1e-9)
    assert drawn.mean(axis=0) == pytest.approx(1)


@pytest.mark.parametrize("spread", ["0.5,", ",5"])
def test_a_random_price_is_an_option(spread):
    """Gas costs 5 or 15, and oil always 12: the cheaper runs, at (5 + 12) / 2."""
    tables = GAS | {"thermal": GAS["thermal"] + "\nOil,A,100,12"}
    noise = f"table,name,column,std_pu,std\nthermal,Gas,cost_per_mwh,{spread}"
    case = make_case(toml(rest="[uncertainty]\nprice_outcomes = 2"), **tables, noise=noise)
    assert operated(case)[0] == pytest.approx(100_000 * 8.5)


@pytest.mark.parametrize(("setting", "cost"), [("independent", 8.2e6 / 4), ("by_year", 2.7e6 / 2)])
def test_profiles_paired_with_their_years(setting, cost):
    """One stage with 0 or 80 MW of water, 0 or 30 of wind, and 50 of gas. The wind blew in the dry year.

    In thousands, dry and calm costs 5,500; dry and windy 2,500; wet and calm 200; wet and windy 0.
    """
    tables = LAKE | {
        "hydro": "name,node,station,production_mw_per_m3s,max_turbine_m3s\nRun,A,River,1,100",
        "inflows": "year,period,River\n2001,1,0\n2002,1,80",
        "renewables": "name,node,capacity_mw,profile\nMill,A,30,wind",
        "profiles": "scenario,wind\n2002,0\n2001,1",
    }
    settings = toml(rest=f'[inflows]\nmodel = "independent"\n[uncertainty]\nprofiles = "{setting}"')
    found, results = operated(make_case(settings, **tables))
    assert found == pytest.approx(cost)
    if setting == "by_year":
        assert results["history_costs"]["operation_cost"].tolist() == pytest.approx([2.5e6, 0.2e6])


@pytest.mark.parametrize("wanted", [True, False])
def test_a_long_record_is_costed_in_batches_or_not_at_all(wanted):
    """Year 1900 + n brings n MW of water, and gas makes the other 100 - n for 1000 h at 10."""
    tables = GAS | {
        "hydro": "name,node,station,production_mw_per_m3s,max_turbine_m3s\nRun,A,River,1,100",
        "inflows": pd.DataFrame({"year": 1900 + np.arange(60), "period": 1, "River": np.arange(60)}),
    }
    rest = f'[inflows]\nmodel = "independent"\n[operation]\nhistory_costs = {str(wanted).lower()}'
    _, results = operated(make_case(toml(stages=1, rest=rest), **tables))
    assert ("history_costs" in results) == wanted
    if wanted:
        costs = results["history_costs"].set_index("first_year")["operation_cost"].to_dict()
        assert costs == pytest.approx({1900 + n: (100 - n) * 1e4 for n in range(60)})


def test_pairing_under_par_keeps_the_wind_s_mean_and_its_tie_to_the_rain():
    history = persistent_history(np.random.default_rng(1), 40, ["River"])
    surprise = history["River"] - 0.7 * history["River"].shift(fill_value=50)
    wind = pd.DataFrame({"scenario": history["year"], "period": history["period"], "wind": 1 - surprise.rank(pct=True)})
    tables = LAKE | {"inflows": history, "renewables": "name,node,capacity_mw,profile\nMill,A,1,wind", "profiles": wind}
    case = make_case(toml(rest='[inflows]\nopenings = 40\n[uncertainty]\nprofiles = "by_year"'), **tables)
    problem, january = Study(case).problem, wind.query("period == 1")["wind"].to_numpy()
    assert sorted(problem.openings[0].draws[:, 0]) == [*range(40)]
    winds = january[problem.uncertainty.scenario_draws(np.arange(1000), "synthetic").draws[:, 0, 0].astype(int)]
    assert winds.mean() == pytest.approx(january.mean(), abs=0.03)
    assert np.corrcoef(winds, problem.inflows.synthetic(1, range(1000))[:, 0, 0])[0, 1] < -0.8


@pytest.mark.parametrize(
    ("source", "names", "costs", "probabilities"),
    [("history", ["2001", "2002"], [5e6, 0.6e6], [0.5, 0.5]), ("given", ["mild", "worst"], [1e6, 9e6], [0.9, 0.1])],
)
def test_the_stored_scenarios_can_be_the_record_or_the_user_s(source, names, costs, probabilities):
    """The policy of LAKE keeps 10 GWh. With 40 and 40 m³/s both stages burn 50 GWh of gas. With none at all, the lake's
    20 GWh and 100 of gas leave 80 unserved."""
    given = {
        "inflow_scenarios": "scenario,River\nmild,40\nworst,0",
        "scenario_probabilities": "name,probability_pu\nmild,0.9\nworst,0.1",
    }
    settings = LAKE_SETTINGS.replace("[operation]", f'[operation]\ninflows = "{source}"')
    _, tables = operated(make_case(settings, **LAKE | given))
    found = tables["scenarios"]
    assert (found["name"].tolist(), found["probability"].tolist()) == (names, probabilities)
    assert found["operation_cost"].tolist() == pytest.approx(costs)
    assert tables["history_costs"]["operation_cost"].tolist() == pytest.approx([5e6, 0.6e6])
