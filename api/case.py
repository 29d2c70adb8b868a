"""A case in memory."""

import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..config.errors import Finding, InputError, suggest
from ..config.examples import EXAMPLE, EXAMPLES
from ..config.settings import CASE_FORMAT
from ..tasks.case.frames.cells import as_frame
from ..tasks.case.frames.contents import Contents, declared, differences, is_schedule
from ..tasks.case.frames.csv_files import csv_files
from ..tasks.case.frames.reading import read_contents
from ..tasks.case.frames.settings import flattened, nested
from ..tasks.case.frames.writing import write_contents
from ..tasks.case.reading.files import CaseFiles, read_files
from . import markup
from .parts import SettingsDict, TablesDict

if TYPE_CHECKING:
    from ..tasks.case.outcome import Validation

_FIRST_ROW = 2  # of a file, under its header
_SHOWN_COLUMNS = 10
_FINDING_COLUMNS = ("table", "index", "row", "column", "value", "message", "warning")


@dataclass(frozen=True)
class _Origin:
    """The files that a case was read from, and what they read as."""

    files: CaseFiles
    contents: Contents


class Case:
    """A study's settings and tables, in memory.

    Make one from frames, or get one from `read_case` or `example`. Change it in place, as you would any dict or frame.
    Nothing is checked until you validate or solve it, and the files that it was read from never change.

    ```python
    case = cauce.Case(
        settings={"horizon": {"start": "2030-01-01", "stages": 12}},
        nodes=pd.DataFrame({"name": ["North"]}),
        demand=pd.DataFrame({"North": [100]}),
        deficit=pd.DataFrame({"depth_pu": [1], "cost_per_mwh": [500]}),
        thermal=pd.DataFrame({"name": ["Gas"], "node": "North", "capacity_mw": 120, "cost_per_mwh": 70}),
    )
    ```

    Two cases are equal if they have the same settings and values. The types of the columns, the order of the declared
    columns, and declared columns that are blank do not count.

    Args:
        settings: What `case.toml` would hold: a dict for each section, or keys such as `"horizon.stages"`. `format`
            and `name` may be left out.
        **tables: A frame for each table, with the names and the columns of the case reference. A missing value is a
            blank cell, and a list is a list. An index of names or of dates stands for the column `name` or `date`.
            The frames are copied.

    Raises:
        InputError: If there is no table of one of those names.
    """

    def __init__(
        self,
        settings: Mapping[str, Any] | None = None,
        **tables: pd.DataFrame | Mapping[str, Any] | Sequence[Mapping[str, Any]],
    ) -> None:
        self._origin: _Origin | None = None
        self.settings = {"format": CASE_FORMAT, "name": "case", **(settings or {})}
        for name in tables:
            declared(name, self.settings)  # it refuses an unknown name
        self.tables = {name: as_frame(name, frame).copy() for name, frame in tables.items()}

    @property
    def settings(self) -> dict[str, Any]:
        """The settings that the case gives, with a dict for each section. The others have their defaults.

        `case.settings["expansion"]["gap"] = 0.01` and `case.settings["expansion.gap"] = 0.01` do the same.
        """
        return self._settings

    @settings.setter
    def settings(self, settings: Mapping[str, Any]) -> None:
        self._settings = SettingsDict(nested(settings))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables, as pandas frames, by their names in the case reference.

        A frame has the columns that the case gives. A table that the case lacks starts as a frame with no rows.
        """
        return self._tables

    @tables.setter
    def tables(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self._tables = TablesDict(tables, self._nested_settings)

    def copy(self) -> "Case":
        """A case that you can change without changing this one."""
        return copy.deepcopy(self)

    def validate(self) -> "Validation":
        """Check the case, as `cauce validate` does. This starts no server and no workers.

        Returns:
            The size of the case, its hash and its warnings.

        Raises:
            InputError: With every input error in its `faults`. Until you change a case, they name the files that it
                was read from. After that they name the table as `thermal.csv`, and a frame's first row is row 2.
        """
        from ..tasks.case.outcome import check_case  # Great Expectations takes seconds to import

        files, is_as_read = files_of(self)
        try:
            return check_case(files)
        except InputError as error:
            refusal = InputError(error.faults)
        if not is_as_read:
            explain_rows(refusal)
        raise refusal

    def findings(self) -> pd.DataFrame:
        """Check the case, and return its input errors and warnings instead of raising them.

        Returns:
            A row for each finding, with its `table`, `column`, `value`, `message` and `warning`. `index` is the label
            of the row in `case.tables[table]`, and `row` is its number in a spreadsheet. For a setting, `table` is
            `settings` and `column` is its key.
        """
        from ..tasks.case.outcome import check_case

        try:
            found = check_case(csv_files(self._contents())).warnings
        except InputError as error:
            found = error.faults
        rows = pd.DataFrame([self._located(finding) for finding in found], columns=_FINDING_COLUMNS, dtype=object)
        return rows.astype(
            dict.fromkeys(("table", "column", "value", "message"), "str") | {"row": "Int64", "warning": bool}
        )

    def write(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the case as `case.toml` and CSV files, or as one workbook. `read_case` then gives an equal case.

        The case need not be valid.

        Args:
            path: A new or empty folder, or a new file whose name ends in `.xlsx`.
            overwrite: Replace the case that is there. In a folder, that is its `case.toml` and the CSV file of each
                table, including tables that this case lacks. Other files stay.

        Returns:
            The path.

        Raises:
            InputError: If something is in the way, or if the case would not read back. Then nothing is written.
        """
        write_contents(self._contents(), Path(path), overwrite)
        return Path(path)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Case):
            return NotImplemented
        files = [csv_files(case._contents()) for case in (self, other)]
        if files[0] == files[1]:
            return True
        try:
            return not differences(*(read_contents(each).contents for each in files))
        except InputError:  # a cell has no certain value, and the two are not spelled alike
            return False

    def __repr__(self) -> str:
        tables = ", ".join(f"{name} ({len(frame):,})" for name, frame in self._filled_tables().items())
        return f"<Case {self.settings.get('name')!r}: {tables or 'no tables'}>"

    def _repr_html_(self) -> str:
        kind = "Schedule case" if is_schedule(self._nested_settings()) else "Case"
        settings = [f"{key} = {value}" for key, value in flattened(self.settings) if key not in ("format", "name")]
        rows = []
        for name, frame in self._filled_tables().items():
            columns = [*map(str, frame.columns)]
            more = f" and {len(columns) - _SHOWN_COLUMNS:,} more" * (len(columns) > _SHOWN_COLUMNS)
            rows.append((name, ", ".join(columns[:_SHOWN_COLUMNS]) + more, f"{len(frame):,}"))
        return markup.fragment(
            markup.paragraph(heading=f"{kind}: {self.settings.get('name', '')}"),
            markup.paragraph(" \N{MIDDLE DOT} ".join(settings)),
            markup.table(("table", "columns", "rows"), rows, labels=2),
        )

    def _nested_settings(self) -> dict[str, Any]:
        return {"format": CASE_FORMAT, "name": "case"} | nested(self.settings)

    def _filled_tables(self) -> dict[str, pd.DataFrame]:
        frames = {name: pd.DataFrame(frame) for name, frame in self.tables.items()}
        return {name: frame for name, frame in frames.items() if len(frame)}

    def _contents(self) -> Contents:
        return Contents(self._nested_settings(), dict(self.tables), self._origin.contents.toml if self._origin else "")

    def _located(self, finding: Finding) -> tuple[object, ...]:
        table, row, label = finding.file.removesuffix(".csv"), finding.row, None
        if finding.is_setting:
            table, row = "settings", None
        elif (
            row
            and table in self.tables
            and 0 <= row - _FIRST_ROW < len(labels := pd.DataFrame(self.tables[table]).index)
        ):
            label = labels[row - _FIRST_ROW]
        return table, label, row, finding.column, finding.value, finding.message, finding.warning


