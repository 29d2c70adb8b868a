"""sddp.dat: the study's options."""

import re
from itertools import pairwise

from ..folder import Folder, refuse
from .records import to_number
from .schedules import numbers_in

FILE = "sddp.dat"
# Each option's label, and its line in a file whose labels are in another language.
_HEAD = {
    "objective": ("OBJETIVO", 3),
    "coupling": ("OPCION", 4),
    "step": (r"ETAPA\b", 5),
    "inflows": ("CAUDALES", 6),
    "maintenance": (r"USA CRON\. MANTENIMIENTO", 7),
    "dynamic": ("TIPO DE CONFIGURACION", 8),
    "network": ("REPRESENTACION DE LA RED", 9),
    "losses": (r"PERD\w+ TRANSMISION", 10),
    "finite": ("HORIZONTE", 11),
    "first_period": ("MES/SEMANA INICIAL", 13),
    "first_year": (r"A\S+O INICIAL", 14),
    "stages": ("NUMERO DE ETAPAS", 15),
    "inflow_period": (r"MES +COND\. INIC\. HIDRO", 16),
    "inflow_year": (r"A\S+O COND\. INIC\. HIDRO", 17),
    "series": ("NUMERO DE SERIES", 19),
    "openings": ("NUMERO DE DISCRETIZ", 20),
    "blocks": ("NUMERO DE BLOQUES DEMANDA", 21),
    "extra_years": (r"NUMERO DE A\S+OS ADICIONAL", 22),
    "discount": ("TASA DE DESCUENTO", 26),
    "penalties": (r"PEN\. DEFL\. MINIMA", 27),
}
_LABEL_WIDTH = 25


class Options:
    def __init__(self, folder: Folder) -> None:
        self._sections: list[tuple[str, list[tuple[int, str]]]] = [("", [])]
        for number, text in folder.lines(FILE):
            if text.startswith("-----"):
                self._sections.append((text.strip("- ").upper(), []))
            else:
                self._sections[-1][1].append((number, text))
        head = {number: text for number, text in self._sections[0][1] if number > 1}
        self._numbers: dict[str, list[float]] = {}
        for key, (label, place) in _HEAD.items():
            found = next(filter(None, (re.match(rf"\s*{label}(.*)", text.upper()) for text in head.values())), None)
            by_place = head.get(place, "")[_LABEL_WIDTH:] if len(head) >= _HEAD["penalties"][1] - 1 else ""
            self._numbers[key] = numbers_in(found[1] if found else by_place)
        words = (text.upper().split() for _, lines in self._sections[1:] for _, text in lines)
        self.keywords = {
            " ".join(parts[:-1]): parts[-1]
            for parts in words
            if len(parts) == 2 + (parts[0] in ("DCRO", "DCHR")) and re.fullmatch(r"[A-Z]{4}(_\w+)?", parts[0])
        }
        self.asked: set[str] = set()

    def number(self, key: str, blank: float | None = None, at: int = 0) -> float:
        if at < len(self._numbers[key]):
            return self._numbers[key][at]
        if blank is None:
            raise refuse(FILE, f"expected the study's {key.replace('_', ' ')}", _HEAD[key][1])
        return blank

    def keyword(self, name: str, blank: float = 0.0) -> float:
        self.asked.add(name)
        return next(iter(numbers_in(self.keywords.get(name, ""))), blank)

    def _section(self, title: str) -> list[tuple[int, str]]:
        return next((lines for name, lines in self._sections if re.search(title, name)), [])

    def systems(self) -> list[int]:
        return [int(code) for _, text in self._section("^(SISTEMAS|SYSTEMS)") for code in numbers_in(text)]

    def reads_future_cost(self) -> bool:
        lines = self._section("FUTURO")
        return any(text.lower().startswith("lee") and numbers_in(text)[:1] == [1] for _, text in lines)

    def deficit(self) -> list[tuple[float, float]]:
        """Each tier's width in per cent, and its cost."""
        if len(lines := self._section("DEFICIT")) < 2:
            raise refuse(FILE, "expected the section Costo Deficit, with a header and the tiers")
        (_, header), (number, text) = lines[:2]
        cells = text.split()
        if len(cells) % 2 or len(numbers_in(text)) < len(cells):  # they touch
            cells = [
                text[a:z].strip() or "0" for a, z in pairwise([0, *(m.end() for m in re.finditer(r"\S+", header))])
            ]
        values = [to_number(cell, FILE, number) for cell in cells]
        return [(width, cost) for width, cost in zip(values[::2], values[1::2], strict=False) if width > 0]
