"""What earlier versions stored, used through the commands alone. tests/stored/README.md lists the files."""

import io
import json
import re
import shutil
import tarfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pytest

from cauce.model.sddp.cut_reuse import Aspect
from cauce.tasks.store.runs.checkpoint import Checkpoints, read_checkpoint
from cauce.tasks.store.runs.run_folder import RunFolder
from tests.support import oracle

STORED = Path(__file__).parent.parent / "stored"
TRAINS_AGAIN = "training starts again"
SEARCHES_AGAIN = "they are found again; the policy is kept"
CHECKPOINT_TAGS = [
    *("Alternative", "Alternatives", "Aside", "Checkpoint", "Course", "Estimate", "Foreseen", "Goal", "Inheritance"),
    *("LimitStart", "Nodes", "Outcome", "Pace", "PlanCut", "Points", "Search", "Standing", "Step", "Terms"),
    *("TreeSolution", "Trial"),
]

# `dam` has two stages of 1000 h, and oil meets their 200 GWh at 50. The dam can enter in the second, with 40 GWh stored
# and a mean inflow of 10 GWh. That month's part of its annuity is 120 million / 10 years / 12.
WITHOUT_DAM = 200_000 * 50
WITH_DAM = (200_000 - 40_000 - 10_000) * 50 + 1_000_000
# `renewal` has six stages of 1000 h, with 100 MW of demand and a mean of 10 MW from the river. Oil costs 50. The engine
# saves 40 MW · 6000 h · (50 - 20) = 7.2 million. It costs 5 million and lasts three stages, so it is paid twice.
WITHOUT_ENGINE = 90 * 6000 * 50
ENGINE_PAID_ONCE = WITHOUT_ENGINE - 7_200_000 + 5_000_000


@cache
def cascade_optimum(with_projects=True):
    folder = STORED / "cases" / "cascade"
    tables = {path.stem: pd.read_csv(path) for path in folder.glob("*.csv")}
    if not with_projects:
        tables["projects"]["investment_millions"] = 1e6  # so that none is built
    return oracle.optimum((folder / "case.toml").read_text(encoding="utf-8"), tables)


def assert_brackets(run, optimum, gap=1e-4):
    assert (run["status"], run["converged"]) == ("completed", True)
    assert run["lower_bound"] <= optimum * (1 + 1e-8)
    assert optimum * (1 - 1e-8) <= run["upper_bound"] <= optimum * (1 + gap)


@dataclass
class Archive:
    """An archive, unpacked in the folder that the commands run from."""

    folder: Path
    cauce: Any

    def __post_init__(self):
        self.made = json.loads((self.folder / "made.json").read_bytes())

    def command(self, *words):
        done = self.cauce(*words)
        assert done.exit_code == 0, done.stderr
        return done

    def solve(self, scheduler, *words):
        """The run's row, and all that it said, on one line."""
        done = self.command(*words, "--scheduler", scheduler, "--json")
        return json.loads(done.stdout), " ".join(done.stderr.split())

    def row(self, name):
        return next(
            row for row in json.loads(self.command("runs", "--json").stdout) if row["run_id"] == self.made[name]
        )

    def query(self, run_id, query):
        return pd.read_csv(io.StringIO(self.command("sql", query, "--run", run_id, "--format", "csv").stdout))

    def run_folder(self, name):
        return self.folder / "results" / "runs" / self.made[name]

    def checkpoint(self, name):
        return json.loads((self.run_folder(name) / "checkpoint.json").read_bytes())

    def planes(self, name):
        return {path.name: path.read_bytes() for path in (self.run_folder(name) / "planes").glob("*.parquet")}


