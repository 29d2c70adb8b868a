"""Reading and checking a hill chart, and the curve of its reservoir."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...config.cells import parse_table
from ...config.columns import Table
from ...config.errors import Finding, InputError, suggest
from ...config.plant.hill_chart import COEFFICIENTS, POINTS, RESERVOIR, TERMS, Given, HillChart
from ...model.plant.efficiency import MW_PER_M_M3S
from ...model.plant.regression import determines_a_quadratic, flows_of
from ..case.reading.files import File
from ..case.reading.grid import Grid, tidy
from ..case.reading.grids import holds_data, read_grids
from ..case.reading.text_tables import TextTables
from .chart_grids import grids_with, plain_grid

CHART_COLUMNS = {"efficiency", "coefficient"}  # a table is recognised by any one of these
RESERVOIR_COLUMNS = {"storage_hm3"}
_LARGEST_FRACTION = 1.5  # above it an efficiency is in per cent
_DISAGREEMENT = 0.05  # of power with flow, beyond what gravity, density and a generator explain


def choose_sheets(
    text: TextTables, file: File, *, needed: set[str], sheet: str | None, option: str
) -> list[File | Grid]:
    """The tables of a file that are to be checked. `sheet` is the value of `option`.

    If the sheet is still to be chosen, that is an input error. Every sheet that could be meant is then returned,
    so that the same run reports its errors too.
    """
    if not file.is_workbook:
        if sheet is not None:
            text.findings.append(Finding(option, f"{file.name} is not a workbook, so it has no sheets", value=sheet))
        return [file]
    titles: list[str] = []

    def is_wanted(title: str) -> bool:
        titles.append(title)
        return holds_data(title) if sheet is None else _folded(title) == _folded(sheet)

    try:
        grids = read_grids(file, wanted=is_wanted)
    except InputError as error:
        text.findings += error.faults
        return []
    if sheet is not None:
        if not grids:
            message = f"{file.name} has no such sheet{suggest(sheet, titles)} (it has {_listed(titles)})"
            text.findings.append(Finding(option, message, value=sheet))
        return [*grids[:1]]
    found = grids_with(grids, needed)
    if len(found) > 1:
        message = (
            f"several sheets hold such a table ({_listed(grid.title for grid in found)}); choose one with {option}"
        )
        text.findings.append(Finding(file.name, message))
    return [*found] or [file]


def _folded(title: str) -> str:
    return tidy(title).strip().casefold()


def _listed(titles: Iterable[str]) -> str:
    return ", ".join(f'"{title}"' for title in dict.fromkeys(titles))


def add_chart(text: TextTables, name: str, file: File | Grid, given: Given | None = None) -> Table | None:
    """Adds the file to `text` under `name`, and returns the table to check it against."""
    if (grid := _grid(text, file, CHART_COLUMNS, given)) is None:
        return None
    first, header = next(iter(grid.rows.items()), (1, []))
    table = replace(COEFFICIENTS if "coefficient" in header else POINTS, name=name)
    if given and (column := {"flow": "flow_m3s", "power": "power_mw"}[given]) not in header:
        text.findings.append(Finding(grid.source, f"--given is {given}, but it has no column {column}", first))
    text.add(table, grid)
    text.settle()
    if name not in text.frames:
        return None
    frame = text.frames[name]
    if given == "power" and "power_mw" in frame:
        text.frames[name] = frame.drop(columns="flow_m3s", errors="ignore")
    return table


def add_reservoir(text: TextTables, name: str, file: File | Grid) -> Table | None:
    table = replace(RESERVOIR, name=name)
    if grid := _grid(text, file, RESERVOIR_COLUMNS):
        text.add(table, grid)
        text.settle()
    return table if name in text.frames else None


def _grid(text: TextTables, file: File | Grid, needed: set[str], given: Given | None = None) -> Grid | None:
    encoding = text.context.reading.encoding
    try:
        if isinstance(file, Grid):
            return plain_grid([file], file.source, needed, given)
        grid = plain_grid(read_grids(file, encoding=encoding), file.name, needed, given)
    except InputError as error:
        text.findings += error.faults
        return None
    text.findings += file.encoding_warnings(encoding)
    return grid


def chart_of(text: TextTables, table: Table) -> tuple[HillChart | None, list[Finding]]:
    """The hill chart in a table whose cells are valid, and the findings about it."""
    frame, source = parse_table(table, text.frames[table.name]), text.source(table.name)
    if table.find("coefficient"):
        findings = [text.finding(table.name, "this term is given twice", row, "term") for row in repeats(frame, "term")]
        if lacking := [term for term in TERMS if term not in set(frame["term"])]:
            findings.append(Finding(source, f"it lacks the terms {', '.join(lacking)}"))
        values = dict(zip(frame["term"], frame["coefficient"], strict=True))
        return (
            None if findings else HillChart(source, coefficients=tuple(float(values[term]) for term in TERMS))
        ), findings

    if len(frame) <= len(TERMS):
        return None, [Finding(source, f"it has {len(frame)} points; six coefficients and their errors need at least 7")]
    column = max(("flow_m3s", "power_mw"), key=lambda name: frame[name].count())
    if not len(frame[column].dropna()):
        return None, [Finding(source, "it needs a column flow_m3s or power_mw")]
    in_percent = bool(frame["efficiency"].median() > _LARGEST_FRACTION)
    points = frame.loc[:, ["head_m", column]].assign(efficiency_pu=frame["efficiency"] / (100 if in_percent else 1))
    findings = list(_check_points(text, table.name, frame, column, in_percent))
    if findings:
        return None, findings
    flows = flows_of(points)
    if not np.ptp(points["efficiency_pu"]):
        return None, [Finding(source, "every point has the same efficiency; give points of several contours")]
    if not determines_a_quadratic(points["head_m"].to_numpy(), flows):
        return None, [Finding(source, "its points cannot fix a quadratic; give at least three heads and three flows")]
    off = (frame["power_mw"] / (MW_PER_M_M3S * points["efficiency_pu"] * points["head_m"] * flows) - 1).abs()
    if (off > _DISAGREEMENT).any():
        message = f"power is up to {off.max():.0%} away from 9.81e-3 x efficiency x head x flow; the flows were used"
        findings.append(text.finding(table.name, message, int(off.idxmax()), "power_mw", warning=True))
    return HillChart(source, points), findings


def _check_points(text: TextTables, name: str, frame: pd.DataFrame, column: str, in_percent: bool) -> Iterator[Finding]:
    for row in frame.loc[frame[column].isna()].index:
        yield text.finding(name, "blank; expected a number, as in the other rows", row, column)
    odd = frame["efficiency"] <= 1 if in_percent else frame["efficiency"] > 1
    expected = (
        "above 1, since the others are in per cent" if in_percent else "at most 1, since the others are fractions"
    )
    for row in frame.loc[odd].index:
        yield text.finding(name, f"expected {expected}", row, "efficiency")


def reservoir_of(text: TextTables, table: Table) -> tuple[pd.DataFrame, list[Finding]]:
    frame, name = parse_table(table, text.frames[table.name]).sort_values("storage_hm3"), table.name
    findings = [
        text.finding(name, "this storage is given twice", row, "storage_hm3") for row in repeats(frame, "storage_hm3")
    ]
    falls = frame.loc[frame["head_m"].diff() < 0].index
    findings += [
        text.finding(name, "expected no less than the head at a lower storage", row, "head_m") for row in falls
    ]
    if len(frame) < 2:
        findings.append(Finding(text.source(name), "it needs at least two rows: the lowest and the highest storage"))
    return frame, findings


def repeats(frame: pd.DataFrame, *columns: str) -> list[int]:
    """The rows that say what an earlier one does."""
    return frame.index[frame.duplicated(list(columns))].tolist()
