"""Runs whose kept inputs no longer give what their checkpoints were made for.

Editing those inputs stands for a later version that models them differently.
"""

import shutil

import pytest

from cauce import flows
from cauce.tasks.runtime.events import Notice, listening
from cauce.tasks.store.runs.run_folder import RunFolder
from tests.support.cases import LAKE, LAKE_SETTINGS, LAKE_WITH, LAKE_WITHOUT, write_case

# With gas at 15 the reservoir is used as before. Gas gives 50 GWh in the first stage, then 50 or 10, now at 5 more.
EXPENSIVE_GAS = ("thermal.csv", "Gas,A,50,10", "Gas,A,50,15")
WITH_EXPENSIVE_GAS = LAKE_WITH + (50_000 + 30_000) * 5


@pytest.fixture(scope="module")
def stored(tmp_path_factory, scheduler):
    folder = tmp_path_factory.mktemp("outdated")
    case, out = write_case(folder / "case", LAKE_SETTINGS, **LAKE), folder / "out"
    plan = flows.plan(case, out, scheduler=scheduler).run_id
    policy = flows.operate(case, out, policy=plan, scheduler=scheduler).run_id
    warm = flows.plan(case, out, warm_start=plan, scheduler=scheduler).run_id
    return out, {"plan": plan, "policy": policy, "warm": warm}


@pytest.fixture
def rerun(stored, tmp_path, scheduler):
    """With the other runs deleted. An unfinished run is one that stopped after its last checkpoint."""

    def run(name, edit, finished):
        out, ids = shutil.copytree(stored[0], tmp_path / "out"), stored[1]
        for other in set(ids.values()) - {ids[name]}:
            shutil.rmtree(out / "runs" / other)
        folder, (file, old, new), heard = RunFolder.find(out, ids[name]), edit, []
        path = folder.path / "case" / file
        path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
        if not finished:
            folder.reopen()
        with listening(heard.append):
            done = flows.rerun(ids[name], out, scheduler=scheduler)
        return done, "\n".join(str(event) for event in heard if isinstance(event, Notice))

    return run


def test_other_project_costs_keep_the_policy_and_nothing_else(rerun):
    """At 120 million the plant's annuity is 2 million, more than the 1.6 that it saves."""
    run, said = rerun("plan", ("projects.csv", "60", "120"), finished=False)
    assert "the policy is kept" in said
    assert [run.lower_bound, run.upper_bound, run.simulated_cost] == pytest.approx([LAKE_WITHOUT] * 3)
    assert run.plan.empty


@pytest.mark.parametrize("finished", [False, True], ids=["resumed", "repeated"])
@pytest.mark.parametrize("name", ["policy", "warm"])
def test_a_run_that_started_from_another_trains_again_for_other_stages(rerun, name, finished):
    run, said = rerun(name, EXPENSIVE_GAS, finished)
    assert "training starts again" in said
    assert (run.started_from, run.plan["project"].tolist()) == (None, ["New"])
    assert [run.lower_bound, run.simulated_cost + run.investment_cost] == pytest.approx([WITH_EXPENSIVE_GAS] * 2)
