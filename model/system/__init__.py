"""One stage of the power system in Pyomo: a module for each component, and the stage's compilation into arrays."""
