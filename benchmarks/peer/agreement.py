"""That both engines solve the same problem: on a version with one opening a stage, they find the same optimum."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

from cauce.model.expansion.candidates import candidates_of
from cauce.model.expansion.extensive import TreeRequest, solve_tree
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.sddp.problem import build_problem
from cauce.model.simulation.batches import leaf_series

from .cases import load
from .convert import write_for_peer
from .peer_runs import PeerRun

TOLERANCE = 1e-7
_ONE_OPENING = (
    "inflows.model=par",
    "inflows.noise=additive",
    "inflows.openings=1",
    "inflows.sampling=plain",
    "inflows.negative_flows=allow",
)


def optima(python: Path, folder: Path, overrides: Iterable[str], iterations: int) -> tuple[float, float]:
    """Cauce's, from all the stages as one program, and the peer's bound.

    The one opening is a random draw, not the mean, so the noise and the lags are put to the test too.
    """
    case = load(folder, [*_ONE_OPENING, *overrides])
    problem, candidates = build_problem(case, fit_inflows(case), TOLERANCE), candidates_of(case)
    with tempfile.TemporaryDirectory() as scratch:
        write_for_peer(case, Path(scratch, "case"), leaf_series(problem, 1)[0])
        peer = PeerRun(python, Path(scratch, "case"), Path(scratch, "out"), cores=1, settings={})
        steps, _ = peer.train(iterations=iterations)
    request = TreeRequest(case, candidates, "highs", TOLERANCE, plan=candidates.mandatory_plan())
    return solve_tree(problem, request).cost, steps[-1][1]
