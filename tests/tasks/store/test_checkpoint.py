"""Checkpoints and run folders on disk, without Prefect."""

import json
import shutil
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pytest

from cauce.config.errors import InputError
from cauce.model.expansion.benders import LocalPlanner
from cauce.model.sddp.cut_reuse import CutReuse, fingerprints
from cauce.model.sddp.cuts import BASIN_PARTS, SYSTEM_PART
from cauce.model.sddp.run_state import Progress, RunState
from cauce.tasks.case.reading.files import File, read_files
from cauce.tasks.store.database.listing import all_runs
from cauce.tasks.store.runs.checkpoint import Checkpoints, read_checkpoint
from cauce.tasks.store.runs.checkpoint_format import STORED_CLASSES, Checkpoint
from cauce.tasks.store.runs.codec import decode
from cauce.tasks.store.runs.request import Request
from cauce.tasks.store.runs.reuse import _take_cuts
from cauce.tasks.store.runs.run_folder import RunFolder
from tests.support.cases import ROOT, make_case, random_case, two_basins
from tests.support.solving import Study, total

STORED = ROOT / "tests" / "stored"


class Stopped(Exception):
    pass


@dataclass
class SavingPlanner(LocalPlanner):
    checkpoints: Checkpoints

    def train(self, number, order):
        pools = self.replicas.policies[0].pools
        before = {stage: pool.added for stage, pool in pools.items()}
        trained = super().train(number, order)
        self.checkpoints.add_cuts({stage: pool.since(before[stage]) for stage, pool in pools.items()})
        self.checkpoints.forget_dropped_cuts({key: pool.room for key, pool in pools.items()})
        return trained


def attempt(folder, case, flow, gap, saves=None, **method):
    """Goes on from the folder's checkpoint, with new replicas, and stops after so many saves."""
    study = Study(case, replicas=2, gap=gap, **method)
    blank = Checkpoint(fingerprints(study.problem), np.dtype(study.problem.precision).name)
    checkpoints, saved = Checkpoints(folder, read_checkpoint(folder) or blank), []
    for cuts in checkpoints.cuts():
        for policy in study.replicas.policies:
            policy.add_cuts(cuts)

    def save(run_state):
        checkpoints.save(run_state)
        saved.append(run_state)
        if len(saved) == saves:
            raise Stopped

    study.planner = SavingPlanner(study.replicas, study.problem, checkpoints)
    outcome = getattr(study, flow)(progress=Progress(save=save, run_state=checkpoints.latest.run_state))
    return total(outcome), [replace(step, seconds=0) for step in study.progress.steps]


@pytest.mark.parametrize(
    ("flow", "method", "shape"),
    [
        ("plan", "benders", {"gap": 1e-2}),
        ("plan", "extensive", {"gap": 1e-6}),
        ("operate", "benders", {"gap": 1e-5, "stages": 6, "openings": 3}),
        ("operate", "benders", {"gap": 1e-2, "stages": 10, "openings": 4, "model": "par"}),
    ],
)
def test_a_run_resumed_at_every_checkpoint_takes_the_steps_of_one_that_never_stopped(tmp_path, flow, method, shape):
    settings, tables = random_case(3, **shape)
    case, stops = make_case(settings.replace("benders", method), **tables), 0
    expected = attempt(RunFolder(tmp_path / "whole"), case, flow, shape["gap"])
    while True:
        try:
            found = attempt(RunFolder(tmp_path / "broken"), case, flow, shape["gap"], 1 + (method == "extensive"))
            break
        except Stopped:
            stops += 1
    assert stops >= 1
    assert found == expected


def resumed_at_every_checkpoint(folder, *arguments, **method):
    while True:
        with suppress(Stopped):
            return attempt(folder, *arguments, saves=1, **method)


def test_a_sum_of_parts_resumes_as_if_it_had_never_stopped(tmp_path):
    settings, tables = two_basins(1, gap=1e-3)
    arguments, method = (make_case(settings, **tables), "plan", 1e-3), {"splits_cost": True, "lean": 2}
    expected = attempt(RunFolder(tmp_path / "whole"), *arguments, **method)
    assert len(expected[1]) > 2
    assert resumed_at_every_checkpoint(RunFolder(tmp_path / "broken"), *arguments, **method) == expected


def test_stored_cuts_stay_bounded_and_rebuild_the_same_pool(tmp_path):
    """A room of 16 holds the floor, the first cut and the last 14. A part is rewritten once a third is dropped."""
    checkpoints = Checkpoints(RunFolder(tmp_path), Checkpoint((), "float64"))
    for numbers in np.arange(1.0, 601).reshape(100, 6, 1):
        checkpoints.add_cuts({(1, 0): (numbers, numbers, numbers)})
        checkpoints.save(RunState())
        checkpoints.forget_dropped_cuts({(1, 0): 16})
    stored = [cut[0] for part in checkpoints.cuts() for cut in part.get((1, 0), ())]
    assert stored == [1, *range(587, 601)]


