"""Every warning about a stored run. The report, the terminal and `Run.warnings` all take them from here."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from ...config.errors import Finding, without_repeats
from ..store.runs.stored_warnings import stored_warnings
from ..store.runs.violations import BROKEN_LIMIT
from .inflow_sections import drought_warnings
from .language import Language
from .page import TextBlock
from .reported_run import ReportedRun
from .spanish_warnings import finding_in_spanish
from .study_warnings import study_warnings


@dataclass(frozen=True)
class RunWarning:
    text: TextBlock  # for a page
    finding: Finding  # for the terminal and for programs


def warnings_of(reported: ReportedRun) -> list[RunWarning]:
    """What the results show, deficit risk first; then what the run kept."""
    return [*_of_results(reported), *(_kept(reported.say, finding) for finding in stored_warnings(reported.run))]


def page_warnings(reported: ReportedRun) -> list[TextBlock]:
    """As `warnings_of`, but one that repeats down a column is told only a few times."""
    kept = (_kept(reported.say, finding) for finding in without_repeats(stored_warnings(reported.run)))
    return [warning.text for warning in (*_of_results(reported), *kept)]


def _of_results(reported: ReportedRun) -> list[RunWarning]:
    find = _OF_RESULTS.get(reported.row["flow"])
    return [RunWarning(text, _as_finding(text)) for text in (find(reported) if find else ())]


def _kept(say: Language, finding: Finding) -> RunWarning:
    """A run keeps its warnings in English. Only the text for a page is translated."""
    text = finding_in_spanish(finding) if say.code == "es" else str(finding)
    return RunWarning(TextBlock(text, "warning", say("Warning.", "Advertencia.")), finding)


def _as_finding(text: TextBlock) -> Finding:
    """The heading stands in the place of a file, but a broken hard limit names the table that has it."""
    if text.style == "alarm":
        return Finding(BROKEN_LIMIT, f"{text.heading} {text.text}", warning=True)
    return Finding(text.heading.rstrip(".:"), text.text, warning=True)


def _schedule_warnings(reported: ReportedRun) -> Iterator[TextBlock]:
    say = reported.say
    if not reported.row["converged"]:
        text = say("The search stopped at its time limit.", "La búsqueda se detuvo en su límite de tiempo.")
        yield TextBlock(text, "warning", say("Not converged.", "No convergió."))


# By the run's `flow`.
_OF_RESULTS: dict[str, Callable[[ReportedRun], Iterable[TextBlock]]] = {
    "plan": study_warnings,
    "operate": study_warnings,
    "inflows": drought_warnings,
    "schedule": _schedule_warnings,
}
