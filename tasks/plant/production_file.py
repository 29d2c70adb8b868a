"""Writing a fitted chart's production curve into a planning case."""

import csv
import io
from pathlib import Path

import pandas as pd

from ...config.faults import Fault, InputError
from ..case.files import File
from ..case.grids import read_grids

_HEADER = ["plant", "storage_hm3", "turbine_m3s", "output_mw"]


def other_plants(path: Path, plant: str) -> list[list[str]]:
    """The rows that the file has for other plants. Raises InputError if it is not such a table, or has no folder."""
    if path.suffix.lower() != ".csv" or not path.parent.is_dir():
        raise InputError([Fault(str(path), "expected a .csv file in a folder that exists; nothing was written")])
    try:
        rows = list(read_grids(File(path.name, path.read_bytes()))[0].rows.values()) if path.exists() else []
    except OSError as error:
        raise InputError([Fault(str(path), f"cannot be read: {error.strerror}")]) from None
    header, *body = rows or [_HEADER]
    if header != _HEADER:
        raise InputError([Fault(str(path), f"it exists, and its header is not {','.join(_HEADER)}; it was left alone")])
    return [row for row in body if row[0] != plant]


def write_production(path: Path, plant: str, curve: pd.DataFrame) -> None:
    """In place of the rows that the plant had."""
    from ..store.durable import write_file

    text = io.StringIO()
    rows = [[plant, *(f"{value:.10g}" for value in row)] for row in curve[_HEADER[1:]].to_numpy()]
    csv.writer(text, lineterminator="\n").writerows([_HEADER, *other_plants(path, plant), *rows])
    write_file(path, text.getvalue().encode())
