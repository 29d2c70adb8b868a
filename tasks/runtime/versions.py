"""Which code is at work: Cauce's own, and the libraries that its numbers and messages depend on."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

_LIBRARIES = (
    "dask",
    "distributed",
    "duckdb",
    "great-expectations",
    "highspy",
    "numpy",
    "pandas",
    "prefect",
    "prefect-dask",
    "pyarrow",
    "pyomo",
    "scipy",
    "swiglpk",
)


@cache
def versions() -> dict[str, str]:
    """The versions of Cauce, Python and the libraries.

    `source` is a hash that distinguishes two checkouts with the same version number.
    """
    digest = hashlib.sha256()
    for package in ("config", "model", "tasks"):
        root = Path(str(files(f"cauce.{package}")))
        for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
            digest.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    main_versions = {"cauce": version("cauce"), "source": digest.hexdigest()[:12], "python": platform.python_version()}
    return main_versions | {name: version(name) for name in _LIBRARIES}


def differences(theirs: dict[str, str]) -> list[str]:
    """Such as `numpy 2.3.1 (here 2.4.0)`."""
    return [
        f"{name} {theirs[name]} (here {ours})" for name, ours in versions().items() if theirs.get(name, ours) != ours
    ]
