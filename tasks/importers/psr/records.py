"""Files with a record a line, in fixed columns or split by commas. Their header says where each column lies."""

import csv
import datetime as dt
import math
import re
from dataclasses import dataclass, field

from ..folder import Folder, refuse

# Labels that touch their neighbours or hold a blank come first.
_LABEL = re.compile(r"\([^)]*\)|#BDE\.|\.RESIS|Nombre Gener|Min V\+T|[^\s(]+")
_TEXTS = re.compile(r"nombre\w*|nome\d?|\w*name|keyword|from|to|id|si|ucomb")
_NAME_WIDTH = 12
CODE, NAME = "num code", "nombre nome name"


@dataclass(frozen=True)
class FileLayout:
    """Columns go by their labels in lower case, without punctuation. A label that comes again gets a 2, a 3, ..."""

    file: str
    places: dict[str, slice | int]
    labels: dict[str, str]  # as written
    asked: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class FileRecord:
    layout: FileLayout
    line: int
    cells: str | list[str]
    date: dt.date | None = None  # from which it holds
    block: int | None = None

    def peek(self, column: str) -> str:
        place = self.layout.places[column]
        return "" if isinstance(place, int) and place >= len(self.cells) else str(self.cells[place]).strip()

    def text(self, labels: str) -> str:
        """`labels` lists the names that one column has had in the format's versions."""
        for label in labels.split():
            if label in self.layout.places:
                self.layout.asked.add(label)
                return self.peek(label)
        return ""

    def optional(self, labels: str) -> float | None:
        return to_number(text, self.layout.file, self.line) if (text := self.text(labels)) else None

    def number(self, labels: str, blank: float = 0.0) -> float:
        return blank if (value := self.optional(labels)) is None else value

    def code(self, labels: str = CODE) -> int:
        self.require(labels)
        if (value := self.optional(labels)) is None:
            raise refuse(self.layout.file, f"expected a number in the column {labels.split()[0]!r}", self.line)
        return int(value)

    def require(self, *columns: str) -> None:
        for labels in columns:
            if self.layout.places.keys().isdisjoint(labels.split()):
                message = f"its header has no column {' or '.join(labels.split())}, so this version is not known"
                raise refuse(self.layout.file, message)


def to_number(text: str, file: str, line: int) -> float:
    try:
        if math.isfinite(value := float(text.replace("D", "E").replace("d", "e"))):
            return value
    except ValueError:
        pass
    raise refuse(file, "expected a number; are its columns in line with the header?", line, text.strip())


def to_date(text: str, file: str, line: int) -> dt.date:
    try:
        first, month, last = map(int, re.split(r"[/-]", text))
        return dt.date(first, month, last) if first > 31 else dt.date(last, month, first)
    except (ValueError, OverflowError):
        raise refuse(file, "expected a date such as 31/01/2030", line, text.strip()) from None


def split_commas(text: str) -> list[str]:
    return next(csv.reader([text])) if '"' in text else text.split(",")


def layout_of(file: str, header: str) -> FileLayout:
    """A number ends under its label's end, and may begin right after the field before. Text begins under its label."""
    layout, before, edge = FileLayout(file, {}, {}), "", 0
    found = [] if "," in header else list(_LABEL.finditer(header.replace("!", " ", 1)))
    for at, written in enumerate([match[0] for match in found] or header.lstrip("!").split(",")):
        label = _label(written, before)
        unique = next(name for n in range(1, 10_000) if (name := f"{label}{n if n > 1 else ''}") not in layout.places)
        layout.labels[unique], layout.places[unique], before = written.strip(" .!"), at, label
        if found:
            end = found[at].end()
            if _TEXTS.fullmatch(label) and len(written) < _NAME_WIDTH:
                end = max(end, found[at + 1].start() - 1) if at + 1 < len(found) else end + _NAME_WIDTH
            layout.places[unique], edge = slice(edge, end), end
    return layout


def _label(written: str, before: str) -> str:
    label = re.sub(r"[^a-z0-9]", "", written.lower())
    if re.fullmatch(r"d?dmm(yyyy|aaaa)", label):
        return "date"
    if re.fullmatch(r"vol\d", label):  # each curve has its own volumes
        return f"{before}vol"
    return label or ("n" if "#" in written else f"{before}name")


def read_records(folder: Folder, file: str) -> list[FileRecord]:
    """A record's date is its own, or that of the `MOD:` line above it."""
    records, layout, date = [], None, None
    headers: list[str] = []
    layouts: dict[str, FileLayout] = {}
    expects_header = True
    for number, line in folder.lines(file):
        if line.upper().startswith("MOD:"):
            date, expects_header = to_date(line[4:], file, number), True
        elif line.startswith(("!", "#")) or (expects_header and not headers and re.match(r"\s*[A-Za-z.]", line)):
            headers += [line] * expects_header
        elif not line.startswith("$"):
            if headers:  # among rulers, titles and units, the header has the most words
                header = max(headers, key=lambda text: len(re.findall(r"[^\s,]*[A-Za-z][^\s,]*", text)))
                layout = layouts[header] = layouts.get(header) or layout_of(file, header)
            if layout is None:
                raise refuse(file, "expected a header line, which says where the columns are", number)
            headers, expects_header = [], False
            by_commas = isinstance(next(iter(layout.places.values())), int)
            records.append(
                _dated(
                    FileRecord(layout=layout, line=number, cells=split_commas(line) if by_commas else line, date=date)
                )
            )
    return records


def _dated(record: FileRecord) -> FileRecord:
    places, date = record.layout.places, record.date
    if "date" in places:
        date = to_date(record.text("date"), record.layout.file, record.line)
    elif "day" in places and "year" in places:
        date = to_date("/".join(map(record.text, ("day", "month", "year"))), record.layout.file, record.line)
    block = None if record.text("blck block llev") in ("", "*") else record.code("blck block llev")
    return FileRecord(layout=record.layout, line=record.line, cells=record.cells, date=date, block=block or None)


def by_keyword(records: list[FileRecord]) -> list[FileRecord]:
    """Changes that name their column in a cell, as if it were theirs alone."""
    layouts: dict[str, FileLayout] = {}
    changed = []
    for record in records:
        record.require("keyword", "value")
        if (keyword := record.text("keyword")) not in layouts:
            label, file = _label(keyword, ""), record.layout.file
            layouts[keyword] = FileLayout(file, {"num": 0, label: 1}, {"num": "Num", label: keyword})
        cells = [record.text(CODE), record.text("value")]
        record.layout.asked.update(NAME.split())
        changed.append(
            FileRecord(layout=layouts[keyword], line=record.line, cells=cells, date=record.date, block=record.block)
        )
    return changed
