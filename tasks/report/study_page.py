"""The reports of `plan`, `operate` and `inflows`."""

from collections.abc import Sequence

from ..store.stored_run import StoredRun
from .answer import answer
from .appraisal import appraisal
from .fans import inflows, prices, storage
from .grounds import assumptions, convergence
from .language import Language
from .names import case_of
from .page import Page, Section, Table, Text
from .subject import Subject
from .system_sections import costs, deficit, expansion, generation

INFLOW_FIT = """
select station, min(ar_order) || '-' || max(ar_order), avg(history_mean_m3s),
       max(abs(synthetic_mean_m3s - history_mean_m3s) / nullif(abs(history_mean_m3s), 0)),
       max(abs(synthetic_std_m3s / nullif(history_std_m3s, 0) - 1)),
       avg(history_lag1), avg(synthetic_lag1), avg(negative_pu)
from inflow_checks join inflow_model using (station, period) group by station order by station
"""


def study_page(run: StoredRun, say: Language) -> Page:
    subject = Subject(run, say)
    system = (generation, storage, prices, deficit, costs)
    parts = (answer, expansion, *system, appraisal, convergence, inflows, assumptions)
    planned = run.row["flow"] == "plan"
    title = say("Expansion plan", "Plan de expansión") if planned else say("Operation study", "Estudio de operación")
    return _page(subject, title, [part(subject) for part in parts])


def inflows_page(run: StoredRun, say: Language) -> Page:
    subject = Subject(run, say)
    header = say(
        "Station|Orders|Mean, m³/s|Error in the mean|In the standard deviation|Lag-1 correlation|The model's|Negative",
        "Estación|Órdenes|Media, m³/s|Error en la media|En la desviación|Autocorrelación|La del modelo|Negativos",
    )
    cells = [
        (
            name,
            orders,
            say.figure(mean),
            *map(say.percent, (error, spread)),
            say.number(lag, 2),
            say.number(own, 2),
            say.percent(negative, 2),
        )
        for name, orders, mean, error, spread, lag, own, negative in run.rows(INFLOW_FIT)
    ]
    note = say("Errors are those of the worst period.", "Los errores son los del peor período.")
    known = say("All the inflows are known, so there is no model.", "Todos los caudales son datos: no hay modelo.")
    blocks = [Table(header.split("|"), cells, labels=2), Text(note, "note")] if cells else [Text(known)]
    fit = Section(say("The model against its history", "El modelo frente a su historia"), blocks)
    return _page(subject, say("Inflow model", "Modelo de caudales"), [fit, inflows(subject), assumptions(subject)])


def _page(subject: Subject, title: str, sections: Sequence[Section]) -> Page:
    say, row = subject.say, subject.row
    subtitle = f"{subject.span} · {say('Run', 'Corrida')} {row['run_id']} · {row['started_at']:%Y-%m-%d %H:%M} UTC"
    footer = (
        f"Cauce {row['version']} · {say('Seed', 'Semilla')} {row['seed']} · {say('Case', 'Caso')} {row['case_hash']}"
    )
    return Page(f"{title}: {case_of(row)}", subtitle, sections, say, footer)
