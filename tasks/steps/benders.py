"""The Benders master, and the whole tree as one program."""

from ...model.expansion import extensive, master
from ...model.sddp.problem import OperationProblem
from ..runtime.sealed import Sealed
from .task import step


@step("benders", "benders-{number}")
def solve_master(number: int, request: Sealed[master.MasterRequest]) -> master.Proposal:
    return master.solve_master(request.content)


@step("whole-tree")
def solve_tree(problem: Sealed[OperationProblem], request: extensive.TreeRequest) -> extensive.TreeSolution:
    return extensive.solve_tree(problem.content, request)
