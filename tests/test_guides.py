"""The examples in the guides work as their pages say. They extend the bundled case."""

import io
import re
import tomllib
from dataclasses import replace

import pandas as pd
import pytest
from typer.main import get_command

from cauce.cli.app import app
from cauce.config.examples import EXAMPLE
from cauce.config.settings import Settings
from cauce.tasks.case.reading.files import File, read_files
from cauce.tasks.case.validation import validate_files
from cauce.tasks.case.variants import variants_of
from tests.support.cases import ROOT, blocks_of, files_of, make_case, toml
from tests.support.storing import store


def example_with(tables):
    """The bundled case with these rows added. A row replaces one of the same name, except in `changes`."""
    files = read_files(EXAMPLE)
    contents = {file.name: file.content for file in files.tables}
    for name, text in tables.items():
        parts = [contents[name].decode(), text] if name in contents else [text]
        rows = pd.concat(pd.read_csv(io.StringIO(part), dtype="str") for part in parts)
        if name != "changes.csv" and rows.columns[0] == "name":
            rows = rows.drop_duplicates("name", keep="last")
        contents[name] = rows.to_csv(index=False).encode()
    plan = File("my-plan.csv", contents.pop("my-plan.csv")) if "my-plan.csv" in contents else None
    return replace(files, tables=tuple(File(*item) for item in contents.items()), plan=plan)


@pytest.mark.parametrize("page", ["expansion", "in-service", "emissions", "from-optgen"])
def test_a_guide_s_tables_are_valid_in_the_bundled_case(page):
    tables = files_of(f"guides/{page}.md")
    assert tables
    assert not validate_files(example_with(tables)).warnings


def test_the_table_with_decimal_commas_is_read():
    table, _ = blocks_of("guides/files.md", "csv")
    files = read_files(EXAMPLE)
    others = [file for file in files.tables if file.name not in ("thermal.csv", "projects.csv", "changes.csv")]
    case = validate_files(replace(files, tables=(*others, File("thermal.csv", table.encode())))).case
    plant = case.row("thermal", "Bahía gas")
    assert (plant.capacity_mw, plant.cost_per_mwh) == (1040.5, 72.3)


def test_the_carbon_price_follows_the_guide_s_path(cauce, tmp_path):
    """100 MW for 1000 h at 0.98 t/MWh is 98,000 t a month. The price is 30 in December 2029, and 50 in January."""
    tables = files_of("guides/emissions.md")
    case = make_case(
        toml(2, start="2029-12-01"),
        demand="A\n100",
        deficit="depth_pu,cost_per_mwh\n1,1000",
        thermal="name,node,capacity_mw,cost_per_mwh,co2_t_per_mwh\nCoal,A,240,48,0.98",
        pollutants=tables["pollutants.csv"],
        changes=tables["changes.csv"],
    )
    store(tmp_path / "results", case, "operate")
    (query,) = blocks_of("guides/emissions.md", "sql")
    found = pd.read_csv(io.StringIO(cauce("sql", "--run", "latest", query, "--format", "csv").stdout))
    assert found["tonnes"].tolist() == pytest.approx([98_000, 98_000])
    assert found["cost"].tolist() == pytest.approx([98_000 * 30, 98_000 * 50])


@pytest.mark.parametrize("page", ["search", "files"])
def test_a_guide_s_settings_are_accepted(page):
    blocks = blocks_of(f"guides/{page}.md", "toml")
    assert blocks
    for block in blocks:
        settings = Settings(**tomllib.loads(toml(rest=block)))
        for section, values in tomllib.loads(block).items():
            assert {key: getattr(getattr(settings, section), key) for key in values} == values


def test_the_sweep_s_variants_are_read(tmp_path):
    (text,) = blocks_of("guides/sweeps.md", "toml")
    (tmp_path / "variants.toml").write_text(text, encoding="utf-8")
    assert [variant.name for variant in variants_of(tmp_path / "variants.toml", [])] == ["base", "expensive gas"]


def test_each_common_option_is_listed_with_the_commands_that_take_it():
    page = (ROOT / "docs" / "reference" / "commands.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(--[a-z-]+).* \| ([a-z, ]+) \|$", page, flags=re.MULTILINE)
    assert len(rows) == 10
    commands = get_command(app).commands
    for option, listed in rows:
        takers = {name for name, command in commands.items() if any(option in item.opts for item in command.params)}
        assert set(listed.split(", ")) == takers, option
