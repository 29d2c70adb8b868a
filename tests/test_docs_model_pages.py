"""The generated tables are well formed, and the examples in the modelling guides do what their text says."""

import re
import runpy

import pytest

from tests.support.cases import ROOT, blocks_of, make_case, toml

GENERATOR = runpy.run_path(str(ROOT / "docs" / "generate.py"))
GAS = "name,node,capacity_mw,cost_per_mwh\nGas,A,100,10"


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("exp(-|x|)", r"exp(-\|x\|)"),
        ("`a|<b` or `c`", "<code>a&#124;&lt;b</code> or `c`"),
        ("two\nlines", "two lines"),
    ],
)
def test_a_description_stays_in_its_cell(text, cell):
    assert GENERATOR["table"](("Key", "Meaning"), [("k", text)]).splitlines()[2:] == [f"| k | {cell} |"]


@pytest.mark.parametrize("page", sorted((ROOT / "docs").rglob("*.md")), ids=lambda page: page.stem)
def test_every_row_has_as_many_cells_as_its_header(page):
    prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for table in re.findall(r"(?:^\|.*\n)+", prose, flags=re.MULTILINE):
        separators = {row: len(re.findall(r"(?<!\\)\|", row)) for row in table.splitlines()}
        expected = separators[table.splitlines()[0]]
        assert [row for row, count in separators.items() if count != expected] == []


@pytest.mark.parametrize(
    ("weigh_changes", "capacity_mw"), [("false", [100, 0]), ("true", [100 * 26 / 28, 100 * 29 / 31])]
)
def test_the_outage_in_the_guide_to_time(weigh_changes, capacity_mw):
    settings = toml(2, start="2027-02-01", horizon=f"weigh_changes = {weigh_changes}")
    case = make_case(settings, thermal=GAS, changes=blocks_of("guides/time.md", "csv")[0])
    assert case.values("thermal", "capacity_mw").ravel() == pytest.approx(capacity_mw)


def test_the_settings_in_the_guides_are_accepted():
    risk, additional_year = blocks_of("guides/uncertainty.md", "toml")
    (days,) = blocks_of("guides/time.md", "toml")
    horizon = (additional_year + days).replace("[horizon]\n", "")
    settings = make_case(toml(12, horizon=horizon, rest=risk)).settings
    assert (settings.risk.cvar_weight, settings.risk.cvar_tail) == (0.5, 0.2)
    assert (settings.horizon.tail_stages, settings.horizon.block_count, settings.horizon.day_blocks) == (12, 3, 6)
