"""Brazil's decks: that of October 2023 against NEWAVE's own listing, and both on the history."""

import lzma
import re

import numpy as np
import pytest

from cauce.model.expansion.candidates import candidates_of
from cauce.model.foresight.scenarios import scenarios_of
from cauce.model.foresight.solving import prepare, scenario_tables
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.sddp.problem import build_problem
from cauce.tasks.importers import convert
from tests.support.sources import SHARED_DATA, needs_data, told, values

pytestmark = needs_data
pytest.importorskip("inewave")
DECKS = SHARED_DATA / "newave"


@pytest.fixture(scope="module")
def draft():
    return convert("newave", DECKS / "2023-10")


@pytest.fixture(scope="module")
def case(draft):
    return draft.case()


@pytest.fixture(scope="module")
def listing():
    return lzma.decompress((DECKS / "2023-10" / "pmo.dat.xz").read_bytes()).decode("latin-1").replace("\r", "")


@pytest.fixture(scope="module")
def totals(draft):
    return {figure.what: (figure.in_source, figure.in_case) for figure in draft.report.figures}


def test_every_productivity(case, listing):
    table = listing.split("PRODUTIBILIDADES DAS USINAS")[1].split("PRODTM")[0]
    listed = {name.strip(): float(value) for name, value in re.findall(r"^  (.{12}) +(\d\.\d{4}) *$", table, re.M)}
    assert len(case.rows("hydro")) == 155
    for plant in case.rows("hydro"):
        assert plant.production_mw_per_m3s == pytest.approx(listed[plant.name], abs=0.51e-4), plant.name


def test_thermal_limits_and_net_load(draft, totals):
    counts = {"Thermal maxima": 126, "Thermal minima": 126, "Net loads": 4 * 3, "Productivities": 155}
    for what, count in counts.items():
        assert totals[f"{what} that match pmo.dat"] == (count, count)
    assert "pmo.dat" not in told(draft, "approximated")


def test_each_equivalent_reservoir_s_stored_energy(totals):
    energies = {what: pair for what, pair in totals.items() if what.startswith("Stored") and "pmo.dat" in what}
    assert len(energies) == 2 * 12
    assert energies["Stored energy when full in SUDESTE, against pmo.dat"][0] == 50_969.1
    assert energies["Stored energy at the start in NORTE, against pmo.dat"][0] == 11_814.2
    for what, (listed, in_case) in energies.items():
        assert in_case == pytest.approx(listed, rel=0.005, abs=0.05), what


def test_the_sudeste_s_curve_is_a_fifth_of_its_listed_energy(case):
    assert values(case, "limits", "Security curve 1", "min")[0, 0] == pytest.approx(0.2 * 50_969.1 * 730, rel=0.005)


def test_the_years_after_the_study(case, listing):
    table = listing.split("GERACAO MAXIMA POR CLASSE TERMICA", 1)[1]
    rows = re.findall(r"^ +\d+  (.{12}) +2023 .*\n(?: +202\d .*\n){4} +POS (.*)", table, re.M)
    listed = {name.strip(): np.array(numbers.split(), float) for name, numbers in rows}
    names = listed.keys() & set(case.names("thermal"))
    assert len(names) > 100
    for name in names:
        rate = values(case, "outages", name, "rate_pu")[-12:, 0] if name in case.names("outages") else 0
        available = values(case, "thermal", name, "capacity_mw")[-12:, 0] * (1 - rate)
        assert available == pytest.approx(listed[name], abs=0.06), name
    # The listing gives them the hydro configuration of the study's last month, the 51st.
    production = case.values("hydro", "production_mw_per_m3s")
    assert (production[51:] == production[50]).all()


@pytest.mark.slow
@pytest.mark.parametrize("deck", ["2018-01", "2023-10"])
def test_ten_historical_sequences_use_slack_water_only_where_the_report_says(deck):
    """Two years of each, since the whole horizon takes many minutes a sequence. They include the great droughts."""
    draft = convert("newave", DECKS / deck)
    draft.settings["horizon"] |= {"stages": 24, "tail_stages": 0}
    draft.settings["foresight"] = {"inflows": "history"}
    draft.settings["inflows"] = {"model": "independent"}  # the sequences are given, so no model need be fitted
    case = draft.case()
    problem = build_problem(case, fit_inflows(case), 0.01)
    history = scenarios_of(case, problem)
    years = [1933, 1943, 1944, 1952, 1954, 1970, 1982, 2000, 2013, 2014]
    scenarios = history.take(np.flatnonzero(np.isin(history.names.astype(int), years)))
    assert len(scenarios.numbers) == 10
    foresight = prepare(problem, "highs", 0.01)
    foresight.horizon.lp.integer[:] = False  # relaxed, as in training: whether evaporation empties a reservoir
    tables = scenario_tables(foresight, candidates_of(case).mandatory_plan(), scenarios)
    slack = tables["violations"].query("limit_name == 'water_shortfall'")
    (warned,) = (finding.names for finding in draft.report.findings if "slack water" in finding.text)
    assert set(slack["asset"]) <= {name.rpartition(" (")[0] for name in warned}