def unpack(commit, folder):
    with tarfile.open(STORED / f"{commit}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    return unpack("a3f040e", tmp_path_factory.mktemp("release"))


@pytest.fixture
def release(unpacked, tmp_path, cauce):
    shutil.copytree(unpacked, tmp_path, dirs_exist_ok=True)
    return Archive(tmp_path, cauce)


def test_every_class_of_the_released_checkpoint_is_stored(unpacked):
    texts = [path.read_text(encoding="utf-8") for path in unpacked.glob("results/runs/*/checkpoint.json")]
    tags = {tag for text in texts for tag in re.findall(r'"is": "([A-Z]\w+)"', text)}
    assert sorted(tags) == CHECKPOINT_TAGS


def test_the_archive_holds_the_cases_that_lie_beside_it(unpacked):
    for path in (STORED / "cases").rglob("*.*"):
        kept = unpacked / path.relative_to(STORED / "cases")
        assert kept.read_text(encoding="utf-8") == path.read_text(encoding="utf-8")


def test_runs_are_listed_queried_and_exported_and_the_database_is_untouched(release):
    database = release.folder / "results" / "results.duckdb"
    before = database.read_bytes()
    for name in ("plan", "plan-killed", "operate-killed", "foresight-killed", "schedule"):
        assert release.row(name)["status"] == ("killed" if "killed" in name else "completed")
    assert_brackets(release.row("plan"), cascade_optimum())
    costs = release.query(release.made["dam"], "select sum(present_value) as total from cost_breakdown")
    assert costs["total"][0] == pytest.approx(WITHOUT_DAM)
    variants = release.command(
        "sql", "select variant, upper_bound from runs where sweep is not null", "--format", "csv"
    )
    # With oil at 30 the engine saves only 2.4 million.
    expected = {"base": ENGINE_PAID_ONCE, "cheap oil": 90 * 6000 * 30}
    assert dict(pd.read_csv(io.StringIO(variants.stdout)).to_numpy()) == pytest.approx(expected)
    assert "Oil: variable cost 30 USD/MWh" in release.command("compare", "--sweep", "latest").stdout
    assert "less than A (base)" in release.command("compare", "base", "cheap oil").stdout

    release.command("export", release.made["dam"], "--to", "exported", "--table", "generation", "--format", "csv")
    (exported,) = (release.folder / "exported").rglob("generation.csv")
    generation = pd.read_csv(exported)
    assert generation.groupby("scenario")["energy_mwh"].sum().tolist() == pytest.approx([200_000] * 4)
    assert "Tie" in release.command("runs", "plan", release.made["plan"]).stdout
    assert database.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "words"), [("plan", "Solar"), ("rivers", "Wide"), ("dam", "Oil"), ("schedule", "Itaipu")]
)
def test_a_run_is_reported(release, name, words):
    release.command("report", release.made[name], "--to", "page.html")
    assert words in (release.folder / "page.html").read_text(encoding="utf-8")


def test_writing_to_the_database_keeps_every_stored_value(release, unpacked, scheduler):
    release.solve(scheduler, "operate", "renewal")
    with duckdb.connect() as connection:
        for name, folder in (("old", unpacked), ("new", release.folder)):
            connection.execute(f"attach '{folder / 'results' / 'results.duckdb'}' as {name} (read_only)")
        tables = "select table_name from duckdb_tables() where database_name = 'old' and schema_name = 'main'"
        names = [name for (name,) in connection.execute(tables).fetchall()]
        assert {"runs", "generation", "cuts", "input_thermal"} <= set(names)
        for name in names:
            columns = ", ".join(f'"{column}"' for column in connection.sql(f'from old."{name}"').columns)
            lost = f'select {columns} from old."{name}" except all select {columns} from new."{name}"'
            assert connection.execute(lost).fetchall() == [], name


@pytest.mark.parametrize("name", ["cascade", "rivers", "dam", "serrania", "serrania.xlsx"])
def test_a_case_is_valid_and_keeps_its_hash(release, scheduler, name):
    run = {"cascade": "plan-killed", "rivers": "rivers", "dam": "dam"}.get(name)
    stored = release.row(run)["case_hash"] if run else release.made["validate-workbook"]
    same_model = ("--set", "inflows.model=par") if name == "rivers" else ()  # it names none, and has two stations
    assert release.solve(scheduler, "validate", name, *same_model)[0]["case_hash"] == stored


