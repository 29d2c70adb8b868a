"""TOML as editors save it."""

import re
import tomllib
from typing import Any

from ....config.errors import Finding, InputError
from ....config.size_limits import MOST_SETTINGS_BYTES
from .files import File
from .grid import refuse_above, tidy

_CURLY = re.compile("[\u201c\u201d]")
_HINTS = (
    (r"=\s*[+-]?[0-9]+,[0-9]", "write numbers with a decimal point"),
    (r"=\s*[0-9]+[/.][0-9]+[/.][0-9]+|=\s*[0-9]{1,2}-[0-9]+-[0-9]+", "write a date as 2027-01-31"),
    (r"=\s*[0-9.]+\s*%", "write a fraction, such as 0.12 for 12%"),
    (r"=\s*(?:True|False|TRUE|FALSE)", "write true or false in small letters"),
    (r"=\s*[^\W\d]", "put text in double quotes"),
)


def read_toml(file: File) -> tuple[dict[str, Any], str]:
    """A TOML file's parsed contents, and its text. Raises InputError."""
    refuse_above(file.name, len(file.content), MOST_SETTINGS_BYTES, "bytes")
    text = tidy(file.text()).replace("\r\n", "\n").replace("\r", "\n")
    # Word processors curl the quotes around text. Within plain ones they are the user's own.
    text = "\n".join(line if '"' in line or "'" in line else _CURLY.sub('"', line) for line in text.split("\n"))
    try:
        return tomllib.loads(text), text
    except RecursionError:
        raise InputError([Finding(file.name, "this is not valid TOML: its brackets are nested too deeply")]) from None
    except ValueError as error:
        place = re.search(r"at line ([0-9]+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        hint = next((f"; {hint}" for pattern, hint in _HINTS if re.search(pattern, line)), "")
        raise InputError([Finding(file.name, f"this is not valid TOML: {error}{hint}")]) from None
