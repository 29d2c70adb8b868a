"""Independent random streams, all from the case's seed."""

from enum import IntEnum

import numpy as np


class Purpose(IntEnum):
    """What a stream is for. The numbers are part of each stream's seed, so they must never change."""

    OPENINGS = 1
    TRAINING = 2
    ESTIMATE = 3
    SIMULATION = 4
    PROFILES = 5
    PROBES = 6
    CHECK = 7
    REGIMES = 8
    SHOCKS = 9
    COMPARISON = 10


def stream(seed: int, purpose: Purpose, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(purpose), *key)))
