"""Stochastic dual dynamic programming.

Read in this order: `problem`, `planes`, `stage_solver`, `policy`, `passes`, `training`, `estimate`, `operate`.
"""
