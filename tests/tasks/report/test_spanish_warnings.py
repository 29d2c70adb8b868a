"""The Spanish of the warnings that runs keep in English."""

import ast
import re
import string

import pytest

from cauce.config.errors import Finding
from cauce.tasks.report.page import TextBlock
from cauce.tasks.report.spanish_warnings import finding_in_spanish, in_spanish, translations
from cauce.tasks.store.runs.stored_warnings import keep_warnings
from tests.support.cases import LAKE, LAKE_SETTINGS, ROOT, make_case
from tests.support.pages import blocks, page_of
from tests.support.storing import store
from tests.support.validation import findings_of


@pytest.mark.parametrize(
    ("english", "spanish"),
    [
        (
            "its mean is 1,234.5, and the turbines of St. Rita and O'Neil take 12; are both in m³/s?",
            "su media es 1.234,5, y las turbinas de St. Rita y O'Neil admiten 12; ¿están ambos en m³/s?",
        ),
        (
            "no plant uses this station; did you mean '{0} 1.5'?; also in rows 7 to 9, 12",
            "ninguna central usa esta estación; ¿quiso decir '{0} 1.5'?; también en las filas 7 a 9, 12",
        ),
        (
            "it holds both ends at one angle, as a closed switch does "
            "(in stage 3 (year 2030, period 3) and 2 more stages)",
            "mantiene ambos extremos en el mismo ángulo, como un interruptor cerrado "
            "(en la etapa 3 (año 2030, período 3) y 2 etapas más)",
        ),
        (
            "with only the mandatory projects, the plan breaks the rule 'Peak' (firm_capacity) in 2031: 1,050.5 MW, "
            "where at least 1,200 is expected",
            "con solo los proyectos obligatorios, el plan incumple la regla 'Peak' (firm_capacity) en 2031: "
            "1.050,5 MW, donde se esperaba al menos 1.200",
        ),
        (
            "The total is 1,300 +/- 20 USD enforced, and 1,200 relaxed.",
            "El total es de 1.300 ± 20 USD al imponerlas, y de 1.200 al relajarlas.",
        ),
        (
            "10 s is too short for this run, which needs about 3 min: 20 s to start and build the stages, 1 s for "
            "training and its estimate, 2 min to simulate and 9 s to store the results. All the scenarios are kept. "
            "Raise the limit, or lower operation.scenarios from 50, set operation.history_costs = false, or keep "
            "fewer tables with results.tables",
            "10 s es poco para esta corrida, que necesita cerca de 3 min: 20 s para iniciar y construir las etapas, "
            "1 s para el entrenamiento y su estimación, 2 min para simular y 9 s para guardar los resultados. Se "
            "conservan todos los escenarios. Aumente el límite, o reduzca operation.scenarios (ahora 50), defina "
            "operation.history_costs = false, o guarde menos tablas con results.tables",
        ),
    ],
)
def test_numbers_and_phrases_are_translated_and_names_are_not(english, spanish):
    assert in_spanish(english) == spanish


def test_the_place_is_translated_and_an_unknown_warning_is_kept():
    finding = Finding("case.xlsx, sheet hydro", "a new warning", column="name", value="a, row b", cell="C7")
    assert finding_in_spanish(finding) == (
        "case.xlsx, hoja hydro, celda C7, columna name, valor 'a, row b': (en inglés) a new warning"
    )


def test_each_translation_uses_all_that_its_english_holds():
    for translation in translations():
        slots = [field for _, field, _, _ in string.Formatter().parse(translation.spanish) if field is not None]
        assert len(slots) == len(translation.wording) - 1, translation.english
        assert set(slots) <= {"", *map(str, range(len(slots)))}, translation.english


def _warning_texts(function):
    """The fixed words of each call that makes a warning: its own, or those last given to a name that it passes."""
    assignments = [node for node in ast.walk(function) if isinstance(node, ast.Assign)]
    for call in (node for node in ast.walk(function) if isinstance(node, ast.Call)):
        is_marked = any(word.arg == "warning" and getattr(word.value, "value", None) for word in call.keywords)
        if not (is_marked or getattr(call.func, "attr", "") == "warn"):
            continue
        for argument in call.args:
            earlier = [
                node
                for node in assignments
                if node.lineno < call.lineno and ast.unparse(node.targets[0]) == ast.unparse(argument)
            ]
            source = max(earlier, key=lambda node: node.lineno).value if earlier else argument
            texts = (node.value for node in ast.walk(source) if isinstance(node, ast.Constant))
            yield from (text for text in texts if isinstance(text, str) and len(text.split()) > 3)


def test_every_warning_that_a_run_can_keep_is_in_the_catalogue():
    """If this fails, add the warning to tasks/report/templates/warnings-es.txt."""
    catalogue = " ".join(" ".join(translation.wording) for translation in translations())
    words = re.compile(r"[A-Za-z_]+")
    known = " ".join(words.findall(catalogue))
    paths = [
        path
        for folder in ("tasks/case", "tasks/plant", "tasks/store", "flows")
        for path in (ROOT / folder).rglob("*.py")
    ]
    texts = {
        text
        for path in paths
        if path.name != "violations.py"  # its warnings are not kept: the page makes them from the table
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.FunctionDef)
        for text in _warning_texts(node)
    }
    assert len(texts) > 100
    # A text may span two entries, so each of its clauses is looked for.
    clauses = {" ".join(words.findall(clause)) for text in texts for clause in re.split("[,;:.]", text)}
    assert sorted(clause for clause in clauses if len(clause.split()) > 3 and clause not in known) == []


def test_a_stored_run_s_warnings_are_spanish_on_its_page_and_in_the_terminal(cauce, tmp_path):
    tables = LAKE | {"thermal": LAKE["thermal"] + "\nGold,A,1,5000.5"}
    folder = store(tmp_path / "out", make_case(LAKE_SETTINGS, **tables))
    keep_warnings(folder, findings_of(LAKE_SETTINGS, **tables))
    texts = [block.text for block in blocks(page_of(folder, "es"), TextBlock) if block.heading == "Advertencia."]
    assert texts[0].startswith("case.toml, horizon.tail_stages: nada da valor al agua que queda al final en Lake, ")
    assert texts[1].startswith("thermal.csv, fila 4, columna cost_per_mwh, valor '5000.5': a 5.000,5 por MWh es más")
    printed = cauce("report", "--out", tmp_path / "out", "--language", "es").stderr
    assert ("Embalses vaciados" in printed, "warning" in printed) == (True, False)
