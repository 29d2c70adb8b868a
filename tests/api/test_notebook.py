"""The tutorial's notebook, in a real kernel, with a server and a cluster of its own; and the guide's code."""

import os
import sys

import nbformat
import psutil
import pytest

import cauce
from tests.support.cases import ROOT, blocks_of

TUTORIAL = ROOT / "docs" / "tutorial"
# The gas plant saves up to 50 MW x 8760 h x (180 - 60) = 53 million a year, for an annuity of 6. The wind farm gives
# 30 MW x 8760 h for an annuity of 25 million, which is 96 a MWh: all of it pays against gas at 120, but not at 60.
CHECKS = """
import psutil
built = comparison.plan.query("year == 2030").set_index("project")
assert built.loc["Gas", "a"] == 50
assert built.loc["Wind", "a"] < 50 and built.loc["Wind", "b"] > 90
assert comparison.inputs[["item", "a", "b"]].to_numpy().tolist() == [["Gas", 60, 120]]
(session,) = psutil.Process().children()
second_start = other.started_at.replace(tzinfo=UTC).timestamp()
assert max(process.create_time() for process in session.children(recursive=True)) < second_start
"""


def code_of(name):
    return [cell.source for cell in nbformat.read(TUTORIAL / name, 4).cells if cell.cell_type == "code"]


def test_the_spanish_notebook_has_the_same_code():
    english = [cell.replace('LANGUAGE = "en"', 'LANGUAGE = "es"') for cell in code_of("notebook.ipynb")]
    assert code_of("cuaderno.ipynb") == english != code_of("notebook.ipynb")


def test_the_notebook_runs_with_one_display_for_each_run_and_leaves_nothing_running(
    run_process, tmp_path, prefect_home
):
    notebook = nbformat.read(TUTORIAL / "notebook.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_code_cell("from datetime import UTC" + CHECKS))
    nbformat.write(notebook, tmp_path / "study.ipynb")
    homes = dict.fromkeys(("JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR", "IPYTHONDIR"), str(tmp_path / "jupyter"))
    env = os.environ | homes | {"PREFECT_HOME": prefect_home, "CAUCE_TEST_NOTEBOOK": "1"}
    run_process(sys.executable, "-c", "from nbclient.cli import main; main()", "--inplace", "study.ipynb", env=env)

    cells = [cell for cell in nbformat.read(tmp_path / "study.ipynb", 4).cells if cell.cell_type == "code"]
    assert [output for cell in cells for output in cell.outputs if output.output_type == "stream"] == []
    first, second = (cell.outputs for cell in cells if "cauce.plan(" in cell.source)
    assert [output.output_type for output in (*first, *second)] == ["display_data", "execute_result", "display_data"]
    assert "Finished" in second[0].data["text/html"]
    assert "Upper bound" in first[1].data["text/html"]
    assert sum("application/vnd.plotly.v1+json" in output.data for cell in cells for output in cell.outputs) == 2
    assert cells[-2].outputs[0].data["text/plain"] == "True"
    left = [
        process
        for process in psutil.process_iter(["environ"])
        if "CAUCE_TEST_NOTEBOOK" in (process.info["environ"] or {})
    ]
    assert not psutil.wait_procs(left, timeout=30)[1]


def test_the_guide_s_changes_give_a_valid_case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks_of("guides/python.md", "python")[:4]:
        exec(block, names)
    copy = cauce.read_case("copy.xlsx")
    assert copy == names["case"]
    assert copy.tables["demand"].loc[0, "Coast"] == pytest.approx(963 * 1.1)
    assert "Coast gas III" in copy.tables["projects"]["name"].tolist()
