"""A MATPOWER case file, read as data. It is a MATLAB program, and none of it is run."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...config.errors import Finding, InputError
from ..case.reading.files import File

_TEXT = r"""'(?:[^'\n]|'')*'|"[^"\n]*\""""
_COMMENT = re.compile(rf"^[ \t]*%\{{[ \t]*$(?s:.*?)^[ \t]*%\}}[ \t]*$|({_TEXT})|[%#].*|(\.\.\.).*", re.MULTILINE)
_VALUE = rf"\[[^\]]*\]|\{{(?:{_TEXT}|[^}}'\"])*\}}|{_TEXT}|[^;,\n]+"
_STATEMENT = re.compile(rf"(?:\w+\.)?([\w.]+)[ \t]*=[ \t]*({_VALUE})[ \t]*(?=[;,\n]|\Z)|([^;,\s][^\n]*)")
_ROW = re.compile(r"(?:\.\.\.\n|[^;\n])+")
_NUMBER = re.compile(r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][+-]?[0-9]+)?|inf|nan)", re.IGNORECASE)
_NO_EFFECT = re.compile(r"function\b.*|(?:end|endfunction|return|define_constants)[;\s]*")
_SAVE = "in MATPOWER, run savecase('plain.m', loadcase('this file')) and import that"


@dataclass(frozen=True)
class Row:
    line: int
    values: np.ndarray


class MatpowerFile:
    """Its assignments, by the field's name without `mpc.`, each with the line on which its value begins."""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        self.fields: dict[str, tuple[int, str]] = {}
        text = _COMMENT.sub(lambda found: found[1] or found[2] or "\n" * found[0].count("\n"), _read(path))
        code = []
        for found in _STATEMENT.finditer(text):
            line = 1 + text.count("\n", 0, found.start())
            if found[1]:
                self.fields[found[1]] = line, found[2].strip()
            elif not _NO_EFFECT.fullmatch(found[3].strip()):
                code.append(
                    self.finding(f"this is code, which is not run, and could change the data; {_SAVE}", line, found[3])
                )
        if "bus" not in self.fields:
            raise InputError([Finding(self.name, "this is no MATPOWER case: it does not set mpc.bus")])
        for name, (line, value) in self.fields.items():
            if value.startswith("[") and (not value.endswith("]") or "[" in value[1:]):
                raise InputError([self.finding(f"the table mpc.{name} is not closed with ];", line)])
        if code:
            raise InputError(code[:1])

    def finding(self, message: str, line: int, value: str | None = None) -> Finding:
        return Finding(f"{self.name}, line {line}", message, value=value and value.strip())

    def matrix(self, name: str, columns: int, required: bool = True) -> list[Row]:
        """Each row has at least `columns` numbers."""
        if name not in self.fields:
            if required:
                raise InputError([Finding(self.name, f"it does not set mpc.{name}")])
            return []
        (line, value), rows, findings, read = self.fields[name], [], [], 0
        body = value.removeprefix("[").removesuffix("]")
        for found in _ROW.finditer(body):
            line, read = line + body.count("\n", read, found.start()), found.start()
            cells = found[0].replace("...\n", " ").replace(",", " ").split()
            if wrong := next((cell for cell in cells if not _NUMBER.fullmatch(cell)), None):
                findings.append(self.finding(f"expected a number in mpc.{name}; for a formula, {_SAVE}", line, wrong))
            elif cells and len(cells) < columns:
                findings.append(self.finding(f"a row of mpc.{name} needs {columns} numbers, not {len(cells)}", line))
            elif cells and rows and len(cells) != len(rows[0].values) and name != "gencost":
                message = f"this row of mpc.{name} has {len(cells)} numbers, and its first has {len(rows[0].values)}"
                findings.append(self.finding(message, line))
            elif cells:
                rows.append(Row(line, np.array([float(cell.lower().replace("d", "e")) for cell in cells])))
        if findings:
            raise InputError(findings[:20])
        return rows

    def texts(self, name: str, count: int) -> list[str]:
        """One for each row of a table; all blank unless the field has just that many."""
        found = re.findall(_TEXT, self.fields.get(name, (0, ""))[1])
        return [text[1:-1].replace("''", "'") for text in found] if len(found) == count else [""] * count


def _read(path: Path) -> str:
    if path.suffix.lower() == ".mat":
        raise InputError([Finding(str(path), f"expected a case in text, ending in .m; {_SAVE}")])
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError([Finding(str(path), f"cannot be read as a case's .m file: {error.strerror}")]) from None
    return re.sub(r"\r\n?", "\n", File(path.name, content).text())
