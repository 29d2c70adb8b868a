"""Fail if any files import each other in a circle: python .ci/import_circles.py [PACKAGE ...]

Imports inside functions and under TYPE_CHECKING count too. Without arguments it checks the root packages that
pyproject.toml gives to import-linter. That tool's own contract for cycles is not used, because it judges whole
subpackages, and so refuses two subpackages that use each other even where no files form a circle.
"""

import sys
import tomllib
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import grimp


def root_packages() -> list[str]:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
    return project["tool"]["importlinter"]["root_packages"]


def main(packages: list[str]) -> None:
    graph = grimp.build_graph(*packages, cache_dir=None)
    importers = {module: sorted(graph.find_modules_that_directly_import(module)) for module in sorted(graph.modules)}
    try:
        TopologicalSorter(importers).prepare()
    except CycleError as error:
        circle = "\n    imports ".join(error.args[1])
        sys.exit(f"These files import each other in a circle:\n{circle}")
    print(f"No import circle among {len(importers)} modules.")


if __name__ == "__main__":
    main(sys.argv[1:] or root_packages())
