"""Every command and flow that writes a report takes its language."""

import json
from inspect import signature

import pytest

from cauce import flows
from cauce.flows import serving
from cauce.flows.catalogue import STUDIES
from cauce.tasks.store.runs.run_folder import RunFolder
from tests.support.cases import LAKE, LAKE_SETTINGS, write_case


def language_of(run):
    return run.report.read_text(encoding="utf-8").split('<html lang="')[1][:2]


@pytest.mark.parametrize("name", [*STUDIES, "rerun", "sweep"])
def test_every_flow_with_a_report_has_the_keyword(name):
    assert "language" in signature(getattr(flows, name).fn).parameters


def test_the_keyword_wins_over_the_case_and_a_repeat_keeps_it(tmp_path, scheduler):
    case = write_case(tmp_path / "case", f'{LAKE_SETTINGS}\n[results]\nlanguage = "es"', **LAKE)
    out = tmp_path / "out"
    first = flows.operate(case, out, scheduler=scheduler, language="en")
    repeated = flows.rerun(first.run_id, out, scheduler=scheduler)
    translated = flows.rerun(first.run_id, out, scheduler=scheduler, language="es")
    assert [language_of(run) for run in (first, repeated, translated)] == ["en", "en", "es"]


@pytest.mark.slow
def test_a_sweep_writes_each_variant_s_report_in_the_language(cauce, lake, tmp_path, scheduler):
    done = cauce("sweep", lake, "--vary", "seed=1,2", "--language", "es", "--scheduler", scheduler, "--json")
    assert done.exit_code == 0, done.stderr
    folders = [RunFolder.find(tmp_path / "results", run["run_id"]) for run in json.loads(done.stdout)]
    assert [[path.name for path in folder.path.glob("*.html")] for folder in folders] == [["report-es.html"]] * 2


@pytest.mark.parametrize(("words", "expected"), [(["--language", "es"], "es"), ([], None)])
def test_serve_passes_the_language_to_its_deployment(cauce, lake, api_url, monkeypatch, words, expected):
    served = []
    monkeypatch.setattr(serving, "serve", lambda deployment, ready, say: served.append(deployment))
    done = cauce("serve", lake, "--cron", "0 6 * * mon", *words)
    assert done.exit_code == 0, done.stderr
    assert [deployment.parameters.get("language") for deployment in served] == [expected]
