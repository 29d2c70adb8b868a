"""Which way a file writes its numbers and dates. A cell that can be read in two ways is never read on a guess."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ....config.columns import Column
from ....config.settings.reading import Reading

_YEARS_AHEAD = 25  # of the study's start
DECIMAL_WAYS = {"point": "a decimal point", "comma": "a decimal comma"}
DATE_WAYS = {"day_first": "the day first", "month_first": "the month first"}


@dataclass(frozen=True)
class Context:
    """What the settings say about reading the tables."""

    reading: Reading = field(default_factory=Reading)
    step: str | None = None  # of the stages; None where there are none, or the setting is invalid
    years: range = range(0)  # that the study covers
    decimal_setting: str = 'set reading.decimal = "point" or "comma"'

    def century(self, year: int, looks_ahead: bool = False) -> int | None:
        """A table that `looks_ahead` is no history, and may go on after a study that was shortened."""
        if (first := self.reading.first_year) is not None:
            return first + (year - first) % 100
        near = [full for full in range(self.years.start - 1, self.years.stop + 1) if full % 100 == year]
        if not near and looks_ahead:
            near = [full for full in range(self.years.stop, self.years.start + _YEARS_AHEAD) if full % 100 == year]
        return near[0] if len(near) == 1 and self.years else None


@dataclass
class ConventionEvidence:
    """The cells of a file that can be read in only one way."""

    counts: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)
    has_groups: bool = False  # whether any of its numbers surely has a thousands separator

    def note(self, way: str, text: str, count: int = 1) -> None:
        self.counts[way] += count
        self.examples.setdefault(way, text)

    @property
    def way(self) -> str | None:
        return self.counts.most_common(1)[0][0] if self.counts else None


@dataclass(frozen=True)
class Choice:
    """How a file's ambiguous cells are read."""

    way: str | None
    borrowed_from: str | None = None  # another file, if nothing else settled it


def choose(file_evidence: ConventionEvidence, setting: str | None, alike: Mapping[str, ConventionEvidence]) -> Choice:
    """The file's own cells, then the setting, then the files that were saved like it if they all agree."""
    if way := file_evidence.way or setting:
        return Choice(way)
    ways = {way: source for source, evidence in reversed(list(alike.items())) for way in evidence.counts}
    return Choice(*ways.popitem()) if len(ways) == 1 else Choice(None)


def kinds_of(separators: Sequence[str]) -> list[str]:
    """How each file was saved. One of a single column shows no separator, and goes with the rest if they agree."""
    shown = {separator for separator in separators if len(separator) == 1}
    usual = "," if not shown else shown.pop() if len(shown) == 1 else ""
    return [separator or usual for separator in separators]


def only_possible(column: Column, readings: Iterable[str]) -> str | None:
    """A share of 1,000 is 1, and a year of 2,027 is not a fraction."""
    small, large = sorted(readings, key=lambda reading: abs(float(reading)))
    if column.kind == "integer" and float(small) % 1:
        return large
    return small if column.admits(float(small)) and not column.admits(float(large)) else None
