"""How much memory a replica's cuts may take."""

from collections.abc import Sequence

from ...config.settings import OperationSettings
from ..system.compiling.compiled_stage import CompiledStage

# In bytes, as measured on Brazil's 151 plants.
_A_WORKER = 2e9
_BESIDE_THE_POLICY = 0.65e9  # the libraries, the tables of a simulation, and cuts on their way to a checkpoint
_A_ROW_OR_COLUMN = 950  # of a stage, in each program that is loaded for it
_LEAST_FOR_CUTS = 0.4e9
_PROGRAMS_OF_A_SUM = 3  # for the whole future cost, the system and the basins


def cut_bytes(settings: OperationSettings, variants: Sequence[Sequence[CompiledStage]], *, splits_cost: bool) -> float:
    """What the user set; or by default, no more than keeps a worker under 2 GB."""
    if "planes_gb" in settings.model_fields_set:
        return 1e9 * settings.planes_gb
    size = sum(len(stage.problem.lower) for regimes in variants for stage in regimes)
    loaded = _A_ROW_OR_COLUMN * size * (_PROGRAMS_OF_A_SUM if splits_cost else 1)
    return min(1e9 * settings.planes_gb, max(_A_WORKER - _BESIDE_THE_POLICY - loaded, _LEAST_FOR_CUTS))
