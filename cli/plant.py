"""Commands on one plant or cascade."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..config.errors import Finding, InputError
from ..tasks.runtime.workers import one_worker_by_default
from .launch import launch, run_flow
from .options import (
    RESULTS,
    CaseFolder,
    Json,
    LanguageCode,
    Notify,
    Out,
    Overrides,
    ReportLanguage,
    Scheduler,
    Verbose,
    WaterValue,
    Workers,
)
from .summary import print_run
from .terminal import say

if TYPE_CHECKING:
    import pandas as pd

_PLANT = "A plant with a reservoir"


class Given(StrEnum):
    FLOW = "flow"
    POWER = "power"


class Decimal(StrEnum):
    POINT = "point"
    COMMA = "comma"


def _of_a_plant(metavar: str, meaning: str) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=meaning, rich_help_panel=_PLANT)


def turbine(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV or Excel: head, flow or power, and efficiency.")],
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The chart's sheet, where a workbook has several charts.")
    ] = None,
    given: Annotated[Given | None, typer.Option(help="What the points give, where the file does not say.")] = None,
    decimal: Annotated[Decimal | None, typer.Option(help="The decimal mark, where the file does not show it.")] = None,
    head: Annotated[
        list[float] | None, typer.Option(metavar="M", help="A net head to report; may be repeated.")
    ] = None,
    power: Annotated[
        list[float] | None, typer.Option(metavar="MW", help="Find its flow at each --head, or at the design head.")
    ] = None,
    reservoir: Annotated[
        Path | None, _of_a_plant("FILE", "Its storage_hm3 and head_m, to run it hour by hour.")
    ] = None,
    reservoir_sheet: Annotated[str | None, _of_a_plant("NAME", "Its sheet, where a workbook has several.")] = None,
    units: Annotated[int | None, _of_a_plant("N", "Identical units; 1 by default.")] = None,
    generator_efficiency: Annotated[float | None, _of_a_plant("PU", "Multiplies its output; 1 by default.")] = None,
    storage: Annotated[float | None, _of_a_plant("HM3", "At the start; full by default.")] = None,
    inflow: Annotated[float | None, _of_a_plant("M3S", "Constant; 0 by default.")] = None,
    hours: Annotated[int | None, _of_a_plant("N", "Length of the run; 24 by default.")] = None,
    tolerance: Annotated[
        float | None, _of_a_plant("M", "Head may move this far before flow does; 0 by default.")
    ] = None,
    production: Annotated[Path | None, _of_a_plant("FILE", "A case's hydro_production.csv, to write to.")] = None,
    plant: Annotated[str | None, _of_a_plant("NAME", "Whose rows of that file to replace.")] = None,
    language: Annotated[LanguageCode, typer.Option(help="Of the report.")] = LanguageCode.EN,
    out: Out = RESULTS,
    workers: Workers = None,
    scheduler: Scheduler = None,
    notify: Notify = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Fit a turbine's efficiency to its hill chart, and find its best flows."""
    from ..tasks.plant.turbine_input import read_turbine_files

    options = {
        "sheet": sheet,
        "reservoir_sheet": reservoir_sheet,
        "given": given and given.value,
        "head": head,
        "power": power,
        "units": units,
        "storage": storage,
        "generator_efficiency": generator_efficiency,
        "inflow": inflow,
        "hours": hours,
        "tolerance": tolerance,
        "decimal": decimal and decimal.value,
    }
    read_turbine_files(file, reservoir, **options)  # to report input errors before the slow start
    plant = plant and plant.strip()
    if production or plant is not None:
        _check_production_options(production, plant, reservoir)
    workers = one_worker_by_default(workers, scheduler)
    run = run_flow(
        "turbine",
        file,
        reservoir=reservoir,
        language=language.value,
        out=out,
        workers=workers,
        scheduler=scheduler,
        notify=notify,
        verbose=verbose,
        **options,
    )
    print_run(run, out, json)
    if production and plant:
        from ..tasks.store.runs.run_folder import RunFolder

        curve = RunFolder.find(out, run.run_id).read("turbine_production")
        if not len(curve):
            raise InputError([Finding(str(reservoir), "the fit gives no power at its heads, so no curve was written")])
        _write_production_curve(production, plant, curve, json=json)


def _check_production_options(production: Path | None, plant: str | None, reservoir: Path | None) -> None:
    from ..tasks.plant.production_file import other_plants

    if not (production and plant and reservoir):
        raise InputError([Finding("--production", "a production curve needs --production, --plant and --reservoir")])
    other_plants(production, plant)  # raises InputError if the file could not be rewritten


def _write_production_curve(production: Path, plant: str, curve: "pd.DataFrame", *, json: bool) -> None:
    from ..tasks.plant.production_file import write_production

    write_production(production, plant, curve)
    mean_production = (curve["output_mw"] / curve["turbine_m3s"]).mean()
    max_flow = curve["turbine_m3s"].max()
    say(f"\nWrote the curve of {plant} to {production}. To match it, its row of hydro can have", errors=json)
    say(f"production_mw_per_m3s = {mean_production:.4g} and max_turbine_m3s = {max_flow:.5g}.", errors=json)


def schedule(
    case: CaseFolder,
    water_value: WaterValue = None,
    out: Out = RESULTS,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    language: ReportLanguage = None,
    notify: Notify = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Schedule the units and gates of a plant or a cascade, hour by hour, for the most profit."""
    workers = one_worker_by_default(workers, scheduler)
    run = launch(
        "schedule",
        case,
        water_value=water_value,
        overrides=overrides,
        language=language and language.value,
        out=out,
        workers=workers,
        scheduler=scheduler,
        notify=notify,
        verbose=verbose,
    )
    print_run(run, out, json)
