"""A row of units, and rows that add up others."""

import pytest

from tests.support.spellings import read

PLANTS = "name,node,capacity_mw,cost_per_mwh\nGas,A,100,40\nOil,A,50.5,90\n"


@pytest.mark.parametrize(
    ("unit", "is_skipped"),
    [
        *((unit, True) for unit in ("MUSD", "M$", "millones de USD", "MM USD", "US$ million", "milhões de R$")),
        *((unit, False) for unit in ("miles de USD", "kUSD", "USD", "R$ mil", "milhares de R$", "miles de millones")),
    ],
)
def test_a_row_of_units_must_have_the_column_s_scale_of_money(unit, is_skipped):
    text = read(projects=f"name,investment_millions\n,{unit}\nDam,60\n")
    assert len(text.frames["projects"]) == (1 if is_skipped else 2)  # a row that stays then fails as a number


@pytest.mark.parametrize(("unit", "is_skipped"), [("MXN/MWh", True), ("$/MWh", True), ("miles de COP/MWh", False)])
def test_a_price_is_in_plain_money(unit, is_skipped):
    assert len(read(thermal=PLANTS.replace("mwh\n", f"mwh\n,,MW,{unit}\n")).frames["thermal"]) == 3 - is_skipped


@pytest.mark.parametrize(
    ("row", "told"),
    [
        ("Subtotal,A,150.5,65", [(4, False)]),
        ("Subtotal norte,A,150.5,0", [(4, False)]),
        ("Total zona norte,A,150.5,130", [(4, False)]),  # 100 + 50.5, and 40 + 90
        ("Total Eren,A,150.5,12", [(4, True)]),
        ("Total Eren,A,75,130", [(4, True)]),
        ("TOTAL,A,151,65", [(4, True)]),
        ("Total Eren,A,50.5,12", []),
        ("Coal,A,150.5,30", []),
    ],
)
def test_a_row_that_adds_up_those_above_is_refused(row, told):
    assert [(finding.row, finding.warning) for finding in read(thermal=PLANTS + row).findings] == told
