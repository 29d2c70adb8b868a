"""A page's language. Each phrase is written in both where it is used, so that none can lack a translation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .digits import decimals_for, visible_decimals

MISSING = "\N{EN DASH}"
_SPANISH_MARKS = str.maketrans(",.", ".,")


@dataclass(frozen=True)
class Language:
    code: str = "en"

    def __call__(self, english: str, spanish: str) -> str:
        return spanish if self.code == "es" else english

    def number(self, value: float | None, decimals: int | None = None, signed: bool = False) -> str:
        """A number as text, by default with at least two significant digits.

        A value that `decimals` would show as 0 gets more decimals.
        """
        if value is None or not math.isfinite(value):
            return MISSING
        decimals = decimals_for([value]) if decimals is None else visible_decimals(value, decimals)
        text = f"{value:{'+' if signed and round(value, decimals) else ''}z,.{decimals}f}"
        return self(text, text.translate(_SPANISH_MARKS))

    def figure(self, value: float | None, signed: bool = False) -> str:
        """A number with at least three significant digits, for quantities whose size is not known beforehand."""
        size = math.floor(math.log10(abs(value))) if value and math.isfinite(value) else 2
        decimals = min(max(2 - size, 0), 6)
        return self.number(value and round(value, decimals), decimals, signed)

    def column(self, values: Sequence[float], usual: int = 0) -> list[str]:
        """A column of numbers, all with the decimals that the smallest needs, so that they line up."""
        decimals = decimals_for(values, usual)
        return [self.number(value, decimals) for value in values]

    def percent(self, fraction: float | None, decimals: int = 1, signed: bool = False) -> str:
        text = self.number(None if fraction is None else 100 * fraction, decimals, signed)
        return text if text == MISSING else text + self("%", "\N{NO-BREAK SPACE}%")

    def listing(self, names: list[str], max_names: int = 5, separator: str = ", ") -> str:
        rest = len(names) - max_names
        return separator.join(names[:max_names]) + self(f" and {rest} more", f" y {rest} más") * (rest > 0)

    def as_typed(self, value: float) -> str:
        """A number of the case, with all the decimals that it was given."""
        text = f"{value:z,.10g}"
        return self(text, text.translate(_SPANISH_MARKS))


@dataclass(frozen=True)
class Money:
    """Amounts on one scale, so that they line up. Millions are the largest: a billion is not a *billón*."""

    language: Language
    currency: str
    size: float  # of the largest amount

    @property
    def divisor(self) -> float:
        return 1e6 if abs(self.size) >= 1e7 else 1.0

    @property
    def unit(self) -> str:
        millions = self.language(f"million {self.currency}", f"millones de {self.currency}")
        return millions if self.divisor > 1 else self.currency

    def __call__(self, amount: float | None, signed: bool = False) -> str:
        scaled = abs(self.size) / self.divisor
        decimals = 2 if scaled < 100 else 1 if scaled < 1e5 and self.divisor > 1 else 0
        return self.language.number(None if amount is None else round(amount, 2) / self.divisor, decimals, signed)
