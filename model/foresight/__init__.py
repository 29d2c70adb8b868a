"""Foresight mode: each scenario is one linear program over the whole horizon, solved with its future known."""
