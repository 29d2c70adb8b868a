"""The report's last section: the study's horizon and models, its plants and projects, and every setting."""

from collections.abc import Iterator

from ...model.inputs.capacity import is_lasting
from .dated_changes import all_changes, change_text, subject_of, unit_of, when
from .language import MISSING
from .page import Block, PageSection, TableBlock, TextBlock
from .reported_run import ReportedRun

_MAX_ROWS, _MAX_CHANGES = 500, 100
_STATES = """select state, sum(probability) / sum(sum(probability)) over (partition by chain)
             from scenario_states join scenarios using (scenario) group by chain, state order by chain, state"""


def assumptions(reported: ReportedRun) -> PageSection:
    say = reported.say
    if not reported.settings:
        text = say(
            "This run was stored before inputs were. They are in its folder, under case.",
            "Esta corrida se guardó sin sus datos de entrada. Están en su carpeta, en case.",
        )
        return PageSection(say("Assumptions", "Supuestos"), [TextBlock(text, "note")])
    settings = [(key, MISSING if value is None else value) for key, value in reported.settings.items()]
    blocks = [
        TableBlock(say("Subject|Assumed", "Tema|Supuesto").split("|"), list(model_assumptions(reported)), labels=2),
        *_assets(reported),
        *_changes(reported),
        TableBlock(
            say("Key|Value", "Clave|Valor").split("|"),
            settings,
            title=say("Every setting", "Configuración"),
            labels=2,
            folded=True,
        ),
    ]
    return PageSection(say("Assumptions", "Supuestos"), blocks)


def model_assumptions(reported: ReportedRun) -> Iterator[tuple[str, str]]:
    say, settings, run = reported.say, reported.settings, reported.run
    step, tail = settings["horizon.step"] or "", settings["horizon.tail_stages"]
    steps = {"month": "un mes", "week": "una semana", "day": "un día", "hour": "una hora"}
    stages, start = say.number(len(reported.calendar)), settings["horizon.start"]
    horizon = say(f"{stages} stages of one {step} from {start}", f"{stages} etapas de {steps[step]} desde el {start}")
    horizon += say(f", then {tail} more that count in the costs", f", y {tail} más que cuentan en los costos") * (
        tail != "0"
    )
    if settings.get("horizon.repeat_last_year") == "true":
        horizon += say("; the last year repeats for ever", "; el último año se repite para siempre")
    yield say("Horizon", "Horizonte"), horizon
    if states := [f"{state} {say.percent(part, 0)}" for state, part in run.rows(_STATES)]:
        yield say("Time in each state", "Tiempo en cada estado"), say.listing(states, 16)
    ((stations, first, last),) = run.rows("select count(distinct station), min(year), max(year) from inflow_history")
    if stations:
        openings = settings["inflows.openings"]
        model = say(f"periodic autoregression, {openings} openings", f"autorregresivo periódico, {openings} aperturas")
        ((states,),) = run.rows("select count(distinct state) from inflow_states")
        if states:
            model = say(
                f"shared memory in {states} states, {openings} openings",
                f"memoria compartida en {states} estados, {openings} aperturas",
            )
        elif settings["inflows.model"] == "independent":
            model = say("independent stages", "etapas independientes")
        record = say(f"History of {first} to {last}; stations: ", f"Historia de {first} a {last}; estaciones: ")
        yield say("Inflows", "Caudales"), f"{record}{stations}; {model}"
    ((nodes, plants, links, projects),) = run.rows(
        """select (select count(*) from input_nodes), count(node) filter (where not is_project),
                  count(*) filter (where node is null and not is_project), count(*) filter (where is_project)
           from assets"""
    )
    size = say(
        "Nodes: {}; plants: {}; links: {}; candidates: {}", "Nodos: {}; centrales: {}; enlaces: {}; candidatos: {}"
    )
    yield say("System", "Sistema"), size.format(nodes, plants, links, projects)
    if reported.scenarios:
        yield say("Scenarios simulated", "Escenarios simulados"), say.number(reported.scenarios)


def _assets(reported: ReportedRun) -> Iterator[Block]:
    say, label, currency = reported.say, reported.technologies.label, reported.row["currency"]
    candidates = reported.run.rows(
        """select name, assets.technology, assets.capacity_mw, investment_millions, life_years,
                  coalesce((select sum(share) from plan where project = name), 0)
           from input_projects join assets on asset = name order by file_row"""
    )
    header = say(
        "Project|Technology|MW|Investment, million {}|Life, years|Built",
        "Proyecto|Tecnología|MW|Inversión, millones de {}|Vida útil, años|Construido",
    )
    cells = [
        (name, label[kind], say.number(mw), say.figure(cost), say.number(life), say.percent(built, 0))
        for name, kind, mw, cost, life, built in candidates
    ]
    if cells:
        titles = [part.format(currency) for part in header.split("|")]
        yield TableBlock(titles, cells, title=say("Candidate projects", "Proyectos candidatos"), labels=2, folded=True)
    existing = reported.run.rows(
        """select asset, assets.technology, assets.node, assets.capacity_mw, cost_per_mwh
           from assets left join input_thermal on asset = name where not is_project
           order by assets.capacity_mw desc, asset"""
    )
    header = say("Name|Technology|Node|MW|{}/MWh", "Nombre|Tecnología|Nodo|MW|{}/MWh")
    cells = [
        (name, label[kind], node or MISSING, say.number(mw), say.figure(cost))
        for name, kind, node, mw, cost in existing[:_MAX_ROWS]
    ]
    if cells:
        title = say("Existing plants and links, before any changes", "Centrales y enlaces existentes, antes de cambios")
        title += say(f": the {_MAX_ROWS} largest", f": los {_MAX_ROWS} mayores") * (len(existing) > _MAX_ROWS)
        yield TableBlock(
            [part.format(currency) for part in header.split("|")], cells, title=title, labels=3, folded=True
        )


def _changes(reported: ReportedRun) -> Iterator[Block]:
    say, changes = reported.say, sorted(all_changes(reported), key=lambda change: not is_lasting(change))
    rows = [
        (*subject_of(say, change), when(say, change), change_text(say, change, unit_of(reported, change)))
        for change in changes[:_MAX_CHANGES]
    ]
    if rows:
        count = say.number(len(changes))
        title = say("Changes over time", "Cambios en el tiempo")
        title += say(f": {_MAX_CHANGES} of {count}", f": {_MAX_CHANGES} de {count}") * (len(changes) > _MAX_CHANGES)
        header = say("Of|Quantity|When|Value", "De|Magnitud|Cuándo|Valor").split("|")
        yield TableBlock(header, rows, title=title, labels=3, folded=True)
