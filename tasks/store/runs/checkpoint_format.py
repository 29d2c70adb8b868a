"""What a checkpoint holds, and the fixed tags under which it is stored."""

from dataclasses import dataclass, field

import numpy as np

from ....model.expansion.alternatives import Alternative, Alternatives, ForesightOutcome
from ....model.expansion.benders import BendersState
from ....model.expansion.extensive import TreeSolution
from ....model.expansion.master import TriedPlan
from ....model.expansion.narrowing import Narrowing
from ....model.expansion.plan_costs import PlanCost
from ....model.expansion.polish_state import Comparison, Difference, Polished, PolishState
from ....model.expansion.priced_plans import PricedPlan, PricedPlans
from ....model.expansion.restrictions import Restriction
from ....model.sddp.algorithm import TrainingState
from ....model.sddp.cut_reuse import Fingerprints, same_stages
from ....model.sddp.cuts import BendersCut
from ....model.sddp.estimate import Estimate
from ....model.sddp.forward import TrialNodes
from ....model.sddp.gap import GapTarget
from ....model.sddp.policy import PolicySettings, TrialStates
from ....model.sddp.run_state import ConvergenceStep, LimitStart, Outcome, RunState, SideSearch
from ....model.sddp.schedule import SamplingSchedule
from ....model.sddp.speed import Rate, Speed
from ....model.simulation.integer_premium import Premium
from .codec import StoredClass


@dataclass(frozen=True)
class Inheritance:
    """What a run took from another. It owns a copy, so the other can be deleted."""

    run_id: str
    parts: int  # the first so many
    plans: tuple[np.ndarray, ...]  # that the other tried, the best first
    policy_settings: PolicySettings | None = None  # of a policy that is only to be simulated


@dataclass(frozen=True)
class Checkpoint:
    fingerprints: Fingerprints  # of the stages that the cuts were made for
    precision: str
    run_state: RunState = field(default_factory=RunState)
    parts: int = 0
    batches: int = 0  # of scenarios simulated and stored
    inheritance: Inheritance | None = None
    search_fingerprint: str | None = None  # of what `run_state` rests on beside the stages
    basins_fingerprint: str | None = None  # where the future cost is a sum of parts

    def has_cuts_for(self, other: "Checkpoint") -> bool:
        """Whether all its cuts hold in the other's problem."""
        return same_stages(self.fingerprints, other.fingerprints) and self.has_basins_of(other)

    def has_basins_of(self, other: "Checkpoint") -> bool:
        """Cuts on the whole future cost hold whatever the basins are."""
        return self.basins_fingerprint in (None, other.basins_fingerprint)


# These tags are the format, so none may change. A new class or field needs a new CHECKPOINT_FORMAT.
STORED_CLASSES = (
    StoredClass(
        "Checkpoint",
        Checkpoint,
        "fingerprints precision parts batches inheritance search_fingerprint basins_fingerprint",
        standing="run_state",
    ),
    StoredClass("Inheritance", Inheritance, "run_id parts plans", terms="policy_settings"),
    StoredClass("Standing", RunState, "steps solves seconds states"),
    StoredClass(
        "Step",
        ConvergenceStep,
        "loop iteration lower_bound upper_bound upper_bound_ci95 gap basis lp_solves seconds capacity_mw",
    ),
    StoredClass("LimitStart", LimitStart, "loop seconds"),
    StoredClass("Speed", Speed, "iteration forward solve whole_tree overhead fewest_paths"),
    StoredClass("Rate", Rate, "seconds units"),
    StoredClass("Outcome", Outcome, "estimate iterations cut", goal="target"),
    StoredClass("Goal", GapTarget, "lower_bound gap investment money_floor"),
    StoredClass(
        "Estimate",
        Estimate,
        "cost ci95 excess paths solves weak_nodes rule stage_excess worst_excess",
        terms="policy_settings",
    ),
    StoredClass("Terms", PolicySettings, "plan tolerance caution"),
    StoredClass("Course", TrainingState, "number lower_bound weak_nodes outcome", pace="schedule"),
    StoredClass("Pace", SamplingSchedule, "iterations paths excess spread size idle"),
    StoredClass("Nodes", TrialNodes, "openings parents", points="trial_states"),
    StoredClass("Points", TrialStates, "states lags"),
    StoredClass(
        "Search",
        BendersState,
        "plan relaxed settled trials trial_solves best before",
        course="training",
        earnest_solves="incumbent_solves",
    ),
    StoredClass("Trial", TriedPlan, "cut cost"),
    StoredClass("PlanCut", BendersCut, "plan value slopes parts"),
    StoredClass("TreeSolution", TreeSolution, "plan cost lower_bound"),
    StoredClass("Aside", SideSearch, "name", standing="run_state"),
    StoredClass("Alternatives", Alternatives, "found search"),
    StoredClass("Alternative", Alternative, "kind plan lower_bound upper_bound upper_bound_ci95 foresight_cost"),
    StoredClass("Foreseen", ForesightOutcome, "outcome"),
    StoredClass("Narrowing", Narrowing, "plan premium gap"),
    StoredClass("Premium", Premium, "cost ci95"),
    StoredClass("PricedPlans", PricedPlans, "tried search"),
    StoredClass("PricedPlan", PricedPlan, "restriction lower_bound outcome premium"),
    StoredClass("Restriction", Restriction, "least most excluded"),
    StoredClass("Polished", Polished, "searched state outcome"),
    StoredClass(
        "PolishState",
        PolishState,
        "policy_settings search resolution budget spent phase trials version cost premium comparisons is_trained "
        "has_new_cuts ending",
    ),
    StoredClass("PlanCost", PlanCost, "cut costs solves"),
    StoredClass(
        "Comparison", Comparison, "project change period difference basis fraction is_trained version is_accepted"
    ),
    StoredClass("Difference", Difference, "cost ci95 by_cuts paths"),
)
