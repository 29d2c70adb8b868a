"""Stochastic dual dynamic programming.

Start with `algorithm`, which is the method from top to bottom. Its steps are in `forward`, `backward`, `estimate` and
`stopping`, and `cuts` says what a cut is. `method` lists the parts that can be swapped. `policy` and `stage_solver`
solve the stages, and `parallel` shares the passes among processes.
"""
