"""How many decimals to show, so that the figures of a small system do not print as 0."""

import math
from collections.abc import Iterable

_SIGNIFICANT_DIGITS = 2
_MORE_DECIMALS = 3  # what these cannot show is taken as a solver's rounding error
_NEGLIGIBLE = 1e-3  # of a column's largest value


def decimals_for(values: Iterable[float | None], usual: int = 0) -> int:
    """The decimals for a column: `usual`, or enough to give its smallest value two significant digits.

    Values that are negligible beside the largest do not count, and no decimal is added that is 0 in every row.
    """
    sizes = [abs(value) for value in values if value is not None and math.isfinite(value)]
    floor = max(0.5 * 10.0 ** -(usual + _MORE_DECIMALS), _NEGLIGIBLE * max(sizes, default=0.0))
    sizes = [size for size in sizes if size >= floor]
    if not sizes:
        return usual
    decimals = max(usual, _SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(min(sizes))))
    while decimals > usual and all(round(size, decimals) == round(size, decimals - 1) for size in sizes):
        decimals -= 1
    return decimals


def visible_decimals(value: float, decimals: int) -> int:
    """`decimals`, or more for a value that they would show as 0."""
    return decimals if round(value, decimals) else decimals_for([value], decimals)


def figure(value: float, usual: int = 0) -> str:
    """One number on its own."""
    return f"{value:z,.{decimals_for([value], usual)}f}"


def figures(values: Iterable[float | None], usual: int = 0) -> list[str]:
    """A column, in which a missing value is blank."""
    values = list(values)
    decimals = decimals_for(values, usual)
    return ["" if value is None else f"{value:z,.{visible_decimals(value, decimals)}f}" for value in values]
