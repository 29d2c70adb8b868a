"""Checks of the optional data of hydro plants: curves, losses, irrigation and filling."""

from collections.abc import Iterator

import numpy as np

from ....config.case import Case
from ....config.errors import Finding
from ....model.inputs.rivers import irrigation_priority, water_losses
from ....model.inputs.shares import new_assets
from ....model.system.hydro.curves import curve_errors, loses_head
from ..reading.text_tables import TextTables
from .values import ever, where_wrong

_NOTABLE_ERROR = 0.05  # an envelope that is off by this fraction of its curve's peak gets a warning
_ENVELOPES_NAMED = 5  # those with the largest errors; the others are only counted


def check_curves(case: Case, text: TextTables) -> Iterator[Finding]:
    tables = ("hydro_levels", "hydro_tailwater", "hydro_production")
    reservoirs, rivers, outputs = (case.rows_of(table, "plant") for table in tables)
    for plant in case.rows("hydro"):
        by_head = plant.name in reservoirs or plant.name in rivers or loses_head(plant)
        if by_head and plant.name in outputs:
            message = f"{plant.name} also has levels, a tailwater or a head loss; give its output in one way"
            yield text.finding(
                "hydro_production", message, case.rows("hydro_production")[outputs[plant.name][0]].Index, "plant"
            )
        elif by_head and plant.rated_head_m is None:
            message = "blank; levels, a tailwater and a head loss need the head at which production_mw_per_m3s holds"
            yield text.finding("hydro", message, plant.Index, "rated_head_m")
        elif not by_head and plant.rated_head_m is not None and not set(tables) & text.unreadable:
            message = "the plant is in neither hydro_levels nor hydro_tailwater, so its output does not follow the head"
            yield text.finding("hydro", message, plant.Index, "rated_head_m", warning=True)
        if (by_head or plant.name in outputs) and plant.production_mw_per_m3s == 0:
            yield text.finding(
                "hydro", "expected above 0 for a plant with curves", plant.Index, "production_mw_per_m3s"
            )
        if plant.name in reservoirs and plant.name in rivers:
            top = case.tables["hydro_levels"]["level_m"].iloc[reservoirs[plant.name]].max()
            bottom = case.tables["hydro_tailwater"]["level_m"].iloc[rivers[plant.name]]
            if bottom.min() >= top:
                message = (
                    f"the tailwater is never below the reservoir's highest level ({top:g}); measure both from one datum"
                )
                yield text.finding("hydro_tailwater", message, int(bottom.idxmin()), "level_m")
    for table, x in (("hydro_levels", "storage_hm3"), ("hydro_tailwater", "outflow_m3s")):
        for positions in case.rows_of(table, "plant").values():
            points = case.tables[table].iloc[positions].dropna().sort_values([x, "level_m"])
            for row in points.index[points["level_m"].diff() < 0]:
                yield text.finding(table, f"the level may not fall as {x} grows", row, "level_m")
    for point in case.rows("hydro_production"):
        if point.turbine_m3s == 0 and point.output_mw:
            yield text.finding("hydro_production", "expected 0 at no flow", point.Index, "output_mw")


def check_hydro_values(case: Case, text: TextTables) -> Iterator[Finding]:
    evaporates, irrigates = ever(case, "hydro", "evaporation_mm_per_day"), ever(case, "hydro", "irrigation_m3s")
    has_area = ever(case, "hydro", "area_km2") | ever(case, "hydro", "area_km2_per_hm3")
    penalty = case.values("hydro", "irrigation_penalty_per_hm3")
    priced = np.array([irrigation_priority(case, row) == "priced" for row in range(len(irrigates))], dtype=bool)
    for row, plant in enumerate(case.rows("hydro")):
        if evaporates[row] and not has_area[row]:
            yield text.finding("hydro", "evaporation needs this or area_km2_per_hm3", plant.Index, "area_km2")
        if not priced[row] and not np.isnan(penalty[..., row]).all():
            message = "this priority sets its own price; make it priced, or remove irrigation_penalty_per_hm3"
            yield text.finding("hydro", message, plant.Index, "irrigation_priority")
    unpriced = priced & np.isnan(penalty) & (case.values("hydro", "irrigation_m3s") > 0)
    message = "blank; priced irrigation has no default penalty"
    yield from where_wrong(case, text, "hydro", unpriced, "irrigation_penalty_per_hm3", message)

    slopes = water_losses(case)[:, 1, :, None]
    message = "evaporation and seepage would take more than all the storage in one stage"
    yield from where_wrong(
        case, text, "hydro", (slopes.sum(axis=0) > 1) & (slopes[0] > slopes[1]), "area_km2_per_hm3", message
    )
    yield from where_wrong(
        case, text, "hydro", (slopes.sum(axis=0) > 1) & (slopes[0] <= slopes[1]), "seepage_m3s_per_hm3", message
    )

    turbines = case.values("hydro", "production_mw_per_m3s") * case.values("hydro", "max_turbine_m3s")
    capacity = np.fmin(turbines, case.values("hydro", "max_output_mw"))
    crowded = (capacity > 0) & (case.values("hydro", "reserve_mw") > capacity * (1 + 1e-12))
    yield from where_wrong(case, text, "hydro", crowded, "reserve_mw", "this exceeds the plant's capacity")


def check_filling(case: Case, text: TextTables) -> Iterator[Finding]:
    projects = new_assets(case)
    for plant, has_dead_volume in zip(case.rows("hydro"), ever(case, "hydro", "min_storage_hm3"), strict=True):
        column, message = "filling_start", None
        if plant.filling_stages is None:
            column, message = "filling_stages", plant.filling_start and "blank; a filling needs its length"
        elif not has_dead_volume:
            column, message = "min_storage_hm3", "expected above 0: it is the dead volume to fill"
        elif plant.name in projects:
            message = plant.filling_start and "a project fills in the stages before its entry; leave this blank"
        elif plant.filling_start is None:
            message = "blank; a dam that is no project needs a date"
        elif case.axis.first_stage_from(plant.filling_start) < 0:
            message = "this is before the study; give its start, the stages still to go and the storage reached"
        if message:
            yield text.finding("hydro", message, plant.Index, column)


def check_envelopes(case: Case, text: TextTables) -> Iterator[Finding]:
    notable = [error for error in curve_errors(case) if error.max_error_pu > _NOTABLE_ERROR]
    notable.sort(key=lambda error: -error.max_error_mw)
    for error in notable[:_ENVELOPES_NAMED]:
        message = (
            f"the {error.curve} curve of {error.plant} is not concave, and the envelope that stands for it is "
            f"off by up to {error.max_error_mw:,.1f} MW ({error.max_error_pu:.1%} of its peak; "
            f"{error.mean_error_mw:,.1f} MW on average)"
        )
        yield text.finding("hydro", message, case.row("hydro", error.plant).Index, warning=True)
    if others := notable[_ENVELOPES_NAMED:]:
        message = f"more curves with smaller errors are not concave ({len(others)}); the table envelopes lists them"
        yield text.finding("hydro", message, warning=True)
