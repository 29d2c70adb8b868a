"""A finding that repeats down a column is told in few lines."""

from cauce.config.errors import Finding, without_repeats


def test_repeated_warnings_end_in_one_line_with_spans_of_rows():
    rows = [*range(2, 300), 400, 402, 403]
    told = without_repeats([Finding("changes.csv", "changes nothing", row, warning=True) for row in rows])
    assert [finding.row for finding in told] == [2, 3, 4, 5, 6, None]
    assert str(told[-1]) == "changes.csv: changes nothing; also in rows 7 to 299, 400, 402 to 403"


def test_every_row_of_an_error_is_named():
    told = without_repeats([Finding("hydro.csv", "not a number", row, "node") for row in range(2, 25)])
    assert told[-1].message == "not a number; also in rows 22, 23, 24"
