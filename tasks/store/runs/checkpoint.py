"""A run's checkpoint: where its loops stand, and its cuts.

Cuts are only ever added, so each sub-run writes its own as one more part. `checkpoint.json` says how many parts
count, and is replaced in one step; whatever a killed run left beyond that is written over. Once the pools are full, the
cuts that they drop are taken out of the parts too.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ....config.errors import Finding, InputError
from ....model.sddp.cut_pool import dropped_cuts
from ....model.sddp.cuts import CutsByStage, PoolKey, SplitCuts
from ....model.sddp.policy import PolicySettings
from ....model.sddp.run_state import RunState
from .checkpoint_format import STORED_CLASSES, Checkpoint, Inheritance
from .codec import decode, encode, seal, unseal
from .durable import replacing, share_file, write_file
from .run_folder import RunFolder

# Cuts of format 1 have no regime, which is then the first. Before format 3 a goal has no floor, which is then 1, no
# plan is priced with integers enforced, there is no fingerprint of the search or the basins, and cuts have no origins.
CHECKPOINT_FORMAT = 3
_FILE = "checkpoint.json"
_CUT_COLUMNS = ("terms", "plan_slopes", "origins")


class DamagedCheckpoint(InputError):
    """Its file or a part of its cuts cannot be read."""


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
        if any(len(terms) for terms, *_ in cuts.values()):
            _write_cuts(self._path(self._parts + 1), cuts)
            self._parts += 1

    def split_cuts(self) -> Iterator[SplitCuts]:
        """Part by part, in the order in which they were made."""
        return map(_read_cuts, self.paths())

    def paths(self) -> list[Path]:
        return [self._path(part) for part in range(1, self._parts + 1)]

    def forget_dropped_cuts(self, rooms: Mapping[PoolKey, int]) -> None:
        """Rewrite each saved part of which pools with these rooms have dropped a third or more.

        Pools rebuilt from the parts stay the same, even if this is cut short. Inherited parts stay whole, for `rerun`.
        """
        counts = [_count_cuts(self._path(part)) for part in range(1, self.latest.parts + 1)]
        dropped = {key: dropped_cuts(sum(own.get(key, 0) for own in counts), room) for key, room in rooms.items()}
        before, inherited = dict.fromkeys(rooms, 0), self.latest.inheritance.parts if self.latest.inheritance else 0
        for part, own in enumerate(counts, 1):
            gone = {key: dropped[key][before[key] : before[key] + count] for key, count in own.items()}
            before |= {key: before[key] + count for key, count in own.items()}
            if own and part > inherited and 3 * sum(mask.sum() for mask in gone.values()) >= sum(own.values()):
                cuts = _read_cuts(self._path(part))
                kept = {key: tuple(rows[~gone[key]] for rows in columns) for key, columns in cuts.items()}
                _write_cuts(self._path(part), kept)

    def cuts(self) -> Iterator[CutsByStage]:
        return ({stage: np.hstack(parts) for stage, parts in part.items()} for part in self.split_cuts())

    def _path(self, part: int) -> Path:
        return self.folder.path / "planes" / f"{part:06}.parquet"

    def _write(self, checkpoint: Checkpoint) -> None:
        checkpoint = replace(checkpoint, parts=self._parts)
        write_file(self.folder.path / _FILE, seal(encode(checkpoint, STORED_CLASSES), CHECKPOINT_FORMAT))
        self.latest = checkpoint


def _write_cuts(path: Path, cuts: SplitCuts) -> None:
    stages, regimes = np.repeat([*cuts], [len(terms) for terms, *_ in cuts.values()], axis=0).astype(np.int32).T + 1
    columns = dict(zip(_CUT_COLUMNS, map(_lists, zip(*cuts.values(), strict=True)), strict=False))
    with replacing(path) as file:
        table = pa.table({"stage": stages, "regime": regimes} | columns)
        pq.write_table(table, file, use_dictionary=False, write_statistics=False, write_page_checksum=True)


def _read_cuts(path: Path) -> SplitCuts:
    try:
        table = pq.read_table(pa.BufferReader(path.read_bytes()), page_checksum_verification=True)
    except (OSError, ValueError) as error:
        raise _damaged(path, error) from None
    columns = [table[name] for name in _CUT_COLUMNS if name in table.column_names]
    return {key: tuple(_rows(column[at : at + count]) for column in columns) for key, at, count in _runs_of_keys(table)}


def _count_cuts(path: Path) -> dict[PoolKey, int]:
    try:
        with pq.ParquetFile(path) as file:
            return {key: count for key, _, count in _runs_of_keys(file.read(["stage", "regime"]))}
    except (OSError, ValueError) as error:
        raise _damaged(path, error) from None


def _runs_of_keys(table: pa.Table) -> Iterator[tuple[PoolKey, int, int]]:
    """Each pool's key, its first row and its count of rows."""
    regimes = table["regime"].to_numpy() if "regime" in table.column_names else np.ones(len(table), dtype=int)
    keys = np.column_stack([table["stage"].to_numpy(), regimes]) - 1
    runs = (part.tolist() for part in np.unique(keys, axis=0, return_index=True, return_counts=True))
    return (((stage, regime), at, count) for (stage, regime), at, count in zip(*runs, strict=True))


def _lists(blocks: Sequence[np.ndarray]) -> pa.ChunkedArray:
    return pa.chunked_array(
        pa.LargeListArray.from_arrays(np.arange(len(block) + 1) * block.shape[1], block.ravel()) for block in blocks
    )


def _rows(lists: pa.ChunkedArray) -> np.ndarray:
    values = lists.combine_chunks().flatten().to_numpy()
    return values.reshape(len(lists), len(values) // len(lists))


def _damaged(path: Path, error: Exception) -> InputError:
    return DamagedCheckpoint([Finding(str(path), f"it is damaged ({error}); run the case again with --fresh")])
