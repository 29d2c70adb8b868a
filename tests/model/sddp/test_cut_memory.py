"""The memory for cuts, by default and when it is set."""

from types import SimpleNamespace

import numpy as np
import pytest

from cauce.config.settings import OperationSettings
from cauce.model.sddp.cut_memory import cut_bytes


def stages(count):
    """Each has 2,000 rows and columns, which take 1.9 MB in each program."""
    return [[SimpleNamespace(problem=SimpleNamespace(lower=np.zeros(2000)))]] * count


@pytest.mark.parametrize(
    ("count", "splits_cost", "gigabytes"),
    [(100, False, 2 - 0.65 - 0.19), (100, True, 2 - 0.65 - 3 * 0.19), (1000, True, 0.4)],
)
def test_by_default_the_cuts_get_what_the_stages_leave_of_two_gigabytes(count, splits_cost, gigabytes):
    assert cut_bytes(OperationSettings(), stages(count), splits_cost=splits_cost) == pytest.approx(1e9 * gigabytes)


@pytest.mark.parametrize("gigabytes", [0.1, 1.5, 20])
def test_a_limit_that_is_set_holds_whatever_the_stages_take(gigabytes):
    assert cut_bytes(OperationSettings(cuts_gb=gigabytes), stages(1000), splits_cost=True) == 1e9 * gigabytes
