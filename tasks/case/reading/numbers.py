"""Numbers as they are written in any locale."""

import re
from dataclasses import dataclass

from ....config.settings.reading import DecimalMark

_ASCII = {0xFF01 + at: 0x21 + at for at in range(94)} | {0x2212: ord("-"), 0x2013: ord("-"), 0x2019: ord("'")}
_PARTS = re.compile(r"([+-]?) ?([0-9.,' ]*[0-9]\.?)(?:[eE]([+-]?[0-9]{1,4}))? ?(%?)")
_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}  # and the other one
_DIGITS: dict[DecimalMark, re.Pattern[str]] = {
    name: re.compile(rf"([1-9][0-9]{{0,2}}([{other}' ])[0-9]{{3}}(?:\2[0-9]{{3}})*|[0-9]*)(?:[{mark}]([0-9]*))?")
    for name, (mark, other) in _MARKS.items()
}


@dataclass(frozen=True, slots=True)
class Number:
    readings: dict[DecimalMark, str]  # by the decimal mark that it would have; with a point and no groups
    percent: bool

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


def read_number(text: str) -> Number | None:
    if not (parts := _PARTS.fullmatch(text if text.isascii() else text.translate(_ASCII))):
        return None
    sign, digits, exponent, percent = parts.groups()
    readings: dict[DecimalMark, str] = {}
    for mark, pattern in _DIGITS.items():
        if (found := pattern.fullmatch(digits)) and not (exponent and found[2]):
            whole = found[1].replace(found[2], "") if found[2] else found[1]
            readings[mark] = sign + (whole or "0") + f".{found[3]}" * bool(found[3]) + f"e{exponent}" * bool(exponent)
    return Number(readings, bool(percent)) if readings else None


def hundredth(number: str) -> str:
    """Divide by 100 through the exponent, so that 12.3% is exactly the same number as 0.123."""
    digits, _, exponent = number.partition("e")
    return f"{digits}e{int(exponent or 0) - 2}"
