"""The tables of the inflow model."""

from .fields import SCENARIO, STAGE, Field, count, number, table, text

_STATION, _PERIOD = text("station", "Inflow station"), count("period", "Month or week of the year")
_PORTMANTEAU = (
    number(
        "portmanteau", "p.u.", "Q of the transformed noise's autocorrelations; empty where the history is too short"
    ),
    number("portmanteau_freedom", "p.u.", "Its degrees of freedom"),
    number("portmanteau_p", "p.u.", "Probability of a Q this large if the noise were independent"),
)
_OUTLIERS = count("outliers", "Values outside the 99% interval of the transformed noise")
_QUANTILES = (("p05", "5th percentile"), ("median", "Median"), ("p95", "95th percentile"))

INFLOW_TABLES = (
    table(
        "inflow_model",
        "The fitted inflow model.",
        _STATION,
        _PERIOD,
        number("mean_m3s", "m³/s", "Mean flow"),
        number("std_m3s", "m³/s", "Its standard deviation"),
        count("ar_order", "Past stages that the flow depends on; in the shared model, 1 if it follows any state"),
        Field(
            "coefficients",
            "DOUBLE[]",
            "PAR(p)'s coefficients of the standardised past flows, latest first",
        ),
        number("noise_std_m3s", "m³/s", "Standard deviation of the noise"),
        number("noise_floor_m3s", "m³/s", "Lower limit of additive noise"),
        number("flow_floor_m3s", "m³/s", "Lower limit of the flow, under multiplicative noise"),
        count("identified_order", "The order that the partial autocorrelations gave, before stability and the checks"),
        Field("partial_autocorrelations", "DOUBLE[]", "The history's, by lag, as far as its length allows"),
        count("years", "Years that have a residual; 0 where the flow is constant"),
        *_PORTMANTEAU,
        number("noise_skewness", "p.u.", "Skewness of the transformed noise"),
        number("skewness_p", "p.u.", "Probability of a skewness this large if the noise were normal"),
        _OUTLIERS,
        Field("state_shares", "DOUBLE[]", "In the shared model, the part of the mean flow that follows each state"),
        number(
            "largest_loss_pu",
            "p.u.",
            "Where the local flow can be negative: the most that the reach loses of the natural flow that enters it. "
            "The model is fitted to the local flow plus this fraction of the entering flow",
        ),
    ),
    table(
        "inflow_states",
        "The states of the shared model, with a row for each station that a state follows. A state is their energy "
        "inflow over its usual value.",
        count("state", "From 1, in the order of `inflow_model.state_shares`"),
        text("scope", "group, region or system"),
        number("memory_months", "months", "Time constant of its exponential mean; 0 if it is the last stage's value"),
        _STATION,
        number("initial_pu", "p.u.", "Its value at the start of the study; 1 is usual"),
    ),
    table(
        "inflow_energy",
        "The system's energy inflow, which is each local inflow times the production of the plants below it: the "
        "history's, beside that of many synthetic series as long as the history. A span needs five times its years of "
        "history.",
        text(
            "measure",
            "mean, in MW; deviation, the standard deviation of the mean over `years`, and driest, the lowest such "
            "mean, both as fractions of the history's mean; or shortfall, the largest cumulative one, in months of "
            "the mean",
        ),
        count("years", "Length of the span"),
        number("history", "the measure's", "In the history"),
        number("synthetic", "the measure's", "Median of the series; for a deviation, that of all of them together"),
        number("synthetic_p05", "the measure's", "5th percentile among the series: the range is the sampling error"),
        number("synthetic_p95", "the measure's", "95th percentile among the series"),
        number("worse_pu", "p.u.", "Fraction of the series as severe as the history; near 0, the model is too mild"),
        count("first_year", "When the history's driest span begins"),
        count("first_period", "Its first month or week"),
    ),
    table(
        "inflow_tests",
        "The checks of each station's autoregression, over all periods. One period in twenty fails by chance.",
        _STATION,
        *_PORTMANTEAU,
        count("dependent_periods", "Periods that fail the portmanteau test at 5%"),
        count("skewed_periods", "Periods that fail the skewness test at 5%"),
        count("raised_periods", "Periods whose order is above the one identified"),
        count("lowered_periods", "Periods whose order was lowered to keep the model stable"),
        count("constant_periods", "Periods whose flow never varies, and so is certain"),
        _OUTLIERS,
    ),
    table(
        "inflow_outliers",
        "The historical flows that are very unlikely under the model. They stay in the fit.",
        _STATION,
        count("year", "Calendar year"),
        _PERIOD,
        number("inflow_m3s", "m³/s", "Mean local inflow"),
        number("noise", "standard deviations", "The transformed noise that it took"),
    ),
    table(
        "climate_model",
        "The inflow model of the stages that have a climate forecast.",
        STAGE,
        _STATION,
        number("forecast", "index", "The stage's forecast of the climate index"),
        number(
            "effective_years", "years", "Years of equal weight that would hold as much information as the weighted ones"
        ),
        number("mean_m3s", "m³/s", "Weighted mean"),
        number("std_m3s", "m³/s", "Weighted standard deviation"),
        Field("coefficients", "DOUBLE[]", "By weighted least squares, latest first"),
        number("noise_std_m3s", "m³/s", "Standard deviation of the noise"),
    ),
    table(
        "inflow_history",
        "The historical inflows of the stations in use, by year and period.",
        count("year", "Calendar year"),
        _PERIOD,
        _STATION,
        number("inflow_m3s", "m³/s", "Mean local inflow"),
    ),
    table(
        "inflow_checks",
        "The history's statistics beside those of many series from the model. Written by `inflows`.",
        _STATION,
        _PERIOD,
        number("history_mean_m3s", "m³/s", "Mean of the history"),
        number("synthetic_mean_m3s", "m³/s", "Mean of the model"),
        number("history_std_m3s", "m³/s", "Standard deviation of the history"),
        number("synthetic_std_m3s", "m³/s", "Standard deviation of the model"),
        number("history_lag1", "p.u.", "Correlation with the period before, in the history"),
        number("synthetic_lag1", "p.u.", "The same in the model"),
        number("negative_pu", "p.u.", "Fraction of the model's flows that are negative"),
        number("history_skewness", "p.u.", "Skewness of the history"),
        number("synthetic_skewness", "p.u.", "Skewness of the model"),
        number("history_lag2", "p.u.", "Correlation with two periods before, in the history"),
        number("synthetic_lag2", "p.u.", "The same in the model"),
    ),
    table(
        "inflow_correlations",
        "Correlation between each pair of stations. Written by `inflows`.",
        _STATION,
        text("other", "The other station"),
        _PERIOD,
        number("history", "p.u.", "In the history"),
        number("synthetic", "p.u.", "In the model"),
    ),
    table(
        "inflow_droughts",
        "Runs of periods under the historical mean, in the history and in series as long as it. Written by `inflows`.",
        text("station", "Inflow station; empty for the sum of all"),
        text("measure", "mean_length or longest, in periods; mean_depth or deepest, in hm³ lacking"),
        number("history", "the measure's", "In the history"),
        *(number(f"synthetic_{name}", "the measure's", f"{words} among the series") for name, words in _QUANTILES),
        number("worse_pu", "p.u.", "Fraction of the series that exceed the history; near 0, the model is too mild"),
    ),
    table(
        "synthetic_inflows",
        "The scenarios' series: synthetic, historical or given. Absent where they are leaves of a tree solved whole.",
        SCENARIO,
        STAGE,
        _STATION,
        number("inflow_m3s", "m³/s", "Mean local inflow"),
    ),
)
