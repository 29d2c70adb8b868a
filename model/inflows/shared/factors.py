"""Tables of noise. A row is one outcome for all stations, and a *factor* is its flow in usual times over the mean."""

import numpy as np

_POWERS = (0.2, 3.0)  # the range of those that stretch the factors
_BISECTIONS = 12
_TINY = 1e-12


def with_moments(factors: np.ndarray, mean: np.ndarray, deviation: np.ndarray, signed: np.ndarray) -> np.ndarray:
    """Each column with that mean and deviation: by a power, which makes none negative, or linearly where `signed`."""
    logs = np.log(np.maximum(np.abs(factors), 1e-300))
    logs -= logs.max(axis=0)
    wanted = deviation / np.maximum(np.abs(mean), _TINY)
    low, high = (np.full(len(mean), power) for power in _POWERS)
    raised = factors
    for _ in range(_BISECTIONS):
        power = (low + high) / 2
        raised = np.exp(power * logs)
        narrow = raised.std(axis=0) < wanted * raised.mean(axis=0)
        low, high = np.where(narrow, power, low), np.where(narrow, high, power)
    raised = np.where(factors.any(axis=0), raised * (factors != 0), 1.0)
    linear = mean + (factors - factors.mean(axis=0)) * deviation / np.maximum(factors.std(axis=0), 1e-9)
    return np.where(signed, linear, raised / raised.mean(axis=0) * mean)


def scales_of(factors: np.ndarray, followed: np.ndarray, signed: np.ndarray) -> np.ndarray:
    """How much each outcome multiplies the part of the flow that follows the states. The rest of it is a shift.

    `followed` is that part, as a fraction of the mean flow. Noise that only multiplies gives floods that are too large
    and droughts that are too few. So the scales are as nearly equal as they can be with no negative shift: a dry
    outcome has no shift, and all others share one scale, which gives the scales the mean of the factors.
    """
    without_shift = factors / np.maximum(followed, 1e-9)
    ordered = np.sort(without_shift, axis=0)
    of_drier = np.cumsum(ordered, axis=0) - ordered
    common = ((factors.sum(axis=0) - of_drier) / np.arange(len(factors), 0, -1)[:, None]).max(axis=0)
    return np.where(signed, factors, np.minimum(without_shift, common))
