"""Where training's time and memory go, and what more workers would give.

usage: python -m benchmarks.scaling {solver,workers,repeats,memory,exchange} [--cases NAME...] [--seconds S]
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

import highspy
import numpy as np
from distributed import Client

from cauce.model.lp import glpk, highs
from cauce.model.sddp.cut_pool import CutPool
from cauce.model.sddp.parallel import LocalReplicas
from cauce.model.sddp.policy import Policy
from cauce.model.sddp.problem import OperationProblem
from cauce.tasks.runtime.replicas import ReplicaSet

from .peer.cases import MAKERS, add_folders, load, make_case
from .peer.cauce_runs import run_cauce
from .tables import print_table
from .training import problem_of, sub_runs, train_for

GAP, MANY_WORKERS = 0.003, 64
_PARCEL_BYTES = 4_000_000


def _timing(stack: ExitStack, spent: Counter[str], label: str, owner: Any, name: str) -> None:
    """While the stack is open, the seconds of each call are added to `spent[label]`."""
    function = getattr(owner, name)

    def timed(*arguments: Any, **keywords: Any) -> Any:
        started = time.perf_counter()
        result = function(*arguments, **keywords)
        spent[label] += time.perf_counter() - started
        return result

    stack.enter_context(patch.object(owner, name, timed))


def solver(folder: Path, seconds: float) -> list[str]:
    """The part of training inside the simplex; with all that passes bounds, rows and answers; and in the cuts."""
    problem, plan = problem_of(load(folder), GAP)
    replicas, spent = LocalReplicas(problem, 1), Counter[str]()
    replicas.policies[0].presolve()
    with ExitStack() as stack:
        _timing(stack, spent, "simplex", glpk.glp, "glp_simplex")
        _timing(stack, spent, "simplex", highspy.Highs, "run")
        for kind in (glpk.Glpk, highs.Highs):
            for name in ("__init__", "add_rows", "drop_rows", "solve"):
                _timing(stack, spent, "interface", kind, name)
        for name in ("add", "value_at", "highest", "combine"):
            _timing(stack, spent, "cuts", CutPool, name)
        started = time.perf_counter()
        train_for(replicas, plan, GAP, seconds)
        total = time.perf_counter() - started
    shares = (f"{spent[label] / total:.0%}" for label in ("simplex", "interface", "cuts"))
    return [problem.solver, f"{replicas.solves / total:,.0f}", *shares]


def workers(folder: Path, seconds: float) -> list[str]:
    """Solves a second of `cauce operate`, from the end of its first iteration to that of its last but one."""
    with tempfile.TemporaryDirectory() as out:
        runs = [
            run_cauce(folder, Path(out, str(cores)), cores=cores, seconds=seconds, overrides=[f"operation.gap={GAP}"])
            for cores in (1, 2)
        ]
    spans = [(steps[0], steps[-2]) for steps in (run.saved[-1].checkpoint.run_state.steps for run in runs)]
    one, two = ((last.lp_solves - first.lp_solves) / (last.seconds - first.seconds) for first, last in spans)
    return [f"{one:,.0f}", f"{two:,.0f}", f"{two / one:.2f}"]


def repeats(folder: Path, seconds: float) -> list[str]:
    """Replicas repeat some of each other's work: their solves to the bound that one replica has after the given time.

    Solves are interpolated between the ends of two iterations.
    """
    problem, plan = problem_of(load(folder), GAP)
    *whole, _ = (each for run in sub_runs(LocalReplicas(problem, 1), plan, GAP, seconds) for each in run.iterations)
    last, one = whole[-1], sum(each.solves for each in whole)

    def solves(count: int) -> float:
        bounds, counts = [0.0], [0]
        for each in (each for run in sub_runs(LocalReplicas(problem, count), plan, GAP) for each in run.iterations):
            bounds.append(each.lower_bound)
            counts.append(counts[-1] + each.solves)
            if each.lower_bound >= last.lower_bound:
                break
        return float(np.interp(last.lower_bound, bounds[-2:], counts[-2:]))

    return [f"{one:,.0f}", *(f"{solves(count) / one:.2f} times" for count in (2, 8))]


def memory(folder: Path, seconds: float) -> list[str]:
    """Of a whole `cauce operate` with one worker, to its stored results. A tail brings the case to 120 stages."""
    tail = 120 - load(folder).settings.horizon.stages
    overrides = ["operation.scenarios=50", f"horizon.tail_stages={tail}"]
    with tempfile.TemporaryDirectory() as out:
        training = run_cauce(folder, Path(out, "results"), cores=1, seconds=seconds, overrides=overrides)
    print(training.printed, file=sys.stderr)
    full = "yes" if "old cuts are being dropped" in training.printed else "no"
    return [f"{seconds:g} s", full, f"{training.memory.largest / 1e9:.2f} GB", f"{training.memory.total / 1e9:.2f} GB"]


class _CountingReplicas(LocalReplicas):
    """One replica, which counts its calls and keeps the cuts that it would send."""

    def __init__(self, problem: OperationProblem) -> None:
        super().__init__(problem, 1)
        self.calls, self.sent = 0, []

    def run(self, jobs: Mapping[int, Callable[[Policy], Any]]) -> list[Any]:
        results = super().run(jobs)
        self.calls += 1
        self.sent += [result for result in results if isinstance(result, dict)]
        return results


def _receive(parcel: np.ndarray, policy: Policy) -> None:
    """A job that costs only its journey."""


def _journeys(problem: OperationProblem) -> tuple[float, float]:
    """Seconds to call a replica on a Dask worker, and further seconds for each byte sent."""
    with (
        Client(n_workers=1, threads_per_worker=1, dashboard_address=None, host="127.0.0.1") as client,
        closing(ReplicaSet(client, problem, 1, ())) as held,
    ):

        def journey(size: int) -> float:
            job, started = partial(_receive, np.random.default_rng(1).random(size // 8)), time.perf_counter()
            held.replicas.run({0: job})
            return time.perf_counter() - started

        empty, full = (median(journey(size) for _ in range(30)) for size in (0, _PARCEL_BYTES))
    return empty, (full - empty) / _PARCEL_BYTES


def exchange(folder: Path, seconds: float) -> list[str]:
    """In each exchange, one task calls each of n replicas in turn and sends it the cuts of all, to add to its pools.

        an exchange = work + n · call + n² · bytes · sending + (n - 1) · bytes · adding

    It takes each replica to have as much work between exchanges as one alone, and leaves out waiting for the slowest,
    the search of larger pools and the delays of a network.
    """
    problem, plan = problem_of(load(folder), GAP)
    replicas = _CountingReplicas(problem)
    replicas.policies[0].presolve()
    started = time.perf_counter()
    train_for(replicas, plan, GAP, seconds)
    work = (time.perf_counter() - started) / replicas.calls
    size = sum(rows.nbytes for cuts in replicas.sent for rows in cuts.values()) / replicas.calls
    other, started = Policy(problem), time.perf_counter()
    for cuts in replicas.sent:
        other.add_cuts(cuts)
    adding = (time.perf_counter() - started) / replicas.calls
    call, sending = _journeys(problem)

    def seconds_with(count: int) -> float:
        return work + count * call + count**2 * size * sending + (count - 1) * adding

    return [
        f"{work * 1e3:,.0f} ms",
        f"{size / 1e3:,.0f} kB",
        *(f"{part * 1e3:.2f} ms" for part in (call, size * sending, adding)),
        *(f"{count * seconds_with(1) / seconds_with(count):.1f}" for count in (2, 8, MANY_WORKERS)),
    ]


_EXCHANGE = ("Work between exchanges", "Its cuts", "A call", "Sending them", "Adding them")
# Each with its headings, and its cases by default.
MEASURES = {
    "solver": (solver, ("Solver", "Solves a second", "In the simplex", "With its interface", "Cuts"), list(MAKERS)),
    "workers": (workers, ("One worker", "Two workers", "Ratio"), ["brazil4-120"]),
    "repeats": (repeats, ("Solves of one replica", "Of two", "Of eight"), list(MAKERS)[:2]),
    "memory": (memory, ("Trained for", "Pools full", "Largest process", "All processes"), ["brazil-plants"]),
    "exchange": (
        exchange,
        (*_EXCHANGE, "Estimated gain of 2", "Of 8", f"Of {MANY_WORKERS}"),
        ["brazil4-120", "brazil-plants"],
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scaling", description=__doc__.splitlines()[0])
    parser.add_argument("measure", choices=MEASURES)
    parser.add_argument("--cases", nargs="+", choices=MAKERS)
    parser.add_argument("--seconds", type=float, default=20, help="of each training")
    add_folders(parser)
    options = parser.parse_args()
    measure, headings, cases = MEASURES[options.measure]
    folders = {name: make_case(name, options.shared, options.work) for name in options.cases or cases}
    print_table(("Case", *headings), ((name, *measure(folder, options.seconds)) for name, folder in folders.items()))


if __name__ == "__main__":
    main()
