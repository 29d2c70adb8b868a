"""Time within a stage: series by the hour, the weather, and the blocks that stand for those hours.

`Case` calls on these while it is being validated, so none may fail on an invalid table: what is unknown is NaN.
"""
