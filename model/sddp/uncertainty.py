"""All that is random in a stage: its openings for training, and fresh draws for the simulation."""

import math
from dataclasses import dataclass

import numpy as np

from ...config.case import Case
from ..inflows.model import ranks
from ..inflows.process import InflowProcess
from ..inputs.regimes import Regimes, regimes_of
from ..inputs.shocks import Shocks, shocks_of
from ..seeds import Purpose, stream
from .tree import pick


@dataclass(frozen=True)
class Openings:
    """A stage's equally likely outcomes in any one regime, with similar ones next to each other."""

    noise: np.ndarray  # (opening, station): the inflow's shift
    scale: np.ndarray
    draws: np.ndarray  # a row each: the number of a profile scenario, then the shocks

    def __len__(self) -> int:
        return len(self.draws)


@dataclass(frozen=True)
class ScenarioDraws:
    """What some scenarios meet beside their inflows."""

    regimes: np.ndarray  # (scenario, stage)
    draws: np.ndarray  # (scenario, stage, as in `Openings`)


@dataclass(frozen=True)
class Pairing:
    """Profile scenarios that are years of the history."""

    years: np.ndarray  # of each scenario
    by_wetness: tuple[np.ndarray, ...]  # for each period, the scenarios that have inflows too, from the driest

    def scenarios(self, period: int, wetness: np.ndarray, years: np.ndarray) -> np.ndarray:
        """A year's own; and for any other outcome, that of a year about as wet."""
        ranked, own = self.by_wetness[period], np.equal.outer(years, self.years)
        alike = ranked[np.minimum(wetness * len(ranked), len(ranked) - 1).astype(int)]
        return np.where(own.any(axis=1), own.argmax(axis=1), alike)


@dataclass(frozen=True)
class Uncertainty:
    inflows: InflowProcess
    regimes: Regimes
    shocks: Shocks
    profiles: int  # scenarios
    pairing: Pairing | None
    seed: int

    @property
    def finite(self) -> bool:
        """Whether the openings are all the outcomes there are."""
        return self.inflows.finite and not len(self.shocks)

    def openings(self, stage: int, profiles_differ: bool, fewest: int) -> Openings:
        """Exact inflow outcomes are crossed with every profile scenario; sampled ones are dealt the scenarios in turn.

        Where there are shocks, the outcomes are repeated until there are `fewest`, and each gets a shock of its own.
        """
        rng, process = stream(self.seed, Purpose.OPENINGS, stage), self.inflows
        noise, scenarios = process.openings(stage, rng), self.profiles if profiles_differ else 1
        rows = np.arange(len(noise.shift))
        if self.pairing and process.is_random(stage):
            scenario = self.pairing.scenarios(process.periods[stage], noise.wetness, noise.year)
        elif process.model.finite or len(rows) == 1:
            rows, scenario = np.repeat(rows, scenarios), np.tile(np.arange(scenarios), len(rows))
        else:
            scenario = rng.permutation(np.resize(rng.permutation(scenarios), len(rows)))
        copies = math.ceil(fewest / len(rows)) if len(self.shocks) else 1
        order = np.repeat(np.argsort(np.nan_to_num(noise.wetness[rows]), kind="stable"), copies)
        shocks = self.shocks.openings(stage, len(order), rng) if len(self.shocks) else np.zeros((len(order), 0))
        return Openings(noise.shift[rows[order]], noise.scale[rows[order]], np.column_stack([scenario[order], shocks]))

    def scenario_draws(self, numbers: np.ndarray, source: str, years: np.ndarray | None = None) -> ScenarioDraws:
        """They depend only on the seed and each scenario's number. For the history, `years` has each stage's."""
        count, numbered = len(self.inflows.periods), numbers.tolist()
        draws = np.zeros((len(numbered), count, 1 + len(self.shocks)))
        regimes, turns = np.zeros((len(numbered), count), dtype=int), np.zeros((len(numbered), count))
        for row, number in enumerate(numbered):
            draws[row, :, 0] = stream(self.seed, Purpose.PROFILES, number).integers(self.profiles, size=count)
            if len(self.shocks):
                draws[row, :, 1:] = self.shocks.draw(stream(self.seed, Purpose.SHOCKS, number))
            if self.regimes.several:
                turns[row] = stream(self.seed, Purpose.REGIMES, number).random(count)
        for stage, probabilities in enumerate(self.regimes.probabilities[:count] if self.regimes.several else ()):
            regimes[:, stage] = pick(probabilities[regimes[:, stage - 1] if stage else 0], turns[:, stage])
        if self.pairing and source != "given":
            wetness, years = self._wetness(numbered, years)
            for stage in filter(self.inflows.is_random, range(count)):
                draws[:, stage, 0] = self.pairing.scenarios(
                    self.inflows.periods[stage], wetness[:, stage], years[:, stage]
                )
        return ScenarioDraws(regimes, draws)

    def _wetness(self, numbers: list[int], years: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        process = self.inflows
        if years is not None:
            return ranks(process.model.surprises)[years - process.history.first_year, process.periods], years
        noises = [process.noise(self.seed, number) for number in numbers]
        return np.array([noise.wetness for noise in noises]), np.array([noise.year for noise in noises])


def uncertainty_of(case: Case, inflows: InflowProcess) -> Uncertainty:
    pairing = None
    if case.settings.uncertainty.profiles == "by_year":
        years, surprises = np.array([int(name) for name in case.scenarios]), inflows.model.surprises
        rows = years - inflows.history.first_year
        own = np.vstack([surprises, np.full(surprises.shape[1], np.nan)])[
            np.where((rows >= 0) & (rows < len(surprises)), rows, -1)
        ]
        pairing = Pairing(
            years, tuple(np.argsort(period, kind="stable")[: (~np.isnan(period)).sum()] for period in own.T)
        )
    return Uncertainty(inflows, regimes_of(case), shocks_of(case), len(case.scenarios), pairing, case.settings.seed)
