"""The command that writes a stored run's report."""

from .errors import print_findings
from .options import RESULTS, LanguageCode, Out, PageFile, PageLanguage, RunName, results_folder
from .terminal import say


def report(
    run: RunName = "latest", out: Out = RESULTS, language: PageLanguage = LanguageCode.EN, to: PageFile = None
) -> None:
    """Write a run's report, one HTML file that needs no network, and print its path and its warnings."""
    from ..tasks.report.language import Language
    from ..tasks.report.reported_run import ReportedRun
    from ..tasks.report.reports import report_path, write_report
    from ..tasks.report.run_warnings import warnings_of
    from ..tasks.store.database.stored_run import open_runs

    with open_runs(out, run) as (stored,):
        say(
            write_report(
                stored, language.value, to or report_path(results_folder(out), stored.file_name, language.value)
            )
        )
        warnings = warnings_of(ReportedRun(stored, Language(language.value)))
    print_findings([warning.finding for warning in warnings])
