"""Histories with one row a year."""

import numpy as np
import pandas as pd
import pytest

from cauce.config.cells import parse_table
from cauce.config.schema import TABLES
from cauce.tasks.case.reading.conventions import Context
from cauce.tasks.case.reading.files import File
from tests.support.cases import LAKE, LAKE_SETTINGS, ROOT
from tests.support.spellings import MONTHS, read
from tests.support.validation import findings_of

BRAZIL = ROOT.parent / "shared" / "data" / "brazil4"
MONTHLY = Context(step="month")


def by_year(header, *rows):
    """A row's flows are 100 times its key's last digit, plus the period."""
    periods = len(header) - len(rows[0])
    body = [[*keys, *(100 * (keys[-1] % 10) + period for period in range(1, periods + 1))] for keys in rows]
    return "\n".join(";".join(map(str, row)) for row in (header, *body))


def history(text):
    assert not text.findings
    return parse_table(TABLES["inflows"], text.frames["inflows"]).drop(columns="date").set_index(["year", "period"])


@pytest.mark.parametrize(
    "tables",
    [
        {"inflows_Alto": by_year(["YEAR", *MONTHS[0]], [2001], [2002])},
        {"Inflows - Alto": "Caudales medios\n" + by_year(["", *MONTHS[1]], [2001], [2002])},
        {"inflows": by_year(["Posto", "Ano", *MONTHS[2]], ["Alto", 2002], ["ALTO", 2001])},
        {"inflows": by_year(["year", *range(1, 13)], [2001], [2002]), "hydro": "name,station\nH,Alto"},
        {"Alto": by_year(["year", *MONTHS[0]], [2001], [2002]), "hydro": "name,station\nH,alto"},
    ],
)
def test_each_way_to_name_the_station(tables):
    expected = {(2000 + year, month): 100 * year + month for year in (1, 2) for month in range(1, 13)}
    assert history(read(context=MONTHLY, **tables)).to_dict() == {"Alto": expected}


def test_stations_with_different_years_and_weeks():
    weeks = ["year", *(f"S{week}" for week in range(1, 53))]
    flows = history(
        read(context=Context(step="week"), inflows_A=by_year(weeks, [2001]), inflows_B=by_year(weeks, [2002]))
    )
    assert flows.fillna(0).loc[[(2001, 52), (2002, 1)]].to_numpy().tolist() == [[152, 0], [0, 201]]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"inflows": by_year(["year", *MONTHS[0]], [2001])}, "add a column `station`, or name it inflows_STATION"),
        ({"hist_0": by_year(["year", *MONTHS[0]], [2001])}, "name it inflows_STATION"),
        ({"inflows_A": by_year(["year", *MONTHS[0][3:], *MONTHS[0][:3]], [2001])}, "may span two calendar years"),
        ({"inflows_A": by_year(["year", *range(1, 53)], [2001])}, "its columns are weeks, but the stages are months"),
        ({"inflows_A": by_year(["year", *MONTHS[0]], [2001], [2001])}, "row 2 also gives this year of A"),
        ({"inflows_A": by_year(["year", *MONTHS[0]], [2001]) + "\nMean;1"}, "value 'Mean': expected a year"),
        ({"inflows_A": by_year(["year", *MONTHS[0], "Total"], [2001])}, "column Total: this is neither a month"),
        ({"inflows_A": by_year(["year", *MONTHS[0]], [2001]), "inflows": LAKE["inflows"]}, "also in inflows.csv"),
    ],
)
def test_what_is_reported(tables, message):
    (finding,) = read(context=MONTHLY, **tables).findings
    assert message in str(finding)


def test_an_error_is_reported_at_the_cell_where_it_was_written():
    tables = {name: table for name, table in LAKE.items() if name != "inflows"}
    flows = by_year(["year", *MONTHS[0]], [2001], [2002])
    (finding,) = findings_of(LAKE_SETTINGS, inflows_Other=flows, inflows_river=flows.replace("203", "2O3"), **tables)
    assert str(finding).startswith("inflows_river.csv, row 3, column Mar, value '2O3': expected a number")


@pytest.mark.skipif(not BRAZIL.is_dir(), reason="the reference data is not beside the checkout")
def test_the_brazilian_histories_read_as_they_are():
    paths = sorted(BRAZIL.glob("hist_*.csv"))
    flows = history(read(*(File(f"inflows_{path.name}", path.read_bytes()) for path in paths), context=MONTHLY))
    for path in paths:
        np.testing.assert_array_equal(flows[path.stem].unstack(), pd.read_csv(path, sep=";", index_col=0))
    assert flows.shape == (83 * 12, 4)
    assert flows.isna().any(axis=None)
