"""MATPOWER cases: an invented one worked by hand, and PGLib's published costs."""

import math

import pytest

from cauce.config.errors import InputError
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files
from cauce.tasks.importers.matpower import convert
from cauce.tasks.importers.writing import write_case
from tests.support.cases import SHARED_CASES, needs_shared
from tests.support.solving import Study, total

# On 50 MVA, so reactances double. Bus 2 takes 100 + 10 MW, bus 3 gives 20, and bus 4 is isolated.
CASE = """function mpc = invented
%{
mpc.baseMVA = 1;
%}
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [  % number, type, Pd, Qd, Gs, Bs, area
    1 3 0 0 0 0 1;
    2, 1, 100, 0, 10, 0, 2
    3 1 -20 0 0 ... it goes on
        0 2; 4 4 7 0 0 0 1;
];
mpc.gen = [
    1 0 0 Inf -Inf 1 100 1 200 10;
    2 0 0 0 0 1 100 1 80 0;
    2 0 0 0 0 1 100 0 99 0;
    1 0 0 0 0 1 100 1 0 -15;
];
mpc.gencost = [
    2 0 0 3 0.1 10 7 0 0 0;
    1 0 0 3 0 5 20 805 80 3805;
    2 0 0 2 1 0 0 0 0 0;
    2 0 0 2 3e1 0 0 0 0 0;
];
mpc.branch = [
    1 2 0.1 0.2 0 99 0 0 0.9 0 1 -30 11.459156;
    2 3 0 0.1 0 0 0 0 0 0 1 0 0;
    1 3 0 0.1 0 50 0 0 0 0 0 -360 360;
    1 4 0 0.1 0 50 0 0 0 0 1 -360 360;
];
mpc.dcline = [1 2 1 0 0 0 0 1 1 0 10 0 0 0 0 1 0.1];
mpc.bus_name = {'Mill''s 100%'; 'Town'; '=Hill'; 'Far'};
"""


def imported(source, folder):
    write_case(draft := convert(source), folder)
    case = validate_files(read_files(folder)).case
    return draft, case, total(Study(case, gap=1e-6).operate())


def test_an_invented_case(tmp_path):
    """The branch has x = 0.5 and 0.2 rad at most: 40 MW. The DC line takes 10 and gives 9 - 1. The load at bus 1 pays
    30, so it takes its 15 and G1 gives 65. G2 gives 110 - 20 - 40 - 8 = 42."""
    (tmp_path / "case.m").write_bytes(CASE.replace("\n", "\r\n").encode("utf-8-sig"))
    draft, case, cost = imported(tmp_path / "case.m", tmp_path / "case")
    assert cost == pytest.approx((0.1 * 65**2 + 10 * 65 + 7) + (805 + 22 * 50) - 15 * 30, rel=1e-4)
    assert case.names("nodes") == ["Mill's 100%", "Town", "Hill"]
    first = case.rows("circuits")[0]
    assert (first.reactance_pu, first.resistance_pu, first.capacity_mw) == pytest.approx((0.5, 0.2, 40))
    assert first.reverse_capacity_mw == pytest.approx(min(99, math.radians(30) * 100 / 0.5))
    left_out = {
        finding.text.split(",")[0]: finding.names for finding in draft.report.findings if finding.kind == "left out"
    }
    assert left_out == {"Isolated buses": ("4",), "Tap ratios": ("L1 (1-2)",)}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mpc.bus_name", "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\nmpc.bus_name", "line 32, value 'mpc.bus(:, 3) = "),
        ("1 1 0 10 0 0 0 0 1 0.1]", "1 1 0 10 0 0 0 0 1 0.1]'", "line 31"),
        ("2, 1, 100,", "2, 1, 50*2,", "line 9, value '50*2': expected a number"),
        ("2, 1, 100,", "2, 1, 100,5,", "line 9: this row of mpc.bus has 8 numbers"),
        ("2, 1, 100,", "2, 1, NaN,", "line 9: expected a finite number in column 3"),
        ("4 4 7", "3 4 7", "line 11: bus 3 is listed twice"),
        ("    2 3 0 0.1", "    2 9 0 0.1", "line 27: there is no bus 9"),
        ("1 200 10", "1 200 300", "line 14: Pmin (300) is above Pmax (200)"),
        ("1 0 0 3 0 5 20", "1 0 0 4 0 5 20", "line 21: the row announces 8 cost figures"),
        ("    2 0 0 2 3e1 0 0 0 0 0;\n", "", "mpc.gencost ends after 3 rows"),
        ("0 -15;\n];", "0 -15;", "line 13: the table mpc.gen is not closed"),
        ("mpc.branch =", "mpc.branches =", "it does not set mpc.branch"),
        ("mpc.bus =", "mpc.buses =", "no MATPOWER case"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    (tmp_path / "case.m").write_text(CASE.replace(old, new))
    with pytest.raises(InputError) as error:
        convert(tmp_path / "case.m")
    assert message in str(error.value)


@needs_shared
@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("5_pjm", 17_479.90),
        ("14_ieee", 2_051.53),
        ("24_ieee_rts", 61_001.24),
        ("30_ieee", 7_472.81),
        ("118_ieee", 93_100.73),
    ],
)
def test_pglib(tmp_path, name, published):
    source = SHARED_CASES.parent / "data" / "pglib" / f"pglib_opf_case{name}.m"
    assert imported(source, tmp_path)[2] == pytest.approx(published, rel=1e-4)
