"""Opening a network's file or folder with PyPSA, and saying clearly why that fails."""

import csv
import re
from pathlib import Path
from typing import Any

from ...pypsa_library import INSTALL
from ..folder import refuse
from ..report import Report

_READERS = {
    ".nc": "import_from_netcdf",
    ".nc4": "import_from_netcdf",
    ".h5": "import_from_hdf5",
    ".hdf5": "import_from_hdf5",
}
_WORKBOOKS = (".xlsx", ".xlsm")
_EXPECTED = "give a netCDF file (.nc), an HDF5 file (.h5), a workbook (.xlsx) or a folder of CSV files"
_ABOUT_THE_NETWORK = ("network", "snapshots", "investment_periods", "scenarios")


def read_network(pypsa: Any, source: Path, report: Report) -> Any:
    if not source.exists():
        raise refuse(str(source), f"there is no such file or folder; {_EXPECTED}")
    network, suffix = pypsa.Network(), source.suffix.lower()
    if source.is_dir():
        reader, options = "import_from_csv_folder", {"encoding": _check_folder(network, source, report)}
    elif suffix in _WORKBOOKS:
        reader, options = "import_from_excel", {"engine": "openpyxl"}
    elif suffix in _READERS:
        reader, options = _READERS[suffix], {}
    else:
        raise refuse(str(source), f"this is not a PyPSA network; {_EXPECTED}")
    try:
        getattr(network, reader)(source.resolve(), **options)
    except ImportError as error:
        raise refuse(str(source), f"PyPSA lacks a library for this kind of file ({error}); run: {INSTALL}") from None
    except Exception as error:  # PyPSA passes on whatever its readers raise
        raise refuse(str(source), f"PyPSA cannot read this as a network: {first_line(error)}") from None
    if network.c.buses.static.empty:
        raise refuse(str(source), "this has no buses, so it is not a PyPSA network")
    return network


def first_line(error: Exception) -> str:
    return next(iter(str(error).strip().splitlines()), type(error).__name__)


def _check_folder(network: Any, folder: Path, report: Report) -> str:
    """Refuse what PyPSA would misread without a word, and return the files' encoding."""
    if not (folder / "buses.csv").is_file():
        raise refuse(str(folder), f"this folder has no buses.csv; {_EXPECTED}")
    components = {component.list_name: component for component in network.components.values()}
    contents = {}
    for path in sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith(".")):
        if path.suffix == ".csv" and path.stem.split("-")[0] in (*components, *_ABOUT_THE_NETWORK):
            contents[path.name] = path.read_bytes()
        elif path.name not in ("meta.json", "crs.json"):
            report.left_out("Files", "PyPSA does not read these", path.name)
    encodings = {name: _encoding(name, content) for name, content in contents.items()}
    if len(used := set(encodings.values()) - {"ascii"}) > 1:
        name = next(name for name, encoding in encodings.items() if encoding == "cp1252")
        raise refuse(name, "this file is not in UTF-8, and others are; save them all as UTF-8")
    encoding = used.pop() if used else "utf-8-sig"
    for name, content in contents.items():
        component = components.get(name.removesuffix(".csv"))
        _check_table(name, content.decode(encoding, errors="replace"), component)
    return encoding


def _encoding(name: str, content: bytes) -> str:
    if b"\0" in content[:1000]:
        raise refuse(name, "this file is binary or in UTF-16; save it as CSV in UTF-8")
    try:
        return "ascii" if content.decode().isascii() else "utf-8-sig"
    except UnicodeDecodeError:
        return "cp1252"


def _check_table(name: str, text: str, component: Any | None) -> None:
    """`component` is given for the file of a component's static attributes."""
    lines = re.split(r"\r\n?|\n", text)
    if re.search(r"[;\t|]", lines[0]) and "," not in lines[0]:
        raise refuse(name, "PyPSA reads only cells that are split by commas, and numbers with a decimal point", 1)
    if component is None:
        return
    header, *rows = csv.reader(lines)
    attributes, seen = component.defaults, set()
    if "name" in header[1:] and header[0] != "name":
        raise refuse(name, "PyPSA takes the names from the first column, so move the column name there", 1)
    for cell in header[1:]:
        if cell not in attributes.index and (meant := cell.strip().lower().replace(" ", "_")) in attributes.index:
            raise refuse(name, f"PyPSA ignores a column that is spelt this way; write {meant}", 1, cell)
    is_number = [cell in attributes.index and attributes.at[cell, "typ"] in (float, int) for cell in header]
    is_switch = [cell in attributes.index and attributes.at[cell, "typ"] is bool for cell in header]
    for line, row in ((line, row) for line, row in enumerate(rows, 2) if row):
        if len(row) > len(header):
            raise refuse(name, f"this row has {len(row)} cells, and the header has {len(header)}", line)
        if not row[0].strip() or row[0] in seen:
            raise refuse(name, "expected a name that no earlier row has, in the first cell", line, row[0] or None)
        seen.add(row[0])
        for column, cell, number, switch in zip(header, row, is_number, is_switch, strict=False):
            if cell and number and not _is_number(cell):
                raise refuse(name, f"expected a number such as 1234.5 in the column {column}", line, cell)
            if cell and switch and cell.lower() not in ("true", "false", "1", "0", "1.0", "0.0"):
                raise refuse(name, f"expected True or False in the column {column}", line, cell)


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True
