"""From the wind and the sun to a plant's available fraction of its capacity, hour by hour."""

from importlib.util import find_spec
from typing import Any

import numpy as np

from ...case_tables import CaseTables
from ...cells import split_list
from ...schema.series import SECTORS
from .clock import clock_of
from .given_series import given_series, unknown

_FULL_SUN_W_M2 = 1000.0


def numbers(cell: str | None) -> np.ndarray:
    """A list in a cell; NaN for an item that is no number."""

    def number(item: str) -> float:
        try:
            return value if np.isfinite(value := float(item)) else np.nan
        except ValueError:
            return np.nan

    return np.array([number(item) for item in split_list(cell)])


def _factors(cell: str | None, count: int) -> np.ndarray:
    return given if len(given := numbers(cell)) == count else np.ones(count)


def wind_profile(case: CaseTables, wind: Any) -> np.ndarray:
    """curve[sector](corrected speed · direction's factor · month's factor · wake), over the curve's highest output."""
    if wind.speed is not None:
        speed = given_series(case, wind.speed)
        sector = np.zeros(speed.shape, dtype=int)
    else:
        east, north = given_series(case, wind.from_east), given_series(case, wind.from_north)
        speed = np.hypot(east, north)
        sector = np.nan_to_num(np.arctan2(east, north) / (2 * np.pi) * len(SECTORS)).round().astype(int) % len(SECTORS)
    if len(slopes := numbers(wind.slopes)) == len(breaks := numbers(wind.breaks_m_s)) + 1:
        starts, widths = np.append(0.0, breaks), np.diff(breaks, prepend=0.0, append=np.inf)
        speed = (speed[..., None] - starts).clip(0.0, widths) @ slopes
    months = _factors(wind.monthly_factors, 12)[clock_of(case).calendar.month.to_numpy() - 1, None]
    speed = speed * _factors(wind.direction_factors, len(SECTORS))[sector] * months * (wind.wake_pu or 1.0)

    points = case.tables["power_curves"]
    points = points.loc[points["curve"] == wind.curve].dropna(subset=["speed_m_s", "output_mw"])
    points, output = points.sort_values("speed_m_s"), np.full(speed.shape, np.nan)
    for at, label in enumerate(SECTORS):
        of_sector = points["sector"] == label
        if len(curve := points.loc[of_sector if of_sector.any() else points["sector"].isna()]):
            there = sector == at
            output[there] = np.interp(speed[there], curve["speed_m_s"], curve["output_mw"], left=0.0, right=0.0)
    rated = points["output_mw"].to_numpy(float).max(initial=0.0)
    return np.minimum(output / (rated or np.nan), 1.0 if wind.max_pu is None else wind.max_pu)


def has_pvlib() -> bool:
    return find_spec("pvlib") is not None


def solar_profile(case: CaseTables, site: Any) -> np.ndarray:
    """min(inverter, (1 - loss) · irradiance on the panels / 1000 W/m²)."""
    irradiance = given_series(case, site.irradiance) if site.clearness is None else _on_the_panels(case, site)
    return np.minimum((1 - (site.loss_pu or 0.0)) * irradiance / _FULL_SUN_W_M2, site.inverter_pu or 1.0)


def _on_the_panels(case: CaseTables, site: Any) -> np.ndarray:
    """Erbs's split into beam and diffuse light, and Hay and Davies's sky, with the sun at the middle of each hour."""
    place = (site.latitude_deg, site.longitude_deg, site.utc_offset_hours, site.tilt_deg, site.albedo_pu)
    if None in place or abs(site.utc_offset_hours) > 24 or not has_pvlib():
        return unknown(case)
    from pvlib import irradiance, solarposition  # pyright: ignore[reportMissingImports]

    clearness, clock = given_series(case, site.clearness), clock_of(case)
    times = clock.times(np.arange(24 * len(clock.days))) + np.timedelta64(round(1800 - 3600 * place[2]), "s")
    sun = solarposition.spa_python(times.tz_localize("UTC"), site.latitude_deg, site.longitude_deg)
    zenith, azimuth = (sun[name].to_numpy().reshape(-1, 24) for name in ("zenith", "azimuth"))
    day = clock.calendar.day_of_year.to_numpy()[:, None]
    outside = irradiance.get_extra_radiation(day)
    ground = clearness * outside * np.cos(np.radians(zenith)).clip(min=0.0)
    split = irradiance.erbs(ground, zenith, day)
    facing = (180.0 if site.latitude_deg >= 0 else 0.0) if site.azimuth_deg is None else site.azimuth_deg
    light = (split["dni"], ground, split["dhi"], outside)
    on_panels = irradiance.get_total_irradiance(
        site.tilt_deg, facing, zenith, azimuth, *light, albedo=site.albedo_pu, model="haydavies"
    )
    return np.where(np.isnan(clearness), np.nan, np.asarray(on_panels["poa_global"]).clip(min=0.0))
