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

from ..tables import print_table
from .agreement import TOLERANCE, optima
from .cases import add_folders, load, make_case
from .convert import write_for_peer
from .races import RACES
from .runs import Course, install_peer, run_cauce, run_peer

_HEADINGS = ("Case", "Cores", "Engine", "Bound", "Training", "Start-up", "Both", "Solves", "A second", "Memory")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peer", description=__doc__.splitlines()[0])
    parser.add_argument("--cases", nargs="+", choices=RACES, default=list(RACES))
    parser.add_argument("--cores", nargs="+", type=int, default=[1, 2])
    parser.add_argument("--runs", type=int, default=3, help="of each engine; medians are shown")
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
    rows, ratios = [], []
    for name, folder in folders.items():
        race, converted = RACES[name], folder.with_name(f"{name}.peer")
        shutil.rmtree(converted, ignore_errors=True)
        write_for_peer(load(folder), converted)
        for cores in options.cores:
            peers, owns = [], []
            for run in range(options.runs):
                print(f"{name} on {cores} of the cores: run {run + 1} of {options.runs}", file=sys.stderr)
                peers.append(run_peer(python, converted, cores, options.longer * race.iterations, race.settings))
                last = peers[0].steps[-1]  # the peer's bounds are the same in every run
                patience = options.patience * last.seconds
                owns.append(run_cauce(folder, cores, last.lower_bound, patience, [f"operation.gap={race.gap}"]))
            for engine, courses in (("Novomodelo", peers), ("Cauce", owns)):
                rows.append((name, cores, engine, *_figures(courses, last.lower_bound)))
                print(*rows[-1], sep=", ", file=sys.stderr)
            pairs = zip(_times(owns, last.lower_bound), _times(peers, last.lower_bound), strict=True)
            ratios.append((name, cores, *(_shown(own / peer, "{:.2f}") for own, peer in pairs)))
    print_table(_HEADINGS, rows)
    print_table(("Cauce's time over the peer's", "Cores", "Training", "With start-up"), ratios)


def _times(courses: Sequence[Course], bound: float) -> tuple[float, float]:
    """To the end of the first iteration that has the bound: without start-up, and with it."""
    steps = [(course.reaching(bound), course.start_up) for course in courses]
    seconds = [(step.seconds, start_up + step.seconds) if step else (math.inf, math.inf) for step, start_up in steps]
    return median(alone for alone, _ in seconds), median(both for _, both in seconds)


def _figures(courses: Sequence[Course], bound: float) -> list[str]:
    """A run that fell short shows the bound and the solves of its last iteration."""
    (training, both), memory = _times(courses, bound), median(course.memory.total for course in courses)
    if not (begun := [course for course in courses if course.steps]):
        return ["none", "not reached", "", "", "", "", f"{memory / 1e9:.2f} GB"]
    steps = [course.reaching(bound) or course.steps[-1] for course in begun]
    short = f" in {median(step.seconds for step in steps):.1f} s" if math.isinf(training) else ""
    return [
        f"{median(step.lower_bound for step in steps):.6g}",
        _shown(training, "{:.1f} s") + short,
        *(_shown(seconds, "{:.1f} s") for seconds in (median(course.start_up for course in begun), both)),
        f"{median(step.solves for step in steps):,.0f}",
        f"{median(step.solves / step.seconds for step in steps):,.0f}",
        f"{memory / 1e9:.2f} GB",
    ]


def _shown(number: float, form: str) -> str:
    return form.format(number) if math.isfinite(number) else "not reached"


if __name__ == "__main__":
    main()
