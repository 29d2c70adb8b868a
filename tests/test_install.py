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

from tests.support.cases import LAKE_WITH, ROOT


def processes_with(mark):
    return [process for process in psutil.process_iter(["environ"]) if mark in (process.info["environ"] or {})]


def source_files(root):
    """The modules, and with them the examples and the report's templates."""
    paths = (path for package in ("cli", "config", "flows", "model", "tasks") for path in (root / package).rglob("*"))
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
    assert "invented" in (tmp_path / "example" / "case.toml").read_text()


@pytest.mark.slow
def test_a_flow_called_from_python_starts_and_stops_what_it_needs(tmp_path, lake, run_process, prefect_home):
    script = "from cauce.flows import plan\nif __name__ == '__main__':\n    print(plan('lake', workers=1).upper_bound)"
    (tmp_path / "study.py").write_text(script)
    done = run_process(
        sys.executable, "study.py", env=os.environ | {"CAUCE_TEST_SCRIPT": "1", "PREFECT_HOME": prefect_home}
    )
    assert float(done.stdout) == pytest.approx(LAKE_WITH)
    assert not psutil.wait_procs(processes_with("CAUCE_TEST_SCRIPT"), timeout=10)[1]
