"""When two spellings are the same word."""

import unicodedata
from collections.abc import Iterable

_TYPOGRAPHY = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2011\u2013\u2014", "''\"\"----")


def folded(name: str) -> str:
    """A user's name, without its letter case and its spare spaces. Accents count: `Peña` is not `Pena`."""
    return " ".join(unicodedata.normalize("NFKC", name).translate(_TYPOGRAPHY).casefold().split())


def plain(word: str) -> str:
    """One of the schema's words, as bare letters and digits: `Max turbine (m³/s)` is `max_turbine_m3s`."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", word.replace("%", "pct")).casefold()))


class Spellings:
    """Finds the name that a reference means."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = set(names)
        self._folded: dict[str, str | None] = {}
        for name in self._exact:
            key = folded(name)
            self._folded[key] = None if key in self._folded else name

    def find(self, written: str) -> str | None:
        """None if it could be several names, or none."""
        return written if written in self._exact else self._folded.get(folded(written))
