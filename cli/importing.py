"""The command that converts another tool's case."""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..config.errors import Finding, InputError, suggest
from ..tasks.importers import FORMATS, FORMATS_WITH, convert
from ..tasks.shell import shell_word
from .options import Json
from .terminal import print_json, say

_MAX_SHOWN = 8


def import_case(
    format: Annotated[str, typer.Argument(metavar="FORMAT", help=f"One of {', '.join(FORMATS)}.")],
    source: Annotated[
        Path, typer.Argument(metavar="SOURCE", help="The case's folder; for matpower, its file; for pypsa, either.")
    ],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    head_dependent: Annotated[
        bool, typer.Option("--head-dependent", help="Let hydro production follow the head, by the source's curves.")
    ] = False,
    candidates: Annotated[
        bool, typer.Option("--candidates", help="For psr: turn future plants into projects, whose costs you fill in.")
    ] = False,
    every_snapshot: Annotated[
        bool, typer.Option("--every-snapshot", help="For pypsa: keep each snapshot, in place of representative days.")
    ] = False,
    json: Json = False,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Show tracebacks.")] = False,
) -> None:
    """Convert another tool's case, and report all that is approximated or left out."""
    from ..tasks.importers.report import REPORT_FILE
    from ..tasks.importers.writing import check_free, write_case

    if format.lower() not in FORMATS:
        raise InputError([Finding("FORMAT", "there is no such format" + suggest(format, FORMATS), value=format)])
    flags = {"head_dependent": head_dependent, "candidates": candidates, "every_snapshot": every_snapshot}
    options = {name: True for name, is_on in flags.items() if is_on}
    _check_options(format.lower(), options)
    check_free(folder)
    draft = convert(format.lower(), source, **options)
    rows, findings = write_case(draft, folder), draft.report.findings
    if json:
        facts = {"findings": [*map(asdict, findings)], "totals": [*map(asdict, draft.report.figures)]}
        print_json({"case": folder, "report": folder / REPORT_FILE, "rows": rows} | facts)
        return
    say(f"Wrote the case to {folder}.", "green")
    say("Rows: " + ", ".join(f"{table} {count:,}" for table, count in rows.items()))
    missing = [finding for finding in findings if finding.kind == "left out"]
    for finding in missing[:_MAX_SHOWN]:
        say(f"left out: {finding.source}: {finding.text}", "yellow")
    counts = Counter(finding.kind for finding in findings)
    tally = ", ".join(f"{counts[kind]} {kind}" for kind in ("left out", "approximated", "assumed"))
    if candidates and "projects" in rows:
        say(f"Fill in investment_millions and life_years in {folder / 'projects.csv'}.", "yellow")
    say(f"Findings: {tally}. Read {folder / REPORT_FILE}, then:\n  cauce validate {shell_word(folder)}")


def _check_options(format: str, options: dict[str, bool]) -> None:
    findings = [
        Finding("--" + name.replace("_", "-"), f"this option is only for {' and '.join(FORMATS_WITH[name])}")
        for name in options
        if format not in FORMATS_WITH[name]
    ]
    if findings:
        raise InputError(findings)
