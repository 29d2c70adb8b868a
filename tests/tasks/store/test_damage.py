"""Damaged run folders and databases, and disks that refuse for a moment."""

import json
import os
import stat
from pathlib import Path

import pytest

from cauce.tasks.store.database.connection import DATABASE, connect, list_runs
from cauce.tasks.store.database.publish import publish
from cauce.tasks.store.runs import durable
from cauce.tasks.store.runs.other_processors import StoredFit
from cauce.tasks.store.runs.run_folder import RunFolder
from tests.support.processes import posix_only
from tests.support.storing import store_tables


@pytest.fixture
def out(tmp_path):
    for project in ("Solar", "Wind"):
        store_tables(tmp_path / "results", {"plan": {"project": [project], "year": 2030}})
    return tmp_path / "results"


def projects(cauce):
    return [row["project"] for row in json.loads(cauce("sql", "from plan order by project", "--json").stdout)]


def cut_short(content):
    return content[: len(content) // 2]


@pytest.mark.parametrize(
    "damage", [cut_short, lambda content: b"", lambda content: content.replace(b"Solar", b"Polar")]
)
def test_a_run_with_a_damaged_table_is_set_aside_and_the_others_go_on(out, cauce, damage):
    first, second = RunFolder.all_in(out)
    (path,) = first.parts("plan")
    path.write_bytes(damage(path.read_bytes()))
    for path in (out / DATABASE, first.path / "published", second.path / "published"):
        path.unlink()
    done = cauce("runs")
    assert done.exit_code == 0
    assert f"run {first.run_id} has a damaged file" in " ".join(done.stderr.split())
    assert projects(cauce) == ["Wind"]
    assert (out / "damaged" / first.run_id / "run.json").exists()
    assert publish(out, 0) == []


@pytest.mark.parametrize("damage", [None, cut_short, lambda content: b"x" * 20_000, lambda content: content[:5000]])
def test_a_damaged_or_deleted_database_names_the_command_that_rebuilds_it(out, cauce, damage):
    content = damage and damage((out / DATABASE).read_bytes())
    (out / DATABASE).write_bytes(content) if damage else (out / DATABASE).unlink()
    refused = cauce("sql", "from plan")
    assert (refused.exit_code, "cauce runs rebuild --out" in " ".join(refused.stderr.split())) == (2, True)
    assert cauce("runs", "rebuild").exit_code == 0
    assert projects(cauce) == ["Solar", "Wind"]
    assert [path.read_bytes() for path in out.glob("results.before-*.duckdb")] == ([content] if damage else [])


def test_a_rebuild_names_the_runs_that_only_the_old_file_has(out, cauce):
    first, _ = RunFolder.all_in(out)
    (first.path / "run.json").write_text("{")
    assert "run.json is damaged" in " ".join(cauce("runs").stderr.split())
    assert first.run_id in cauce("runs", "rebuild").stderr
    (old,) = out.glob("results.before-*.duckdb")
    assert (len(list_runs(out)), len(list_runs(old))) == (1, 2)


def test_a_database_in_use_is_not_rebuilt(out, cauce):
    with connect(out, write=True):
        assert "open in another program" in " ".join(cauce("runs", "rebuild").stderr.split())
    assert not [*out.glob("results.before-*")]


@pytest.mark.parametrize(("refusals", "kept"), [(3, b"new"), (99, b"old")])
def test_a_rename_that_is_refused_for_a_moment_is_tried_again(tmp_path, monkeypatch, refusals, kept):
    (path := tmp_path / "file").write_bytes(b"old")
    replace, tries = Path.replace, []

    def scanned(source, target):
        tries.append(source)
        if len(tries) <= refusals:
            raise PermissionError("being used by another process")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", scanned)
    monkeypatch.setattr(durable, "_PAUSES_S", (0,) * 6)
    if kept == b"new":
        durable.write_file(path, b"new")
    else:
        with pytest.raises(PermissionError):
            durable.write_file(path, b"new")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [kept]


@posix_only
def test_a_file_is_synced_before_its_rename_and_its_folder_after(tmp_path, monkeypatch):
    path, fsync, synced = tmp_path / "file", os.fsync, []

    def note(descriptor):
        synced.append((stat.S_ISDIR(os.fstat(descriptor).st_mode), path.exists()))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", note)
    durable.write_file(path, b"new")
    assert synced == [(False, False), (True, True)]


def test_a_damaged_plan_is_named_and_a_damaged_fit_is_passed_over(tmp_path, cauce):
    tables = {"plan": {"project": ["Solar"], "year": 2030}, "inflow_model": {"station": ["Alto"]}}
    folder = store_tables(tmp_path / "results", tables)
    folder.note(facts={"investment_cost": 1.0})
    for (path,) in map(folder.parts, tables):
        path.write_bytes(cut_short(path.read_bytes()))
    assert StoredFit.of(folder).table.empty
    refused = cauce("runs", "plan", folder.run_id)
    assert (refused.exit_code, "000000.parquet: it is damaged" in " ".join(refused.stderr.split())) == (2, True)
