"""Files of tables with a line for each year, or year and block, and a column for each month or week."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..folder import Folder, refuse
from ..timeline import Timeline
from .records import split_commas, to_number

_HEADER = re.compile(r"[!\s]*(a~no|a[nñ]o|year)\b", re.IGNORECASE)
_NUMBER = re.compile(r"(?<!\S)[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?!\S)")
_NAME_WIDTH = 12


def numbers_in(text: str) -> list[float]:
    return [float(number) for number in _NUMBER.findall(text)]


@dataclass(frozen=True)
class DatedValues:
    file: str
    title: str
    preamble: tuple[str, ...]  # the file's lines before its first table
    rows: dict[tuple[int, int], np.ndarray] = field(default_factory=dict)  # by year and block, which is 0 for all

    @property
    def code(self) -> int | None:
        return int(found[0]) if (found := re.search(r"\d+", self.title)) else None

    @property
    def flags(self) -> list[float]:
        """The numbers after the code and the name."""
        found = re.search(r"\d+ ?", self.title)
        return numbers_in(self.title[found.end() + _NAME_WIDTH :].replace(":", " ")) if found else []

    def values(self, line: Timeline, repeats: bool = True) -> np.ndarray:
        """The values shaped (stage, block), with NaN where there is none.

        A year that is not given can repeat the one before.
        """
        values = np.full(line.shape, np.nan)
        for (year, block), row in sorted(self.rows.items()):
            if block <= len(line.blocks):
                by_stage = row[line.period - 1]
                stages = ((line.year >= year) if repeats else (line.year == year)) & ~np.isnan(by_stage)
                values[stages, slice(block - 1, block) if block else slice(None)] = by_stage[stages, None]
        return values


def read_schedules(folder: Folder, file: str, periods: int) -> list[DatedValues]:
    schedules: list[DatedValues] = []
    preamble: list[str] = []
    edges, by_block = None, False
    for number, text in folder.lines(file):
        if text.startswith(("*", "NUM:")):
            schedules.append(DatedValues(file, text, tuple(preamble)))
        elif _HEADER.match(text):
            labels = list(re.finditer(r"[^\s,]+", text.replace("!", " ", 1)))
            edges = [0, *(label.end() for label in labels)]
            by_block = len(labels) > 1 and labels[1][0].isalpha()
            if len(labels) - 1 - by_block != periods:
                raise refuse(file, f"expected a column for each of the year's {periods} stages", number)
            schedules = schedules or [DatedValues(file, "", tuple(preamble))]
        elif edges is None:
            preamble.append(text)
        elif not text.startswith(("!", "$")):
            cells = split_commas(text) if "," in text else [text[a:z] for a, z in pairwise(edges)]
            if "," not in text and text[edges[-1] :].strip():
                raise refuse(file, "this line is longer than its header; are its columns in line?", number)
            row = [to_number(cell, file, number) if cell.strip() else np.nan for cell in cells]
            row += [np.nan] * (len(edges) - 1 - len(row))
            if not row[0] >= 0 or (by_block and not row[1] >= 1):
                raise refuse(file, f"expected a year{' and a block' * by_block}", number)
            schedules[-1].rows[int(row[0]), int(row[1]) if by_block else 0] = np.array(row[1 + by_block :][:periods])
    if edges is None and any(len(numbers_in(text.replace(",", " "))) > 3 for text in preamble):
        raise refuse(file, "expected a header line that begins with A~no or Year, so this version is not known")
    return schedules
