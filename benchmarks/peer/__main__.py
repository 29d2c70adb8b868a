"""Cauce and Novomodelo in turn, on the same systems and openings: the time that each takes to the same lower bound.

usage: python -m benchmarks.peer [--cases NAME...] [--cores N...] [--runs N] [--longer N]

Linux only. The peer is installed into an environment of its own, under --work.
"""

import argparse
import math
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from ..tables import print_table
from .agreement import TOLERANCE, optima
from .cases import add_folders, load, make_case
from .convert import write_for_peer
from .races import RACES
from .runs import Course, install_peer, run_cauce, run_peer

_HEADINGS = ("Case", "Cores", "Engine", "Bound", "Training", "Start-up", "Both", "Solves", "A second", "Memory")


class _Finish(NamedTuple):
    """At the end of the first iteration that has the bound; infinite for a run that fell short."""

    bound: float
    training: float
    start_up: float
    whole: float
    solves: float
    solves_a_second: float
    memory_gb: float


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peer", description=__doc__.splitlines()[0])
    parser.add_argument("--cases", nargs="+", choices=RACES, default=list(RACES))
    parser.add_argument("--cores", nargs="+", type=int, default=[1, 2])
    parser.add_argument("--runs", type=int, default=3, help="of each engine, with as many seeds; medians are shown")
    parser.add_argument("--longer", type=int, default=1, help="the peer makes this many times its usual iterations")
    parser.add_argument("--only", choices=("optima", "times"), help="skip the other part")
    parser.add_argument("--patience", type=float, default=4, help="Cauce is stopped at this many times the peer's time")
    parser.add_argument("--peer-python", type=Path, help="of an environment that has the peer and pyarrow")
    add_folders(parser)
    options = parser.parse_args()
    if min(options.runs, options.longer, options.patience, *options.cores) <= 0:
        parser.error("--runs, --longer, --cores and --patience must be above zero")
    folders = {name: make_case(name, options.shared, options.work) for name in options.cases}
    python = options.peer_python or install_peer(options.work / "environment")
    if options.only != "times":
        compare_optima(python, folders)
    if options.only != "optima":
        compare_times(python, folders, options)


def compare_optima(python: Path, folders: dict[str, Path]) -> None:
    found = {name: optima(python, folder, *RACES[name].deterministic) for name, folder in folders.items()}
    print_table(
        ("Deterministic version of", "Cauce", "Novomodelo", "Difference"),
        [(name, f"{own:,.2f}", f"{peer:,.2f}", f"{abs(peer / own - 1):.0e}") for name, (own, peer) in found.items()],
    )
    if any(abs(peer / own - 1) > TOLERANCE for own, peer in found.values()):
        sys.exit("The optima differ, so the engines' times cannot be compared")


def compare_times(python: Path, folders: dict[str, Path], options: argparse.Namespace) -> None:
    """Each run has its own seed, since the path that a search takes can double its solves."""
    rows, ratios = [], []
    for name, folder in folders.items():
        race, converted = RACES[name], folder.with_name(f"{name}.peer")
        heats: dict[int, list[tuple[_Finish, _Finish]]] = {cores: [] for cores in options.cores}
        for seed in range(1, options.runs + 1):
            shutil.rmtree(converted, ignore_errors=True)
            write_for_peer(load(folder, [f"seed={seed}"]), converted)
            for cores in options.cores:
                peer = run_peer(python, converted, cores, options.longer * race.iterations, race.settings)
                bound, patience = peer.steps[-1].lower_bound, options.patience * peer.steps[-1].seconds
                own = run_cauce(folder, cores, bound, patience, [f"seed={seed}", f"operation.gap={race.gap}"])
                heats[cores].append((_finish(peer, bound), _finish(own, bound)))
                for engine, finish in zip(("Novomodelo", "Cauce"), heats[cores][-1], strict=True):
                    print(name, f"seed {seed}", f"cores {cores}", engine, *_medians([finish]), file=sys.stderr)
        for cores, pairs in heats.items():
            peers, owns = zip(*pairs, strict=True)
            rows += [(name, cores, "Novomodelo", *_medians(peers)), (name, cores, "Cauce", *_medians(owns))]
            alone = [own.training / peer.training for peer, own in pairs]
            ratios.append((name, cores, _spread(alone), _spread([own.whole / peer.whole for peer, own in pairs])))
    print_table(_HEADINGS, rows)
    print_table(("Cauce's time over the peer's", "Cores", "Training", "With start-up"), ratios)


def _finish(course: Course, bound: float) -> _Finish:
    if not (step := course.reaching(bound)):
        return _Finish(math.inf, math.inf, math.inf, math.inf, math.inf, math.inf, course.memory.total / 1e9)
    times = (step.seconds, course.start_up, course.start_up + step.seconds)
    return _Finish(step.lower_bound, *times, step.solves, step.solves / step.seconds, course.memory.total / 1e9)


def _medians(finishes: Sequence[_Finish]) -> list[str]:
    forms = ("{:.6g}", *["{:.1f} s"] * 3, "{:,.0f}", "{:,.0f}", "{:.2f} GB")
    return [_shown(median(column), form) for column, form in zip(zip(*finishes, strict=True), forms, strict=True)]


def _spread(ratios: Sequence[float]) -> str:
    middle, low, high = (_shown(pick(ratios), "{:.2f}") for pick in (median, min, max))
    return f"{middle} ({low} to {high})" if len(ratios) > 1 else middle


def _shown(number: float, form: str) -> str:
    return form.format(number) if math.isfinite(number) else "not reached"


if __name__ == "__main__":
    main()
