"""The check in `make check` that refuses import circles."""

import os
import sys

import pytest

from tests.support.cases import ROOT


@pytest.fixture
def check(tmp_path, run_process):
    """Checks a package in which `river.dam` imports `grid.line`, which imports `river.flow`."""

    def run(flow):
        modules = {"river/dam": "from ..grid import line", "grid/line": "from ..river import flow", "river/flow": flow}
        for name, text in ({"__init__": "", "river/__init__": "", "grid/__init__": ""} | modules).items():
            path = tmp_path / "invented" / f"{name}.py"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        env = os.environ | {"PYTHONPATH": str(tmp_path)}
        return run_process(sys.executable, ROOT / ".ci" / "import_circles.py", "invented", env=env, check=False)

    return run


def test_subpackages_may_use_each_other_if_their_files_form_no_circle(check):
    assert check("").returncode == 0


@pytest.mark.parametrize(
    "flow",
    [
        "from . import dam",
        "def release():\n    from .dam import gate",
        "from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    import invented.river.dam",
    ],
)
def test_a_circle_is_refused_and_named_in_order(check, flow):
    done = check(flow)
    assert done.returncode == 1
    circle = "invented.grid.line imports invented.river.flow imports invented.river.dam imports invented.grid.line"
    assert circle in " ".join(done.stderr.split())
