"""A variant's rows of `changes`. They follow the case's own, so they win, and are checked with them."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from ....config.errors import Finding
from ....config.schema import TABLES
from .files import VARIANT_CHANGES, File
from .reader import read_table
from .text_tables import TextTables


def add_changes(text: TextTables, file: File | None) -> Callable[[Finding], Finding]:
    """Returns a function that points a finding in the joined table at the file that its row came from."""
    if file is None:
        return lambda finding: finding
    more = TextTables(text.context)
    read_table(more, TABLES["changes"], file)
    text.findings += more.findings
    if "changes" not in more.frames:
        return lambda finding: finding
    case_rows, rows = text.frames.get("changes", pd.DataFrame()), more.frames["changes"]
    last = max(case_rows.index, default=1)
    text.frames["changes"] = pd.concat([case_rows, rows.set_axis(rows.index + last)]).astype("str")

    def locate(finding: Finding) -> Finding:
        if finding.file == text.source("changes") and finding.row and finding.row > last:
            return replace(finding, file=VARIANT_CHANGES, row=finding.row - last)
        return finding

    return locate
