"""Hill charts as people keep them, rewritten as one plain table."""

import csv
import io
import re
import unicodedata
from dataclasses import replace

from ...config.faults import Fault, InputError
from ...config.plant_chart import Given
from ..case.files import File
from ..case.grids import Grid, read_grids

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
_NUMBER = re.compile(r"[+-]?[0-9]*([.,])[0-9]+(?:[eE][+-]?[0-9]+)?\s*%?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_TITLE_ROWS = 10


def column_named(written: str) -> str | None:
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", written.casefold()) if letter.isalnum())
    return next((name for name, (names, unit) in _NAMES.items() if re.fullmatch(f"({names})({unit})?", letters)), None)


def plain_grid(file: File, needed: set[str], given: Given | None = None) -> Grid:
    """The table whose header has one of the `needed` columns, under the schema's names. Raises InputError."""
    grids = [grid for grid in read_grids(_with_commas(file)) if grid.rows]
    found = [plain for grid in grids if (plain := _from_columns(grid, needed))]
    if not found and "efficiency" in needed:
        found = [plain for grid in grids if (plain := _from_contours(grid, given))]
    if len(found) > 1:
        sheets = ", ".join(grid.title for grid in found)
        raise InputError([Fault(file.name, f"several sheets hold such a table ({sheets}); keep one in the file")])
    return found[0] if found else grids[0] if grids else Grid(file.name, file.name, {})


def _with_commas(file: File) -> File:
    """Digitisers write semicolons or tabs, with either decimal mark. The mark is taken from the file, never guessed."""
    if file.name.lower().endswith(".xlsx"):
        return file
    text = file.text()
    lines = [line for line in text.splitlines() if line.strip()]
    separator = next((mark for mark in ";\t" if 2 * sum(mark in line for line in lines) > len(lines)), None)
    if separator is None:
        return file
    try:
        rows = [
            [cell.strip() for cell in row] for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator)
        ]
    except csv.Error as error:
        raise InputError([Fault(file.name, f"it cannot be split into cells ({error})")]) from None
    marked = [(at, found) for at, row in enumerate(rows, 1) for cell in row if (found := _NUMBER.fullmatch(cell))]
    decimal = next((found[1] for _, found in marked if not _THOUSANDS.fullmatch(found[0])), None)
    if unclear := [(at, found[0]) for at, found in marked if found[1] != decimal]:
        message = "this mark may separate decimals or thousands; save the file with commas, and with decimal points"
        raise InputError([Fault(file.name, message, unclear[0][0], value=unclear[0][1])])
    written = io.StringIO()
    csv.writer(written).writerows(
        [cell.replace(",", ".") if _NUMBER.fullmatch(cell) else cell for cell in row] for row in rows
    )
    return File(file.name, written.getvalue().encode())


def _from_columns(grid: Grid, needed: set[str]) -> Grid | None:
    for first, header in list(grid.rows.items())[:_TITLE_ROWS]:
        names = [column_named(cell) or cell for cell in header]
        if needed & set(names) and sum(map(bool, names)) > 1:
            body = {number: row for number, row in grid.rows.items() if number > first}
            return replace(grid, rows={first: names} | body)
    return None


def _from_contours(grid: Grid, given: Given | None) -> Grid | None:
    """Pairs of columns side by side, head first, each pair under its efficiency, such as `Rend_93.5%`."""
    (_, header), *body = grid.rows.items()
    labels = {at: _CONTOUR.fullmatch(cell) for at, cell in enumerate(header) if cell}
    contours = {at: found[2].replace(",", ".") + found[3] for at, found in labels.items() if found}
    if len(contours) < max(len(labels), 2) or any(at + 1 in contours for at in contours) or not body:
        return None
    second = {"flow": "flow_m3s", "power": "power_mw", None: None}[given]
    pairs = {tuple(map(column_named, body[0][1][at : at + 2])) for at in contours}
    if pairs in ({("head_m", "flow_m3s")}, {("head_m", "power_mw")}):
        second, body = pairs.pop()[1], body[1:]
    if second is None:
        message = (
            "its contours do not say whether their second column is flow or power; write head_m and flow_m3s or "
            "power_mw under each efficiency, or give `cauce turbine` --given flow or --given power"
        )
        raise InputError([Fault(grid.source, message)])
    rows, strays = [["head_m", second, "efficiency"]], []
    for number, row in body:
        for at, cell in enumerate(row):
            paired = at in contours or at - 1 in contours
            if at in contours and any(pair := [*row[at : at + 2], ""][:2]):
                rows.append([*pair, contours[at]])
                if not all(re.fullmatch(r"[0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]+)?", part) and float(part) for part in pair):
                    message = "expected two numbers above 0: a head, and a flow or power"
                    strays.append(Fault(grid.source, message, number, header[at], ", ".join(pair)))
            elif cell and not paired:
                strays.append(Fault(grid.source, f"column {at + 1} is under no efficiency", number, value=cell))
    if strays:
        raise InputError(strays)
    return Grid(f"{grid.source}, as a list of points", grid.title, dict(enumerate(rows, 1)))
