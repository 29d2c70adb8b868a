"""Seeded properties of the reader, over every table of the schema."""

import datetime as dt
import os
import random
from collections import Counter
from itertools import product

import pandas as pd
import pytest

from cauce.config.cells import parse_table
from cauce.config.schema import TABLES
from cauce.config.settings.reading import Reading
from cauce.tasks.case.reading.conventions import Context
from cauce.tasks.case.reading.files import CaseFiles, File
from cauce.tasks.case.validation import validate_files
from tests.support.cases import make_case, text_of
from tests.support.full_case import full_case
from tests.support.spellings import Style, read, workbook

ROUNDS = int(os.environ.get("CAUCE_ROUNDS", 8))  # for each table; set more for a deeper search
NAMES = ("Añil", "São Simão", "001", "Hydro, No. 2", 'El "Salto"', "三峡", "Братск", "a;b", "1e3", "TRUE")


def random_value(rng, column):
    if not column.required and rng.random() < 0.25:
        return None
    if column.kind == "text":
        # Names without letter case where the reader would have to know the table that they refer to.
        free = ("001", "三峡") if column.is_list or column.refers_to or column.mentions else NAMES
        return rng.choice(column.choices or free)
    if column.kind == "boolean":
        return rng.random() < 0.5
    if column.kind == "date":
        return dt.datetime(rng.randint(1931, 2060), rng.randint(1, 12), rng.randint(1, 15), rng.choice([0, 0, 13]))
    low = next(limit for limit in (column.minimum, column.above, -2000) if limit is not None)
    high = next(limit for limit in (column.maximum, column.below, rng.choice([9, 2e3, 3e6])) if limit is not None)
    return round(rng.uniform(low, max(high, low)), 0 if column.kind == "integer" else rng.choice([0, 1, 3, 3, 3]))


def random_table(rng, table):
    columns = {column.name: column for column in table.columns if column.required or rng.random() < 0.4}
    if table.series:
        columns = {table.columns[1 % len(table.columns)].name: table.columns[1 % len(table.columns)]} | columns
        columns |= dict.fromkeys(rng.sample(NAMES, 2), table.series)
    columns = columns or {table.columns[0].name: table.columns[0]}
    rows = [[random_value(rng, column) for column in columns.values()] for _ in range(rng.randint(1, 4))]
    rows = [row for row in rows if any(value is not None for value in row)]
    return {name: [row[at] for row in rows] for at, name in enumerate(columns)} if rows else random_table(rng, table)


def values_in(text, table, columns):
    """With None for blanks, and not their defaults."""
    frame, typed = text.frames[table.name], parse_table(table, text.frames[table.name])
    assert set(frame.columns) == set(columns)
    return {name: typed[name].astype(object).where(frame[name].notna(), None).tolist() for name in columns}


def settings_of(style):
    order = "month_first" if style.date.startswith("{m}") else "day_first"
    return Reading(decimal="comma" if style.mark == "," else "point", dates=order)


def is_lone_grouped_point(style, file):
    """The one exception: in a file of commas 1.234 is the plain format's number, unless a decimal comma shows."""
    return (style.separator, style.mark, style.group) == (",", ",", ".") or (
        style.group == "." and style.separator not in file.text()
    )


def test_any_table_in_any_style_gives_its_values_or_asks_for_a_setting_that_then_gives_them():
    outcomes = Counter()
    for table, seed in product(TABLES.values(), range(ROUNDS)):
        rng = random.Random(f"{table.name} {seed}")
        style, columns = Style(rng), random_table(rng, table)
        if is_lone_grouped_point(style, file := style.file(table, columns)):
            continue
        text = read(file)
        if errors := [finding for finding in text.findings if not finding.warning]:
            assert all("set reading." in finding.message for finding in errors), (seed, file, errors)
            text = read(file, context=Context(settings_of(style)))
        outcomes[bool(errors)] += 1
        assert [str(finding) for finding in text.findings if "Windows-1252" not in finding.message] == [], (seed, file)
        assert values_in(text, table, columns) == columns, (seed, file)
    assert outcomes[False] > 3 * outcomes[True] > 2 * ROUNDS


def test_any_table_in_a_workbook_gives_its_values():
    rng = random.Random(0)
    tables = {name: random_table(rng, table) for name, table in TABLES.items()}
    sheets = {name: [list(columns), *zip(*columns.values(), strict=True)] for name, columns in tables.items()}
    text = read(workbook(**sheets))
    assert not text.findings
    assert {name: values_in(text, TABLES[name], columns) for name, columns in tables.items()} == tables


@pytest.mark.parametrize("seed", range(2))
def test_a_whole_case_in_any_style_is_the_same_case(seed):
    settings, tables = full_case(0, stages=2)
    clean, style, files = make_case(settings, **tables), Style(random.Random(seed)), []
    style.group = style.group.strip(".")
    for name, table in tables.items():
        header, typed = text_of(table).partition("\n")[0].split(","), clean.tables[name]
        columns = {column: [None if pd.isna(cell) else cell for cell in typed[column].tolist()] for column in header}
        files.append(style.file(TABLES[name], columns))
    reading = settings_of(style)
    overrides = (f"reading.decimal={reading.decimal}", f"reading.dates={reading.dates}")
    valid = validate_files(CaseFiles("case", File("case.toml", settings.encode("utf-16")), tuple(files), overrides))
    for name in tables:
        pd.testing.assert_frame_equal(*(case.tables[name].reset_index(drop=True) for case in (valid.case, clean)))
    assert valid.case.digest() == clean.digest()


def test_a_damaged_file_is_read_or_refused_and_never_crashes():
    book, refused = workbook(thermal=[["name", "capacity_mw"], ["T", 1.5]]), 0
    for seed in range(50 * ROUNDS):
        rng = random.Random(seed)
        table = rng.choice(list(TABLES.values()))
        file = book if seed % 20 == 0 else Style(rng).file(table, random_table(rng, table))
        content = bytearray(file.content)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(content) + 1)
            content[at : at + rng.randint(0, 9)] = bytes(
                rng.choices(b'",;\t\n\r\0\xff\xc3%|.-1e ', k=rng.randint(0, 3))
            )
        text = read(File(file.name, bytes(content)))
        refused += any(not finding.warning for finding in text.findings)
        for name, frame in text.frames.items():
            parse_table(TABLES[name], frame)
    assert 0.15 < refused / (50 * ROUNDS) < 0.85
