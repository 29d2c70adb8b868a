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
    """Returns what turns a fault in the joined table into one in the file that its row came from."""
    if file is None:
        return lambda fault: fault
    more = TextTables(text.context)
    read_table(more, TABLES["changes"], file)
    text.faults += more.faults
    if "changes" not in more.frames:
        return lambda fault: fault
    own, rows = text.frames.get("changes", pd.DataFrame()), more.frames["changes"]
    last = max(own.index, default=1)
    text.frames["changes"] = pd.concat([own, rows.set_axis(rows.index + last)]).astype("str")

    def locate(fault: Finding) -> Finding:
        if fault.file == text.source("changes") and fault.row and fault.row > last:
            return replace(fault, file=VARIANT_CHANGES, row=fault.row - last)
        return fault

    return locate
