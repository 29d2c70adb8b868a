"""A case's files as bytes. They are read once, so a run and its record see the same input and workers need no disk."""

import codecs
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ....config.errors import Finding, InputError
from ....config.plant.schema import SCHEDULE_TABLES
from ....config.schema import TABLES
from ....config.size_limits import MEGABYTE, MOST_BYTES
from ....config.spelling import plain

SETTINGS_FILE = "case.toml"
SETTINGS_SHEET = "settings"
VARIANT_CHANGES = "the variant's changes.csv"
WORKBOOKS = (".xlsx", ".xlsm")
UNREAD_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")

_SETTINGS_NAMES = (SETTINGS_FILE, f"{SETTINGS_FILE}.txt")  # Notepad adds the second ending by default
_ENDINGS = re.compile(r"(?:\.(?:csv|tsv|txt|xls[xmb]?|ods|numbers))+$", re.IGNORECASE)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_UTF8_ACCENT = re.compile(rb"\xc3[\x80-\x9f\xa1-\xbf]")


@dataclass(frozen=True)
class File:
    name: str
    content: bytes

    @property
    def stem(self) -> str:
        return _stem(self.name)

    @property
    def is_workbook(self) -> bool:
        return self.name.lower().endswith(WORKBOOKS)

    def text(self, code_page: str | None = None) -> str:
        """Decoded as Unicode if it is that, else by `code_page`, else as Windows-1252."""
        if self.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError([Finding(self.name, "this is a workbook, not text; give its name the ending .xlsx")])
        try:
            return self.content.decode(self._unicode() or "utf-8")
        except UnicodeDecodeError as error:
            line = self.content.count(b"\n", 0, error.start) + 1
        if not self._unicode() and (code_page or not _UTF8_ACCENT.search(self.content)):
            try:
                return self.content.decode(code_page or "cp1252")
            except UnicodeDecodeError as error:
                line = self.content.count(b"\n", 0, error.start) + 1
        message = "this is not text in one known encoding; save it as UTF-8, or set reading.encoding to its code page"
        raise InputError([Finding(self.name, message.partition(", or")[0] if self._is_toml() else message, line)])

    def encoding_warnings(self, code_page: str | None = None) -> list[Finding]:
        """A warning if `text` had to guess the encoding, since nothing in a file identifies its code page."""
        if self.is_workbook or code_page or self._unicode():
            return []
        try:
            self.content.decode("utf-8")
        except UnicodeDecodeError as error:
            message = "this is not UTF-8, so it was read as Windows-1252; if names look wrong, save it as UTF-8"
            message += "" if self._is_toml() else " or set reading.encoding"
            return [Finding(self.name, message, self.content.count(b"\n", 0, error.start) + 1, warning=True)]
        return []

    def _is_toml(self) -> bool:
        return ".toml" in self.name.lower()

    def _unicode(self) -> str | None:
        """The Unicode encoding that the byte-order mark gives.

        Without a mark, UTF-16 is recognised by its zero bytes.
        """
        if marked := next((name for mark, name in _MARKS if self.content.startswith(mark)), None):
            return marked
        start = self.content[:400]
        even, odd = start[::2].count(0), start[1::2].count(0)
        return ("utf-16-le" if odd > even else "utf-16-be") if abs(odd - even) > 1 + len(start) / 20 else None


@dataclass(frozen=True)
class CaseFiles:
    folder_name: str
    settings: File  # case.toml, or the workbook that has the settings in a sheet
    tables: tuple[File, ...]  # CSV files and workbooks
    overrides: tuple[str, ...] = ()  # each `section.key=value`
    plan: File | None = None
    changes: File | None = None  # a variant's rows of `changes`, which follow the case's own
    earlier_inflow_defaults: bool = False  # see `InflowSettings.with_earlier_defaults`


def as_file(plan: str | Path | None) -> Path | None:
    """The plan's path, or None if it names a run: no such file exists, and it does not look like a file's name."""
    path = Path(plan) if plan else None
    return path if path and (path.exists() or path.suffix or len(path.parts) > 1) else None


