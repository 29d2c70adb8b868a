"""An inflow model laid over a study's stages, with the known inflows in place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ..inputs.hydrology import History
from ..seeds import Purpose, stream
from .checks import FitDiagnostics
from .climate import Climate
from .memory import Memory
from .model import InflowModel, Noise
from .reaches import LosingReaches

_SETTLING_YEARS = 5  # drawn and discarded first, so that a free series does not depend on how it starts


@dataclass(frozen=True)
class InflowProcess:
    """*Inflows* are local flows. The model, its noise and its memory are of modelled flows; see `reaches`."""

    model: InflowModel
    history: History
    periods: np.ndarray  # of each stage, from 0
    years: np.ndarray  # of each stage, from 0
    known: np.ndarray  # (stage, station); NaN where random
    memory: Memory
    first_lags: np.ndarray
    reaches: tuple[LosingReaches, ...]  # by period
    energy: np.ndarray  # by station: MW for each m³/s of inflow
    energy_history: np.ndarray  # (year, period): the system's energy inflow
    diagnostics: FitDiagnostics | None
    climate: Climate | None  # it takes the model's place in its stages

    @property
    def finite(self) -> bool:
        """Whether the openings are all the outcomes there are."""
        return self.model.finite or not self.is_uncertain

    @property
    def is_uncertain(self) -> bool:
        return bool(np.isnan(self.known).any())

    def is_random(self, stage: int) -> bool:
        return bool(np.isnan(self.known[stage]).any())

    def openings(self, stage: int, rng: np.random.Generator) -> Noise:
        if not self.is_random(stage):
            return Noise(self.known[stage][None], np.ones((1, self.known.shape[1])), np.full(1, np.nan), np.full(1, -1))
        if self.climate and stage in self.climate.stages:
            noise = self.climate.model.openings(int(np.searchsorted(self.climate.stages, stage)), rng)
        else:
            noise = self.model.openings(self.periods[stage], rng)
        return Noise(self._with_known(stage, noise.shift), noise.scale, noise.wetness, noise.year)

    def inflows(self, stage: int, lags: np.ndarray, shift: np.ndarray, scale: np.ndarray) -> np.ndarray:
        return self.reaches_in(stage).local(scale * self.memory.expected(stage, lags) + shift)

    def advance(self, stage: int, lags: np.ndarray, inflows: np.ndarray) -> np.ndarray:
        """The lags that the next stage starts from. `inflows` is shaped (count, station); `lags` may be common."""
        return self.memory.advance(stage, lags, self.reaches[self.periods[stage]].modelled(inflows))

    def pull_back(
        self, stage: int, *, in_inflows: np.ndarray, in_next_lags: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """From slopes in a stage's inflows and in the next one's flat lags, to slopes in its noise and its own lags.

        Noise that is a factor counts as the shift that would give the same flow.
        """
        in_flows = self.memory.slopes_in_flows(stage, in_next_lags)
        through_memory = self.reaches[self.periods[stage]].slopes_in_local(in_flows)
        in_noise = self.reaches_in(stage).slopes_in_modelled(in_inflows + through_memory)
        return in_noise, self.memory.slopes_in_lags(stage, in_next_lags, in_noise)

    def reaches_in(self, stage: int) -> LosingReaches:
        """A known inflow is a local flow as it stands."""
        return self._reaches_by_stage[stage]

    @cached_property
    def _reaches_by_stage(self) -> list[LosingReaches]:
        usual = (self.reaches[period] for period in self.periods)
        known = ~np.isnan(self.known)
        return [own.without(mask) if mask.any() else own for own, mask in zip(usual, known, strict=True)]

    def fingerprint(self, stage: int) -> object:
        """All of the model, but for its noise, that the stage's cuts rest on."""
        numbers, reaches = self.memory.numbers(stage), self.reaches[self.periods[stage]]
        return (numbers, reaches.loss, reaches.upstream, self.reaches_in(stage).loss) if reaches else numbers

    def noise(self, seed: int, number: int) -> Noise:
        """That of one synthetic series, by stage. It depends only on the seed and the number."""
        rng = stream(seed, Purpose.SIMULATION, number)
        noise = self.model.draw(self.periods, rng)
        if self.climate:
            weighted = self.climate.model.draw(np.arange(len(self.climate.stages)), rng)
            for item in fields(Noise):
                getattr(noise, item.name)[self.climate.stages] = getattr(weighted, item.name)
        return noise

    def synthetic(self, seed: int, numbers: Sequence[int]) -> np.ndarray:
        """Fresh series from the model's whole distribution, shaped (series, stage, station)."""
        series, scales = np.empty((2, len(numbers), *self.known.shape))
        for row, number in enumerate(numbers):
            noise = self.noise(seed, number)
            series[row], scales[row] = self._with_known(slice(None), noise.shift), noise.scale
        lags = self.first_lags
        for stage in range(len(self.periods)):
            series[:, stage] = self.inflows(stage, lags, series[:, stage], scales[:, stage])
            lags = self.advance(stage, lags, series[:, stage])
        return series

    def free_flows(self, count: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """So many series as long as the history, one period at a time. They follow no recent inflow and no forecast."""
        model, (years, periods, _) = self.model, self.history.flows.shape
        memory = model.memory(np.arange(periods))
        lags = model.lags_after(model.mean[(-1 - np.arange(model.remembered)) % periods], 0)
        for year, period in np.ndindex(_SETTLING_YEARS + years, periods):
            noise = model.draw(np.full(count, period), rng)
            flows = noise.scale * memory.expected(period, lags) + noise.shift
            lags = memory.advance(period, lags, flows)
            if year >= _SETTLING_YEARS:
                yield self.reaches[period].local(flows)

    def history_years(self) -> np.ndarray:
        """The year of each stage in each run through the complete years, which wraps round at the end."""
        complete = self.history.complete_years()
        if not len(complete) or not self.is_uncertain:
            return np.zeros((0, len(self.years)), dtype=int)
        return self.history.first_year + complete[(np.arange(len(complete))[:, None] + self.years) % len(complete)]

    def historical(self) -> tuple[np.ndarray, np.ndarray]:
        """The first year and the series of each such run."""
        years = self.history_years()
        flows = self.history.flows[years - self.history.first_year, self.periods]
        return years[:, 0], self._with_known(slice(None), flows)

    def _with_known(self, stage: int | slice, flows: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(self.known[stage]), flows, self.known[stage])
