"""A run's checkpoint: where its loops stand, and its cuts.

Cuts are only ever added, so each sub-run writes its own as one more part. `checkpoint.json` says how many parts
count, and is replaced in one step; whatever a killed run left beyond that is written over.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ....config.errors import Finding, InputError
from ....model.sddp.cuts import CutsByStage, SplitCuts
from ....model.sddp.policy import PolicySettings
from ....model.sddp.run_state import RunState
from .checkpoint_format import STORED_CLASSES, Checkpoint, Inheritance
from .codec import decode, encode, seal, unseal
from .durable import replacing, share_file, write_file
from .run_folder import RunFolder

# Cuts of format 1 have no regime, which is then the first. Before format 3 a goal has no floor, which is then 1, no
# plan is priced with integers enforced, there is no search fingerprint, and cuts have no trial states.
CHECKPOINT_FORMAT = 3
_FILE = "checkpoint.json"
_CUT_COLUMNS = ("terms", "plan_slopes", "trial_states")


def has_checkpoint(folder: RunFolder) -> bool:
    return (folder.path / _FILE).exists()


def read_checkpoint(folder: RunFolder) -> Checkpoint | None:
    """Raises InputError for one that is damaged or of a later format."""
    path = folder.path / _FILE
    if not path.exists():
        return None
    try:
        version, content = unseal(path.read_bytes())
        if version == 1:  # its loops had other fields, and its fingerprints match none of today's
            content = content | {"standing": encode(RunState(), STORED_CLASSES)}
        if version <= CHECKPOINT_FORMAT:
            return decode(content, STORED_CLASSES)
    except ValueError as error:
        raise _damaged(path, error) from None
    raise InputError([Finding(str(path), f"it has checkpoint format {version}; use a later Cauce")])


class Checkpoints:
    def __init__(self, folder: RunFolder, checkpoint: Checkpoint) -> None:
        self.folder, self.latest = folder, checkpoint
        self._parts = checkpoint.parts  # written, though perhaps not yet saved

    def save(self, run_state: RunState) -> None:
        self._write(replace(self.latest, run_state=run_state))

    def restart_search(self, search_fingerprint: str | None) -> None:
        """Keep the cuts and the count of work done, and forget every bound, plan and simulated batch."""
        before = self.latest.run_state
        run_state = RunState(solves=before.solves, seconds=before.seconds)
        self._write(replace(self.latest, run_state=run_state, batches=0, search_fingerprint=search_fingerprint))
        self.folder.drop_batches()

    def save_batches(self, batches: int) -> None:
        self._write(replace(self.latest, batches=batches))

    def save_inheritance(
        self, run_id: str, plans: tuple[np.ndarray, ...], policy_settings: PolicySettings | None
    ) -> None:
        """The cuts so far are another run's."""
        self._write(replace(self.latest, inheritance=Inheritance(run_id, self._parts, plans, policy_settings)))

    def copy(self, other: "Checkpoints") -> None:
        """Stand where another run stands."""
        self.share_cuts(other, other.latest.parts)
        if other.latest.batches:
            self.folder.share_batches(other.folder)
        self._write(other.latest)

    def share_cuts(self, other: "Checkpoints", parts: int) -> None:
        for part in range(1, parts + 1):
            share_file(other._path(part), self._path(part))
        self._parts = parts

    def add_cuts(self, cuts: SplitCuts) -> None:
        if not (cuts := {key: parts for key, parts in cuts.items() if len(parts[0])}):
            return
        stages, regimes = np.repeat([*cuts], [len(terms) for terms, *_ in cuts.values()], axis=0).astype(np.int32).T + 1
        columns = dict(zip(_CUT_COLUMNS, map(_lists, zip(*cuts.values(), strict=True)), strict=False))
        with replacing(self._path(self._parts + 1)) as file:
            table = pa.table({"stage": stages, "regime": regimes} | columns)
            pq.write_table(table, file, use_dictionary=False, write_statistics=False, write_page_checksum=True)
        self._parts += 1

    def split_cuts(self) -> Iterator[SplitCuts]:
        """Part by part, in the order in which they were made."""
        for path in map(self._path, range(1, self._parts + 1)):
            try:
                table = pq.read_table(pa.BufferReader(path.read_bytes()), page_checksum_verification=True)
            except (OSError, ValueError) as error:
                raise _damaged(path, error) from None
            regimes = table["regime"].to_numpy() if "regime" in table.column_names else np.ones(len(table), dtype=int)
            keys = np.column_stack([table["stage"].to_numpy(), regimes]) - 1
            runs = (part.tolist() for part in np.unique(keys, axis=0, return_index=True, return_counts=True))
            columns = [table[name] for name in _CUT_COLUMNS if name in table.column_names]
            yield {
                (stage, regime): tuple(_rows(column[at : at + count]) for column in columns)
                for (stage, regime), at, count in zip(*runs, strict=True)
            }

    def cuts(self) -> Iterator[CutsByStage]:
        return ({stage: np.hstack(parts) for stage, parts in part.items()} for part in self.split_cuts())

    def _path(self, part: int) -> Path:
        return self.folder.path / "planes" / f"{part:06}.parquet"

    def _write(self, checkpoint: Checkpoint) -> None:
        checkpoint = replace(checkpoint, parts=self._parts)
        write_file(self.folder.path / _FILE, seal(encode(checkpoint, STORED_CLASSES), CHECKPOINT_FORMAT))
        self.latest = checkpoint


def _lists(blocks: Sequence[np.ndarray]) -> pa.ChunkedArray:
    return pa.chunked_array(
        pa.LargeListArray.from_arrays(np.arange(len(block) + 1) * block.shape[1], block.ravel()) for block in blocks
    )


def _rows(lists: pa.ChunkedArray) -> np.ndarray:
    values = lists.combine_chunks().flatten().to_numpy()
    return values.reshape(len(lists), len(values) // len(lists))


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError([Finding(str(path), f"it is damaged ({error}); run the case again with --fresh")])
