"""Writing a case so that it reads back equal, and so that no other file is lost."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp

from ....config.errors import Finding, InputError
from ....config.plant.schema import CHART_PREFIX, SCHEDULE_TABLES
from ....config.schema import TABLES
from ....config.schema.expectations import EXPECTATIONS
from ....config.spelling import plain
from ...store.runs.durable import rename, write_file
from ..reading.files import SETTINGS_FILE, UNREAD_WORKBOOKS, CaseFiles, File, find_files
from .cells import column_cells, text_of, with_keys_as_columns
from .contents import Contents, declared, differences
from .csv_files import csv_files
from .reading import read_contents

_OTHER_FILES = (".csv", ".tsv", ".toml", ".txt", ".xlsm", *UNREAD_WORKBOOKS)
_NOTHING = "; nothing was written"


def write_contents(contents: Contents, path: Path, overwrite: bool) -> None:
    """`path` is a folder, or an .xlsx file. Raises InputError, and then nothing has changed on the disk."""
    if path.suffix.lower() in _OTHER_FILES:
        raise InputError([Finding(str(path), f"expected a folder, or a file whose name ends in .xlsx{_NOTHING}")])
    try:
        if path.suffix.lower() == ".xlsx":
            _check_workbook_path(path, overwrite)
            write_file(path, _workbook(_checked_csv(contents)[1], path.name))
        else:
            earlier = _earlier_files(path, overwrite)
            files, _ = _checked_csv(contents)
            _replace(path, earlier, [*files.tables, files.settings])
    except OSError as error:
        raise InputError([Finding(str(path), f"cannot be written: {error.strerror or error}")]) from None


def _checked_csv(contents: Contents) -> tuple[CaseFiles, Contents]:
    """The CSV files, and what they read as. A row that could pass for a header or for units is refused, not lost."""
    files = csv_files(contents)
    read = read_contents(files)
    for name, given in contents.tables.items():
        frame = with_keys_as_columns(name, declared(name, contents.settings), given)
        rows = zip(*(column_cells(values) for _, values in frame.items()), strict=True)
        filled = sum(any(text_of(cell).strip() for cell in row) for row in rows)
        if filled > (found := read.rows.get(name, 0)):
            message = f"only {found} of its {filled} rows would be read back; look at the first ones{_NOTHING}"
            raise InputError([Finding(name, message)])
    return files, read.contents


def _workbook(contents: Contents, name: str) -> bytes:
    from .workbook_file import workbook_content  # openpyxl is slow to import

    content = workbook_content(contents)
    read = read_contents(CaseFiles("case", File(name, content), ())).contents
    if unequal := differences(contents, read):
        message = f"Excel cannot hold this as it is; validate the case, or write it to a folder{_NOTHING}"
        raise InputError([Finding(part, message) for part in unequal])
    return content


def _check_workbook_path(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        problem = "this is a folder"
    elif (path.parent / SETTINGS_FILE).exists():
        problem = f"the case of the {SETTINGS_FILE} beside it would read it as more tables; choose another folder"
    elif path.exists() and not overwrite:
        problem = "this exists; give overwrite=True to replace it"
    else:
        return
    raise InputError([Finding(str(path), problem + _NOTHING)])


def _earlier_files(folder: Path, overwrite: bool) -> list[Path]:
    """The files of the case that the folder holds, which all have to go: any one left would be read with the new."""
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return []
    if not (folder / SETTINGS_FILE).is_file():
        raise InputError([Finding(str(folder), f"this exists, and is neither empty nor a case's folder{_NOTHING}")])
    if not overwrite:
        raise InputError([Finding(str(folder), f"it holds a case; give overwrite=True to replace that{_NOTHING}")])
    settings, tables = find_files(folder)
    if others := [path for path in tables if not _is_one_table(path)]:
        message = f"it would be read with the new tables, and it is no table's own CSV file; move it{_NOTHING}"
        raise InputError([Finding(str(path), message) for path in others])
    return [settings, *tables]


def _is_one_table(path: Path) -> bool:
    names = map(plain, (*TABLES, *SCHEDULE_TABLES, EXPECTATIONS.name))
    is_named = plain(path.stem) in names or path.stem.lower().startswith(CHART_PREFIX)
    return is_named and path.suffix.lower() == ".csv" and path.is_file()


def _replace(folder: Path, earlier: Sequence[Path], files: Sequence[File]) -> None:
    """The earlier files are set aside until all the new ones are in place, and are put back if that fails.

    The settings go first and come last, so the folder never passes for a case while it is a mixture.
    """
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    draft = Path(mkdtemp(prefix=".writing-", dir=folder))
    moves = [(path, draft / f"earlier-{path.name}") for path in earlier]
    moves += [(draft / file.name, folder / file.name) for file in files]
    done = []
    try:
        for file in files:
            write_file(draft / file.name, file.content)
        for source, target in moves:
            rename(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            rename(target, source)  # if this fails too, the draft stays, with the earlier files in it
        _remove(draft)
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        raise
    _remove(draft)


def _remove(draft: Path) -> None:
    with suppress(OSError):
        for path in draft.iterdir():
            path.unlink()
        draft.rmdir()
