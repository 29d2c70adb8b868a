"""Building the stages' programs."""

from ...config.case import Case
from ...model.inflows.process import InflowProcess
from ...model.sddp.problem import OperationProblem, build_problem
from ...model.system.compiling.regime_stages import Variants, compile_part
from ..runtime.sealed import Sealed
from .task import step


@step("write-stages", "write-stages-{number}", parallel=True)
def write_stages(number: int, case: Case, parts: int) -> Sealed[Variants]:
    """One worker's part of a large case."""
    return Sealed(compile_part(case, number - 1, parts))


@step("compile-stages")
def compile_stages(
    case: Case, inflows: InflowProcess, gap: float, parts: list[Sealed[Variants]]
) -> Sealed[OperationProblem]:
    """Write the stages in Pyomo and turn them into arrays, unless they come in parts; and draw their openings."""
    return Sealed(build_problem(case, inflows, gap, [part.content for part in parts]))
