"""A stored run, with its results and its charts."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from ..config.errors import Finding, InputError, suggest
from ..tasks.report.language import Language, Money
from ..tasks.report.reported_run import ReportedRun
from ..tasks.report.reports import report_path, write_report
from ..tasks.report.run_warnings import warnings_of
from ..tasks.store.database.connection import connect
from ..tasks.store.database.reader import Results, whole
from ..tasks.store.database.stored_run import open_runs
from ..tasks.store.results_folder import results_folder
from ..tasks.store.runs import record
from ..tasks.sweep.record import sweep_folder
from . import markup
from .stored import LanguageCode, language_for, opened

if TYPE_CHECKING:
    import pypsa

    from .plots import Plots

_FORMATS = ("report", "parquet", "csv", "xlsx")


@dataclass(frozen=True, repr=False)
class Run(record.Run):
    """A run that has ended. `plan`, `operate` and the other studies return one, and `read_run` opens an earlier one.

    Every column of the result table `runs` is an attribute. These are the ones most used.

    Attributes:
        run_id: Identifies the run among those of its results folder.
        converged: Whether it reached its gap before any limit.
        lower_bound: The least that the total cost can be, in present value.
        upper_bound: The expected total cost of its plan and policy, in present value.
        gap: The relative distance between the two bounds.
        plan: What is built, as a frame with `project`, `year`, `share` and `capacity_mw`.
        warnings: The warnings of its report.
        report: The path of its HTML report.
        out: The results folder.
    """

    out: Path = field(kw_only=True, compare=False)

    @property
    def results(self) -> Results:
        """The run's tables and views, such as `run.results["annual_generation"]` or `run.results.sql(query)`."""
        return Results(self.out, self.run_id)

    @property
    def plot(self) -> "Plots":
        """The charts of the run's report, such as `run.plot.storage()`."""
        from .plots import Plots  # Plotly is slow to import

        return Plots(self.out, self.run_id)

    @property
    def folder(self) -> Path:
        """The run's own folder. `read_case(run.folder / "case")` reads its case as it was before any overrides."""
        return results_folder(self.out) / "runs" / self.run_id

    @property
    def sweep_report(self) -> Path | None:
        """For a run of a sweep, the HTML page that shows all its variants side by side."""
        pages = sweep_folder(results_folder(self.out), self.sweep).glob("*.html") if self.sweep else ()
        return min(pages, default=None)

    def write_report(self, path: str | os.PathLike[str] | None = None, *, language: LanguageCode | None = None) -> Path:
        """Write the run's report again, as `cauce report` does, and return its path.

        Args:
            path: The HTML file. By default it is in the run's folder.
            language: `en` or `es`. By default, that of the run's first report.
        """
        with opened(self.out, self.run_id) as stored:
            code = language_for(self.out, stored, language).code
            usual = report_path(results_folder(self.out), stored.file_name, code)
            return write_report(stored, code, Path(path) if path else usual)

    def export(
        self,
        to: str | os.PathLike[str] | None = None,
        *,
        formats: Sequence[Literal["report", "parquet", "csv", "xlsx"]] = ("parquet", "csv", "xlsx"),
        tables: Sequence[str] = (),
        overwrite: bool = False,
        language: LanguageCode | None = None,
    ) -> list[Path]:
        """Write the run's results as files, as `cauce export` does, and return their paths.

        Args:
            to: A folder. By default it is `exports/RUN` among the results.
            formats: `report` is the workbook for people, and the others have the raw tables. `xlsx` gives both
                workbooks, unless you name tables.
            tables: Only these tables and views. By default, all that have rows.
            overwrite: Replace files of the same names.
            language: Of the workbook for people. By default, that of the run's report.
        """
        from ..tasks.store.export.files import export_run

        kinds, names = ([given] if isinstance(given, str) else list(given) for given in (formats, tables))
        for kind in kinds or [""]:
            if kind not in _FORMATS:
                raise InputError([Finding("formats", "there is no such format" + suggest(kind, _FORMATS), value=kind)])
        if names and set(kinds) == {"report"}:
            raise InputError(
                [Finding("tables", "the workbook for people has fixed sheets; add the format xlsx or csv")]
            )
        with opened(self.out, self.run_id) as stored:
            folder = Path(to) if to else results_folder(self.out) / "exports" / stored.file_name
            code = language_for(self.out, stored, language).code
            return export_run(stored, folder, kinds, names, overwrite, code).paths

    def to_pypsa(
        self, *, year: int | None = None, scenario: int | str | None = None, by_block: bool = False
    ) -> "pypsa.Network":
        """One year of the planned system as a PyPSA network, as `cauce export --format pypsa` writes it.

        `network.meta["cauce"]["notes"]` lists what is approximated or left out. This needs the extra `pypsa`.

        Args:
            year: By default, the last of the study.
            scenario: Its number or its name. By default, the first.
            by_block: A snapshot for each block, in place of one for each hour.
        """
        from ..tasks.exporters.pypsa import to_pypsa

        with opened(self.out, self.run_id) as stored:
            name = None if scenario is None else str(scenario)
            return to_pypsa(stored, year=year, scenario=name, by_block=by_block).network

    def row(self) -> dict[str, Any]:
        """The run's row of the table `runs`."""
        return {name: value for name, value in super().row().items() if name != "out"}

    def __repr__(self) -> str:
        facts = "".join(f"; {label.lower()} {value}" for label, value in self._facts())
        return f"<Run {self.run_id}: {self._title()}{facts}>"

    def _repr_html_(self) -> str:
        return markup.fragment(
            markup.paragraph(f"Run {self.run_id}, {self.seconds:,.0f} s", self._title()),
            markup.table((), self._facts()),
            markup.frame_table(self.plan.dropna(axis="columns", how="all")) if len(self.plan) else "",
            markup.warnings(self.warnings),
            markup.paragraph(f"Report: {self.report}") * bool(self.report),
        )

    def _title(self) -> str:
        return f"{self.flow} of {self.case_name}" + f", {self.variant}" * bool(self.variant)

    def _facts(self) -> list[tuple[str, str]]:
        say = Language()
        money = Money(say, self.currency, self.upper_bound or self.simulated_cost or 0.0)
        amounts = {"Upper bound": self.upper_bound, "Lower bound": self.lower_bound, "Investment": self.investment_cost}
        facts = [(label, f"{money(amount)} {money.unit}") for label, amount in amounts.items() if amount is not None]
        if self.gap is not None:
            facts.append(("Gap", say.percent(self.gap, 2) + ", not converged" * (self.converged is False)))
        if self.status != "completed":
            facts.append(("Status", f"{self.status}: {self.error}"))
        return facts


