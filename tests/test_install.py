"""From nothing: no server, no cluster and no checkout."""

import json
import os
import shutil
import sys
import sysconfig
import venv
from pathlib import Path

import psutil
import pytest

from tests.support.cases import LAKE, LAKE_SETTINGS, LAKE_WITH, ROOT, write_case

SCRIPT = """
import httpx
from prefect.settings import get_current_settings
from cauce.flows import plan

def knock(flow, flow_run, state):
    print(httpx.post(f"{get_current_settings().api.url}/flows/filter", trust_env=False).status_code)

if __name__ == "__main__":
    print(plan.with_options(on_running=[knock])("lake", workers=1).upper_bound)
"""
# The command as it runs on Windows, where there is no fork server and each worker is spawned.
WITHOUT_FORK_SERVER = """
from cauce.tasks.runtime import fork_server
fork_server.start_fork_server = lambda: None
if __name__ == "__main__":
    from cauce.cli.app import main
    main()
"""

TYPED_STUDY = """
from typing import assert_type

import pandas as pd

import cauce
from cauce.flows import Run

case = assert_type(cauce.read_case("my-case"), cauce.Case)
assert_type(case.tables["thermal"], pd.DataFrame)
assert_type(case.validate().warnings, tuple[cauce.Finding, ...])
run = assert_type(cauce.plan(case, out="results", overrides={"expansion.gap": 0.01}, workers=2), cauce.Run)
released: Run = run
assert_type(run.results.sql("from plan"), pd.DataFrame)
assert_type(cauce.compare(run, run).cost_difference, float)
run.plot.storage().show()
run.plot.storages()  # wrong
cauce.plan(case, workers="two")  # wrong
cauce.plann(case)  # wrong
"""


def processes_with(mark):
    return [process for process in psutil.process_iter(["environ"]) if mark in (process.info["environ"] or {})]


def source_files(root):
    """The modules, and with them the examples and the report's templates."""
    layers = ("api", "cli", "config", "flows", "model", "tasks")
    paths = [root / "__init__.py", root / "py.typed", *(path for layer in layers for path in (root / layer).rglob("*"))]
    return {path.relative_to(root) for path in paths if path.is_file() and "__pycache__" not in path.parts}


def test_the_wheel_runs_the_main_job(tmp_path, lake, run_process):
    source, place = tmp_path / "source", tmp_path / "elsewhere"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "results", "*.egg-info", "__pycache__"))
    run_process(sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", "--no-index", source)
    venv.create(place)
    paths = sysconfig.get_paths("venv", {"base": place, "platbase": place})
    python, packages = Path(paths["scripts"]) / Path(sys.executable).name, Path(paths["purelib"])
    run_process(
        sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", *tmp_path.glob("*.whl")
    )
    assert {path.name.split("-")[0] for path in packages.iterdir()} == {"cauce"}
    assert source_files(packages / "cauce") == source_files(source)
    installed = {path.name for path in (packages / "cauce").iterdir()} - {"__pycache__"}
    assert installed == {path.parts[0] for path in source_files(source)}

    # The libraries are borrowed from this environment. Its own .pth files are not read, so neither is the checkout.
    (packages / "libraries.pth").write_text(str(Path(pytest.__file__).parents[1]))
    cauce, env = (
        Path(paths["scripts"]) / "cauce",
        os.environ | {"CAUCE_TEST_WHEEL": "1", "PREFECT_HOME": str(tmp_path / "home")},
    )
    done = run_process(cauce, "plan", lake, "--json", env=env)
    assert json.loads(done.stdout)["upper_bound"] == pytest.approx(LAKE_WITH)
    assert not any(word in done.stderr for word in ("INFO", "Warning", "Traceback", "Error"))
    assert not psutil.wait_procs(processes_with("CAUCE_TEST_WHEEL"), timeout=10)[1]
    assert run_process(cauce, "sql", "select project from plan", "--format", "csv").stdout == "project\nNew\n"
    run_process(cauce, "init", "example")
    assert "invented" in (tmp_path / "example" / "case.toml").read_text(encoding="utf-8")

    # Editors take their completions and their types from pyright.
    (tmp_path / "study.py").write_text(TYPED_STUDY, encoding="utf-8")
    checked = run_process(
        sys.executable, "-m", "pyright", "--pythonpath", python, "--outputjson", "study.py", check=False
    )
    errors = [found["range"]["start"]["line"] for found in json.loads(checked.stdout)["generalDiagnostics"]]
    assert errors == [at for at, line in enumerate(TYPED_STUDY.splitlines()) if line.endswith("# wrong")], (
        checked.stdout
    )
    assert run_process(python, "-c", "import cauce; print(cauce.example().settings['name'])").stdout == "serrania\n"


def test_a_flow_called_from_python_starts_and_stops_what_it_needs(tmp_path, lake, run_process, prefect_home):
    (tmp_path / "study.py").write_text(SCRIPT, encoding="utf-8")
    done = run_process(
        sys.executable, "study.py", env=os.environ | {"CAUCE_TEST_SCRIPT": "1", "PREFECT_HOME": prefect_home}
    )
    status_without_password, cost = done.stdout.split()
    assert (status_without_password, float(cost)) == ("401", pytest.approx(LAKE_WITH))
    assert done.stderr == ""
    assert not psutil.wait_procs(processes_with("CAUCE_TEST_SCRIPT"), timeout=10)[1]


def test_a_plan_as_on_windows_with_spawned_workers_and_a_cp1252_console(tmp_path, run_process, prefect_home):
    """The default encoding is ASCII, so a file that is read or written without its encoding fails on the name."""
    name = "Peña 水"  # Windows-1252 has the ñ, and not the last letter
    write_case(tmp_path / "lake", LAKE_SETTINGS, **{table: text.replace("New", name) for table, text in LAKE.items()})
    (tmp_path / "command.py").write_text(WITHOUT_FORK_SERVER, encoding="utf-8")
    env = os.environ | {"PYTHONIOENCODING": "cp1252", "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    env |= {"PREFECT_HOME": prefect_home, "CAUCE_TEST_WINDOWS": "1"}
    command = [sys.executable, "command.py", "plan", "lake", "--workers", "1", "--language", "es"]
    done = run_process(*command, env=env, encoding="cp1252")
    assert "2,200,000" in done.stdout
    assert "Peña \\u6c34" in done.stdout
    assert not any(word in done.stderr for word in ("could not", "Traceback", "Error")), done.stderr
    (report,) = (tmp_path / "results").rglob("*.html")
    assert name in report.read_text(encoding="utf-8")
    assert not psutil.wait_procs(processes_with("CAUCE_TEST_WINDOWS"), timeout=10)[1]