@pytest.mark.parametrize("name", ["operate-killed", "plan-killed", "foresight-killed", "tree-killed", "rivers-killed"])
def test_a_killed_run_goes_on_from_its_checkpoint(release, scheduler, name):
    before, planes = release.checkpoint(name)["content"], release.planes(name)
    run, said = release.solve(scheduler, "rerun", release.made[name])
    assert (run["run_id"], run["attempts"]) == (release.made[name], 2)
    assert TRAINS_AGAIN not in said
    assert SEARCHES_AGAIN not in said
    hashes = re.findall("[0-9a-f]{32}", json.dumps(release.checkpoint(name)["content"]["fingerprints"]))
    assert hashes == re.findall("[0-9a-f]{32}", json.dumps(before["fingerprints"])) != []
    assert planes.items() <= release.planes(name).items()

    # A step's seconds are measured, so a run that took the step again would not have the same.
    stored_steps = before["standing"]["steps"]
    steps = release.query(run["run_id"], "select lp_solves, seconds from convergence order by lp_solves, seconds")
    for column in steps:
        assert steps[column][: len(stored_steps)].tolist() == pytest.approx([step[column] for step in stored_steps])
    assert run["lp_solves"] > before["standing"]["solves"]
    if name == "foresight-killed":  # its two steps are shown and not stored
        assert "foresight 3 " in said
        assert "foresight 1 " not in said
    elif name != "tree-killed":  # which had not begun to train
        assert planes
        assert f"The checkpoint is at {stored_steps[-1]['loop']} {stored_steps[-1]['iteration']}" in said

    if name == "rivers-killed":  # as the release's run that was not killed
        assert_same_numbers(run, release.row("rivers"))
    else:
        assert_brackets(run, cascade_optimum(with_projects=name != "operate-killed"))


def assert_same_numbers(run, original, gap=1e-5):
    """Another processor may take another path to the gap, but each run's bounds hold for the same problem."""
    assert run["converged"]
    for one, other in ((run, original), (original, run)):
        assert one["lower_bound"] <= other["upper_bound"] * (1 + 1e-9)
    assert run["lower_bound"] == pytest.approx(original["lower_bound"], rel=gap)


@pytest.mark.parametrize("name", ["plan", pytest.param("warm", marks=pytest.mark.slow), "rivers"])
def test_a_finished_run_is_repeated_and_compared(release, scheduler, name):
    original = release.row(name)
    run, said = release.solve(scheduler, "rerun", original["run_id"])
    assert TRAINS_AGAIN not in said
    assert run["repeats"] == original["run_id"]
    assert (run["case_hash"], run["started_from"]) == (original["case_hash"], original["started_from"])
    assert_same_numbers(run, original, gap=1e-5 if name == "rivers" else 1e-4)  # those of the two cases
    if name != "rivers":
        assert_brackets(run, cascade_optimum())
    compared = json.loads(release.command("compare", original["run_id"], run["run_id"], "--json").stdout)
    assert compared["inputs"] == []


def test_a_schedule_is_repeated(release, scheduler):
    original = release.row("schedule")
    run, _ = release.solve(scheduler, "rerun", original["run_id"])
    assert (run["status"], run["case_hash"]) == ("completed", original["case_hash"])
    query = "select sum(power_mw) as power from schedule_hours"
    assert release.query(run["run_id"], query)["power"][0] == pytest.approx(
        release.query(original["run_id"], query)["power"][0], rel=1e-3
    )


@pytest.mark.parametrize(("case", "name"), [("cascade", "plan"), ("rivers", "rivers")])
def test_a_finished_run_lends_its_policy(release, scheduler, case, name):
    original = release.row(name)
    run, _ = release.solve(scheduler, "operate", case, "--policy", original["run_id"])
    assert (run["method"], run["started_from"], run["lp_solves"]) == ("simulation", original["run_id"], None)
    assert run["simulated_cost"] == pytest.approx(original["simulated_cost"], rel=1e-4)
    assert run["investment_cost"] == pytest.approx(original["investment_cost"])