def files_of(case: Case) -> tuple[CaseFiles, bool]:
    """The case as files, and whether they are those that it was read from, which they are until it is changed."""
    now, origin = case._contents(), case._origin
    files = csv_files(now)
    return (origin.files, True) if origin and files == csv_files(origin.contents) else (files, False)


def explain_rows(error: InputError) -> None:
    """For the error of a case whose rows are those of frames, and not of files."""
    if any(finding.row and not finding.is_setting for finding in error.faults):
        error.add_note(
            "Rows count as in a spreadsheet: a frame's first is row 2. `case.findings()` gives their labels."
        )


def read_case(path: str | os.PathLike[str]) -> Case:
    """Read a case from its files. It need not be valid, so you can correct it in pandas.

    Numbers, dates and true or false get their types, however the files spell them. A cell that is not of its column's
    type stays as text. A history with a row for each year becomes one with a row for each period.

    Args:
        path: A folder that holds `case.toml` and the tables, or an `.xlsx` file.

    Raises:
        InputError: If a file cannot be read, or if a cell could be read in two ways.
    """
    files = read_files(Path(path))
    contents = read_contents(files).contents
    case = Case(contents.settings, **contents.tables)
    case._origin = _Origin(files, Contents(copy.deepcopy(case._nested_settings()), contents.tables, contents.toml))
    return case


def example(name: str = "serrania") -> Case:
    """One of the cases that come with Cauce.

    Args:
        name: `serrania` and `brisa` are invented countries, to plan. `laguna` and `itaipu` are days of hydro plants,
            to schedule.
    """
    if name not in EXAMPLES:
        raise InputError([Finding("the example", "there is no such example" + suggest(name, EXAMPLES), value=name)])
    return read_case(EXAMPLE.with_name(name))
