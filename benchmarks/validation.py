"""Times reading and validation as an invented case grows tenfold. From the checkout: python -m benchmarks.validation

With a number, such as 0.1, every size is multiplied by it.
"""

import gc
import io
import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

from cauce.tasks.case.reading.files import CaseFiles, File
from cauce.tasks.case.validation import validate_files
from tests.support.cases import toml

Tables = dict[str, pd.DataFrame]


def invented(plants: int = 10, years: int = 10, scenarios: int = 1) -> Tables:
    """A plant of each kind for every `plants`, cascades of five, and a node for every ten."""
    rng, at = np.random.default_rng(0), np.arange(plants)
    nodes = [f"Node {number}" for number in range(max(plants // 10, 2))]
    homes, months = (
        np.resize(nodes, plants),
        {"year": np.repeat(np.arange(2030, 2040), 12), "period": [*range(1, 13)] * 10},
    )

    def named(prefix: str, **columns: object) -> pd.DataFrame:
        return pd.DataFrame({"name": [f"{prefix} {number}" for number in at], **columns})

    def series(keys: dict[str, object], names: list[str], low: float, high: float) -> pd.DataFrame:
        frame = pd.DataFrame(keys)
        return frame.join(pd.DataFrame(rng.uniform(low, high, (len(frame), len(names))).round(2), columns=names))

    stations, profiles = [f"River {number}" for number in at], [f"Wind {number}" for number in range(10)]
    below = [None if number % 5 == 4 or number == plants - 1 else f"Dam {number + 1}" for number in at]
    history = {"year": np.repeat(np.arange(2020 - years, 2020), 12), "period": [*range(1, 13)] * years}
    weather = {"scenario": np.repeat(np.arange(scenarios), 120)} | {
        key: np.tile(months[key], scenarios) for key in months
    }
    turbines = {"production_mw_per_m3s": 0.8, "max_turbine_m3s": 150, "max_storage_hm3": 500}
    return {
        "nodes": pd.DataFrame({"name": nodes}),
        "links": pd.DataFrame({"name": nodes[1:], "from_node": nodes[1:], "to_node": nodes[:-1], "capacity_mw": 900.5}),
        "demand": series(months, nodes, 500, 1500),
        "deficit": pd.DataFrame({"depth_pu": [1], "cost_per_mwh": 1000}),
        "thermal": named("Gas", node=homes, capacity_mw=100, cost_per_mwh=rng.uniform(20, 200, plants).round(2)),
        "hydro": named("Dam", node=homes, station=stations, turbine_to=below, **turbines),
        "inflows": series(history, stations, 10, 200),
        "renewables": named("Farm", node=homes, capacity_mw=50, profile=np.resize(profiles, plants)),
        "profiles": series(weather, profiles, 0, 1),
        "projects": named("Farm", investment_millions=60, life_years=25),
        "changes": named("Gas", table="thermal", column="capacity_mw", value=80.5, from_date="2033-01-01"),
    }


def plain(tables: Tables) -> list[File]:
    return [File(f"{name}.csv", frame.to_csv(index=False).encode()) for name, frame in tables.items()]


def spanish(tables: Tables) -> list[File]:
    texts = {name: frame.to_csv(index=False, sep=";", decimal=",") for name, frame in tables.items()}
    return [File(f"{name}.csv", text.encode("utf-16")) for name, text in texts.items()]


def excel(tables: Tables) -> list[File]:
    with pd.ExcelWriter(content := io.BytesIO(), engine="openpyxl") as book:
        for name, frame in tables.items():
            frame.to_excel(book, sheet_name=name, index=False)
    return [File("case.xlsx", content.getvalue())]


def seconds(tables: Tables, save: Callable[[Tables], list[File]]) -> float:
    files = CaseFiles("invented", File("case.toml", toml(120).encode()), tuple(save(tables)))
    start = time.process_time()
    validate_files(files)
    return time.process_time() - start


def main(scale: float = 1.0) -> None:
    seconds(invented(), excel)  # the imports
    gc.freeze()
    print(f"The smallest case takes {seconds(invented(), plain):.2f} s of processor time.\n")
    print("| What grows | Saved as | Cells | Seconds | Cells | Seconds | Ratio |\n" + "| --- " * 7 + "|")
    for grows, size, save in (
        ("plants", 300, plain),
        ("scenarios", 100, plain),
        ("scenarios", 100, spanish),
        ("scenarios", 20, excel),
    ):
        cases = [invented(**{grows: max(round(size * scale * times), 1)}) for times in (1, 10)]
        taken = [seconds(tables, save) for tables in cases]
        pairs = (
            f"{sum(frame.size for frame in tables.values()):,} | {s:.2f}"
            for tables, s in zip(cases, taken, strict=True)
        )
        print(f"| {grows} | {save.__name__} | {' | '.join(pairs)} | {taken[1] / taken[0]:.1f} |", flush=True)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
