"""The tables of the inflow model."""

from .fields import SCENARIO, STAGE, Field, count, number, table, text

_STATION, _PERIOD = text("station", "Inflow station"), count("period", "Month or week of the year")

INFLOW_TABLES = (
    table(
        "inflow_model",
        "The fitted inflow model.",
        _STATION,
        _PERIOD,
        number("mean_m3s", "m³/s", "Mean flow"),
        number("std_m3s", "m³/s", "Its standard deviation"),
        count("ar_order", "Past stages that the flow depends on"),
        Field("coefficients", "DOUBLE[]", "Of the standardised past flows, latest first"),
        number("noise_std_m3s", "m³/s", "Standard deviation of the noise"),
        number("noise_floor_m3s", "m³/s", "Lower limit of the lognormal noise"),
    ),
    table(
        "inflow_history",
        "The recorded inflows of the stations in use, by year and period.",
        count("year", "Calendar year"),
        _PERIOD,
        _STATION,
        number("inflow_m3s", "m³/s", "Mean local inflow"),
    ),
    table(
        "inflow_checks",
        "The history's statistics beside those of a long series from the model. Written by `inflows`.",
        _STATION,
        _PERIOD,
        number("history_mean_m3s", "m³/s", "Mean of the history"),
        number("synthetic_mean_m3s", "m³/s", "Mean of the model"),
        number("history_std_m3s", "m³/s", "Standard deviation of the history"),
        number("synthetic_std_m3s", "m³/s", "Standard deviation of the model"),
        number("history_lag1", "p.u.", "Correlation with the period before, in the history"),
        number("synthetic_lag1", "p.u.", "The same in the model"),
        number("negative_pu", "p.u.", "Part of the model's flows that are negative"),
    ),
    table(
        "synthetic_inflows",
        "Series drawn from the inflow model; absent where the scenarios are leaves of a tree solved whole.",
        SCENARIO,
        STAGE,
        _STATION,
        number("inflow_m3s", "m³/s", "Mean local inflow"),
    ),
)