def find_files(case: Path, plan: Path | None = None) -> tuple[Path, list[Path]]:
    """The settings and the tables. `case` is the folder, its `case.toml`, or a workbook."""
    with _reading(case):
        is_workbook = case.suffix.lower() in WORKBOOKS and case.is_file()
        if is_workbook and _has_settings(case):
            settings, tables = case, []
        else:
            folder = case.parent if is_workbook or case.name.lower() in _SETTINGS_NAMES else case
            settings, tables = _in_folder(case, folder, plan and plan.resolve(strict=True))
        _refuse_too_large([settings, *tables, *filter(None, [plan])])
        return settings, tables


def _in_folder(case: Path, folder: Path, plan: Path | None) -> tuple[Path, list[Path]]:
    if not folder.is_dir():
        problem = "this is a file" if folder.exists() else "there is no such folder"
        raise InputError([Finding(str(case), f"{problem}; a case is a folder that holds {SETTINGS_FILE}, or an .xlsx")])
    # Names that start with a dot or with ~$ are left by operating systems and by open spreadsheets.
    paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$"))]
    paths = [path for path in paths if path.resolve() != plan]
    tables = [path for path in paths if path.suffix.lower() in (".csv", ".tsv", *WORKBOOKS)]
    named = [path for name in _SETTINGS_NAMES for path in paths if path.name.lower() == name]
    if not named and folder is case:
        named = [path for path in tables if path.suffix.lower() in WORKBOOKS and _has_settings(path)]
        if len(named) > 1:
            raise InputError([Finding(str(case), f"it holds several cases; give one of them, such as {named[0]}")])
    if not named:
        lacks = f"it holds no {SETTINGS_FILE}" if folder is case or not case.is_file() else None
        lacks = lacks or f"it has no sheet named {SETTINGS_SHEET}, and there is no {SETTINGS_FILE} beside it"
        raise InputError([Finding(str(case), f"{lacks}; `cauce init DIR` writes an example")])
    # Other files are notes or originals, unless one is all that there is of a table.
    lacking = set(map(plain, (*TABLES, *SCHEDULE_TABLES))) - {plain(_stem(path.name)) for path in tables}
    others = [path for path in paths if plain(_stem(path.name)) in lacking or not tables]
    tables += [path for path in others if path.suffix.lower() in UNREAD_WORKBOOKS]
    tables += [path for path in others if path.suffix.lower() == ".txt" and plain(_stem(path.name)) in lacking]
    return named[0], sorted(path for path in tables if path != named[0])


def _has_settings(workbook: Path) -> bool:
    try:
        with zipfile.ZipFile(workbook) as archive, archive.open("xl/workbook.xml") as index:
            sheets = re.findall(rb'sheet [^>]*?name="([^"]*)"', index.read(MEGABYTE))
    except OSError:
        raise
    except Exception:  # its reader will say how it is damaged
        return not workbook.with_name(SETTINGS_FILE).exists()
    return SETTINGS_SHEET in (plain(name.decode(errors="replace")) for name in sheets)


def _refuse_too_large(paths: Sequence[Path]) -> None:
    sizes = {path: path.stat().st_size for path in paths}
    if (total := sum(sizes.values())) > MOST_BYTES:
        limit = f"Cauce reads at most {MOST_BYTES // MEGABYTE} MB in all"
        largest = max(sizes, key=sizes.__getitem__)
        raise InputError([Finding(largest.name, f"too large: the input takes {total / MEGABYTE:,.0f} MB, and {limit}")])


def read_files(case: Path, overrides: tuple[str, ...] = (), plan: Path | None = None) -> CaseFiles:
    settings, tables = find_files(case, plan)
    name = _stem(case.name) if settings is case and case.suffix.lower() in WORKBOOKS else None
    name = name or settings.parent.resolve().name or "case"
    return CaseFiles(
        folder_name=name,
        settings=read_file(settings),
        tables=tuple(map(read_file, tables)),
        overrides=overrides,
        plan=plan and read_file(plan),
    )


def read_file(path: Path) -> File:
    with _reading(path):
        _refuse_too_large([path])
        return File(path.name, path.read_bytes())


def _stem(name: str) -> str:
    return _ENDINGS.sub("", name).strip()


@contextmanager
def _reading(case: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError([Finding(str(error.filename or case), f"cannot be read: {error.strerror}")]) from None
