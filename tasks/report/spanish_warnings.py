"""The Spanish of the warnings that a run keeps.

A run stores them as English text. They are translated when they are shown, by matching that text against the patterns
of `templates/warnings-es.txt`, so the warnings of runs that are stored already get their Spanish too.
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ...config.errors import Finding

_CATALOGUE = Path(__file__).parent / "templates" / "warnings-es.txt"
_SLOT = re.compile(r"\{([#,>]?)\}")
_SLOT_PATTERNS = {"": r"(.*?)", "#": r"([-+]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?%?)", ",": r"(.+?)", ">": r"(.+?)"}
_MARKS = str.maketrans({",": ".", ".": ",", "%": "\N{NO-BREAK SPACE}%"})
_PLACES = {"sheet": "hoja", "cell": "celda", "row": "fila", "line": "línea", "column": "columna", "value": "valor"}
_PLACE = re.compile(rf", ({'|'.join(_PLACES)}) ")
_SUBJECTS = {"Integer operation": "Operación con decisiones enteras"}


@dataclass(frozen=True)
class Translation:
    english: str
    spanish: str

    @property
    def wording(self) -> list[str]:
        """The English around its slots."""
        return _SLOT.split(self.english)[::2]

    def of(self, message: str) -> str | None:
        """None if the message is another, or if a phrase within it has no translation."""
        if not all(words in message for words in self.wording):
            return None
        slots = _SLOT.findall(self.english)
        parts = zip(map(re.escape, self.wording), (*(_SLOT_PATTERNS[slot] for slot in slots), ""), strict=True)
        if not (found := re.fullmatch("".join(words + slot for words, slot in parts), message, re.DOTALL)):
            return None
        values = [_filled(slot, text) for slot, text in zip(slots, found.groups(), strict=True)]
        return None if None in values else self.spanish.format(*values)


def _filled(slot: str, text: str) -> str | None:
    if slot == ">":
        return in_spanish(text)
    if slot == ",":
        spans = re.sub(r"(?<=\d) to (?=\d)", " a ", text)
        return re.sub(r" and (\d+) more$", r" y \1 más", spans).replace(" and ", " y ")
    return text.translate(_MARKS) if slot == "#" else text


@cache
def translations() -> tuple[Translation, ...]:
    lines = [line for line in _CATALOGUE.read_text(encoding="utf-8").splitlines() if line and not line.startswith("# ")]
    return tuple(map(Translation, lines[::2], lines[1::2]))


def in_spanish(message: str) -> str | None:
    """None for a message that the catalogue lacks."""
    return next(filter(None, (translation.of(message) for translation in translations())), None)


def finding_in_spanish(finding: Finding) -> str:
    """As `str(finding)`. A message with no translation is kept, and marked: a warning must never be lost."""
    place, quoted, value = str(finding).removesuffix(f": {finding.message}").partition(", value ")
    place = _PLACE.sub(lambda word: f", {_PLACES[word[1]]} ", _SUBJECTS.get(place, place) + quoted) + value
    return f"{place}: {in_spanish(finding.message) or f'(en inglés) {finding.message}'}"
