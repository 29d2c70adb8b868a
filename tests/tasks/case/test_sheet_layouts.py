"""Hidden rows, merged titles and headers, and numbers that are read against the setting."""

import pytest

from cauce.config.settings.reading import Reading
from cauce.tasks.case.reading.conventions import Context
from tests.support.spellings import read, workbook

HEADER = ["name", "node", "capacity_mw", "cost_per_mwh"]
PLANTS = [["Gas", "A", 100, 40], ["Oil", "A", 50, 90], ["Coal", "A", 70, 30]]
READ = {"name": ["Gas", "Oil", "Coal"], "node": ["A"] * 3, "capacity_mw": ["100", "50", "70"]}
READ["cost_per_mwh"] = ["40", "90", "30"]


def merged(table, rows, *ranges):
    return read(workbook(**{table: rows}, edit=lambda book: [*map(book[table].merge_cells, ranges)]))


@pytest.mark.parametrize(
    ("top", "ranges"),
    [
        ([["Plan 2030"], [], HEADER], ["A1:D2"]),
        ([HEADER, []], ["A1:A2", "B1:B2", "C1:C2", "D1:D2"]),
        ([HEADER, [None, None, "MW", "USD/MWh"]], ["A1:A2", "B1:B2"]),
        ([["Name", "Node", "Capacity", "cost_per_mwh"], [None, None, "(MW)"]], ["A1:A2", "B1:B2", "D1:D2"]),
        ([["name", "node", "Data of 2030"], [None, None, *HEADER[2:]]], ["A1:A2", "B1:B2", "C1:D1"]),
        (
            [["Plan 2030"], [], ["name", "node", "Data"], [None, None, *HEADER[2:]], [None, None, "MW", "$/MWh"]],
            ["A1:D2", "A3:A5", "B3:B5", "C3:D3"],
        ),
    ],
)
def test_a_title_or_a_header_may_be_merged_over_several_rows(top, ranges):
    text = merged("thermal", top + PLANTS, *ranges)
    assert (text.findings, text.frames["thermal"].to_dict("list")) == ([], READ)


@pytest.mark.parametrize(
    ("top", "ranges"),
    [
        ([["year", "Demand"], [None, "A", "B"]], ["A1:A2", "B1:C1"]),
        ([["year", "A", "B"], [None, "MW", "MW"]], ["A1:A2"]),
        ([["Demand to 2040"], [], ["year", "A", "B"]], ["A1:C2"]),
    ],
)
def test_series_under_a_merged_header(top, ranges):
    text = merged("demand", [*top, [2030, 5, 7]], *ranges)
    assert (text.findings, text.frames["demand"].to_dict("list")) == ([], {"year": ["2030"], "A": ["5"], "B": ["7"]})


def test_another_unit_under_a_merged_header_is_not_dropped():
    text = merged("projects", [["name", "investment_millions"], [None, "miles de USD"], ["Dam", 60]], "A1:A2")
    assert text.frames["projects"]["investment_millions"].tolist() == ["miles de USD", "60"]  # which then fails


def test_a_label_merged_down_the_margin_takes_no_rows():
    text = merged("thermal", [["Plants", *HEADER], *([None, *row] for row in PLANTS)], "A1:A4")
    assert text.frames["thermal"].to_dict("list") == READ


@pytest.mark.parametrize(
    ("hidden", "told"),
    [([1], []), ([4], [(4, "this row is hidden")]), ([3, 5, 9], [(3, "this row and 1 more, up to row 5, are hidden")])],
)
def test_hidden_rows_are_read_with_a_warning(hidden, told):
    def hide(book):
        for number in hidden:
            book["thermal"].row_dimensions[number].hidden = True

    text = read(workbook(thermal=[["Title"], HEADER, *PLANTS], edit=hide))
    assert [(each.row, each.message.partition(", but")[0]) for each in text.findings if each.warning] == told
    assert text.frames["thermal"].to_dict("list") == READ


@pytest.mark.parametrize(
    ("setting", "rows", "capacity", "is_warned"),
    [
        ("comma", "Gas,1.500,1", "1.500", True),
        ("comma", "Gas;1.500;0.02", "1.500", True),
        ("point", "Gas;1,500;0,02", "1.500", True),
        ("comma", "Gas;1.500;0", "1500", False),
        ("comma", "Gas,1.500,0\nOil,0.5,0", "1.500", False),  # the column itself has decimal points
        ("comma", "Gas,1500,1.000", "1500", False),  # a share cannot be a thousand
        (None, "Gas,1.500,0", "1.500", False),
    ],
)
def test_a_number_that_is_read_against_the_setting_gets_a_warning(setting, rows, capacity, is_warned):
    header = "name,capacity_mw,co2_emitted_pu\n".replace(",", ";" if ";" in rows else ",")
    text = read(thermal=header + rows, context=Context(Reading(decimal=setting)))
    assert text.frames["thermal"]["capacity_mw"].iloc[0] == capacity
    assert [(each.column, each.warning) for each in text.findings] == [("capacity_mw", True)] * is_warned
