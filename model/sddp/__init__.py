"""Stochastic dual dynamic programming, with cuts that hold for every plan.

Read `passes` for the algorithm, `estimate` for the upper bound, and `operate` for the loop that joins them.
"""
