"""A deck's files, read through inewave, and its calendar."""

import datetime as dt
import re
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..draft import Draft
from ..folder import Folder, refuse
from ..timeline import Timeline

MONTH_HOURS = 730.0
_ARQUIVOS_NAMES = {"cadic": "c_adic", "loss": "perda"}
_A_RECORD_A_LINE = ("Confhd", "Conft", "Term", "Expt", "Manutt", "Vazpast")
_END_ANYWHERE = {"Dsvagua": "9999", "Exph": "9999", "Clast": " 9999", "Adterm": " 9999"}


class Deck:
    """A file goes by the name of its reader in inewave, in lower case."""

    def __init__(self, source: Path) -> None:
        self.folder = Folder(source)
        self._files: dict[str, Any] = {}
        self.draft = Draft(f"Import of the NEWAVE deck {self.folder.path.resolve().name}")
        self.report = self.draft.report
        try:
            self._readers = import_module("inewave.newave")
        except ImportError:
            message = 'reading a deck needs the package inewave; install it with: pip install "cauce[newave]"'
            raise refuse("newave", message) from None
        named = self.folder.lines("caso.dat") if self.folder.find("caso.dat") else []
        self._index = None
        if index := self.folder.find(*(line.split()[0] for _, line in named[:1]), "arquivos.dat"):
            self._index = self._parse("Arquivos", index)
        if not self.name("dger"):
            raise refuse(str(source), "it holds no dger.dat, and no caso.dat or arquivos.dat that leads to one")
        self.general = self.file("dger")
        self.line = self._timeline()
        self.nodes: dict[int, str] = {}  # by submarket
        self.thermal_names: dict[int, str] = {}  # by code
        self.decided_stages: dict[int, int] = {}  # by thermal plant, how many stages adterm.dat decides

    def name(self, key: str) -> str | None:
        """A file's name as the deck's index has it, or else its usual name."""
        usual = _ARQUIVOS_NAMES.get(key, key)
        return self.folder.find(getattr(self._index, usual, None) or "", f"{usual}.dat", f"{key}.dat")

    def label(self, key: str) -> str:
        return self.name(key) or f"{_ARQUIVOS_NAMES.get(key, key)}.dat"

    def file(self, key: str, **options: Any) -> Any:
        if key not in self._files:
            self._files[key] = self._parse(key.capitalize(), self.label(key), **options)
        return self._files[key]

    def _parse(self, reader: str, name: str, **options: Any) -> Any:
        content = self.folder.content(name) if reader == "Hidr" else _guarded(reader, name, self.folder.text(name))
        if reader == "Hidr" and len(content) % 792 and len(content) % 832:
            raise refuse(name, "expected whole records of 792 or 832 bytes")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                parsed = getattr(self._readers, reader).read(content, **options)
        except Exception as error:
            raise refuse(name, f"this is not laid out as inewave expects ({error!r})") from None
        if reader not in ("Hidr", "Dger", "Arquivos"):
            rest = [part.data for part in parsed.data if type(part).__name__ == "DefaultSection"]
            if count := sum(bool(re.search(r"\d.* .*\d", text or "")) for text in rest):
                self.report.left_out(name, f"Its last {count} lines with numbers, which follow a blank line or its end")
        return parsed

    def table(self, key: str, part: str, *filled: str, needed: bool = False, **options: Any) -> Any:
        """A part of a file, with no rows if there is none. Every row must have the `filled` columns."""
        frame = getattr(self.file(key, **options), part) if needed or self.name(key) else None
        if frame is None or frame.empty:
            if needed:
                raise refuse(self.label(key), f"its table of {part} is empty or cannot be read")
            return pd.DataFrame(columns=list(filled))
        for column in filled:
            if (blank := frame[column].isna()).any():
                record = " ".join(map(str, frame[blank].iloc[0].dropna().tolist()))
                raise refuse(self.label(key), f"{column} is blank or cannot be read in the record: {record or 'blank'}")
        return frame

    def wanted(self, key: str, switch: str) -> bool:
        """Whether dger.dat turns a file on, and the file is there."""
        if not getattr(self.general, switch):
            if name := self.name(key):
                self.folder.skip(name)
                self.report.not_needed(self.label("dger"), "Files that it turns off", name)
            return False
        if not self.name(key):
            self.report.left_out(self.label(key), "The file is missing, though dger.dat turns it on")
        return bool(self.name(key))

    def _timeline(self) -> Timeline:
        general, source = self.general, self.label("dger")
        year, month, years = general.ano_inicio_estudo, general.mes_inicio_estudo, general.num_anos_estudo
        if not (year and 1900 <= year <= 2200 and month in range(1, 13) and years in range(1, 101)):
            raise refuse(
                source, f"expected a first year, a first month and a number of years, not {year, month, years}"
            )
        if general.duracao_periodo not in (None, 1):
            self.report.approximated(source, f"Stages last one month, not {general.duracao_periodo}")
        blocks = 1
        if self.name("patamar") and general.duracao_por_patamar == 0:
            self.folder.skip(self.label("patamar"))
            text = "Load blocks, since inewave reads only the layout that varies by year; a stage is one block"
            self.report.left_out(self.label("patamar"), text)
        elif self.name("patamar"):
            blocks = self.file("patamar").numero_patamares
            if blocks not in range(1, 25):
                raise refuse(self.label("patamar"), "expected the number of blocks", 3)
        return Timeline(
            self.draft,
            source,
            blocks,
            start=dt.date(year, month, 1),
            stages=12 * years - month + 1,
            stage_hours=MONTH_HOURS,
            discount_rate=(general.taxa_de_desconto or 0.0) / 100,
            tail_stages=12 * (general.num_anos_pos_estudo or 0),
        )

    def monthly(self, rows: Any, column: str = "valor") -> np.ndarray:
        """The sum of the rows of each stage; NaN where there is none."""
        if rows.empty:
            return np.full(self.line.stages, np.nan)
        months = [12 * date.year + date.month for date in rows["data"]]
        sums = rows[column].astype(float).groupby(months).sum(min_count=1)
        return sums.reindex(12 * self.line.year + self.line.period).to_numpy(float)

    def whole(self, values: np.ndarray, key: str, what: str) -> np.ndarray:
        if len(gaps := np.flatnonzero(np.isnan(self.line.by_block(values)).any(axis=1))):
            when = f"{self.line.period[gaps[0]]}/{self.line.year[gaps[0]]}"
            raise refuse(self.label(key), f"{what} is blank or cannot be read for {when}")
        return values

    def factors(self, part: str, **keys: Any) -> np.ndarray:
        """A part of patamar.dat, shaped (stage, block); 1 where it has no rows for these keys."""
        rows: Any = self.table("patamar", part) if len(self.line.blocks) > 1 else None
        for column, value in keys.items():
            rows = None if rows is None or rows.empty else rows[rows[column] == value]
        if rows is None or rows.empty:
            return np.ones(self.line.shape)
        blocks = [self.monthly(rows[rows["patamar"] == int(block)]) for block in self.line.blocks]
        return self.whole(np.column_stack(blocks), "patamar", " ".join([part, *map(str, keys.values())]))

    def node(self, submarket: Any, key: str) -> str:
        if submarket not in self.nodes:
            raise refuse(self.label(key), f"submarket {submarket} is not in {self.label('sistema')}")
        return self.nodes[submarket]


def _guarded(reader: str, name: str, text: str) -> str:
    """inewave never returns from a sistema.dat that is cut short, and can take the digits 999 for a table's end."""
    if reader == "Sistema" and len(re.findall(r"^ 999", text, re.MULTILINE)) < 3:
        raise refuse(name, "this is cut short: its deficits, interchanges and demands must each end with 999")
    lines = text.removesuffix("\n").split("\n")
    for at, line in enumerate(lines):
        if reader in _A_RECORD_A_LINE and at > 2 and line.isspace() and "".join(lines[at:]).strip():
            raise refuse(name, "this line has only spaces, and a record was expected; delete it", at + 1)
        if reader == "Cadic":
            lines[at] = line[:4] + line[4:].replace(" 999", "0999")
        elif reader == "Re" and "999" in line[22:]:  # Python reads 99_9 as 999
            lines[at] = line[:22] + line[22:37].strip().replace("99", "99_").replace("_.", ".").rstrip("_")
        elif reader in _END_ANYWHERE and _END_ANYWHERE[reader] in line[5:]:
            raise refuse(name, "inewave would take the 9999 in this line for the end; change it a little", at + 1)
    return "\n".join(lines) + "\n"
