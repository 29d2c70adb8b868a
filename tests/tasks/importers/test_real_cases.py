"""Other people's cases, against their own programs' results and their own files."""

import pandas as pd
import pytest

from cauce.tasks.importers import convert
from tests.support.solving import operated
from tests.support.sources import SHARED_DATA, needs_data

pytestmark = needs_data


@pytest.mark.parametrize(("name", "thousands"), [("two_hydro", 1615.06), ("with_sensibility_1", 2115.47)])
def test_psr_s_tutorial_cases_cost_what_it_reports(name, thousands):
    folder = SHARED_DATA / "psr" / name
    cost, tables = operated(convert("psr", folder).case())
    assert cost == pytest.approx(1000 * thousands, rel=1e-4)
    theirs = pd.read_csv(
        folder / "cmgdem.csv", skiprows=4, header=None, usecols=[0, 2, 3], names=["stage", "block", "price"]
    )
    ours = tables["balance"].query("node == 'B2' and scenario == scenario.min()").astype({"block": int})
    both = theirs.merge(ours, on=["stage", "block"])
    assert len(both) == 12 * 24
    assert both["marginal_cost_per_mwh"].to_numpy() == pytest.approx(both["price"].to_numpy())


def test_psr_s_case0():
    # Demand is 12 MW. The dam starts empty and gets 1957's 13.54 and 40.67 m³/s, at 0.2 MW each. The first plant gives
    # up to 10 MW at 8, which is enough.
    cost, _ = operated(convert("psr", SHARED_DATA / "psr" / "case0").case())
    assert cost == pytest.approx(8 * ((12 - 0.2 * 13.54) * 744 + (12 - 0.2 * 40.67) * 672))


def test_brazil_s_ten_year_plan():
    folder = SHARED_DATA / "psr" / "pde2035"
    tables = convert("psr", folder).tables()
    assert (len(tables["nodes"]), len(tables["thermal"]), len(tables["hydro"])) == (14, 255, 176)
    hours = pd.read_csv(folder / "hrloadse.dat.xz", skiprows=1, nrows=744)  # January 2025
    blocks = pd.read_csv(folder / "hrbmap04.dat.xz", nrows=8760 + 744).tail(744)
    means = hours["SUDESTE"].groupby(blocks["LoadLevel"].to_numpy()).mean()
    assert tables["demand"]["SUDESTE"].iloc[:4].tolist() == pytest.approx(means.tolist())


def test_brazil_s_deck_of_january_2018():
    pytest.importorskip("inewave")
    folder = SHARED_DATA / "newave" / "2018-01"
    draft = convert("newave", folder)
    plants = {row["name"]: row for row in draft.rows("hydro")}
    assert len(plants) == 162 - 11
    assert [plants[name]["turbine_to"] for name in ("TRES MARIAS", "LAJEADO", "MAUA")] == [
        "SOBRADINHO",
        "ESTREITO TOC",
        "CAPIVARA",
    ]
    # cadush.csv is the deck's own listing of hidr.dat, and is not read by the import.
    register = pd.read_csv(folder / "CADUSH.CSV", sep=";", encoding="latin-1", index_col=False)
    itaipu = register[register["Usina"].str.strip() == "ITAIPU"].iloc[0]
    power = sum(float(itaipu[f"#Maq({n})"]) * float(itaipu[f"PotEf({n})"].replace(",", ".")) for n in (1, 2))
    assert plants["ITAIPU"]["max_output_mw"] == power
    # Some turbines fall short at the mean head.
    loose = {"Hydro at the mean head, first month": 0.03}
    assert len(draft.report.figures) == 10
    for figure in draft.report.figures:
        assert figure.in_case == pytest.approx(figure.in_source, rel=loose.get(figure.what, 2e-4)), figure.what
