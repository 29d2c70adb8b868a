"""What validation says of assets that enter and leave service."""

import pytest

from cauce.tasks.case.checks.in_service import check_empty_dams, check_firm_values, check_owners, check_shared_stations
from tests.support.cases import make_case
from tests.support.small import dam, plant, rows


class Text:
    unreadable = frozenset()

    def finding(self, table, message, row, column, warning=False):
        return table, row, column, warning, message


def found(check, **tables):
    return list(check(make_case(known_inflows="R\n10", **tables), Text()))


def project(name, **more):
    return rows({"name": name, "investment_millions": 1, "life_years": 30} | more)


TWO = rows(dam("Old", station="R"), dam("New", station="R"))


@pytest.mark.parametrize("tables", [{}, {"projects": project("New")}])
def test_two_plants_on_one_station_get_a_warning(tables):
    ((*place, message),) = found(check_shared_stations, hydro=TWO, **tables)
    assert place == ["hydro", 3, "station", True]
    assert message.startswith("Old has this station too")


def test_a_replacement_may_share_its_station():
    assert not found(check_shared_stations, hydro=TWO, projects=project("New", replaces="Old"))


@pytest.mark.parametrize(
    ("cells", "warns"),
    [({"initial": 60}, True), ({"initial": 70}, False), ({"initial": 0, "filling_stages": 3}, False)],
)
def test_a_dam_that_the_river_cannot_fill_at_once(cells, warns):
    """A stage brings 36 hm³, and its minimum is 100."""
    hydro = rows(dam(size=500, min_storage_hm3=100, station="R", **cells))
    assert [at[2] for at in found(check_empty_dams, hydro=hydro, projects=project("Lake"))] == [
        "initial_storage_hm3"
    ] * warns


def test_a_firm_value_above_the_generator_s_limit():
    ((*place, message),) = found(
        check_firm_values,
        hydro=rows(dam(turbine=150, max_output_mw=100)),
        firm="name,energy_mw,capacity_mw\nLake,80,150",
    )
    assert (place, "100 MW" in message) == (["firm", 2, "capacity_mw", True], True)


def test_a_contract_s_asset_must_exist():
    ((*place, message),) = found(check_owners, thermal=rows(plant("Cycle", 1)), fuel_contracts="name,asset\nDeal,Cicle")
    assert (place, message) == (["fuel_contracts", 2, "asset", False], "no asset has this name; did you mean 'Cycle'?")
