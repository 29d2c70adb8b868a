"""The reports of `plan`, `operate` and `inflows`."""

from collections.abc import Sequence

from ..store.database.stored_run import StoredRun
from .answer import answer
from .appraisal import appraisal
from .fans import inflows, prices, storage
from .grounds import assumptions, convergence
from .inflow_sections import checks, climate, correlations, droughts, fit, moments
from .language import Language
from .names import case_of
from .network_section import network
from .page import Page, Section
from .run_warnings import warnings_of
from .subject import Subject
from .system_sections import costs, deficit, expansion, generation


def study_page(run: StoredRun, say: Language) -> Page:
    subject = Subject(run, say)
    system = (generation, storage, prices, network, deficit, costs)
    parts = (answer, expansion, *system, appraisal, convergence, inflows, assumptions)
    planned = run.row["flow"] == "plan"
    title = say("Expansion plan", "Plan de expansión") if planned else say("Operation study", "Estudio de operación")
    return _page(subject, title, [part(subject) for part in parts])


def inflows_page(run: StoredRun, say: Language) -> Page:
    subject = Subject(run, say)
    parts = (_warnings, fit, inflows, moments, correlations, droughts, checks, climate, assumptions)
    return _page(subject, say("Inflow model", "Modelo de caudales"), [part(subject) for part in parts])


def _warnings(subject: Subject) -> Section:
    return Section(subject.say("Warnings", "Advertencias"), [warning.text for warning in warnings_of(subject)])


def _page(subject: Subject, title: str, sections: Sequence[Section]) -> Page:
    say, row = subject.say, subject.row
    subtitle = f"{subject.span} · {say('Run', 'Corrida')} {row['run_id']} · {row['started_at']:%Y-%m-%d %H:%M} UTC"
    footer = (
        f"Cauce {row['version']} · {say('Seed', 'Semilla')} {row['seed']} · {say('Case', 'Caso')} {row['case_hash']}"
    )
    return Page(f"{title}: {case_of(row)}", subtitle, sections, say, footer)
