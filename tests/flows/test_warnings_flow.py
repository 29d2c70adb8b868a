"""The terminal, the report and `Run.warnings` give the same warnings, however the run came about."""

import html

from cauce import flows
from cauce.tasks.store.runs.run_folder import RunFolder
from tests.support.cases import LAKE, LAKE_SETTINGS, write_case


def closing_warnings(text):
    return [line for line in text.rpartition("This run has")[2].splitlines() if line.startswith("warning: ")]


def test_a_new_a_cached_and_a_resumed_run_warn_as_the_report_does(cauce, scheduler, tmp_path):
    """Without the project, the dry half of the scenarios has a deficit, and the reservoir is used up."""
    case = write_case(tmp_path / "case", LAKE_SETTINGS, **LAKE | {"nodes": "name,colour\nA,red"})
    done = cauce("operate", case, "--scheduler", scheduler)
    told = closing_warnings(done.stderr)
    assert told[0].startswith("warning: Deficit risk: The probability of a deficit is above 5% in 2030.")
    assert told[1].startswith("warning: Reservoirs emptied at the end: ")
    assert sum("nodes.csv" in line and "colour" in line for line in told) == 1

    again = cauce("report")
    assert again.stderr.splitlines() == told
    page = html.unescape((tmp_path / again.stdout.strip()).read_text(encoding="utf-8"))
    assert [line for line in told if line.split(": ", 2)[2] not in page] == []
    assert cauce("report", "--language", "es").stderr.startswith("Riesgo de déficit. La probabilidad")

    out = tmp_path / "results"
    cached = flows.operate(case, out, scheduler=scheduler)
    assert cached.cached_from
    assert [f"warning: {warning}" for warning in cached.warnings] == told

    (RunFolder.find(out, cached.run_id).path / "published").unlink()  # as if it had been killed before that
    assert flows.rerun(cached.run_id, out, scheduler=scheduler).warnings == cached.warnings
