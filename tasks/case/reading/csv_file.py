"""Splitting delimited text into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice

from ....config.errors import Finding, InputError
from ....config.size_limits import MOST_COLUMNS, MOST_ROWS
from ....config.spelling import plain
from .files import File
from .grid import TITLE_ROWS, Grid, refuse_above, tidy

_SEPARATORS = ("\t", ";", ",")  # of two that fit alike, the first is the less likely to be within a cell
_NO_SEPARATOR = "\x1f"  # a control character, so that no text has it
_HINT = re.compile(r'"?sep=([,;\t])"?[,;\t]* *(?=\n|$)', re.IGNORECASE)
_WORDS = re.compile(r"[^0-9,;\t][^,;\t]{0,99}")
_CONTROL = re.compile("[\x00-\x08\x0b\x0e-\x1f]")
_TOP = re.compile(rf"(?:[\s,;]*+[^\n]*+){{0,{2 * TITLE_ROWS}}}")
_TOP_CHARACTERS = 1_000_000


def read_csv(file: File, words: Collection[str], encoding: str | None, room: int) -> Grid:
    """`words` may be in its header, as `plain` spells them. `room` is the most cells that it may have."""
    text = tidy(file.text(encoding)).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if control := _CONTROL.search(text):
        message = f"it holds the control character {ord(control[0]):#04x}; remove it, or save the table again as CSV"
        raise InputError([Finding(file.name, message, text.count("\n", 0, control.start()) + 1)])
    lines = text.count("\n")
    refuse_above(file.name, lines, MOST_ROWS, "lines")
    if hint := _HINT.match(text):
        text, separator = text[hint.end() :], hint[1]
    else:
        separator = _separator(text, words)
    refuse_above(file.name, lines + text.count(separator or ","), room)
    if not separator:  # a comma is then part of a name or a number, unless it ends the line
        text = re.sub(r"(?<![,;\t ])[,;\t ]++$", "", text, flags=re.MULTILINE)
    return Grid(
        source=file.name,
        title=tidy(file.stem),
        rows=_rows(file.name, text, separator or _NO_SEPARATOR),
        separator=separator,
    )


def _split(text: str, separator: str, strict: bool = True) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, strict=strict, skipinitialspace=True)


def _rows(name: str, text: str, separator: str) -> dict[int, list[str]]:
    if '" ' in text:  # spaces after a closing quote
        text = re.sub(rf'((?:^|{separator}) *"(?:[^"]|"")*+") +(?={separator}|$)', r"\1", text, flags=re.MULTILINE)
    rows, number = {}, 0
    try:
        for number, row in enumerate(_split(text, separator), 1):
            refuse_above(name, len(row), MOST_COLUMNS, "columns")
            if any(cells := list(map(str.strip, row))):
                rows[number] = cells
    except csv.Error as error:
        message = f"this row cannot be split into cells ({error}); look for a stray or unclosed quote"
        raise InputError([Finding(name, message, number + 1)]) from None
    return rows


def _separator(text: str, words: Collection[str]) -> str:
    """The one that brings out the most of the header's words, or else that splits the most rows alike."""
    top = _TOP.match(text, 0, _TOP_CHARACTERS)
    assert top

    def fit(separator: str) -> tuple[int, bool, int]:
        try:
            rows = list(islice(filter(any, _split(top[0], separator, strict=False)), 2 * TITLE_ROWS))
        except csv.Error:
            return -1, False, 0
        known, splits = max(((_known(row, words), len(row) > 1) for row in rows), default=(0, False))
        if not known:  # a header of the user's own names, which a row of values follows
            splits = any(len(row) > 1 for row in rows[:-1] or rows)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return known, splits, max(widths.values(), default=0)

    fits = {separator: fit(separator) for separator in _SEPARATORS}
    best = max(fits, key=fits.__getitem__)
    return best if fits[best][1] else ""


def _known(row: list[str], words: Collection[str]) -> int:
    return sum(plain(cell) in words for cell in map(str.strip, row) if _WORDS.fullmatch(cell))
