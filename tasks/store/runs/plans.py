"""A run's plan, for another run to price. An unfinished run has the best that it has found so far."""

from pathlib import Path

import pandas as pd

from ....config.errors import Finding, InputError
from ...case.reading.files import File
from .run_folder import RunFolder


def plan_of(out: Path, name: str) -> tuple[RunFolder, pd.DataFrame]:
    """`latest` is the last run of `plan` that has one."""
    if name == "latest":
        planned = [folder for folder in RunFolder.all_in(out) if _has_plan(folder) and folder.request().flow == "plan"]
        if not planned:
            raise InputError([Finding("RUN", f"{out} holds no run of `cauce plan`", value=name)])
        folder = planned[-1]
    elif not _has_plan(folder := RunFolder.find(out, name)):
        raise InputError([Finding("RUN", "this run has no plan, or none yet", value=folder.run_id)])
    return folder, folder.read("plan")


def finished_plan_run(out: Path, name: str) -> RunFolder:
    """`latest` is the last run of `plan` that has finished."""
    if name == "latest":
        finished = [
            folder for folder in RunFolder.all_in(out) if folder.is_complete and folder.request().flow == "plan"
        ]
        if not finished:
            raise InputError([Finding("RUN", f"{out} holds no finished run of `cauce plan`", value=name)])
        return finished[-1]
    folder = RunFolder.find(out, name)
    if (flow := folder.request().flow) != "plan":
        raise InputError([Finding("RUN", f"it is a run of `{flow}`; give one of `cauce plan`", value=folder.run_id)])
    if not folder.is_complete:
        raise InputError([Finding("RUN", "it has not finished; resume it with `cauce rerun`", value=folder.run_id)])
    return folder


def plan_file(out: Path, name: str) -> File:
    folder, plan = plan_of(out, name)
    entries = plan.reindex(columns=["project", "year", "month", "share"]).astype({"month": "Int32"})
    return File(f"the plan of {folder.run_id}.csv", entries.to_csv(index=False).encode())


def _has_plan(folder: RunFolder) -> bool:
    return folder.record()["facts"].get("investment_cost") is not None
