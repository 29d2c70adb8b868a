"""Colours, and the shapes that several charts share."""

import re
import unicodedata
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from .language import Language

Trace = dict[str, Any]

INK, BLUE, ORANGE, RED, GREY = "#1c2733", "#2a78b8", "#d9822b", "#c23b3b", "#8793a0"
TEAL = "#2f8f87"
PALETTE = ("#4c9f9a", "#b0679f", "#9a9a3c", "#6f7fc9", "#d98c9c", "#7a5c8e", "#3f7f6b", "#c9a66b", "#5d8aa8", "#a8574a")

# In the order in which they are stacked: the English and Spanish names, the colour, and other spellings.
_TECHNOLOGIES = (
    ("Nuclear", "Nuclear", "#8e5bb5", ()),
    ("Geothermal", "Geotérmica", "#b5533c", ("geotermia",)),
    ("Coal", "Carbón", "#4a4a4a", ("carvao",)),
    ("Biomass", "Biomasa", "#6b8e3d", ("biomassa",)),
    ("Biogas", "Biogás", "#8fae5d", ()),
    ("Hydro", "Hidráulica", BLUE, ("hidro", "hidroelectrica")),
    ("Wind", "Eólica", "#62c2b4", ("eolico",)),
    ("Solar", "Solar", "#f2c53d", ("pv", "fotovoltaica")),
    ("Renewable", "Renovable", "#5fb36a", ("renewables",)),
    ("Gas", "Gas", "#e8873a", ("natural gas", "gas natural")),
    ("Thermal", "Térmica", "#c96a3d", ()),
    ("Oil", "Fuelóleo", "#8a6a55", ("fuel oil", "petroleo")),
    ("Diesel", "Diésel", "#b59a7d", ()),
    ("Battery", "Batería", "#d671a8", ("batteries",)),
    ("Market", "Mercado externo", "#6f7fc9", ("markets",)),
    ("Imports", "Importaciones", "#5d8aa8", ("import", "importacion")),
    ("Loan", "Préstamo de energía", "#7a5c8e", ("energy_loan",)),
    ("Link", "Interconexión", GREY, ("links",)),
    ("Circuit", "Circuito", "#5f6b78", ("circuits",)),
    ("Waterway", "Conducción", "#6fb1c9", ("waterways",)),
    ("Pipeline", "Ducto", "#a98a5b", ("pipelines",)),
    ("Fuel source", "Fuente de combustible", "#7d5a3c", ("fuel_source",)),
)


def _folded(name: str) -> str:
    return "".join(
        letter for letter in unicodedata.normalize("NFD", name.casefold()) if not unicodedata.combining(letter)
    )


_KNOWN = {_folded(name): at for at, row in enumerate(_TECHNOLOGIES) for name in (*row[:2], *row[3])}

_RENEWABLE_WORDS = re.compile(r"geot|bio|bagas|bagaz|bagac|wood|madera|solar|\bcsp\b|hydro\b|hidro\b|^renew|^renov")
_NOT_RENEWABLE = ("Nuclear", "Coal", "Gas", "Thermal", "Oil", "Diesel", "Battery")


def is_renewable(kind: str, technology: str) -> bool:
    """A thermal plant is renewable only if its technology says so, and a hydro or renewable plant unless it does."""
    name = _folded(technology)
    if kind == "thermal":
        return bool(_RENEWABLE_WORDS.search(name))
    return kind in ("hydro", "renewable") and not (name in _KNOWN and _TECHNOLOGIES[_KNOWN[name]][0] in _NOT_RENEWABLE)


class Technologies:
    """A well-known technology has the same colour in every report, and any other the same throughout one."""

    def __init__(self, names: Iterable[str], language: Language) -> None:
        self.order = sorted(set(names), key=lambda name: (_KNOWN.get(_folded(name), len(_TECHNOLOGIES)), name))
        self.colour: dict[str, str] = {}
        self.label: dict[str, str] = {}
        for name in self.order:
            known = _TECHNOLOGIES[_KNOWN[_folded(name)]] if _folded(name) in _KNOWN else None
            if known and known[2] not in self.colour.values():
                self.colour[name] = known[2]
                self.label[name] = language(*known[:2])
            else:
                first = zlib.crc32(name.encode(errors="replace")) % len(PALETTE)
                turn = PALETTE[first:] + PALETTE[:first]
                self.colour[name] = next((colour for colour in turn if colour not in self.colour.values()), turn[0])
                self.label[name] = name

    def bars(self, frame: pd.DataFrame, column: str, divisor: float = 1.0) -> list[Trace]:
        """A bar series for each technology, from a frame with `year` and `technology`."""
        parts = ((name, frame.loc[frame["technology"] == name]) for name in self.order)
        return [
            bars(part["year"], part[column] / divisor, self.label[name], self.colour[name])
            for name, part in parts
            if part[column].abs().sum() > 0
        ]


def axis(title: str, **more: Any) -> dict[str, Any]:
    """`title` says the unit."""
    return {"title": {"text": title}, **more}


def year_axis(years: Sequence[int]) -> dict[str, Any]:
    first, last = min(years), max(years)
    return {"tickformat": "d", "dtick": 1 + (last - first) // 20, "tick0": first, "range": [first - 0.6, last + 0.6]}


def stacked_by_year(years: Sequence[int], unit: str) -> dict[str, Any]:
    return {"barmode": "relative", "hovermode": "x unified", "xaxis": year_axis(years), "yaxis": axis(unit)}


def bars(x: Any, y: Any, name: str, colour: str, **more: Any) -> Trace:
    return {"type": "bar", "x": x, "y": y, "name": name, "marker": {"color": colour}, **more}


def line(x: Any, y: Any, name: str, colour: str, dash: str = "solid", **more: Any) -> Trace:
    mode = "lines" if len(y) > 1 else "markers"
    style = {"color": colour, "dash": dash, "width": 2}
    return {"type": "scatter", "mode": mode, "x": x, "y": y, "name": name, "line": style, **more}


def band(x: Any, low: Any, high: Any, name: str, colour: str, opacity: float) -> list[Trace]:
    fill = f"rgba({', '.join(str(int(colour[at : at + 2], 16)) for at in (1, 3, 5))}, {opacity})"
    edge = {"type": "scatter", "mode": "lines", "x": x, "line": {"width": 0, "color": fill}, "legendgroup": name}
    return [
        edge | {"y": low, "name": name, "showlegend": False},
        edge | {"y": high, "name": name, "fill": "tonexty", "fillcolor": fill},
    ]


def energy_unit(largest_mwh: float) -> tuple[str, float]:
    """A unit, and how many MWh it is."""
    return ("TWh", 1e6) if largest_mwh >= 3e7 else ("GWh", 1e3) if largest_mwh >= 3e4 else ("MWh", 1.0)
