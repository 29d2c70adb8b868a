"""The Benders master, the comparison of plans, and the whole tree as one program."""

from ...model.expansion import extensive, master, plan_costs
from ...model.sddp.parallel import Replicas
from ...model.sddp.problem import OperationProblem
from ..runtime.sealed import Sealed
from .task import step


@step("benders", "benders-{number}")
def solve_master(number: int, request: Sealed[master.MasterRequest]) -> master.Proposal:
    return master.solve_master(request.content)


@step("compare-plans", "compare-plans-{number}")
def compare_plans(
    number: int, replicas: Replicas, request: Sealed[plan_costs.CostRequest]
) -> Sealed[list[plan_costs.PlanCost]]:
    return Sealed(plan_costs.plan_costs(replicas, request.content))


@step("whole-tree")
def solve_tree(problem: Sealed[OperationProblem], request: extensive.TreeRequest) -> extensive.TreeSolution:
    return extensive.solve_tree(problem.content, request)
