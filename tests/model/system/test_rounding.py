"""The solvers' rounding is no broken limit."""

from tests.support.acting import case_of
from tests.support.solving import Study


def test_a_battery_that_rests_on_its_minimum_breaks_no_limit():
    """A day repeats 30 times in a stage, and so does any error in the level, until the solver takes notice of it."""
    case = case_of(
        36,
        horizon="stage_hours = 730",
        blocks="name,share,day\nnight,0.75,d\npeak,0.25,d",
        demand="block,A\npeak,160\nnight,40",
        thermal="name,node,capacity_mw,cost_per_mwh\nCoal,A,100,20\nOil,A,100,200",
        batteries="name,node,capacity_mw,min_storage_mwh,max_storage_mwh,initial_storage_mwh\nStore,A,50,40,200,40",
        projects="name,investment_millions,life_years,retires,mandatory,latest_year\nStore,1,2,true,true,2030",
    )
    study = Study(case)
    assert study.tables(study.plan())["violations"].empty