@pytest.mark.parametrize(
    ("flow", "case", "name"), [("plan", "cascade", "plan-killed"), ("operate", "rivers", "rivers")]
)
def test_a_run_lends_all_its_cuts_to_a_warm_start(release, scheduler, flow, case, name):
    count = sum(len(pd.read_parquet(io.BytesIO(part))) for part in release.planes(name).values())
    run, said = release.solve(scheduler, flow, case, "--warm-start", release.made[name])
    assert re.search(rf"Starting from {count:,} \w+ of run {release.made[name]}", said)
    assert "may not hold" not in said
    if case == "cascade":
        assert_brackets(run, cascade_optimum())
    else:
        assert_same_numbers(run, release.row(name))


def test_a_checkpoint_of_format_1_is_read_and_its_run_trains_again(tmp_path, cauce, scheduler):
    """That format's fingerprints were made another way, so nothing shows that its cuts hold."""
    earlier = Archive(unpack("df6439a", tmp_path), cauce)
    assert earlier.checkpoint("plan-killed")["format"] == 1
    run, said = earlier.solve(scheduler, "rerun", earlier.made["plan-killed"])
    assert TRAINS_AGAIN in said
    assert run["run_id"] == earlier.made["plan-killed"]
    assert_brackets(run, cascade_optimum())


@pytest.mark.parametrize("name", ["dam-killed", "dam"])
def test_a_run_whose_stages_were_corrected_says_so_and_trains_again(release, scheduler, name):
    run, said = release.solve(scheduler, "rerun", release.made[name])
    assert TRAINS_AGAIN in said
    assert_brackets(run, WITH_DAM, gap=1e-6)
    assert [(entry["project"], entry["year"]) for entry in run["plan"]] == [("Dam", 2031)]


def test_a_policy_whose_stages_were_corrected_is_not_lent_and_its_borrower_trains_again(release, scheduler):
    refused = release.cauce("operate", "dam", "--policy", release.made["dam"], "--scheduler", scheduler)
    assert refused.exit_code == 2
    assert "models the same case differently" in " ".join(refused.stderr.split())
    run, said = release.solve(scheduler, "rerun", release.made["dam-policy"])
    assert TRAINS_AGAIN in said
    assert (run["method"], run["started_from"]) == ("sddp", None)
    assert_brackets(run, WITHOUT_DAM, gap=1e-6)  # that policy's plan


def test_a_search_whose_project_costs_were_corrected_keeps_only_its_policy(release, scheduler):
    name = "renewal-killed"
    before, planes = release.checkpoint(name)["content"], release.planes(name)
    assert before["standing"]["steps"][-1]["upper_bound"] == pytest.approx(ENGINE_PAID_ONCE)
    run, said = release.solve(scheduler, "rerun", release.made[name])
    assert SEARCHES_AGAIN in said
    assert TRAINS_AGAIN not in said
    assert planes.items() <= release.planes(name).items()
    steps = release.query(run["run_id"], "select lp_solves from convergence")
    assert steps["lp_solves"].min() > before["standing"]["solves"]
    assert_brackets(run, WITHOUT_ENGINE, gap=1e-6)
    assert run["plan"] == []
    # The scenarios are a sample. In each the river gives 5 to 15 MW, and oil all the rest.
    assert 85 * 6000 * 50 <= run["simulated_cost"] <= 95 * 6000 * 50


@pytest.mark.parametrize(("factor", "is_kept"), [(1 + 1e-13, True), (1.001, False)])
def test_a_policy_from_another_processor_is_kept_if_its_stored_fit_is_todays(release, scheduler, factor, is_kept):
    folder = RunFolder(release.run_folder("rivers"))
    found = read_checkpoint(folder)
    other_hashes = tuple(stage | {Aspect.INFLOWS.value: "0" * 32} for stage in found.fingerprints)
    Checkpoints(folder, replace(found, fingerprints=other_hashes)).save(found.run_state)
    (path,) = folder.parts("inflow_model")
    fit = pd.read_parquet(path)
    fit.assign(mean_m3s=fit["mean_m3s"] * factor).to_parquet(path, index=False)
    done = release.cauce("operate", "rivers", "--policy", release.made["rivers"], "--scheduler", scheduler)
    assert done.exit_code == (0 if is_kept else 2)
    assert ("differs in the inflows" in " ".join(done.stderr.split())) != is_kept
