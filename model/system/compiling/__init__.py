"""From a stage in Pyomo to the arrays that the solvers use."""
