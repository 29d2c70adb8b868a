"""Pyomo's modelling names. Pyomo makes many of them as it runs, which a type checker cannot follow."""

from typing import Any

import pyomo.core

pyo: Any = pyomo.core
