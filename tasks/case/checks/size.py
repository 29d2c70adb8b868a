"""Refusing a study that is too large, before anything is laid out stage by stage."""

from collections.abc import Iterator
from math import prod

from ....config.errors import Finding
from ....config.schema import TABLES
from ....config.settings.horizon import Horizon
from ....config.size_limits import MOST_NAMES, MOST_STEPS, MOST_VALUES
from ..reading.text_tables import TextTables


def check_size(horizon: Horizon, text: TextTables) -> Iterator[Finding]:
    stages, blocks = horizon.stages + horizon.tail_stages, len(text.frames.get("blocks", ())) or 1
    for name, frame in text.frames.items():
        if not (table := TABLES.get(name)):
            continue
        axes = {"stages": stages, "blocks": blocks if table.find("block") or not table.series else 1}
        axes["scenarios"] = len(set(frame["scenario"].dropna())) or 1 if table.series and "scenario" in frame else 1
        steps, span = prod(axes.values()), " x ".join(f"{size:,} {axis}" for axis, size in axes.items() if size > 1)
        count, what = (len(frame.columns), "columns") if table.series else (len(frame), "rows")
        varies = table.series or table.named or any(column.varies_by for column in table.columns)
        if table.named and count > MOST_NAMES:
            yield text.finding(name, f"too large: it has {count:,} rows, and Cauce takes at most {MOST_NAMES:,}")
        elif steps > MOST_STEPS and (table.series or name == "blocks"):
            yield text.finding(name, f"too large: {span} is over {MOST_STEPS:,}; use fewer or longer stages")
        elif varies and steps * count > MOST_VALUES:
            yield text.finding(name, f"too large: {span} x {count:,} {what} is over {MOST_VALUES:,} values")
