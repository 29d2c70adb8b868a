"""Writing a fitted chart's production curve into a planning case."""

import csv
import io
from pathlib import Path

import pandas as pd

from ...config.errors import Finding, InputError
from ...config.schema import TABLES
from ...config.spelling import folded
from ..case.reading.files import read_file
from ..case.reading.grids import read_grids
from ..case.reading.layout import header_words
from ..case.reading.text_tables import TextTables

_TABLE = TABLES["hydro_production"]
_HEADER = ["plant", "storage_hm3", "turbine_m3s", "output_mw"]


def other_plants(path: Path, plant: str) -> list[list[str]]:
    """The rows that the file has for other plants. Raises InputError if it is not such a table, or has no folder."""
    if path.suffix.lower() != ".csv" or not path.parent.is_dir():
        raise InputError([Finding(str(path), "expected a .csv file in a folder that exists; nothing was written")])
    if not path.exists() or not (grid := read_grids(read_file(path), header_words(_TABLE))[0]).rows:
        return []
    text = TextTables()
    text.add(_TABLE, grid)
    text.settle()
    frame = text.frames.get(_TABLE.name, pd.DataFrame())
    if set(frame.columns) != set(_HEADER):
        raise InputError(
            [Finding(str(path), f"it exists, and its header is not {','.join(_HEADER)}; it was left alone")]
        )
    if text.findings or text.layouts[_TABLE.name].header != next(iter(grid.rows)):
        lost = Finding(str(path), "writing it again would lose its title, or what cannot be read; it was left alone")
        raise InputError([*text.findings, lost])
    return [row for row in frame.loc[:, _HEADER].fillna("").to_numpy().tolist() if folded(row[0]) != folded(plant)]


def write_production(path: Path, plant: str, curve: pd.DataFrame) -> None:
    """Write a plant's curve in place of the rows that the plant had."""
    from ..store.runs.durable import write_file

    text = io.StringIO()
    rows = [[plant, *(f"{value:.10g}" for value in row)] for row in curve[_HEADER[1:]].to_numpy()]
    csv.writer(text, lineterminator="\n").writerows([_HEADER, *other_plants(path, plant), *rows])
    write_file(path, text.getvalue().encode())
