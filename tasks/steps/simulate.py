"""Simulating a policy."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from ...model.sddp.parallel import Replicas
from ...model.sddp.policy import Policy
from ...model.simulation import hourly, integer_premium, scenarios
from ...model.simulation.batches import SimulationRequest
from ...model.simulation.binding_cuts import binding_cuts
from ..runtime.sealed import Sealed
from .task import Tables, step


@step("price-integers")
def price_integers(replicas: Replicas, request: Sealed[integer_premium.PricingRequest]) -> integer_premium.Premium:
    return integer_premium.price_integers(replicas, request.content)


@step("simulate", "simulate-{number}", parallel=True)
def simulate_batch(
    number: int, replicas: Replicas, request: SimulationRequest, series: np.ndarray | None, stations: list[str]
) -> Sealed[Tables]:
    """The first batch runs on the first replica, where a tree solved whole gave its cost. It brings the cuts too."""
    job = partial(scenarios.simulate, replace(request, series=series))
    tables = replicas.run({(number - 1) % replicas.count: job})[0]
    return Sealed(
        tables | replicas.run({0: partial(binding_cuts, request.policy_settings, stations)})[0]
        if number == 1
        else tables
    )


@step("time-simulation")
def time_simulation(replicas: Replicas, request: Sealed[SimulationRequest]) -> float:
    """The seconds that a batch takes while every replica simulates one."""
    started = time.monotonic()
    replicas.run(dict.fromkeys(range(replicas.count), partial(_simulate_and_discard, request.content)))
    return time.monotonic() - started


def _simulate_and_discard(request: SimulationRequest, policy: Policy) -> None:
    scenarios.simulate(request, policy)


@step("simulate-hours", "simulate-hours-{number}", parallel=True)
def simulate_hours(number: int, replicas: Replicas, request: Sealed[hourly.HourlyRequest]) -> Sealed[Tables]:
    return Sealed(replicas.run({(number - 1) % replicas.count: partial(hourly.simulate_hours, request.content)})[0])
