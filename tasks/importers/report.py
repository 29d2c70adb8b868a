"""The account of an import: all that the case does not say as its source did."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

REPORT_FILE = "import-report.md"
Kind = Literal["left out", "approximated", "assumed", "not needed"]
_HEADINGS: dict[Kind, tuple[str, str]] = {
    "left out": ("Left out", "The source has these and the case does not."),
    "approximated": ("Approximated", "The case has these in another form, which can change its results."),
    "assumed": ("Assumed", "What the source leaves open, and what was chosen."),
    "not needed": ("Not needed", "These have no bearing on the case."),
}
_MARKUP = re.compile(r"[\\`*<>\[\]|]|(?<!\w)_|_(?!\w)")


@dataclass(frozen=True)
class ReportEntry:
    kind: Kind
    source: str  # a file, or a part of one
    text: str
    names: tuple[str, ...]  # of the plants or files that it concerns


@dataclass(frozen=True)
class Figure:
    """A total as the source states it and as the case's tables give it."""

    what: str
    unit: str
    in_source: float
    in_case: float


class Report:
    """Entries with the same text are merged and their names gathered, so a loop can report each plant in turn."""

    def __init__(self) -> None:
        self._names: dict[tuple[Kind, str, str], dict[str, None]] = {}
        self.figures: list[Figure] = []
        self.families: dict[str, str] = {}  # files whose entries are reported together, under one name

    def left_out(self, source: str, text: str, *names: str) -> None:
        self._add("left out", source, text, names)

    def approximated(self, source: str, text: str, *names: str) -> None:
        self._add("approximated", source, text, names)

    def assumed(self, source: str, text: str, *names: str) -> None:
        self._add("assumed", source, text, names)

    def not_needed(self, source: str, text: str, *names: str) -> None:
        self._add("not needed", source, text, names)

    def compare(self, what: str, unit: str, in_source: float, in_case: float) -> None:
        self.figures.append(Figure(what=what, unit=unit, in_source=float(in_source), in_case=float(in_case)))

    def _add(self, kind: Kind, source: str, text: str, names: Iterable[str]) -> None:
        self._names.setdefault((kind, self.families.get(source, source), text), {}).update(dict.fromkeys(names))

    @property
    def findings(self) -> list[ReportEntry]:
        found = [ReportEntry(*key, tuple(names)) for key, names in self._names.items()]
        return sorted(found, key=lambda finding: list(_HEADINGS).index(finding.kind))

    def markdown(self, title: str, rows: dict[str, int]) -> str:
        lines = [f"# {_text(title)}", "", "Rows written: " + ", ".join(f"`{t}` {n:,}" for t, n in rows.items()) + "."]
        for kind, (heading, meaning) in _HEADINGS.items():
            items = [_item(finding) for finding in self.findings if finding.kind == kind]
            lines += ["", f"## {heading}", "", *([meaning, "", *items] if items else ["Nothing."])]
        if self.figures:
            lines += [
                "",
                "## Totals compared",
                "",
                "| Total | Unit | Source | Case | Difference |",
                "|---|---|--:|--:|--:|",
            ]
            lines += map(_row, self.figures)
        return "\n".join(lines) + "\n"


def _item(finding: ReportEntry) -> str:
    names = f" ({len(finding.names)}): {', '.join(finding.names)}" if finding.names else ""
    return f"- **{_text(finding.source)}**: {_text(finding.text + names).removesuffix('.')}."


def _row(figure: Figure) -> str:
    gap = f"{figure.in_case / figure.in_source - 1:+z.2%}" if figure.in_source else ""
    return f"| {_text(figure.what)} | {figure.unit} | {figure.in_source:,.1f} | {figure.in_case:,.1f} | {gap} |"


def _text(text: str) -> str:
    """Names from the source are never read as markup."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))
