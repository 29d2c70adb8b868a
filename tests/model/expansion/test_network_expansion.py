"""Candidate circuits and pipelines, against programs that share no code with Cauce and against published optima."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from cauce.model.expansion.candidates import candidates_of
from cauce.model.system.network.topology import Branch, topology_of
from tests.support.cases import SHARED_CASES, make_case, needs_shared, toml
from tests.support.solving import Study, total

DEFICIT = 1000


def random_grid(rng, nodes, firm):
    """Few firm circuits leave islands, which only candidates can join."""
    pairs = np.array([rng.choice(nodes, 2, replace=False) for _ in range(firm + 4)])
    reactance, capacity = rng.uniform(0.05, 0.5, len(pairs)).round(2), rng.integers(10, 80, len(pairs))
    return (
        pairs,
        reactance,
        capacity,
        rng.integers(0, 60, nodes),
        rng.integers(0, 120, nodes),
        rng.integers(1, 90, nodes),
    )


def angle_form(grid, closed):
    """The cost an hour, with an angle at every node and only the circuits that are in service."""
    pairs, reactance, capacity, demand, supply, price = grid
    one = np.eye(len(demand))
    incidence = (one[pairs[:, 0]] - one[pairs[:, 1]])[closed]
    flows = np.hstack([np.zeros((len(incidence), 2 * len(one))), incidence / reactance[closed, None]])
    balance = np.hstack([one, one, 0 * one]) - incidence.T @ flows
    bounds = [(0, most) for most in (*supply, *demand)] + [(None, None)] * len(one)
    cost = np.concatenate([price, np.full(len(one), DEFICIT), np.zeros(len(one))])
    return linprog(cost, np.vstack([flows, -flows]), np.tile(capacity[closed], 2), balance, demand, bounds).fun


@pytest.mark.parametrize(("seed", "nodes", "firm"), [(0, 6, 9), (1, 6, 4), (2, 5, 2), (3, 4, 0), (4, 7, 5), (5, 5, 3)])
def test_every_plan_costs_what_its_own_grid_would(seed, nodes, firm):
    """So no big-M is too small, and the loops are all there."""
    grid = pairs, reactance, capacity, demand, supply, price = random_grid(np.random.default_rng(seed), nodes, firm)
    names, lines = np.array([f"N{at}" for at in range(nodes)]), [f"L{at}" for at in range(len(pairs))]
    ends = {"from_node": names[pairs[:, 0]], "to_node": names[pairs[:, 1]]}
    case = make_case(
        nodes=pd.DataFrame({"name": names}),
        demand=pd.DataFrame([demand], columns=names),
        deficit=f"depth_pu,cost_per_mwh\n1,{DEFICIT}",
        thermal=pd.DataFrame({"name": names, "node": names, "capacity_mw": supply, "cost_per_mwh": price}),
        circuits=pd.DataFrame({"name": lines, "reactance_pu": reactance, "capacity_mw": capacity} | ends),
        projects=pd.DataFrame({"name": lines[firm:], "investment_millions": 0, "life_years": 1}),
    )
    study = Study(case)
    for built in itertools.product((False, True), repeat=4):
        expected = 1000 * angle_form(grid, np.array([True] * firm + [*built]))
        assert total(study.operate(np.array([built], float))) == pytest.approx(expected)


def test_big_m_is_the_shortest_firm_path_or_else_the_longest_possible():
    """0-1-2 and 0-2 are firm. Node 3 hangs on 0 or on 2, so across the other candidate lie that one and 0-1-2."""
    firm = (Branch(0, 1, 10, True), Branch(1, 2, 20, True), Branch(0, 2, 50, True))
    gaps = topology_of(4, (*firm, Branch(0, 2, 99, False), Branch(0, 3, 7, False), Branch(3, 2, 8, False))).gaps
    assert [gap.most for gap in gaps.values()] == [10 + 20, 8 + 30, 7 + 30]
    outage = topology_of(3, (firm[0], None, firm[2], Branch(0, 2, 99, False))).gaps
    assert outage[3].most == 50
    ring = topology_of(12, tuple(Branch(at, (at + 1) % 12, 1 + at, False) for at in range(12))).gaps
    assert ring[0].most == sum(range(2, 13))


def test_only_circuits_alike_in_everything_are_ordered():
    names = ["One", "Two", "Dearer", "Listed", "Repaired", "Three"]
    case = make_case(
        nodes="name\nA\nB",
        circuits=pd.DataFrame({"name": names, "from_node": "A", "to_node": "B", "reactance_pu": 0.1, "capacity_mw": 9}),
        projects=pd.DataFrame({"name": names, "investment_millions": [1, 1, 2, 1, 1, 1], "life_years": 9}),
        limits="name,quantity,members,per,max\nCap,flow,Listed,block,5",
        changes="table,name,column,value\ncircuits,Repaired,capacity_mw,3",
    )
    alone = [candidates_of(case).permits(plan[None]) for plan in np.eye(6)]
    assert alone == [True, False, True, True, True, False]


@needs_shared
@pytest.mark.parametrize(("name", "method", "millions"), [("fixed", "benders", 200), ("redispatch", "extensive", 110)])
def test_garver(name, method, millions):
    """One month stands for the twelve, and bears a twelfth of the annuity."""
    tables = {path.stem: path.read_text(encoding="utf-8") for path in (SHARED_CASES / f"garver-{name}").glob("*.csv")}
    outcome = Study(make_case(toml(rest=f'[expansion]\ngap = 1e-6\nmethod = "{method}"'), **tables)).plan()
    assert (outcome.target.lower_bound, total(outcome)) == pytest.approx((millions * 1e6 / 12,) * 2, rel=1e-5)


def rivals(pipe_millions):
    """Gas can go to the city as gas or as power. A lake with two openings a stage feeds the city too."""
    settings = '[inflows]\nmodel = "independent"\n[expansion]\ngap = 1e-6\nmethod = "benders"'
    return make_case(
        toml(3, start="2030-11-01", horizon="stage_hours = 1000\ndiscount_rate = 0.1", rest=settings),
        nodes="name\nWell\nTown\nCity",
        demand="Town,City\n20,150",
        deficit="depth_pu,cost_per_mwh\n1,900",
        thermal="name,node,capacity_mw,cost_per_mwh\nNear,Well,200,2\nFar,City,90,3\nOil,City,120,150",
        hydro="name,node,station,production_mw_per_m3s,max_turbine_m3s,max_storage_hm3\nLake,Town,River,1,60,150",
        inflows="year,period,River\n"
        + "\n".join(f"{y},{m},{q}" for y, q in ((2001, 5), (2002, 55)) for m in range(1, 13)),
        circuits="""
            name,from_node,to_node,reactance_pu,capacity_mw,resistance_pu
            Old,Well,Town,0.2,40,0.03
            Spur,Town,City,0.1,80,0.02
            Line,Well,City,0.15,110,0.04""",
        fuels="name,energy_gj_per_unit\nGas,1",
        thermal_fuels="plant,fuel,heat_rate_gj_per_mwh\nNear,Gas,8\nFar,Gas,8",
        fuel_nodes="name,fuel\nField,Gas\nGate,Gas",
        fuel_sources="name,fuel_node,capacity_units_per_hour,cost_per_unit\nWells,Field,2000,3\nShips,Gate,150,12",
        pipelines="name,from_node,to_node,capacity_units_per_hour,loss_pu,cost_per_unit\nPipe,Field,Gate,900,0.02,0.3",
        fuel_offtakes="plant,fuel_node\nNear,Field\nFar,Gate",
        fuel_demand="Gate\n100",
        fuel_deficit="depth_pu,cost_per_unit\n1,60",
        projects=f"name,investment_millions,life_years\nLine,400,30\nPipe,{pipe_millions},30",
    )


@pytest.mark.parametrize(("pipe_millions", "built"), [(300, ["Pipe"]), (700, ["Line"])])
def test_a_pipeline_competes_with_a_power_line(pipe_millions, built):
    study = Study(rivals(pipe_millions))
    outcome, single = study.plan(), study.whole_tree()
    assert outcome.converged
    assert (outcome.target.lower_bound, total(outcome)) == pytest.approx((single.cost,) * 2, rel=2e-6)
    for plan in (single.plan, outcome.plan):
        assert study.candidates.table(plan)["project"].tolist() == built


def test_tangents_left_out_keep_the_bounds_within_their_part_of_the_gap():
    study, plan = Study(rivals(300), gap=0.01), np.ones((2, 2))
    outcome, exact = study.operate(plan), study.whole_tree(plan).cost
    assert outcome.target.lower_bound <= exact * (1 + 1e-9)
    assert exact * (1 - 0.075 * 0.01) <= total(outcome) <= exact * 1.0101
