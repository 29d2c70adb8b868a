"""The variants of a sweep."""

import pytest

from cauce.config.errors import InputError
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files
from cauce.tasks.case.variants import variants_of

FILE = """
format = 1
[variants.base]
[variants.late]
set = { horizon.start = 2031-01-01, currency = "R$" }
[[variants.late.changes]]
table = "thermal"
name = "Gas"
column = "cost_per_mwh"
value = 30
period = 2
"""


def read(tmp_path, text, vary=()):
    (tmp_path / "sweep.toml").write_text(text, encoding="utf-8-sig")
    return variants_of(tmp_path / "sweep.toml", vary)


def test_a_variant_s_settings_and_rows_come_last_and_win(tmp_path, lake):
    (lake / "changes.csv").write_text("table,name,column,value\nthermal,Gas,cost_per_mwh,12\n")
    variants = read(tmp_path, FILE, ["seed=3, 4"])
    assert [variant.name for variant in variants] == ["base, seed=3", "base, seed=4", "late, seed=3", "late, seed=4"]
    case = validate_files(variants[3].applied_to(read_files(lake, ("seed=9",)))).case
    assert (case.settings.seed, case.settings.currency, case.settings.horizon.start.year) == (4, "R$", 2031)
    assert case.values("thermal", "cost_per_mwh")[:, 0, 0].tolist() == [12, 30]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "format: expected 1"),
        ("set =", "sett =", "variants.late.sett: unknown key; did you mean 'set'"),
        ("period", "month", "variants.late.changes.month: unknown key"),
        ("[[variants.late.changes]]", "[variants.late.changes]", "expected a list of rows"),
        ("[variants.base]", "[variants.base]\nset = 3", "variants.base.set: expected settings"),
        ("[variants.base]", "[variants.late]", "not valid TOML"),
    ],
)
def test_mistakes_in_the_file(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, FILE.replace(old, new))


@pytest.mark.parametrize("vary", [[], ["seed"], ["seed=1,,2"], ["seed=1,1"], ["seed=1", "seed=2"]])
def test_mistakes_in_vary(vary):
    with pytest.raises(InputError, match="--vary"):
        variants_of(None, vary)
