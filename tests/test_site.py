"""What the manual's site does with equations and links. `make check` builds the real pages."""

import re
import shutil
import sys

import pytest

from tests.support.cases import ROOT


@pytest.fixture
def build(tmp_path, run_process):
    """Builds one page with the site's own configuration."""

    def build_page(text):
        shutil.copytree(ROOT / "docs" / "theme", tmp_path / "docs" / "theme")
        configuration, _ = (ROOT / "mkdocs.yml").read_text(encoding="utf-8").split("\nnav:")
        (tmp_path / "mkdocs.yml").write_text(configuration, encoding="utf-8")
        (tmp_path / "docs" / "index.md").write_text(f"# Title\n\n{text}\n", encoding="utf-8")
        return run_process(sys.executable, "-m", "mkdocs", "build", check=False)

    return build_page


def test_equations_become_mathml_and_nothing_loads_from_the_network(build, tmp_path):
    assert build("If $a < b$, then\n\n$$\n\\frac{a}{b} < 1\n$$\n\n`$x$` is code.").returncode == 0
    page = (tmp_path / "site" / "index.html").read_text(encoding="utf-8")
    assert re.findall(r'<math [^>]*display="(\w+)"', page) == ["inline", "block"]
    assert "<mfrac>" in page
    assert "<code>$x$</code>" in page
    assert not re.findall(r'<(?:script|link|img)\b[^>]*"(?:https?:)?//', page)


@pytest.mark.parametrize(
    ("text", "named"),
    [("[a](absent.md)", "absent.md"), ("[a](index.md#absent)", "#absent"), ("$\\absent{x}$", "\\absent")],
)
def test_a_broken_link_anchor_or_equation_fails_the_build(build, text, named):
    done = build(text)
    assert done.returncode != 0
    assert named in done.stderr
