"""The address at which Prefect's UI links to a report.

A browser does not follow a link from a site to a file, so a link works only if the results folder is served too.
"""

import os
from pathlib import Path
from urllib.parse import quote

RESULTS_URL = "CAUCE_RESULTS_URL"  # the environment variable that says where the results folder is served


def link_to(page: Path, out: Path) -> str:
    """`page` is in the results folder `out`."""
    if served := os.environ.get(RESULTS_URL):
        return quote(served.rstrip("/"), safe=":/%@[]") + "/" + quote(page.relative_to(out).as_posix())
    return page.resolve().as_uri()
