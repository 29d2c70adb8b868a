"""What `why` takes from a finished run: its plan, and its policy and search where they still hold."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ....config.case import Case
from ....model.expansion.replanning import FirstRun
from ....model.sddp.cut_reuse import basins_fingerprint, fingerprints
from ....model.sddp.problem import OperationProblem
from ....model.sddp.run_state import Progress
from ...runtime.events import warn
from .checkpoint import Checkpoints
from .checkpoint_format import Checkpoint
from .damage import damaged_checkpoint
from .other_processors import CheckpointReader
from .run_folder import RunFolder
from .search_fingerprint import has_plain_projects, search_fingerprint


def borrowed_work(
    source: RunFolder, case: Case, problem: OperationProblem, plan: np.ndarray, *, scratch: Path
) -> tuple[FirstRun, Checkpoints]:
    """The checkpoints are in `scratch`, so the run's own folder is only read."""
    precision, basins = np.dtype(problem.precision).name, basins_fingerprint(problem)
    blank = Checkpoint(fingerprints(problem), precision, basins_fingerprint=basins)
    checkpoints = Checkpoints(RunFolder(scratch), blank)
    damaged = damaged_checkpoint(source)
    found = None if damaged else CheckpointReader(case, problem, blank.fingerprints).read(source)
    if not found or not found.has_cuts_for(blank):
        reason = "this version of Cauce models its case differently" if found else "it kept no policy"
        reason = f"{damaged} is damaged" if damaged else reason
        warn(f"training starts from nothing, and takes about as long as run {source.run_id} did: {reason}")
        return FirstRun(plan, has_policy=False, progress=None), checkpoints

    checkpoints.latest = replace(blank, precision=found.precision)
    checkpoints.share_cuts(Checkpoints(source, found), found.parts)
    if found.search_fingerprint:
        search_holds = found.search_fingerprint == search_fingerprint(case, problem)
    else:
        search_holds = has_plain_projects(case) and not problem.has_integers
    progress = Progress(run_state=found.run_state) if search_holds else None
    return FirstRun(plan, has_policy=True, progress=progress), checkpoints
