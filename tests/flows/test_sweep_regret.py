"""A sweep's page, the regret of each plan under the other variants, and variants by name.

The case is `LAKE`, whose arithmetic gives 2200 thousand with the new plant and 2800 without. With half the demand,
50 GWh of water are used first and 10 are kept, so only a dry second stage burns gas: 40 GWh at 10, half of the time.
That costs 200 without the plant, and 200 + 1000 with it. A rule asks for firm capacity of 100% of the demand: the
existing plants have 60 MW, so the whole demand needs the new plant.
"""

import json

import pytest

from cauce import flows
from cauce.flows import sweep_flow
from cauce.tasks.store.runs.record import Run
from cauce.tasks.store.runs.run_folder import RunFolder
from cauce.tasks.sweep.record import read_record
from tests.support.cases import LAKE, LAKE_SETTINGS, write_case

TWO = """
format = 1
[variants.base]
[variants."<low>"]
changes = [{ table = "demand", how = "multiply", value = 0.5 }]
"""
FIRM = {
    "firm": "name,capacity_mw\nGas,50\nLake,10\nNew,40",
    "project_rules": "name,kind,factor_pu\nMargin,firm_capacity,1",
}


@pytest.fixture
def failing(monkeypatch):
    """The runs with these names fail."""
    names, carry_out = set(), sweep_flow.carry_out

    def unless_named(study, request, *others):
        if request.variant in names:
            raise RuntimeError("the disk is gone")
        return carry_out(study, request, *others)

    monkeypatch.setattr(sweep_flow, "carry_out", unless_named)
    monkeypatch.setattr("cauce.flows.sweep_regret.carry_out", unless_named)
    return names


def test_each_plan_is_operated_in_the_other_variants(cauce, tmp_path, scheduler, failing):
    write_case(tmp_path / "lake", LAKE_SETTINGS, **LAKE, **FIRM)
    (tmp_path / "v.toml").write_text(TWO + "[variants.lost]\n[variants.later]\nset.horizon.start = 2031-01-01\n")
    failing |= {"lost", "plan of later under later"}
    done = cauce("sweep", "lake", "v.toml", "--scheduler", scheduler, "--json")
    assert (done.exit_code, "1 of 4 variants failed" in done.stderr) == (1, True)
    runs = json.loads(done.stdout)
    cells = {(cell["plan"], cell["under"]): cell for run in runs for cell in run["regret"]}

    too_much, too_little = cells["base", "<low>"], cells["<low>", "base"]
    assert (too_much["regret"], too_much["total_cost"]) == pytest.approx((1_000_000, 1_200_000))
    assert (too_little["regret"], too_little["total_cost"]) == pytest.approx((600_000, 2_800_000))
    assert (too_little["regret_ci95"], too_little["deficit_probability"]) == (0, 0.5)
    assert too_little["broken_rules"] == [{"name": "Margin", "kind": "firm_capacity", "year": 2030}]
    assert (too_much["broken_rules"], cells["base", "base"]["regret"]) == ([], 0)
    assert cells["later", "base"]["obstacles"] == [{"kind": "date", "project": "New", "year": 2031, "month": 1}]
    assert cells["<low>", "later"]["error"] == "the disk is gone"
    assert cells["base", "later"]["obstacles"][0]["year"] == 2030

    # Those runs start from the variant's cuts, and stay apart from the sweep's own.
    ids = {run["variant"]: run["run_id"] for run in runs}
    apart = [Run.kept_in(folder) for folder in RunFolder.all_in(tmp_path / "results" / "regret")]
    assert [run.started_from for run in apart] == [ids["base"]] * 2 + [ids["<low>"]] * 2
    assert [run["run_id"] for run in json.loads(cauce("runs", "--json").stdout)][::-1] == list(ids.values())

    page = (tmp_path / runs[0]["sweep_page"]).read_text(encoding="utf-8")
    assert "<low>" not in page
    for words in (
        "under &lt;low&gt;",
        "lost failed.",
        "600,000 *",
        "demand \N{MULTIPLICATION SIGN} 0.5",
        "It breaks the rule “Margin” in 2030.",
    ):
        assert words in page
    spanish = cauce("compare", "--sweep", "latest", "--language", "es").stdout
    for words in (
        "lost falló.",
        "1.000.000",
        "New no puede entrar allí en 2031.",
        "Las corridas difieren en horizonte",
    ):
        assert words in spanish

    assert "B (<low>) costs 2,000,000 USD" in cauce("compare", "base", "<low>").stdout
    assert json.loads(cauce("compare", ids["later"][-6:], "base", "--json").stdout)["b"]["run_id"] == ids["base"]
    assert "no such run or variant; did you mean 'base'" in cauce("compare", "bse", "later").stderr


def test_regret_can_be_skipped_and_a_sweep_with_no_result_has_a_page(lake, tmp_path, scheduler, failing):
    (variants := tmp_path / "v.toml").write_text(TWO)
    runs = flows.sweep(lake, tmp_path / "out", variants=variants, scheduler=scheduler, regret=False)
    assert not read_record(tmp_path / "out", runs[0].sweep).regrets
    assert not (tmp_path / "out" / "regret").exists()

    failing |= {"base", "<low>"}
    with pytest.raises(sweep_flow.SweepFailed) as caught:
        flows.sweep(lake, tmp_path / "out", variants=variants, scheduler=scheduler, language="es")
    page = tmp_path / "out" / "sweeps" / caught.value.sweep / "sweep-es.html"
    assert "base falló." in page.read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_repeated_sweep_takes_its_regret_from_the_cache(lake, tmp_path, scheduler):
    (variants := tmp_path / "v.toml").write_text(TWO)
    for _ in range(2):
        flows.sweep(lake, tmp_path / "out", variants=variants, scheduler=scheduler)
    apart = [Run.kept_in(folder) for folder in RunFolder.all_in(tmp_path / "out" / "regret")]
    assert [run.cached_from for run in apart] == [None] * 4 + [run.run_id for run in apart[:4]]
