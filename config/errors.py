"""What is wrong with a user's input, and where."""

from bisect import bisect
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import groupby

_MOST_SIMILAR_ERRORS, _MOST_SIMILAR_WARNINGS = 20, 5  # told one by one, for the same message in the same column
_NEIGHBOURS = 50  # names compared on each side of a misspelled one, in alphabetical order


@dataclass(frozen=True)
class Finding:
    """One input error or warning.

    Attributes:
        file: The table's file or sheet, the file of the settings, or the option that is wrong.
        message: What is wrong, and what was expected.
        row: It counts as a spreadsheet does: the header is row 1. For a setting, it is the line.
        column: The column's name, or the setting's key.
        value: The cell, as it was written.
        warning: True for a warning, which does not stop a run.
        cell: In a workbook, the cell's address, such as C7.
    """

    file: str
    message: str
    row: int | None = None
    column: str | None = None
    value: str | None = None
    warning: bool = False
    cell: str | None = None

    @property
    def is_setting(self) -> bool:
        """Then `row` is a line of the file and `column` the setting's key."""
        return self.file.lower().endswith((".toml", ".toml.txt", "--set", ", sheet settings"))

    def __str__(self) -> str:
        place = [self.file]
        if self.cell is not None:
            place.append(f"cell {self.cell}")
        elif self.row is not None:
            place.append(f"{'line' if self.is_setting else 'row'} {self.row}")
        if self.column is not None:
            place.append(self.column if self.is_setting else f"column {self.column}")
        if self.value is not None:
            place.append(f"value {self.value[:80]!r}")
        return f"{', '.join(place)}: {self.message}"


class InputError(ValueError):
    """Input that Cauce refuses.

    Attributes:
        faults: A `Finding` for everything that was found, warnings included.
    """

    def __init__(self, faults: Sequence[Finding]) -> None:
        super().__init__(tuple(faults))
        self.faults = tuple(faults)

    def __str__(self) -> str:
        return "\n".join(str(finding) for finding in self.faults if not finding.warning)


def without_repeats(findings: Iterable[Finding]) -> list[Finding]:
    """When one repeats down a whole column, its later rows share one last finding."""
    seen: Counter[tuple[str, str | None, str, bool]] = Counter()
    told, rest = [], {}
    for finding in findings:
        kind = (finding.file, finding.column, finding.message, finding.warning)
        seen[kind] += 1
        if finding.row is None or seen[kind] <= (_MOST_SIMILAR_WARNINGS if finding.warning else _MOST_SIMILAR_ERRORS):
            told.append(finding)
        else:
            rest.setdefault(kind, []).append(finding.row)
    for (file, column, message, warning), rows in rest.items():
        listed = _spans(rows) if warning else map(str, rows)
        told.append(Finding(file, f"{message}; also in rows {', '.join(listed)}", column=column, warning=warning))
    return told


def _spans(rows: Sequence[int]) -> list[str]:
    runs = ([row for _, row in run] for _, run in groupby(enumerate(rows), key=lambda pair: pair[1] - pair[0]))
    return [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]


def suggest(name: str, valid: Iterable[str]) -> str:
    """The end of a message: the valid name nearest to `name`, or a few valid names if none is near."""
    by_folded = {option.casefold(): option for option in valid}
    if near := get_close_matches(name.casefold(), _candidates(name.casefold(), by_folded), n=1, cutoff=0.5):
        return f"; did you mean {by_folded[near[0]]!r}?"
    options = list(by_folded.values())
    return f"; expected one of {', '.join(options[:12])}{', ...' * (len(options) > 12)}" if options else ""


def _candidates(name: str, valid: Collection[str]) -> Collection[str]:
    """Comparing is slow, so of very many names only those that begin or end most like it are compared."""
    if len(valid) <= 4 * _NEIGHBOURS:
        return valid
    found = []
    for direction in (1, -1):
        ordered = sorted(option[::direction] for option in valid)
        at = bisect(ordered, name[::direction])
        found += [option[::direction] for option in ordered[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]]
    return found
