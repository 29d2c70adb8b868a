"""A PSR case's systems and calendar, and the way its files are named."""

import datetime as dt
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..draft import Draft
from ..folder import Folder, refuse
from ..timeline import Timeline
from .options import FILE, Options
from .records import NAME, FileRecord, by_keyword, read_records
from .schedules import DatedValues, read_schedules

THOUSAND = 1000.0  # penalties are in thousands
_WEEKLY, _MONTHLY = 1, 2
_OF_NO_SYSTEM = re.compile(r"(interc|[dm]dcline)\.dat")  # their names may end like a system's id
_OF_POWER = re.compile(r"(de(me|se)\d|hrload|ctermi|cgnd)\w*\.dat")  # the files of demand and of other plants


@dataclass(frozen=True)
class System:
    code: int
    label: str  # as the files have it
    name: str
    id: str  # ends the names of its files
    money: float  # the case's currency for one of its own


class Study:
    def __init__(self, source: Path, *, head_dependent: bool = False, candidates: bool = False) -> None:
        self.head_dependent, self.candidates = head_dependent, candidates
        self.folder = Folder(source)
        if not self.folder.find(FILE):
            hint = "; a case kept only as JSON must be saved as .dat files" * bool(self.folder.find("psrclasses.json"))
            raise refuse(str(source), f"it holds no {FILE}{hint}")
        self.draft = Draft(f"Import of the PSR SDDP case {self.folder.path.resolve().name}")
        self.report, self.options = self.draft.report, Options(self.folder)
        self.read: dict[str, list[FileRecord]] = {}  # by file
        self.names: dict[tuple[str, int, int], str] = {}  # by kind (H, T, R or B), system and code
        self.labels: dict[tuple[str, int, int], str] = {}  # likewise, as the files have them
        self.passed_over: set[tuple[str, int]] = set()  # the file and line of each change that does not apply
        self.by_keyword: list[list[FileRecord]] = []
        self.demand: dict[int, np.ndarray] = {}  # MW by system, shaped (stage, block)
        self.largest_flows: dict[str, float] = {}  # in the history, by station
        self.pumps: dict[str, str] = {}  # the waterway of each pumping station, by the plant's name
        self.line = self._timeline()
        self.step = "me" if self.line.periods_a_year == 12 else "se"  # in the names of files
        self.currency = self.options.keywords.get("UMON", "$")
        self.other_ids: list[str] = []  # of the systems that are not studied
        self.systems = self._systems()
        for file in self.folder.unused() if len(self.systems) > 1 else ():
            if any(file.endswith(f"{system.id}.dat") for system in self.systems) and not _OF_NO_SYSTEM.fullmatch(file):
                self.report.families[file] = f"{file[:-6]}*.dat"
        self.has_only_water = not any(map(_OF_POWER.fullmatch, self.folder.unused()))
        self.highest_deficit_cost = max((cost for _, cost in self.options.deficit()), default=0.0)

    def _timeline(self) -> Timeline:
        number = self.options.number
        step, year, period, blocks = (int(number(key)) for key in ("step", "first_year", "first_period", "blocks"))
        if step not in (_WEEKLY, _MONTHLY):
            raise refuse(FILE, "only weekly and monthly stages can be imported", 5)
        periods = 52 if step == _WEEKLY else 12
        if not (1900 <= year <= 2200 and 1 <= period <= periods and 1 <= blocks <= 999):
            message = f"expected a first year, a first stage and a number of blocks, not {year, period, blocks}"
            raise refuse(FILE, message)
        calendar = (
            {"step": "week", "start": dt.date(year, 1, 1) + dt.timedelta(weeks=period - 1), "stage_hours": 168.0}
            if step == _WEEKLY
            else {"start": dt.date(year, period, 1), "leap_days": False}
        )
        lengths = {"stages": int(number("stages")), "tail_stages": periods * int(number("extra_years", 0))}
        return Timeline(self.draft, FILE, blocks, **calendar, **lengths, discount_rate=number("discount", 0))

    def _systems(self) -> list[System]:
        rates = {}
        for _, text in self.folder.lines("unimon.dat") if self.folder.find("unimon.dat") else ():
            unit, *rest = text.upper().replace(",", " ").split()
            if unit == "$UREF" and rest:
                self.currency = rest[0]
            elif rest and rest[0].replace(".", "", 1).isdigit():
                rates[unit] = float(rest[0])
        self._rates, systems, chosen = rates, [], self.options.systems()
        self.folder.content("sistem.dat", 1)
        for record in self.records("sistem.dat"):
            record.require("id")
            code, label, id, money = (
                record.code(),
                record.text(NAME),
                record.text("id").lower(),
                record.text("unm currency"),
            )
            if chosen and code not in chosen:
                self.report.not_needed("sistem.dat", f"Systems that {FILE} does not study", label)
                self.other_ids.append(id)
            else:
                systems.append(
                    System(
                        code=code,
                        label=label,
                        name=self.draft.name(label, code, "nodes"),
                        id=id,
                        money=self.money(money),
                    )
                )
        if missing := set(chosen or [1] * (not systems)) - {system.code for system in systems}:
            raise refuse("sistem.dat", f"system {min(missing)} of {FILE} is missing")
        return systems

    def money(self, unit: str) -> float:
        """What one of a currency is in the case's."""
        if unit.upper() in ("", self.currency):
            return 1.0
        if not (rate := self._rates.get(unit.upper())):
            self.report.assumed("unimon.dat", f"With no rate, these are worth one {self.currency}", unit)
            return 1.0
        self.report.assumed("unimon.dat", f"Costs in {unit} are divided by its rate, {rate:g} for one {self.currency}")
        return 1 / rate

    def counted(self, before: str, after: str = "") -> list[str]:
        """The names of a file that carries the number of blocks."""
        return [f"{before}{len(self.line.blocks):0{digits}}{after}.dat" for digits in (2, 3)]

    def records(self, *names: str) -> list[FileRecord]:
        """The records of the first of these files that exists."""
        if not (file := self.folder.find(*names)):
            return []
        if file not in self.read:
            self.read[file] = read_records(self.folder, file)
        return self.read[file]

    def keyword_changes(self, *names: str) -> list[FileRecord]:
        self.by_keyword.append(by_keyword(self.records(*names)))
        return self.by_keyword[-1]

    def name(self, kind: str, system: System, code: int, label: str) -> str:
        """A plant's name in the case."""
        key = kind, system.code, code
        self.names[key], self.labels[key] = self.draft.name(label, f"{system.id} {code}"), label
        return self.names[key]

    def schedules(self, *names: str) -> list[DatedValues]:
        file = self.folder.find(*names)
        return read_schedules(self.folder, file, self.line.periods_a_year) if file else []

    def by_code(self, stem: str, system: System) -> dict[int | None, DatedValues]:
        return {table.code: table for table in self.schedules(f"{stem}{self.step}{system.id}.dat")}

    def values(self, schedule: DatedValues | None, keyword: str = "") -> np.ndarray:
        """A table's values, shaped (stage, block). The keyword's DCRO says whether the last year goes on."""
        if schedule is None:
            return np.full(self.line.shape, np.nan)
        return schedule.values(self.line, bool(self.options.keyword(f"DCRO {keyword}", 1)))

    def system(self, word: str) -> System | None:
        """The system that has this id, name or code."""
        return next(
            (system for system in self.systems if word.lower() in (system.id, system.label.lower(), str(system.code))),
            None,
        )
