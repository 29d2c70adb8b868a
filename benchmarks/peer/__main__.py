"""Cauce and Novomodelo on the same systems and openings, for the same time: their bounds, and their policies' costs.

usage: python -m benchmarks.peer [--cases NAME...] [--cores N] [--seed N] [--only {optima,races,report}]

Linux only. The peer is installed into an environment of its own, under --work.
"""

import argparse
import sys
from pathlib import Path

from ..tables import print_table
from . import results
from .agreement import TOLERANCE, optima
from .cases import add_folders, make_case
from .chart import draw
from .heats import Heat
from .peer_runs import install_peer
from .races import RACES


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peer", description=__doc__.splitlines()[0])
    parser.add_argument("--cases", nargs="+", choices=RACES, default=list(RACES))
    parser.add_argument("--cores", type=int, default=1, help="for each engine")
    parser.add_argument("--seed", type=int, default=1, help="of the openings and of both engines' paths")
    parser.add_argument("--only", choices=("optima", "races", "report"), help="skip the other parts")
    parser.add_argument("--peer-python", type=Path, help="of an environment that has the peer and pyarrow")
    add_folders(parser)
    options = parser.parse_args()
    if options.cores < 1:
        parser.error("--cores must be at least 1")
    folders = {name: make_case(name, options.shared, options.work) for name in options.cases}
    python = options.peer_python or install_peer(options.work / "environment")
    files = {name: options.work / f"{name}.race.json" for name in folders}
    if options.only in (None, "optima"):
        compare_optima(python, folders)
    if options.only in (None, "races"):
        for name, folder in folders.items():
            results.save(Heat(name, folder, python, options.cores, options.seed).run(), files[name])
    if options.only in (None, "report"):
        races = {name: results.read(path) for name, path in files.items()}
        print_table(results.HEADINGS, (row for name, points in races.items() for row in results.rows(name, points)))
        draw(races, options.work / "race.png")
        print(f"The figure is {options.work / 'race.png'}")


def compare_optima(python: Path, folders: dict[str, Path]) -> None:
    found = {name: optima(python, folder, *RACES[name].deterministic) for name, folder in folders.items()}
    differences = {name: abs(peer / own - 1) for name, (own, peer) in found.items()}
    print_table(
        ("Deterministic version of", "Cauce", "Novomodelo", "Difference"),
        [(name, *(f"{cost:,.2f}" for cost in costs), f"{differences[name]:.0e}") for name, costs in found.items()],
    )
    if max(differences.values()) > TOLERANCE:
        sys.exit("The optima differ, so the engines cannot be compared")


if __name__ == "__main__":
    main()
