"""The reports of `plan`, `operate` and `inflows`."""

from collections.abc import Sequence

from ..store.database.stored_run import StoredRun
from .alternatives_section import alternatives_section
from .assumptions_section import assumptions
from .convergence_sections import convergence
from .energy_inflow import energy_section
from .fan_charts import inflows, prices, storage
from .hourly_section import hourly_section
from .inflow_sections import checks, climate, correlations, droughts, fit, moments, shared_states
from .language import Language
from .names import case_of
from .network_section import network
from .page import Page, PageSection
from .reported_run import ReportedRun
from .run_warnings import page_warnings
from .summary_section import opening_sections
from .system_sections import costs, deficit, expansion, generation
from .yearly_sections import dry_year, emissions


def study_page(run: StoredRun, say: Language) -> Page:
    reported = ReportedRun(run, say)
    system = (generation, emissions, dry_year, storage, prices, hourly_section, network, deficit, costs)
    parts = (expansion, *system, alternatives_section, convergence, inflows, assumptions)
    return _page(reported, study_title(reported), [*opening_sections(reported), *(part(reported) for part in parts)])


def study_title(reported: ReportedRun) -> str:
    say, is_planned = reported.say, reported.row["flow"] == "plan"
    return say("Expansion plan", "Plan de expansión") if is_planned else say("Operation study", "Estudio de operación")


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
    return PageSection(reported.say("Warnings", "Advertencias"), page_warnings(reported))


def run_line(reported: ReportedRun) -> str:
    say, row = reported.say, reported.row
    return f"{reported.span} · {say('Run', 'Corrida')} {row['run_id']} · {row['started_at']:%Y-%m-%d %H:%M} UTC"


def _page(reported: ReportedRun, title: str, sections: Sequence[PageSection]) -> Page:
    say, row = reported.say, reported.row
    subtitle = run_line(reported)
    footer = (
        f"Cauce {row['version']} · {say('Seed', 'Semilla')} {row['seed']} · {say('Case', 'Caso')} {row['case_hash']}"
    )
    return Page(title=f"{title}: {case_of(row)}", subtitle=subtitle, sections=sections, language=say, footer=footer)
