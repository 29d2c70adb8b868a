"""Finding work that has been done before, by the content that it depends on.

Every key includes the versions of the code, so what is cached has no format to keep, and can be deleted at any time.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pandas as pd

from ....config.case import Case
from ....model.inflows.checks import FitDiagnostics
from ....model.inflows.climate import Climate
from ....model.inflows.fitting import InflowData
from ....model.inflows.independent import IndependentModel
from ....model.inflows.memory import SharedStates, StationLags
from ....model.inflows.par import ParModel
from ....model.inflows.process import InflowProcess
from ....model.inflows.reaches import LosingReaches
from ....model.inflows.shared.model import Outcomes, SharedModel
from ....model.inflows.shared.states import States
from ....model.inputs.hydrology import History
from ...runtime.versions import versions
from .codec import StoredClass, decode, digest, encode, seal, unseal
from .durable import write_file
from .run_folder import RunFolder

_FIT_CLASSES = (
    *(InflowProcess, History, FitDiagnostics, Climate, LosingReaches, StationLags, SharedStates),
    *(ParModel, IndependentModel, SharedModel, States, Outcomes),
)
_MAX_FITS = 50  # inflow models kept in the cache


def fit_key(data: InflowData) -> str:
    return digest(encode((versions(), data)))


def solve_key(flow: str, case: Case, plan: pd.DataFrame | None, replicas: int, started_from: str | None) -> str:
    entries = None if plan is None else plan.to_csv(index=False)
    return digest(encode((versions(), flow, repr(case.settings), case.digest(), entries, replicas, started_from)))


def cached_fit(out: Path, key: str) -> InflowProcess | None:
    with suppress(OSError, ValueError):
        return decode(unseal(_fit_path(out, key).read_bytes())[1], map(StoredClass.by_name, _FIT_CLASSES))
    return None


def keep_fit(out: Path, key: str, inflows: InflowProcess) -> None:
    """Store a fit in the cache. The oldest fits are deleted to make room."""
    path = _fit_path(out, key)
    write_file(path, seal(encode(inflows), 1))
    with suppress(OSError):  # another run may be clearing too
        for old in sorted(path.parent.glob("*.json"), key=lambda fit: fit.stat().st_mtime)[:-_MAX_FITS]:
            old.unlink()


def solved_before(out: Path, key: str, timed: bool) -> Iterator[RunFolder]:
    """Runs with the same key that are not running: finished ones first, and the newest first.

    Where a time limit can stop the search, the content does not decide the result, so only a gap reached counts.
    """
    same = [folder for folder in RunFolder.all_in(out)[::-1] if folder.record().get("key") == key]
    for folder in sorted(same, key=lambda folder: not folder.is_complete):
        if not folder.is_running and not (timed and not (folder.is_complete and (folder.row() or {})["converged"])):
            yield folder


def _fit_path(out: Path, key: str) -> Path:
    return out / "cache" / f"{key}.json"
