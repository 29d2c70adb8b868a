"""What the reports of `turbine` and `schedule` share."""

import math
from collections.abc import Sequence

from ..store.database.stored_run import StoredRun
from .language import MISSING, Language
from .page import Block, Page, PageSection
from .reported_run import ReportedRun
from .run_warnings import page_warnings


def plant_page(run: StoredRun, say: Language, title: str, answer: list[Block], sections: Sequence[PageSection]) -> Page:
    """A plant study's page. It opens with the main result and the run's warnings."""
    warnings = page_warnings(ReportedRun(run, say))
    row, opening = run.row, PageSection(say("Result", "Resultado"), [*answer, *warnings])
    subtitle = f"{say('Run', 'Corrida')} {run.run_id} · {row['started_at']:%Y-%m-%d %H:%M} UTC"
    footer = f"Cauce {row['version']} · {say('Case', 'Caso')} {row['case_hash']}"
    return Page(
        title=f"{title}: {row['case_name']}",
        subtitle=subtitle,
        sections=[opening, *sections],
        language=say,
        footer=footer,
    )


def scientific(value: float, say: Language) -> str:
    text = f"{value:.5e}" if math.isfinite(value) else MISSING
    return say(text, text.replace(".", ","))
