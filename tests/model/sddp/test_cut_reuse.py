"""Which cuts carry over to a changed case."""

from dataclasses import fields, replace

import numpy as np
import pytest

from cauce.model.lp.problem import LinearProblem
from cauce.model.lp.squares import Squares
from cauce.model.sddp.cut_reuse import fingerprints, reusable_cuts, same_stages
from cauce.model.system.compiling.compiled_stage import CompiledStage
from tests.support import oracle
from tests.support.cases import make_case, random_case
from tests.support.solving import Study, total

SETTINGS, TABLES = random_case(6, model="par", openings=3, gap=1e-4)
OLD = fingerprints(Study(make_case(SETTINGS, **TABLES)).problem)
CHANGES = "table,name,column,value,from_date,to_date\nthermal,Oil,cost_per_mwh,{},2031-01-01,\n"
CHANGES = CHANGES.format(TABLES["changes"].split(",")[-2])


def with_storage(hydro, hm3):
    cells = hydro.split(",")
    cells[cells.index("Dam") - 1] = str(hm3)  # Top's initial storage stands before its `turbine_to`
    return ",".join(cells)


@pytest.mark.parametrize(
    ("tables", "first", "words"),
    [
        ({"hydro": with_storage(TABLES["hydro"], 21)}, 1, None),
        ({"known_inflows": "year,period,Up,Side\n2030,9,9,9\n2030,10,9,9\n2030,11,9,9"}, 1, None),
        ({"projects": TABLES["projects"].replace(",40,", ",10,")}, 1, None),
        ({"changes": CHANGES + "demand,,A,5,,2030-11-30"}, 1, None),
        ({"changes": CHANGES + "demand,,A,5,,2030-12-31"}, 2, "demand"),
        ({"changes": CHANGES + "thermal,Coal,cost_per_mwh,45,,2031-01-31"}, 3, "costs"),
        ({"changes": CHANGES + "renewables,Solar,capacity_mw,1,2031-02-01,"}, 4, "availabilities"),
        ({"inflows": TABLES["inflows"][:-12]}, 4, "inflows"),
        ({"projects": TABLES["projects"].rpartition("\n")[0]}, 4, "projects"),
    ],
)
def test_cuts_hold_after_the_last_stage_that_changed(tables, first, words):
    alike = reusable_cuts(OLD, fingerprints(Study(make_case(SETTINGS, **TABLES | tables)).problem))
    assert (alike.first, alike.shift) == (first, 0)
    assert words in " ".join(alike.differences) if words else not alike.differences


@pytest.mark.parametrize(
    "change", [("seed = 6", "seed = 7"), ("rate = 0.1", "rate = 0.2"), ("stages = 4", "stages = 5")]
)
def test_settings_that_spoil_cuts(change):
    alike = reusable_cuts(OLD, fingerprints(Study(make_case(SETTINGS.replace(*change), **TABLES)).problem))
    assert alike.first >= 3


@pytest.mark.parametrize("later", [False, True], ids=["new storage", "a month later"])
def test_a_warm_start_reaches_the_optimum_of_the_new_case_sooner(later):
    settings, tables = random_case(6, stages=5, gap=1e-3)
    old = Study(make_case(settings, **tables), gap=1e-3)
    plan = old.plan().plan
    tables |= {"hydro": with_storage(tables["hydro"], 60)}
    if later:
        settings = settings.replace("2030-11-01", "2030-12-01").replace("stages = 5", "stages = 4")
    warm, cold = (Study(make_case(settings, **tables), gap=1e-3) for _ in range(2))
    alike = reusable_cuts(fingerprints(old.problem), fingerprints(warm.problem))
    assert (alike.first, alike.shift) == (1, -later)
    cuts = {(at + alike.shift, 0): np.hstack(pool.since(0)) for (at, _), pool in old.policy.pools.items()}
    warm.policy.add_cuts({key: rows for key, rows in cuts.items() if key[0] >= alike.first})
    outcome, best = warm.plan(known_plans=[plan]), oracle.optimum(settings, tables)
    cold.plan()
    assert outcome.converged
    assert outcome.target.lower_bound <= best * (1 + 1e-9) <= total(outcome) * (1 + 2e-9)
    assert warm.progress.solves < cold.progress.solves


def test_the_fingerprint_knows_every_field_of_a_stage():
    """A new field that is solved must join `_constraints`, in a way that leaves the hash of older stages as it is.

    A stage has 15 such fields, and two that only its presolved form fills.
    """
    assert [len(fields(kind)) for kind in (CompiledStage, LinearProblem, Squares)] == [15 + 2, 8, 5]


def test_the_stored_tags_of_a_fingerprint_are_those_of_the_release():
    assert list(OLD[-1])[:7] == [
        "the projects or the years left",
        "the inflows or their openings",
        "the availabilities",
        "the costs or the discount rate",
        "the demand, the limits or the assets",
        "the transitions or the risk measure",
        "the year that repeats",
    ]


def with_noise_times(problem, factor):
    """In one number of the last stage."""
    noise = problem.openings[-1].noise.copy()
    noise.flat[np.abs(noise).argmax()] *= factor
    return replace(problem, openings=(*problem.openings[:-1], replace(problem.openings[-1], noise=noise)))


@pytest.mark.parametrize("repeats", [False, True])
def test_a_fit_that_another_processor_rounds_otherwise_keeps_its_cuts(repeats):
    problem = Study(make_case(SETTINGS, **TABLES)).problem
    problem = replace(problem, cycle_start=1) if repeats else problem
    here, rounded, changed = (fingerprints(with_noise_times(problem, 1 + by)) for by in (0, 1e-14, 1e-7))
    assert rounded != here
    assert same_stages(rounded, here)
    assert reusable_cuts(rounded, here).differences == ()
    assert not same_stages(changed, here)
    assert "the inflows or their openings" in reusable_cuts(changed, here).differences
