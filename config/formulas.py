"""Text that a spreadsheet would take for a formula, and the apostrophe that keeps it text in a CSV file."""

import re

FORMULA_START = r"\s*[-=+@]|[\t\r]"  # a regular expression, for both Python and DuckDB


def guarded(text: str) -> str:
    return f"'{text}" if re.match(FORMULA_START, text) else text


def unguarded(text: str) -> str:
    """The reverse of `guarded`."""
    return text[1:] if text.startswith("'") and re.match(FORMULA_START, text[1:]) else text
