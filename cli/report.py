"""The command that writes a stored run's report."""

from ..tasks.store.results_folder import results_folder
from .errors import print_findings
from .options import RESULTS, LanguageCode, Out, PageFile, PageLanguage, RunName
from .terminal import say


def report(
    run: RunName = "latest", out: Out = RESULTS, language: PageLanguage = LanguageCode.EN, to: PageFile = None
) -> None:
    """Write a run's report, one HTML file that needs no network, and print its path and its warnings.

    With --to FILE.xlsx, write its workbook instead.
    """
    from ..tasks.report.language import Language
    from ..tasks.report.reported_run import ReportedRun
    from ..tasks.report.reports import report_path, write_report
    from ..tasks.report.run_warnings import page_warnings, warnings_of
    from ..tasks.report.workbook.study_workbook import write_workbook
    from ..tasks.store.database.stored_run import open_runs

    with open_runs(out, run) as (stored,):
        path = to or report_path(results_folder(out), stored.file_name, language.value)
        write = write_workbook if path.suffix.lower() == ".xlsx" else write_report
        say(write(stored, language.value, path))
        reported = ReportedRun(stored, Language(language.value))
        if language is LanguageCode.EN:
            print_findings([warning.finding for warning in warnings_of(reported)])
        else:
            for warning in page_warnings(reported):
                say(f"{warning.heading} {warning.text}", "yellow", errors=True)
