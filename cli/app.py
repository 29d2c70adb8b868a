"""The commands."""

from importlib.metadata import version
from typing import Annotated

import typer

from . import cases, compare, export, importing, pipelines, plant, report, runs, sql, studies, sweep, validate, why
from .errors import reported

app = typer.Typer(
    help="Expansion planning for power systems that depend on water: Benders over SDDP.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (
    studies.demo,
    cases.init,
    validate.validate,
    studies.inflows,
    studies.operate,
    studies.plan,
    why.why,
    plant.turbine,
    plant.schedule,
    sql.sql,
    report.report,
    compare.compare,
    export.export,
    pipelines.rerun,
    sweep.sweep,
    pipelines.serve,
):
    app.command()(reported(command))
app.command("import")(reported(importing.import_case))
app.add_typer(runs.app, name="runs")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"cauce {version('cauce')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    app()
