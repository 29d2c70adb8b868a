"""The figures that NEWAVE prints in its listing, pmo.dat. A part that the listing lacks comes back empty."""

import re

_NUMBER = r"-?\d+\.\d*"
Months = dict[tuple[int, int], float]  # by year and month


class Listing:
    def __init__(self, text: str) -> None:
        self._text = text

    def _after(self, title: str, until: str) -> list[str]:
        """The lines from the first place where a title stands to the next match of a pattern."""
        rest = self._text.partition(title)[2]
        return re.split(until, rest, maxsplit=1)[0].split("\n")[1:]

    def productivities(self) -> dict[str, float]:
        """MW for each m³/s by plant, in the first month."""
        lines = self._after("PRODUTIBILIDADES DAS USINAS", until="PRODTM|PRODUTIBILIDADES")
        rows = (re.fullmatch(rf"\s*(\S.{{0,11}}?)\s+({_NUMBER})\s*", line) for line in lines)
        return {row[1]: float(row[2]) for row in rows if row}

    def full_energy(self) -> dict[str, float]:
        """MW-month by equivalent reservoir, in the first month."""
        return _first_row(self._after("ENERGIA ARMAZENAVEL MAXIMA POR REE", until="ENERGIA ARMAZENADA"))

    def initial_energy(self) -> dict[str, float]:
        return _first_row(self._after("ENERGIA ARMAZENADA INICIAL (MWmes", until="%\\s*\n"))

    def thermal_limits(self, side: str) -> dict[int, Months]:
        """MW by plant's code. The side is MAXIMA or MINIMA."""
        plants: dict[int, Months] = {}
        months: Months = {}
        other_title = rf"\n +(?!GERACAO TERMICA {side}|NUMERO|CEPEL|PAG)[A-Z*]{{4,}}[^\n]*\((?:MWmed|%|MW)\)"
        for line in self._after(f"GERACAO TERMICA {side} POR USINA", until=other_title):
            if row := re.fullmatch(rf"\s*(?:(\d+) .{{13}})?\s*(\d{{4}})((?:\s+{_NUMBER}){{12}})\s*", line):
                months = plants.setdefault(int(row[1]), {}) if row[1] else months
                _add_year(months, row[2], row[3])
        return plants

    def net_load(self) -> dict[tuple[str, int], Months]:
        """MW by submarket and block: the demand less the plants that are not simulated."""
        loads: dict[tuple[str, int], Months] = {}
        submarket, months = "", {}
        for line in self._after("DADOS DE MERCADO LIQUIDO DE ENERGIA", until=r"\*\*\*[A-Z]|DADOS DE (?!MERCADO LIQ)"):
            label, _, value = (part.strip() for part in line.partition(":"))
            if label in ("SUBSISTEMA", "SUBMERCADO"):
                submarket = value
            elif label == "PATAMAR" and value.isdigit():
                months = loads.setdefault((submarket, int(value)), {})
            elif row := re.fullmatch(rf"\s*(\d{{4}})((?:\s+{_NUMBER}){{12}})\s*", line):
                _add_year(months, row[1], row[2])
        return loads


def _add_year(months: Months, year: str, numbers: str) -> None:
    """A year that comes again belongs to the next table."""
    for month, number in enumerate(numbers.split(), 1):
        months.setdefault((int(year), month), float(number))


def _first_row(lines: list[str]) -> dict[str, float]:
    """The first row of numbers, by the names above it."""
    names: list[str] = []
    for line in lines:
        if numbers := re.findall(_NUMBER, line):
            return dict(zip(names, map(float, numbers), strict=True)) if len(names) == len(numbers) else {}
        if re.search("[A-WYZ]", line):
            names = [name for name in re.split(r"\s{2,}", line.strip()) if name != "CONFIG."]
    return {}
