"""Another tool's case, converted and read."""

import os
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ..config.errors import Finding, InputError, suggest
from ..tasks.importers import FORMATS, FORMATS_WITH, convert
from .arguments import PathLike
from .calling import scratch_folder
from .case import Case, read_case

if TYPE_CHECKING:
    import pypsa


def import_case(
    format: Literal["psr", "newave", "matpower", "pypsa"],
    source: "PathLike | pypsa.Network",
    folder: PathLike,
    **options: bool,
) -> Case:
    """Convert another tool's case, as `cauce import` does, and read it.

    The folder also gets the report of all that was approximated or left out. One line on standard error names it.

    Args:
        format: The tool.
        source: The path of its case. For `pypsa`, it may also be a network.
        folder: A new or empty folder, to which the case is written.
        **options: The command's flags: `head_dependent`, `candidates` and `every_snapshot`.

    Raises:
        InputError: If the source cannot be converted, or if the folder is not free.
    """
    from ..tasks.importers.report import REPORT_FILE
    from ..tasks.importers.writing import check_free, write_case

    _check(format, options)
    check_free(folder := Path(folder))
    with scratch_folder() as scratch:
        path = Path(source) if isinstance(source, str | os.PathLike) else _saved(source, format, scratch / folder.name)
        draft = convert(format, path, **{name: True for name, is_on in options.items() if is_on})
    write_case(draft, folder)
    counts = Counter(finding.kind for finding in draft.report.findings)
    tally = ", ".join(f"{counts[kind]} {kind}" for kind in ("left out", "approximated", "assumed"))
    print(f"Findings: {tally}. Read {folder / REPORT_FILE}", file=sys.stderr)
    return read_case(folder)


def _check(format: str, options: dict[str, bool]) -> None:
    if format not in FORMATS:
        raise InputError([Finding("format", "there is no such format" + suggest(format, FORMATS), value=format)])
    for name, is_on in options.items():
        if name not in FORMATS_WITH:
            raise TypeError(f"cauce.import_case has no argument {name!r}{suggest(name, FORMATS_WITH)}")
        if is_on and format not in FORMATS_WITH[name]:
            raise InputError([Finding(name, f"this option is only for {' and '.join(FORMATS_WITH[name])}")])


def _saved(network: "pypsa.Network", format: str, stem: Path) -> Path:
    """The case takes its name from the file. The importer reads a copy, so the caller's network does not change."""
    from ..tasks.pypsa_library import quiet_pypsa

    if format != "pypsa" or not hasattr(network, "export_to_netcdf"):
        raise TypeError(f"expected a path{' or a pypsa.Network' * (format == 'pypsa')}, not {type(network).__name__}")
    with quiet_pypsa():
        network.export_to_netcdf(path := stem.with_name(f"{stem.name}.nc"))
    return path
