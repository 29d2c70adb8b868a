"""Two inflow stations, and the model fitted to their history."""

from cauce.model.inflows.fitting import fit_inflows
from tests.support.cases import make_case, toml

HYDRO = "name,node,station,production_mw_per_m3s,max_turbine_m3s\nU,A,Up,1,1\nS,A,Side,1,1"


def process_of(history, stages=24, inflows="", model="par", **tables):
    return fit_inflows(
        make_case(toml(stages, rest=f'[inflows]\nmodel = "{model}"\n{inflows}'), hydro=HYDRO, inflows=history, **tables)
    )
