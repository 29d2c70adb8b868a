"""When each term of a fuel contract begins, and how much of a whole term it is."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...config.case import Case, per_case
from .regimes import cycle_start


@dataclass(frozen=True)
class ContractTerms:
    """Arrays have one entry a stage."""

    runs: np.ndarray
    begins: np.ndarray  # whether a term begins, and is paid for
    follows: np.ndarray  # whether that term can take fuel over from the one before
    fraction_left: (
        np.ndarray
    )  # the fraction of a whole term's amounts that is due from this stage to the end of its term


@per_case
def contract_terms(case: Case) -> list[ContractTerms]:
    return [terms_from(case, contract, entry=0) for contract in case.rows("fuel_contracts")]


def terms_from(case: Case, contract: Any, entry: int) -> ContractTerms:
    """Without a start date, the first term begins in the stage of `entry`.

    A contract in force in the last stage studied is renewed through all the additional stages.
    """
    count, studied, length = len(case.axis), case.settings.horizon.stages, int(contract.term_stages)
    stages = np.arange(count)
    first = entry if contract.start is None else case.axis.first_stage_from(contract.start)
    term, into = np.divmod(stages - first, length)
    signed = (term >= 0) & (term <= contract.renewals)
    runs = np.where(stages < studied, signed, signed[studied - 1])
    begins, ends = into == 0, stages - into + length

    if (cycle := cycle_start(case)) is None:
        # A term that was signed is paid in full. One that is only assumed, or is an asset's, is paid for what is used.
        in_proportion = ~signed | (contract.asset is not None)
        ends = np.where(in_proportion, ends.clip(max=count), ends)
    elif case.axis.stages_a_year % length:
        # These terms do not fit in the year that repeats, so that year is one term, in proportion.
        begins = np.where(stages < cycle, begins, stages == cycle)
        ends = np.where(stages < cycle, ends.clip(max=cycle), count)
    return ContractTerms(runs, begins & runs, stages > first, (ends - stages) / length)
