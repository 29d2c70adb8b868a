"""The benchmark cases, made from the shared data as folders that both engines can solve."""

import argparse
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from cauce.config.case import Case
from cauce.config.schema.quantities import HM3_PER_M3S_HOUR
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files

CAUCE = str(Path(sys.executable).parent / "cauce")
_ROOT = Path(__file__).resolve().parents[2]

_SETTINGS = """format = 1
name = "{name}"

[horizon]
{horizon}

[inflows]
{inflows}

[operation]
gap = 0.001
scenarios = 1
"""
_PAR = 'model = "par"\nopenings = 20\nnoise = "additive"\nnegative_flows = "allow"'
_STAGE_HOURS = 730


def add_folders(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--shared", type=Path, default=_ROOT.parent / "shared", help="with data/ and cases/")
    parser.add_argument("--work", type=Path, default=_ROOT / "build/benchmarks", help="where the cases are kept")


def load(folder: Path, overrides: Iterable[str] = ()) -> Case:
    return validate_files(read_files(folder, tuple(overrides))).case


def make_case(name: str, shared: Path, work: Path) -> Path:
    """Its folder under `work`; one that is there already is kept."""
    if not (folder := work / name).exists():
        if not (shared / "data").is_dir():
            sys.exit(
                f"{name} is made from data that is not distributed with Cauce, and {shared} lacks it; see --shared"
            )
        shutil.rmtree(draft := work / f"{name}.draft", ignore_errors=True)
        work.mkdir(parents=True, exist_ok=True)
        horizon, inflows = MAKERS[name](shared, draft)
        (draft / "case.toml").write_text(_SETTINGS.format(name=name, horizon=horizon, inflows=inflows))
        draft.rename(folder)
    return folder


def _four_reservoirs(shared: Path, folder: Path) -> tuple[str, str]:
    """The peer's example. Its inflows are normal and have no memory; ten draws stand as ten years of history."""
    shutil.copytree(shared / "cases/peer-4ree-mean", folder, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    moments = pd.read_parquet(shared / "data/peer-4ree/scenarios/inflow_seasonal_stats.parquet")
    stations, rng, rows = pd.read_csv(folder / "hydro.csv")["station"].tolist(), np.random.default_rng(1), []
    for stage, own in moments.sort_values("hydro_id").groupby("stage_id"):
        normals = rng.standard_normal((10, len(stations)))
        normals = (normals - normals.mean(axis=0)) / normals.std(axis=0)  # as the peer does with its own
        flows = own["mean_m3s"].to_numpy() + own["std_m3s"].to_numpy() * normals
        rows += [(2000 + year, stage + 1, *row) for year, row in enumerate(flows)]
    pd.DataFrame(sorted(rows), columns=["year", "period", *stations]).to_csv(folder / "inflows.csv", index=False)
    return "start = 2015-01-01\nstages = 12\ndiscount_rate = 0", 'model = "independent"'


def _brazil_subsystems(shared: Path, folder: Path) -> tuple[str, str]:
    shutil.copytree(shared / "cases/brazil4-120", folder, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    return f"start = 2027-01-01\nstages = 120\nstage_hours = {_STAGE_HOURS}\ndiscount_rate = 0.120005399117", _PAR


def _brazil_plants(shared: Path, folder: Path) -> tuple[str, str]:
    """January 2018, without CVaR and the five years of tail.

    Left out, because the peer has them in another form or not at all: evaporation, losses on links, the filling of
    dead volumes, Jordão's tunnel and dated changes of inflows. Left out, though its generic constraints could hold
    them: all limits but the plants' minimum outflows. These hold in each block, as in the peer, and not over a stage.
    """
    deck = shared / "data/newave/2018-01"
    subprocess.run([CAUCE, "import", "newave", deck, folder], check=True, stdout=subprocess.DEVNULL)
    tables = {name: pd.read_csv(folder / f"{name}.csv") for name in ("hydro", "links", "limits", "changes")}
    hydro, links, limits, changes = tables.values()
    dropped = ["evaporation_mm_per_day", "area_km2", "area_km2_per_hm3", "filling_stages", "filling_start", "loss_pu"]
    hydro.loc[hydro["filling_stages"].notna(), "initial_storage_hm3"] = hydro["min_storage_hm3"]
    limits = limits[(limits["quantity"] == "outflow") & limits["members"].isin(hydro["name"])].assign(per="block")
    hydro = pd.concat([hydro, _junctions_as_canals(folder, node=hydro["node"].iloc[0])])
    of_limits = changes["table"] == "limits"
    limits["min"] = limits["min"].fillna(0) / (HM3_PER_M3S_HOUR * _STAGE_HOURS)
    changes.loc[of_limits, "value"] /= HM3_PER_M3S_HOUR * _STAGE_HOURS
    gone = changes["column"].isin(dropped) | (changes["table"] == "inflows")
    changes = changes[~(gone | (of_limits & ~changes["name"].isin(limits["name"])))]
    for name, table in zip(tables, (hydro, links, limits, changes), strict=True):
        table.drop(columns=dropped, errors="ignore").convert_dtypes().to_csv(folder / f"{name}.csv", index=False)
    (folder / "import-report.md").unlink()
    return f"start = 2018-01-01\nstages = 60\nstage_hours = {_STAGE_HOURS}\ndiscount_rate = 0.12", _PAR


def _junctions_as_canals(folder: Path, node: str) -> pd.DataFrame:
    """Rows of `hydro` that generate nothing: one for each waterway that leaves a junction, spilling into the next."""
    junctions, waterways = (pd.read_csv(folder / f"{name}.csv") for name in ("junctions", "waterways"))
    canals = []
    for junction in junctions.itertuples():
        leaving = waterways[waterways["takes_from"] == junction.name]
        names = [junction.name, *leaving["name"].iloc[1:], junction.flows_to]
        for at, waterway in enumerate(leaving.itertuples()):
            canal = {"name": names[at], "node": node, "station": None if at else junction.station}
            canal |= {"turbine_to": waterway.flows_to, "spill_to": names[at + 1], "max_turbine_m3s": waterway.max_m3s}
            canals.append(canal | {"production_mw_per_m3s": 0.0})
    for name in ("junctions", "waterways"):
        (folder / f"{name}.csv").unlink()
    return pd.DataFrame(canals)


def _chile(shared: Path, folder: Path) -> tuple[str, str]:
    """Chile's 85 plants and canals, with its 10 reservoirs.

    Left out, because the peer has them in another form or not at all: seepage, the targets for the final storage, and
    the rule that a run-of-river plant cannot move water between blocks. In the peer a plant spills to where it
    turbines, so every plant and reservoir does so here. A canal keeps both its outlets.
    """
    shutil.copytree(shared / "cases/chile", folder, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    (folder / "final_storage.csv").unlink()
    hydro = pd.read_csv(folder / "hydro.csv")
    is_canal = (hydro["production_mw_per_m3s"] == 0) & (hydro["max_storage_hm3"] == 0)
    hydro.loc[hydro["turbine_to"].isna() & hydro["spill_to"].notna(), "turbine_to"] = "SEA"
    hydro.loc[~is_canal, "spill_to"] = hydro["turbine_to"]
    dropped = ["seepage_m3s", "seepage_m3s_per_hm3", "seepage_to", "regulation_pu"]
    hydro.drop(columns=dropped).to_csv(folder / "hydro.csv", index=False)
    return f"start = 2025-10-01\nstages = 54\nstage_hours = {_STAGE_HOURS}\ndiscount_rate = 0.1", _PAR


MAKERS: dict[str, Callable[[Path, Path], tuple[str, str]]] = {
    "peer-4ree": _four_reservoirs,
    "brazil4-120": _brazil_subsystems,
    "chile": _chile,
    "brazil-plants": _brazil_plants,
}
