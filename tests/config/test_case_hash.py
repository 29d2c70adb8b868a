"""A case keeps its hash when Cauce gains settings and columns that it does not use."""

from dataclasses import replace

import pytest

from cauce.config.columns import Column
from cauce.config.schema import TABLES
from cauce.config.schema.first_format import FIRST_COLUMNS, FIRST_SETTINGS
from cauce.config.settings import OperationSettings, Settings
from cauce.config.settings.section import Section
from tests.support.cases import LAKE, LAKE_SETTINGS, make_case


class NewSection(Section):
    depth: int = 3


class LaterOperation(OperationSettings):
    patience: int = 5


class LaterSettings(Settings):
    operation: LaterOperation = LaterOperation()
    new_section: NewSection = NewSection()


def test_a_later_setting_counts_only_away_from_its_default():
    case = make_case(LAKE_SETTINGS, **LAKE)
    given, hashes = case.settings.model_dump(exclude_unset=True), [case.digest()]
    for change in ({}, {"operation": given["operation"] | {"patience": 6}}, {"new_section": {"depth": 4}}):
        case.settings = LaterSettings(**given | change)
        hashes.append(case.digest())
    assert hashes[0] == hashes[1]
    assert len(set(hashes)) == 3


@pytest.mark.parametrize(
    ("kind", "default", "usual", "other"),
    [
        ("number", None, "", "0"),
        ("number", 0.5, "0.50", "1"),
        ("integer", 2, "2", "3"),
        ("boolean", False, "no", "yes"),
        ("text", None, "", "x"),
        ("text", "plain", "plain", "x"),
        ("date", None, "", "2030-01-01"),
    ],
)
def test_a_later_column_counts_only_away_from_its_default(monkeypatch, kind, default, usual, other):
    def hash_with(cell):
        thermal = f"name,node,capacity_mw,cost_per_mwh,later\nGas,A,50,10,\nNew,A,40,20,{cell}"
        return make_case(LAKE_SETTINGS, **LAKE | {"thermal": thermal}).digest()

    before, table = make_case(LAKE_SETTINGS, **LAKE).digest(), TABLES["thermal"]
    later = Column("later", kind, "A column of a later version", default=default)
    monkeypatch.setitem(TABLES, "thermal", replace(table, columns=(*table.columns[:2], later, *table.columns[2:])))
    assert make_case(LAKE_SETTINGS, **LAKE).digest() == hash_with(usual) == before
    assert hash_with(other) != before


def test_the_first_inputs_still_exist_in_their_order():
    for name, columns in FIRST_COLUMNS.items():
        assert [column.name for column in TABLES[name].columns if column.name in columns.split()] == columns.split()
    for name, keys in FIRST_SETTINGS.items():
        section = Settings.model_fields[name].annotation if name else Settings
        assert [key for key in section.model_fields if key in keys.split()] == keys.split()