def test_cuts_that_are_inherited_or_not_yet_saved_are_not_forgotten(tmp_path):
    checkpoints, (first, second) = Checkpoints(RunFolder(tmp_path), Checkpoint((), "float64")), np.ones((2, 40, 1))
    checkpoints.add_cuts({(1, 0): (first, first, first)})
    checkpoints.save_inheritance("another", (), None)
    checkpoints.add_cuts({(1, 0): (second, second, second)})
    checkpoints.forget_dropped_cuts({(1, 0): 16})
    assert [len(part[1, 0]) for part in checkpoints.cuts()] == [40, 40]


def test_a_time_limit_counts_the_time_of_earlier_attempts():
    saved = []
    first = Progress(save=saved.append)
    first.set_time_limit("sddp", 100)
    first.keep()
    resumed = Progress(run_state=replace(saved[0], seconds=70))
    resumed.set_time_limit("sddp", 100)
    assert resumed.seconds_left == pytest.approx(30, abs=1)


@pytest.fixture
def stored(tmp_path):
    """The lake's plan, stopped after two iterations, as checkpoint format 1 keeps it."""
    return RunFolder(shutil.copytree(STORED / "checkpoint-1", tmp_path / "run"))


def test_the_cuts_of_format_1_are_read_as_those_of_the_first_regime(stored):
    """A run of that format trains again, since its fingerprints were made another way: see test_stored_files.py."""
    parts = list(Checkpoints(stored, read_checkpoint(stored)).cuts())
    assert [list(part) for part in parts] == [[(1, 0)], [(1, 0)]]


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("checkpoint.json", lambda content: content[:-20], "damaged"),
        ("checkpoint.json", lambda content: content.replace(b'"parts": 2', b'"parts": 1'), "checksum"),
        ("checkpoint.json", lambda content: content.replace(b'"format": 1', b'"format": 99'), "a later Cauce"),
        ("planes/000001.parquet", lambda content: content[:-20], "damaged"),
    ],
)
def test_damage_is_refused(stored, name, damage, message):
    (stored.path / name).write_bytes(damage((stored.path / name).read_bytes()))
    with pytest.raises(InputError, match=message):
        list(Checkpoints(stored, read_checkpoint(stored)).cuts())


def test_a_file_can_make_only_the_classes_listed():
    with pytest.raises(ValueError, match="Popen"):
        decode({"is": "Popen", "args": "true"}, STORED_CLASSES)


def test_a_folder_gives_back_its_inputs_and_its_request(tmp_path, lake):
    files = replace(read_files(lake, ("seed=3",)), plan=File("plan.csv", b"p"), changes=File("changes.csv", b"c"))
    request = Request("operate", "lake", warm_start="another", options={"day": "2030-01-01"})
    folder = RunFolder.create(tmp_path, "20300101-000000-abcdef", files, request)
    assert (folder.files(), folder.request()) == (files, request)
    assert RunFolder.find(tmp_path, "cdef") == RunFolder.find(tmp_path, "latest") == folder
    with folder.held():
        assert all_runs(tmp_path)[0]["status"] == "running"
    assert all_runs(tmp_path)[0]["status"] == "killed"


def test_a_run_folder_of_format_1_can_be_repeated_and_a_later_one_is_refused(tmp_path, lake):
    folder = RunFolder(tmp_path / "runs" / "20300101-000000-abcdef")
    shutil.copytree(lake, folder.path / "case")
    row = {"case_name": "lake", "flow": "plan", "status": "completed", "lanes": 3, "version": "0.1.0"}
    (folder.path / "run.json").write_text(json.dumps({"format": 1, "overrides": ["seed=3"], "run": row}))
    assert folder.files() == replace(read_files(lake, ("seed=3",)), earlier_inflow_defaults=True)
    assert (folder.request().flow, folder.request().lanes, folder.is_complete) == ("plan", 3, True)
    (folder.path / "run.json").write_text(json.dumps({"format": 4}))
    with pytest.raises(InputError, match="a later Cauce"):
        folder.request()
    assert all_runs(tmp_path) == []


@pytest.mark.parametrize(("basins", "taken"), [("same", [BASIN_PARTS, SYSTEM_PART, 0]), ("other", [0])])
def test_the_cuts_of_parts_are_lent_only_to_a_case_with_the_same_basins(tmp_path, basins, taken):
    source, borrower = (
        Checkpoints(RunFolder(tmp_path / name), Checkpoint((), "float64", basins_fingerprint=fingerprint))
        for name, fingerprint in (("source", "same"), ("borrower", basins))
    )
    source.add_cuts({(1, part): (np.ones((1, 2)),) * 3 for part in (0, SYSTEM_PART, BASIN_PARTS)})
    assert _take_cuts(borrower, source, CutReuse(first=1, shift=0, differences=())) == len(taken)
    assert {part for cuts in borrower.cuts() for _, part in cuts} == {*taken}
