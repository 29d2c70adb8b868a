"""Finding the files of a run that have been damaged, and setting that run aside."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from .checkpoint import Checkpoints, DamagedCheckpoint, read_checkpoint
from .durable import rename
from .run_folder import RunFolder

SET_ASIDE = "damaged"  # a folder beside `runs`


def damaged_file(folder: RunFolder, *, with_cuts: bool = False) -> Path | None:
    """The first that cannot be read whole, or that fails its checksums. Tables of folder formats 1 and 2 have none."""
    patterns = ["tables/*/*.parquet", *["planes/*.parquet"] * with_cuts]
    return next((path for each in patterns for path in sorted(folder.path.glob(each)) if _is_damaged(path)), None)


def damaged_batch(folder: RunFolder, batches: int) -> Path | None:
    """The first damaged file among so many batches of simulated scenarios."""
    paths = sorted(folder.path.glob("tables/*/*.parquet"))
    return next((path for path in paths if 0 < int(path.stem) <= batches and _is_damaged(path)), None)


def damaged_checkpoint(folder: RunFolder) -> Path | None:
    """The checkpoint's own file, or the first part of its cuts that is damaged or missing."""
    try:
        checkpoint = read_checkpoint(folder)
    except DamagedCheckpoint as error:
        return Path(error.faults[0].file)
    paths = Checkpoints(folder, checkpoint).paths() if checkpoint else ()
    return next((path for path in paths if not path.exists() or _is_damaged(path)), None)


def set_aside(folder: RunFolder, damaged: Path) -> str:
    """Move the run out of the way of all others. Nothing is deleted. Returns what to tell the user."""
    target = folder.out / SET_ASIDE / folder.run_id
    while target.exists():
        target = target.with_name(f"{target.name}+")
    target.parent.mkdir(exist_ok=True)
    rename(folder.path, target)
    return (
        f"run {folder.run_id} has a damaged file, {damaged.relative_to(folder.path)}, so it was moved to {target}. "
        f"Its inputs are in {target / 'case'}"
    )


def unreadable_records(out: Path) -> list[Path]:
    """The `run.json` of each run that is left out of every list: it is damaged, or of a later format."""
    readable = {folder.path for folder in RunFolder.all_in(out)}
    return sorted(path for path in (out / "runs").glob("*/run.json") if path.parent not in readable)


def _is_damaged(path: Path) -> bool:
    with path.open("rb") as file:  # a file that may not be opened is not damaged
        try:
            for _ in pq.ParquetFile(file, page_checksum_verification=True).iter_batches():
                pass
        except (OSError, pa.ArrowInvalid):
            return True
    return False
