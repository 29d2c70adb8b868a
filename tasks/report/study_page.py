"""The reports of `plan`, `operate` and `inflows`."""

from collections.abc import Sequence

from ..store.database.stored_run import StoredRun
from .alternatives_section import alternatives_section
from .convergence_sections import assumptions, convergence
from .energy_inflow import energy_section
from .fan_charts import inflows, prices, storage
from .inflow_sections import checks, climate, correlations, droughts, fit, moments, shared_states
from .language import Language
from .names import case_of
from .network_section import network
from .page import Page, PageSection
from .reported_run import ReportedRun
from .run_warnings import warnings_of
from .summary_section import summary_section
from .system_sections import costs, deficit, expansion, generation


def study_page(run: StoredRun, say: Language) -> Page:
    reported = ReportedRun(run, say)
    system = (generation, storage, prices, network, deficit, costs)
    parts = (summary_section, expansion, *system, alternatives_section, convergence, inflows, assumptions)
    planned = run.row["flow"] == "plan"
    title = say("Expansion plan", "Plan de expansión") if planned else say("Operation study", "Estudio de operación")
    return _page(reported, title, [part(reported) for part in parts])


def inflows_page(run: StoredRun, say: Language) -> Page:
    reported = ReportedRun(run, say)
    parts = (
        _warnings,
        energy_section,
        fit,
        inflows,
        moments,
        correlations,
        droughts,
        shared_states,
        checks,
        climate,
        assumptions,
    )
    return _page(reported, say("Inflow model", "Modelo de caudales"), [part(reported) for part in parts])


def _warnings(reported: ReportedRun) -> PageSection:
    return PageSection(reported.say("Warnings", "Advertencias"), [warning.text for warning in warnings_of(reported)])


def _page(reported: ReportedRun, title: str, sections: Sequence[PageSection]) -> Page:
    say, row = reported.say, reported.row
    subtitle = f"{reported.span} · {say('Run', 'Corrida')} {row['run_id']} · {row['started_at']:%Y-%m-%d %H:%M} UTC"
    footer = (
        f"Cauce {row['version']} · {say('Seed', 'Semilla')} {row['seed']} · {say('Case', 'Caso')} {row['case_hash']}"
    )
    return Page(title=f"{title}: {case_of(row)}", subtitle=subtitle, sections=sections, language=say, footer=footer)
