"""Blocks, and series by hour or by block in comma-separated files."""

import io
import re

import numpy as np
import pandas as pd

from ..folder import refuse
from .records import split_commas
from .schedules import numbers_in
from .study import Study

_Months = dict[tuple[int, int], np.ndarray]  # by year and period
_IN_MW = {"mw": 1.0, "mwh": 1.0, "gwh": 1e3, "gw": 1e3, "kw": 1e-3, "kwh": 1e-3, "pu": 1.0}
_TYPICAL_YEAR = (2, 4)  # values of the keyword DCHR


def series_file(study: Study, keyword: str, *stems: str) -> str | None:
    """A file holds each year, or with a 0 after its name one typical year."""
    marks = ("0", "") if study.options.keyword(f"DCHR {keyword}") in _TYPICAL_YEAR else ("", "0")
    ending = "_w.dat" if study.step == "se" else ".dat"
    return study.folder.find(*(f"{stem.removesuffix('.dat')}{mark}{ending}" for mark in marks for stem in stems))


def read_series(study: Study, file: str) -> tuple[list[str], list[_Months]]:
    """The columns' names, and each scenario's values, shaped (hour or block, column) in each month."""
    text = study.folder.text(file)
    header, unit = re.search(r"^!(.*,.*)$", text, re.MULTILINE), re.search(r"^\$unit[ =]+(\S+)", text, re.MULTILINE)
    scale = _IN_MW.get(unit[1].lower().replace(".", "")) if unit else 1.0
    labels = [label.strip() for label in split_commas(header[1])] if header else []
    keys = 3 + bool(labels and labels[0].lower().startswith("sc"))
    if not header or len(labels) <= keys or scale is None:
        raise refuse(file, "expected a header such as !Year,Month,Hour,NAME, and values in MW or p.u.")
    try:
        body = io.StringIO(text[header.end() :])
        data = pd.read_csv(body, header=None, comment="!", usecols=range(len(labels)), dtype=float).to_numpy()
    except ValueError as error:
        raise refuse(file, f"expected {len(labels)} numbers in each line ({error})") from None
    if len(blank := np.flatnonzero(~np.isfinite(data).all(axis=1))):
        raise refuse(
            file, f"a value is blank in the record that begins {', '.join(f'{v:g}' for v in data[blank[0], :keys])}"
        )
    data = data[np.lexsort(data[:, keys - 1 :: -1].T)]
    scenarios: dict[float, _Months] = {}
    for part in np.split(data, np.flatnonzero(np.diff(data[:, : keys - 1], axis=0).any(axis=1)) + 1):
        month = int(part[0, keys - 3]), int(part[0, keys - 2])
        if not np.array_equal(part[:, keys - 1], np.arange(1, len(part) + 1)):
            raise refuse(file, f"expected each {labels[keys - 1].lower()} of {month[1]}/{month[0]} once, from 1 on")
        scenarios.setdefault(part[0, 0] if keys == 4 else 1, {})[month] = part[:, keys:] * scale
    return labels[keys:], list(scenarios.values())


def by_stage(study: Study, months: _Months, file: str) -> list[np.ndarray]:
    """A year that is not given repeats the last one before it, or else the first."""
    parts = []
    for year, period in zip(study.line.year.tolist(), study.line.period.tolist(), strict=True):
        if not (years := [given_year for given_year, month in months if month == period]):
            raise refuse(file, f"it has nothing for {period}/{year}")
        chosen = max((given_year for given_year in years if given_year <= year), default=min(years))
        if chosen != year and len(years) > 1:
            study.report.assumed(file, "Years that it lacks repeat the nearest")
        parts.append(months[chosen, period])
    return parts


class Hours:
    """Each hour's block, where the case says it, and the blocks' lengths."""

    def __init__(self, study: Study) -> None:
        self._study, line = study, study.line
        self.file = (
            series_file(study, "BMAP", *study.counted("hrbmap")) if study.options.keyword("DCHR BMAP", 1) else None
        )
        self._blocks: list[np.ndarray] = []
        if self.file:
            stages = by_stage(study, read_series(study, self.file)[1][0], self.file)
            self._blocks = [stage[:, 0].astype(int) - 1 for stage in stages]
            if any(stage.min() < 0 or stage.max() >= len(line.blocks) for stage in self._blocks):
                raise refuse(self.file, f"expected blocks from 1 to {len(line.blocks)}, as in sddp.dat")
            for name in (*study.counted("durfix"), *study.counted(f"duva{study.step}")):
                if study.folder.find(name):
                    study.folder.skip(name)
                    study.report.not_needed(self.file, "Its hours give the blocks' lengths, in place of", name)
            line.add_blocks(np.array([np.bincount(stage, minlength=len(line.blocks)) for stage in self._blocks]))
        elif len(line.blocks) > 1:
            line.add_blocks(self._durations())

    @property
    def are_known(self) -> bool:
        return bool(self._blocks) or len(self._study.line.blocks) == 1

    def _durations(self) -> np.ndarray:
        study, line = self._study, self._study.line
        durations = np.full(line.shape, np.nan)
        demands = [name for system in study.systems for name in study.counted(f"de{study.step}", system.id)]
        if file := study.folder.find(*study.counted("durfix")):
            fixed = [value for _, text in study.folder.lines(file) for value in numbers_in(text.replace(",", " "))]
        else:  # older cases give them above the demand, in fields 6 wide
            head = next((table.preamble for table in study.schedules(*demands)), ())
            row = next((text for text in head if text.upper().startswith("DURAT")), "")
            fixed = [value for at in range(8, len(row), 6) for value in numbers_in(row[at : at + 6])]
        if len(fixed) == len(line.blocks):
            durations[:] = fixed
        if study.options.number("blocks", 0, at=1) or np.isnan(durations).any():
            for table in study.schedules(*study.counted(f"duva{study.step}"))[:1]:
                hours = study.values(table, "DUVA")
                durations = np.where(np.isnan(hours).any(axis=1, keepdims=True), durations, hours)
        if study.has_only_water and np.isnan(durations).all():
            study.report.assumed("sddp.dat", "No file gives the lengths of its blocks, so they are equal")
            return np.ones(line.shape)
        if not ((durations >= 0).all() and (durations.sum(axis=1) > 0).all()):
            names = [study.counted(stem)[-1] for stem in ("durfix", f"duva{study.step}", "hrbmap")]
            raise refuse("sddp.dat", f"the lengths of its {len(line.blocks)} blocks are in none of {', '.join(names)}")
        return durations

    def block_means(self, months: _Months, file: str) -> np.ndarray:
        """Hourly values, shaped (stage, block, column)."""
        means, count = [], len(self._study.line.blocks)
        for stage, values in enumerate(by_stage(self._study, months, file)):
            blocks = self._blocks[stage] if self._blocks else np.zeros(len(values), int)
            if abs(len(blocks) - len(values)) > 24:  # one of them may count a leap day
                raise refuse(file, f"stage {stage + 1} has {len(values)} hours here, and {len(blocks)} in {self.file}")
            hours = min(len(blocks), len(values))
            member = blocks[:hours] == np.arange(count)[:, None]
            means.append(member @ values[:hours] / np.maximum(member.sum(axis=1, keepdims=True), 1))
        return np.array(means)
