"""Any file of tables, as grids."""

from collections.abc import Callable, Collection

from ....config.errors import Finding, InputError
from ....config.size_limits import MOST_CELLS
from ....config.spelling import plain
from .csv_file import read_csv
from .files import UNREAD_WORKBOOKS, File
from .grid import Grid, refuse_above

_NOTES = ("notes", "readme", "guide", "notas", "leame", "leeme", "leiame")


def holds_data(title: str) -> bool:
    """Whether a sheet is meant to be read."""
    return not title.startswith(("_", "#")) and plain(title) not in _NOTES


def read_grids(
    file: File,
    words: Collection[str] = (),
    encoding: str | None = None,
    room: int = MOST_CELLS,
    wanted: Callable[[str], bool] = holds_data,
) -> list[Grid]:
    """Raises InputError for a file that cannot be split into cells, or that has more than `room` of them."""
    if file.name.lower().endswith(UNREAD_WORKBOOKS):
        raise InputError([Finding(file.name, "this kind of file is not read; save it as .xlsx or .csv")])
    if file.is_workbook:
        from .workbook import read_workbook  # openpyxl is slow to import

        grids = read_workbook(file, wanted, room)
    else:
        grids = [read_csv(file, words, encoding, room)]
    refuse_above(file.name, sum(grid.cells for grid in grids), room)
    return grids
