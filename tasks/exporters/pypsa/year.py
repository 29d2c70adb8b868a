"""One year of one scenario of a run, with its inputs and results by snapshot."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, eye_array

from ....config.case import Case
from ....config.errors import Finding, InputError, suggest
from ....config.time.hourly_case import HourlyCase, hours_in
from ....config.time.hours.blocks import hour_parts
from ....config.time.hours.clock import clock_of
from ....config.time.hours.order import is_ordered, representative_days
from ....config.time.hours.series import hourly_names
from ....model.expansion.candidates import candidates_of
from ....model.inputs.in_service import in_service_of
from ....model.inputs.regimes import regime_cases, regimes_of
from ....model.inputs.shocks import outage_rows
from ...store.database.stored_run import StoredRun
from ...store.schema import RESULT_TABLES
from ..stored_case import stored_case

# The hours of an invented day, from that of the highest demand to that of the lowest.
_HOURS_BY_LOAD = np.array([19, 20, 18, 21, 17, 16, 15, 14, 13, 12, 11, 10, 9, 22, 8, 7, 23, 6, 0, 5, 1, 4, 2, 3])


class Year:
    """The snapshots are the hours of the year's stages, or else their blocks. Arrays are by snapshot."""

    def __init__(self, run: StoredRun, year: int | None, scenario: str | None, *, by_block: bool) -> None:
        self.run, self.by_block = run, by_block
        self.scenario = _find_scenario(run, scenario)
        self.case = case = stored_case(run)
        years = case.axis.years
        self.number = years[-1] if year is None else year
        if self.number not in years:
            span = f"{years[0]} to {years[-1]}" if len(years) > 1 else f"only {min(years)}"
            raise InputError([Finding("--year", f"the study covers {span}", value=str(year))])
        self.stages: np.ndarray = np.flatnonzero(case.axis.year[: case.axis.studied] == self.number)
        self.plan = candidates_of(case).plan_from(run.frame("select project, year, month, share from plan"))
        self.block_cases = self._cases_in_their_states()
        self._cases = self.block_cases if by_block else self._hourly_cases()
        self._values: dict[tuple[str, str], np.ndarray] = {}

        self.stage_of = np.repeat(np.arange(len(self.stages)), [len(case.blocks) for case in self._cases])
        are_load_levels = not (is_ordered(case) or representative_days(case) or case.axis.step == "hour")
        self.has_invented_days = are_load_levels and not by_block and not hourly_names(case)
        self._order = np.arange(len(self.stage_of))
        if self.has_invented_days:
            self._order = self._dealt_to_days()
        self.hours = self.read(lambda case: case.block_hours)
        self.ends_stage = np.append(np.diff(self.stage_of) > 0, True)

    def __len__(self) -> int:
        return len(self.hours)

    @property
    def times(self) -> pd.DatetimeIndex:
        """When each snapshot starts. A stage's snapshots divide its days in proportion to their hours."""
        edges, stage = self.case.axis.edges.astype("datetime64[ms]"), self.stages[self.stage_of]
        before = self.hours.cumsum() - self.hours
        elapsed = (before - before[np.searchsorted(self.stage_of, self.stage_of)]) / self.case.axis.hours[stage]
        lengths = np.diff(edges).astype(float)[stage]
        return pd.DatetimeIndex(edges[stage] + (elapsed * lengths).round().astype("timedelta64[ms]")).as_unit("ns")

    def read(self, of_case: Callable[[Case], np.ndarray]) -> np.ndarray:
        """`of_case` gives an array shaped (stage, block, ...)."""
        found = {case: of_case(case) for case in dict.fromkeys(self._cases)}
        parts = [found[case][stage] for stage, case in zip(self.stages, self._cases, strict=True)]
        return np.concatenate(parts)[self._order]

    def value(self, table: str, column: str, row: int) -> np.ndarray:
        if (table, column) not in self._values:
            self._values[table, column] = self.read(lambda case: case.values(table, column))
        return self._values[table, column][:, row]

    def share(self, asset: str) -> np.ndarray:
        """In service, under the run's plan."""
        return self.share_by_stage(asset)[self.stages][self.stage_of]

    def share_by_stage(self, asset: str) -> np.ndarray:
        """For all the stages of the study."""
        share = in_service_of(self.case).share(asset, self.plan)
        return np.where(share > 1e-9, share, 0.0)

    def availability(self, asset: str) -> np.ndarray:
        """The fraction that forced outages leave."""
        row = outage_rows(self.case).get(asset)
        return np.ones(len(self)) if row is None else 1 - self.value("outages", "rate_pu", row)

    def working(self, asset: str) -> np.ndarray:
        return self.share(asset) * self.availability(asset)

    def stage_results(self, table: str, key: str, column: str, *, before: bool = False) -> dict[str, np.ndarray]:
        """A result's sum in each stage of the year, by the column `key`. `before` takes the stage before each."""
        rows = self._results(table, f"{key}, stage", column, self.stages - before)
        totals = {name: np.zeros(len(self.stages)) for name, _, _ in rows}
        for name, stage, total in rows:
            totals[name][stage - 1 - self.stages[0] + before] = total
        return totals

    def block_results(self, table: str, key: str, column: str) -> dict[str, np.ndarray]:
        """The same by block, shaped (stage, block). A result for a whole stage is given to all its blocks."""
        blocks = {name: at for at, name in enumerate(self.case.blocks)}
        rows = self._results(table, f"{key}, stage, block", column, self.stages)
        totals = {row[0]: np.zeros((len(self.stages), len(blocks))) for row in rows}
        for name, stage, block, total in rows:
            totals[name][stage - 1 - self.stages[0], blocks.get(block, slice(None))] = total
        return totals

    @property
    def block_hours(self) -> np.ndarray:
        return self.case.block_hours[self.stages]

    def spread(self, by_block: np.ndarray) -> np.ndarray:
        """From (stage, block) to the snapshots."""
        return (self._block_means @ by_block.ravel())[self._order]

    def output_mw(self, plant: str) -> np.ndarray:
        """What Cauce dispatched."""
        return self.spread(self._generation.get(plant, 0.0) / self.block_hours)

    def has(self, table: str) -> bool:
        return table not in self._omitted

    @property
    def operation_cost(self) -> float | None:
        """Cauce's, undiscounted and without the value of what is left. None if a table of costs was not kept."""
        total = 0.0
        for table in RESULT_TABLES.values():
            names, costs = (
                {field.name for field in table.fields},
                [field.name for field in table.fields if field.is_cost],
            )
            if costs and {"scenario", "stage"} <= names and table.name != "end_values":
                if not self.has(table.name):
                    return None
                paid = " + ".join(f'coalesce("{name}", 0)' for name in costs)
                total += sum(cost for _, cost in self._results(table.name, "stage", paid, self.stages))
        return total

    def _results(self, table: str, keys: str, column: str, stages: np.ndarray) -> list[tuple]:
        if not self.has(table):
            message = f"the export needs the table {table}, which results.tables left out of this run"
            raise InputError([Finding("RUN", message, value=self.run.run_id)])
        query = f"""select {keys}, coalesce(sum({column}), 0) from "{table}"
                    where scenario = ? and stage between ? and ? group by all"""
        return self.run.rows(query, self.scenario, int(stages[0]) + 1, int(stages[-1]) + 1)

    @cached_property
    def _omitted(self) -> set[str]:
        return {name for (name,) in self.run.rows("select name from omitted_tables")}

    @cached_property
    def _generation(self) -> dict[str, np.ndarray]:
        return self.block_results("generation", "plant", "energy_mwh")

    @cached_property
    def _block_means(self) -> csr_array:
        count, first, stop = len(self.case.blocks), self.stages[0], self.stages[-1] + 1
        if self.by_block:
            return csr_array(eye_array(len(self)))
        edges = clock_of(self.case).edges - clock_of(self.case).edges[0]
        return csr_array(hour_parts(self.case)[first * count : stop * count, edges[first] : edges[stop]].T)

    def _dealt_to_days(self) -> np.ndarray:
        """An order of the hours in which every day has its share of each load block, with the peak in the evening."""
        demand = self.read(
            lambda case: np.sum([case.series("demand", node)[0] for node in case.names("nodes")], axis=0)
        )
        order = np.empty(len(demand), dtype=int)
        for hours in (np.flatnonzero(self.stage_of == stage) for stage in range(len(self.stages))):
            rank, day = np.divmod(np.arange(len(hours)), len(hours) // 24)
            order[hours[24 * day + _HOURS_BY_LOAD[rank]]] = hours[np.argsort(-demand[hours], kind="stable")]
        return order

    def _cases_in_their_states(self) -> list[Case]:
        """For each stage, the case in the Markov states that the scenario met."""
        regimes, cases = regimes_of(self.case), regime_cases(self.case)
        met = self._results("scenario_states", "stage, chain, state", "0", self.stages) if regimes.several else []
        states = {(stage - 1, chain): state for stage, chain, state, _ in met}
        found = []
        for stage in self.stages.tolist():
            names = [states.get((stage, chain)) for chain in regimes.states]
            possible = regimes.of_stage[stage]
            found.append(cases[next((regime for regime in possible if regimes.names(regime) == names), possible[0])])
        return found

    def _hourly_cases(self) -> list[Case]:
        made: dict[tuple[Case, int, float], Case] = {}
        found = []
        for stage, case in zip(self.stages.tolist(), self.block_cases, strict=True):
            if (key := (case, hours_in(case, stage), float(case.axis.hours[stage]))) not in made:
                made[key] = HourlyCase(case, stage)
            found.append(made[key])
        return found


def _find_scenario(run: StoredRun, wanted: str | None) -> int:
    """By its number, or else by its name. The default is the first."""
    rows = run.rows("select scenario, name from scenarios order by scenario")
    if not rows:
        message = "this run has no simulated scenario; give a completed run of `plan` or `operate`"
        raise InputError([Finding("RUN", message, value=run.run_id)])
    numbers = {name: number for number, name in reversed(rows) if name} | {str(number): number for number, _ in rows}
    if wanted is not None and wanted not in numbers:
        names = [name for _, name in rows if name]
        message = f"the run has the scenarios 1 to {rows[-1][0]}" + (
            f", named {names[0]} to {names[-1]}" if names else ""
        )
        raise InputError([Finding("--scenario", message + suggest(wanted, names), value=wanted)])
    return rows[0][0] if wanted is None else numbers[wanted]
