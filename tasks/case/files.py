"""A case's files as bytes. They are read once, so a run and its record see the same input and workers need no disk."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...config.faults import Fault, InputError

SETTINGS_FILE = "case.toml"
VARIANT_CHANGES = "the variant's changes.csv"
_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


@dataclass(frozen=True)
class File:
    name: str
    content: bytes

    def text(self) -> str:
        """Decoded by its byte-order mark, else as UTF-8, else as Windows-1252."""
        marked = self.content.startswith(_UTF16_MARKS)
        for encoding in ("utf-16",) if marked else ("utf-8-sig", "cp1252"):
            try:
                text = self.content.decode(encoding)
            except UnicodeDecodeError:
                continue
            if "\0" not in text:
                return text
        raise InputError([Fault(self.name, "this is not text in a known encoding; save it as UTF-8")])

    def doubts(self) -> list[Fault]:
        """A warning if `text` had to guess, since no mark tells one code page from another."""
        if self.name.lower().endswith(".xlsx") or self.content.startswith(_UTF16_MARKS):
            return []
        try:
            self.content.decode("utf-8")
        except UnicodeDecodeError as error:
            message = "this is not UTF-8, so it was read as Windows-1252; if names look wrong, save it as UTF-8"
            return [Fault(self.name, message, self.content.count(b"\n", 0, error.start) + 1, warning=True)]
        return []


@dataclass(frozen=True)
class CaseFiles:
    folder_name: str
    settings: File
    tables: tuple[File, ...]  # CSV files and workbooks
    overrides: tuple[str, ...] = ()  # each `section.key=value`
    plan: File | None = None
    changes: File | None = None  # a variant's rows of `changes`, which follow the case's own


def as_file(plan: str | Path | None) -> Path | None:
    """None if a plan names a run: it is then no file's name, and does not look like one."""
    path = Path(plan) if plan else None
    return path if path and (path.exists() or path.suffix or len(path.parts) > 1) else None


def find_files(case: Path, plan: Path | None = None) -> tuple[Path, list[Path]]:
    """The settings file and the tables. `case` is the folder, or its `case.toml`."""
    folder = case.parent if case.name.lower() == SETTINGS_FILE else case
    with _reading(case):
        if not folder.is_dir():
            problem = "this is a file" if folder.exists() else "there is no such folder"
            raise InputError([Fault(str(case), f"{problem}; a case is a folder that holds {SETTINGS_FILE}")])
        # Names that start with a dot or with ~$ are left by operating systems and by open spreadsheets.
        paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$"))]
        settings = next((path for path in paths if path.name.lower() == SETTINGS_FILE), None)
        if settings is None:
            raise InputError([Fault(str(case), f"it holds no {SETTINGS_FILE}; `cauce init DIR` writes an example")])
        tables = [path for path in paths if path.suffix.lower() in (".csv", ".xlsx")]
        not_a_table = plan and plan.resolve(strict=True)
        return settings, [path for path in tables if path.resolve() != not_a_table]


def read_files(case: Path, overrides: tuple[str, ...] = (), plan: Path | None = None) -> CaseFiles:
    settings, tables = find_files(case, plan)
    with _reading(case):
        name = settings.parent.resolve().name or "case"
        return CaseFiles(name, _read(settings), tuple(map(_read, tables)), overrides, plan and _read(plan))


@contextmanager
def _reading(case: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError([Fault(str(error.filename or case), f"cannot be read: {error.strerror}")]) from None


def _read(path: Path) -> File:
    return File(path.name, path.read_bytes())
