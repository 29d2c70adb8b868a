"""The solves that it takes to know a policy's gap within ±0.25%, against plain simulation of the same policy.

usage: python -m benchmarks.gap [--cases NAME...] [--seconds S]
"""

import argparse
import math

import numpy as np

from cauce.config.case import Case
from cauce.config.examples import EXAMPLE
from cauce.config.settings import OperationSettings
from cauce.model.sddp.algorithm import LocalTrainer, train_to_gap
from cauce.model.sddp.estimate import EstimateRequest, estimate_cost, half_width
from cauce.model.sddp.parallel import LocalReplicas, forward_passes
from cauce.model.sddp.run_state import Progress
from cauce.model.seeds import Purpose

from .peer.cases import MAKERS, add_folders, load, make_case
from .tables import print_table
from .training import problem_of

PRECISION, GAP = 0.0025, 0.01
_NODES = 60_000  # in the sample that the spreads come from
_FEWEST_PATHS, _RESAMPLES = 10, 2000
_HEADINGS = ("Case", "Gap", "Spread of costs", "Of excess", "Plain solves", "Cauce's paths", "Solves", "Ratio")


def enough_paths(sample: np.ndarray, margin: float) -> int:
    """The fewest whose mean is within the margin, and whose interval says so, in 95% of resamples.

    The excess is skewed, so that takes more than its spread alone would ask for.
    """
    rng, count = np.random.default_rng(1), max(_by_spread(sample, margin), _FEWEST_PATHS)
    while True:
        draws = rng.choice(sample, (_RESAMPLES, count))
        near = np.abs(draws.mean(axis=1) - sample.mean()) <= margin
        if np.mean(near & (np.array([*map(half_width, draws)]) <= margin)) >= 0.95:
            return count
        count = math.ceil(1.1 * count)


def _by_spread(sample: np.ndarray, margin: float) -> int:
    return math.ceil((1.96 * sample.std(ddof=1) / margin) ** 2)


def measure(case: Case, seconds: float) -> list[str]:
    """Both ways are sized on the same paths. Plain simulation is charged only what its spread asks for."""
    problem, plan = problem_of(case, GAP)
    replicas, limits = LocalReplicas(problem, 1), OperationSettings(time_limit_s=seconds)
    found = train_to_gap(
        problem, LocalTrainer(replicas, problem), plan, investment=0.0, gap=GAP, limits=limits, progress=Progress()
    ).estimate
    count, before = _NODES // len(problem.stages), replicas.solves
    paths = problem.tree.random_paths(count, Purpose.ESTIMATE, 0)
    forward = forward_passes(replicas, found.policy_settings, paths, restart=True)
    excess = forward.excess
    cost, solves_a_path = forward.bound + excess.mean(), (replicas.solves - before) / count
    plain = _by_spread(forward.costs, PRECISION * cost) * solves_a_path
    least = estimate_cost(replicas, EstimateRequest(0, found.policy_settings, enough_paths(excess, PRECISION * cost)))
    return [
        f"{excess.mean() / cost:.2%}",
        *(f"{sample.std(ddof=1) / cost:.2%}" for sample in (forward.costs, excess)),
        *(f"{figure:,.0f}" for figure in (plain, least.paths, least.solves, plain / least.solves, found.solves)),
        f"±{found.ci95 / cost:.3%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gap", description=__doc__.splitlines()[0])
    parser.add_argument("--cases", nargs="+", choices=["example", *MAKERS], default=["example", *list(MAKERS)[:2]])
    parser.add_argument("--seconds", type=float, default=40, help=f"most of training, toward a gap of {GAP}")
    add_folders(parser)
    options = parser.parse_args()
    folders = {
        name: EXAMPLE if name == "example" else make_case(name, options.shared, options.work) for name in options.cases
    }
    print_table(
        (*_HEADINGS, "Solves of the run's own estimate", "Its interval"),
        ((name, *measure(load(folder), options.seconds)) for name, folder in folders.items()),
    )


if __name__ == "__main__":
    main()
