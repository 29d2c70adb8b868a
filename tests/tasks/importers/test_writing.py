"""What every importer shares: names, the report, and writing a folder."""

import datetime as dt
import errno
import tomllib
from pathlib import Path

import pytest

from cauce.config.errors import InputError
from cauce.tasks.importers.draft import Draft
from cauce.tasks.importers.writing import write_case


@pytest.fixture
def draft():
    draft = Draft("Import of <b>")
    draft.settings |= {"horizon": {"start": dt.date(2030, 1, 1), "stages": 2}, "name": 'Río "\\'}
    draft.add("thermal", name="Gas, new", node="A", cost_per_mwh=0.1 + 0.2, capacity_mw=5, min_mw=0, must_run=True)
    draft.add("limits", name="Sum", members=["a", "b"], weights=[1, -0.5], max=None)
    return draft


def test_a_draft_is_written_as_a_person_would(draft, tmp_path):
    assert write_case(draft, tmp_path / "a" / "b") == {"thermal": 1, "limits": 1}
    files = {path.name: path.read_text(encoding="utf-8") for path in (tmp_path / "a" / "b").iterdir()}
    assert tomllib.loads(files["case.toml"]) == draft.settings
    assert files["thermal.csv"] == 'name,node,capacity_mw,cost_per_mwh,must_run\n"Gas, new",A,5,0.3,true\n'
    assert files["limits.csv"] == "name,members,weights\nSum,a|b,1|-0.5\n"


def test_names_are_made_fit_and_each_change_is_reported(draft):
    wanted = ["Río", "RIO ", "a|b", "=1+1", "year", ""]
    assert [draft.name(name, 7) for name in wanted] == ["Río", "RIO (7)", "a/b", "1+1", "year (7)", "7"]
    assert draft.name("Río", 7, among="nodes") == "Río"
    assert draft.report.findings[0].names == ("RIO to RIO (7)", "a|b to a/b", "=1+1 to 1+1", "year to year (7)")


def test_the_report_gathers_names_and_keeps_them_text(draft):
    for name in ("<img>", "[a](b)", "<img>"):
        draft.report.left_out("ramps.dat", "Ramps", name)
    draft.report.compare("Capacity", "MW", 200, 199)
    text = draft.report.markdown(draft.title, {})
    assert r"- **ramps.dat**: Ramps (2): \<img\>, \[a\](b)." in text
    assert "| Capacity | MW | 200.0 | 199.0 | -0.50% |" in text
    assert "<b>" not in text


def test_nothing_is_written_beside_or_over_other_files(draft, tmp_path):
    (tmp_path / "thermal.csv").write_text("mine")
    for target in (tmp_path, tmp_path / "thermal.csv", tmp_path / "thermal.csv" / "below"):
        with pytest.raises(InputError, match=r"not an empty folder|cannot be written"):
            write_case(draft, target)
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["mine"]


def test_a_full_disk_leaves_no_half_case(draft, tmp_path, monkeypatch):
    real = Path.open

    def fill(path, *arguments, **options):
        if path.name == "case.toml":
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", fill)
    with pytest.raises(InputError, match="No space left"):
        write_case(draft, tmp_path / "new")
    assert not list(tmp_path.iterdir())


def test_the_command_names_the_nearest_format(cauce):
    done = cauce("import", "newwave", "deck", "case")
    assert done.exit_code == 2
    assert "did you mean 'newave'?" in done.stderr