def run_in(out: Path, run: record.Run) -> Run:
    """What a flow has returned, with the folder of its results."""
    return Run(**{item.name: getattr(run, item.name) for item in fields(record.Run)}, out=out)


def read_run(run: str = "latest", out: str | os.PathLike[str] = "results") -> Run:
    """Open a stored run, whether it was made from Python or by a command.

    Args:
        run: The run's id, its first or last characters, or `latest`.
        out: The results folder, or its database file.

    Raises:
        InputError: If there is no such run.
    """
    out = Path(out).absolute()
    with open_runs(out, run) as (stored,):
        row = {item.name: stored.row[item.name] for item in fields(record.Run) if item.name in stored.row}
        plan, warnings = stored.frame(whole("plan")), []
        if row["status"] == "completed":
            warnings = [warning.finding for warning in warnings_of(ReportedRun(stored, Language()))]
        report = report_path(results_folder(out), stored.file_name, language_for(out, stored, None).code)
    return Run(**row, plan=plan, warnings=tuple(warnings), report=report if report.is_file() else None, out=out)


def list_runs(out: str | os.PathLike[str] = "results") -> pd.DataFrame:
    """The table `runs` of a results folder: a row for each stored run, newest first."""
    with connect(Path(out)) as connection:
        return connection.execute("from runs order by started_at desc, run_id desc").df()
