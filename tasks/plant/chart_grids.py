"""Hill charts as people keep them, rewritten as one plain table."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from ...config.errors import Finding, InputError
from ...config.plant.hill_chart import Given
from ..case.reading.grid import SHEET, TITLE_ROWS, Grid, Typed
from ..case.reading.numbers import read_number

# Each column's names in English, Spanish and Portuguese, and the units that may follow them.
_NAMES = {
    "head_m": ("h|hl|head|nethead|salto|saltoneto|caida|caidaneta|cabeza|cabezaneta|queda|quedaliquida", "m"),
    "flow_m3s": ("q|flow|discharge|caudal|descarga|vaz|vazao", "m3s"),
    "power_mw": ("p|power|pot|potencia", "mw"),
    "efficiency": ("eta|η|efficiency|eff|eficiencia|rend|rendimiento|rendimento", "pu|pct|percent"),
    "storage_hm3": ("storage|volume|volumen", "hm3"),
    "term": ("term", ""),
    "coefficient": ("coefficient", ""),
}
_CONTOUR = re.compile(r"([^\W\d_]+[\W_]*)?([0-9]+(?:[.,][0-9]+)?)\s*(%?)")


def column_named(written: str) -> str | None:
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", written.casefold()) if letter.isalnum())
    return next((name for name, (names, unit) in _NAMES.items() if re.fullmatch(f"({names})({unit})?", letters)), None)


def plain_grid(grids: Sequence[Grid], source: str, needed: set[str], given: Given | None = None) -> Grid:
    """The table whose header has one of the `needed` columns, under the schema's names. Raises InputError."""
    found = grids_with(grids, needed)
    if len(found) > 1:
        sheets = ", ".join(grid.title for grid in found)
        raise InputError([Finding(source, f"several sheets hold such a table ({sheets}); keep one in the file")])
    if not found:
        return next((grid for grid in grids if grid.rows), Grid(source, source, {}))
    return _from_columns(found[0], needed) or _from_contours(found[0], given)


def grids_with(grids: Sequence[Grid], needed: set[str]) -> list[Grid]:
    """The grids that have one of the `needed` columns. If a chart is needed and none has, those that have contours."""
    found = [grid for grid in grids if _from_columns(grid, needed)]
    if not found and "efficiency" in needed:
        return [grid for grid in grids if _contours_of(grid)]
    return found


def _from_columns(grid: Grid, needed: set[str]) -> Grid | None:
    for first, header in list(grid.rows.items())[:TITLE_ROWS]:
        names = [column_named(cell) or cell for cell in header]
        if needed & set(names) and sum(name in _NAMES for name in names) > 1:
            body = {number: row for number, row in grid.rows.items() if number > first}
            return replace(grid, rows={first: names} | body)
    return None


def _contours_of(grid: Grid) -> dict[int, Typed]:
    """The efficiency of each contour, by its first column. Empty for a grid with another layout."""
    if len(grid.rows) < 2:
        return {}
    header = next(iter(grid.rows.values()))
    labels = {at: _CONTOUR.fullmatch(cell) for at, cell in enumerate(header) if cell}
    contours = {at: Typed(found[2].replace(",", ".") + found[3]) for at, found in labels.items() if found}
    if len(contours) < max(len(labels), 2) or any(at + 1 in contours for at in contours):
        return {}
    return contours


def _from_contours(grid: Grid, given: Given | None) -> Grid:
    """Pairs of columns side by side, head first, each pair under its efficiency, such as `Rend_93.5%`."""
    (_, header), *body = grid.rows.items()
    contours, errors = _contours_of(grid), []
    second = {"flow": "flow_m3s", "power": "power_mw", None: None}[given]
    pairs = {tuple(map(column_named, body[0][1][at : at + 2])) for at in contours}
    if pairs in ({("head_m", "flow_m3s")}, {("head_m", "power_mw")}):
        second, body = pairs.pop()[1], body[1:]
    if second is None:
        message = (
            "its contours do not say whether their second column is flow or power; write head_m and flow_m3s or "
            "power_mw under each efficiency, or give `cauce turbine` --given flow or --given power"
        )
        errors.append(Finding(grid.source, message))
    rows = [["head_m", second or "", "efficiency"]]
    for number, row in body:
        for at, cell in enumerate(row):
            paired = at in contours or at - 1 in contours
            if at in contours and any(pair := [*row[at : at + 2], ""][:2]):
                rows.append([*pair, contours[at]])
                if not all(map(_is_positive, pair)):
                    message = "expected two numbers above 0: a head, and a flow or power"
                    errors.append(Finding(grid.source, message, row=number, column=header[at], value=", ".join(pair)))
            elif cell and not paired:
                errors.append(Finding(grid.source, f"column {at + 1} is under no efficiency", number, value=cell))
    if errors:
        raise InputError(errors)
    separator = "\t" if grid.separator == SHEET else grid.separator  # its cells no longer have their addresses
    return Grid(
        source=f"{grid.source}, as a list of points",
        title=grid.title,
        rows=dict(enumerate(rows, 1)),
        separator=separator,
    )


def _is_positive(cell: str) -> bool:
    return bool((number := read_number(cell)) and min(map(float, number.readings.values())) > 0)
