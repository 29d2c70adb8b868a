"""The master's bulky rows. They join its arrays directly, since Pyomo is slower than the solve itself."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, find, vstack

from ..lp.algebra import pyo
from ..lp.problem import LinearProblem, compile_model


@dataclass(frozen=True)
class Floors:
    """owners[row] >= constants[row] + slopes[row] · plan, with the plan flattened."""

    owners: Sequence[Any]  # Pyomo variables
    constants: np.ndarray
    slopes: Any  # dense or sparse


def compile_with(model: Any, floors: Sequence[Floors]) -> LinearProblem:
    """The model's first variables must be the plan's."""
    variables = list(model.component_data_objects(pyo.Var))
    problem, _ = compile_model(model, variables)
    position, blocks = {id(variable): at for at, variable in enumerate(variables)}, [problem.matrix]
    for group in floors:
        count, (rows, columns, slopes) = len(group.constants), find(group.slopes)
        owners = np.array([position[id(owner)] for owner in group.owners], dtype=int)
        places = (np.append(rows, np.arange(count)), np.append(columns, owners))
        values = np.append(np.negative(slopes), np.ones(count))
        blocks.append(csr_array((values, places), shape=(count, len(variables))))
    lower = np.concatenate([problem.lower, *(group.constants for group in floors)])
    upper = np.append(problem.upper, np.full(len(lower) - len(problem.upper), np.inf))
    return replace(problem, matrix=csr_array(vstack(blocks)), lower=lower, upper=upper)
