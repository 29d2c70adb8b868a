"""The solves that it takes to know a policy's gap within ±0.25%, against plain simulation of the same policy.

usage: python -m benchmarks.gap [--cases NAME...] [--seconds S]
"""

import argparse
import math

import numpy as np

from cauce.config.case import Case
from cauce.config.example import EXAMPLE
from cauce.config.settings import Operation
from cauce.model.sddp.lanes import LocalLanes
from cauce.model.sddp.operate import LocalOperator, operate
from cauce.model.sddp.progress import Progress
from cauce.model.sddp.training import walk
from cauce.model.seeds import Purpose

from .peer.cases import MAKERS, add_folders, load, make_case
from .tables import print_table
from .training import problem_of

PRECISION, GAP = 0.0025, 0.01
_NODES = 60_000  # in the sample that the spreads come from


def measure(case: Case, seconds: float) -> list[str]:
    """Both ways are measured on the same paths.

    The excess is skewed, so an estimate takes more paths than its spread asks for. Cauce is charged those of its last.
    """
    problem, plan = problem_of(case, GAP)
    lanes, limits = LocalLanes(problem, 1), Operation(time_limit_s=seconds)
    found = operate(problem, LocalOperator(lanes, problem), plan, 0.0, GAP, limits, Progress()).estimate
    count, before = _NODES // len(problem.stages), lanes.solves
    (walked,), excess = walk(lanes, found.terms, problem.tree.random_paths(count, Purpose.ESTIMATE, 0), afresh=True)
    cost, solves_a_path = walked.bound + excess.mean(), (lanes.solves - before) / count

    def paths(sample: np.ndarray) -> int:
        return math.ceil((1.96 * sample.std(ddof=1) / (PRECISION * cost)) ** 2)

    plain, own = paths(walked.costs), max(paths(excess), found.paths)
    return [
        f"{excess.mean() / cost:.2%}",
        *(f"{sample.std(ddof=1) / cost:.2%}" for sample in (walked.costs, excess)),
        *(f"{needed * solves_a_path:,.0f}" for needed in (plain, own)),
        *(f"{plain / needed:,.0f}" for needed in (own, paths(excess))),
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
        ("Case", "Gap", "Spread of costs", "Of excess", "Plain solves", "Cauce's", "Ratio", "By the spreads alone"),
        ((name, *measure(load(folder), options.seconds)) for name, folder in folders.items()),
    )


if __name__ == "__main__":
    main()
