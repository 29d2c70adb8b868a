"""What the tests of importers share."""

import pytest

from tests.support.cases import ROOT

SHARED_DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not SHARED_DATA.is_dir(), reason="other tools' cases are not beside the checkout")


def write_files(folder, files):
    """As those programs do: Latin-1, with Windows' line ends."""
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).unlink(missing_ok=True)
        if content is not None:
            is_text = isinstance(content, str)
            (folder / name).write_bytes(content.replace("\n", "\r\n").encode("latin-1") if is_text else content)
    return folder


def values(case, table, name, column):
    """Shaped (stage, block)."""
    return case.values(table, column)[:, :, case.tables[table].iloc[:, 0].tolist().index(name)]


def told(draft, kind):
    """One kind of findings as text."""
    found = (finding for finding in draft.report.findings if finding.kind == kind)
    return "\n".join(f"{finding.source}: {finding.text}: {', '.join(finding.names)}" for finding in found)
