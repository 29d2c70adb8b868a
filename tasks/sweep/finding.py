"""Finding a sweep, and its variants by their names, among the stored results."""

from dataclasses import dataclass
from pathlib import Path

import duckdb

from ...config.errors import Finding, InputError, suggest
from ..store.database.stored_run import find_run
from ..store.run_ids import match_run
from .record import SweepRecord, VariantOutcome, read_record, recorded_sweeps


@dataclass(frozen=True)
class StoredSweeps:
    connection: duckdb.DuckDBPyConnection
    out: Path

    def record(self, name: str) -> SweepRecord:
        """By its id, the start or the end of that, or as `latest`. A sweep that left no record has its runs."""
        ids = self._ids()
        if not ids:
            raise InputError([Finding("--sweep", f"{self.out} holds no sweep; `cauce sweep` makes one", value=name)])
        try:
            sweep = ids[0] if name == "latest" else match_run(name, ids)
        except InputError:
            message = f"expected latest, or the id of one sweep: {', '.join(ids[:6])}{', ...' * (len(ids) > 6)}"
            raise InputError([Finding("--sweep", message, value=name)]) from None
        rows = self.connection.execute(
            "select variant, run_id, status, error, flow from runs where sweep = ? order by started_at", [sweep]
        ).fetchall()
        stored = {
            variant: VariantOutcome(variant, run_id) if status == "completed" else VariantOutcome(variant, error=error)
            for variant, run_id, status, error, _ in rows
        }
        record = read_record(self.out, sweep) or SweepRecord(sweep, rows[0][4], tuple(stored.values()))
        # A variant that failed may have been resumed since, and one that completed may have been deleted.
        now = (stored.get(each.name) or VariantOutcome(each.name, error=each.error) for each in record.variants)
        return SweepRecord(sweep, record.flow, tuple(now), record.regrets)

    def run_ids(self, names: list[str], sweep: str | None) -> list[str]:
        """Each name is a variant's or a run's. Variants are those of `sweep`, or of the last one that has them all."""
        variants = self.connection.execute("select sweep, variant, run_id from runs where sweep is not null").fetchall()
        known = {variant for _, variant, _ in variants}
        wanted = {name for name in names if name in known and name != "latest"}
        if sweep:
            chosen = [self.record(sweep).sweep]
        else:
            chosen = sorted(self._ids(), key=lambda at: not wanted <= {name for of, name, _ in variants if of == at})
        return [self._variant(name, chosen) if name in wanted else self._run(name, known) for name in names]

    def _variant(self, name: str, sweeps: list[str]) -> str:
        for sweep in sweeps:
            query = "select run_id, status from runs where sweep = ? and variant = ?"
            if found := self.connection.execute(query, [sweep, name]).fetchone():
                if found[1] != "completed":
                    raise InputError([Finding("RUN", f"this variant failed in the sweep {sweep}", value=name)])
                return found[0]
        raise InputError([Finding("RUN", f"the sweep {sweeps[0]} has no run of this variant", value=name)])

    def _run(self, name: str, variants: set[str]) -> str:
        try:
            return find_run(self.connection, name)
        except InputError as error:
            if not variants or not error.faults[0].message.startswith("there is no such run"):
                raise
            message = "there is no such run or variant" + suggest(name, sorted(variants))
            raise InputError([Finding("RUN", message, value=name)]) from None

    def _ids(self) -> list[str]:
        """The latest first. An id begins with its time, to the second."""
        query = "select sweep, min(started_at)::varchar from runs where sweep is not null group by sweep"
        started = dict.fromkeys(recorded_sweeps(self.out), "") | dict(self.connection.execute(query).fetchall())
        return sorted(started, key=lambda sweep: (sweep[:15], started[sweep]), reverse=True)
